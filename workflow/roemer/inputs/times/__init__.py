"""Time stamps: their origin, their standard and their quality."""
