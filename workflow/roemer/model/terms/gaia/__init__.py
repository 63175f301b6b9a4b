"""Gaia's astrometry as a witness of the orbit, and the inclination that it gives."""
