"""Simulated stars, for the demonstration and the tests."""
