"""Gaia's rows of orbits and its epoch astrometry, as people download them."""
