"""One likelihood, and what is asked of it: the search, the fits, their errors and the verdict."""
