"""From starting orbits to the posterior's maxima, their errors and samples."""
