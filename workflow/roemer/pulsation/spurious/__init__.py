"""Peaks of the spectrum that are no independent modes."""
