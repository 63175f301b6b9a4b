"""The static pages: the index, one for each star, and that of the occurrence rates."""
