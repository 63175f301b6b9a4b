"""Radial velocities: their likelihood, their own starting orbits, and checks against the delays."""
