"""MAST: what it holds of a star, and the files fetched from it."""
