"""Stretches of a light curve that processing has invented or spoilt."""
