"""From the fits to a status, flags and the catalogue's columns."""
