"""Periodograms and grids of orbits. They only propose starting orbits for the fit."""
