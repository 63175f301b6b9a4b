"""The list of stars, their ids and the files that it names."""
