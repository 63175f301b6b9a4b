"""Radial velocities from files."""
