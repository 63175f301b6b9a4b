"""Keplerian orbits, their conventions and what follows from them. Nothing here fits."""
