"""The warnings that reading a light curve can put in the catalogue's `flags`."""

FLAGS = {
    "not_barycentric": (
        "The time stamps seem not to be barycentric dynamical time. The observer's own motion "
        "then mimics a one-year orbit of up to 499 s, or 5 s if they are HJD."
    ),
    "binned_times": (
        "The time stamps lie on an even grid, as after binning or interpolation. That can shift "
        "all modes alike by up to half a step."
    ),
    "coarse_times": "The time stamps are rounded to more than a second, which adds to the noise.",
    "repeated_times": "A file gives different brightnesses at the same time. Their mean was used.",
    "time_offset": (
        "The time stamps may be off, by seconds in an early TESS release and by up to minutes in "
        "TGLC, a full-frame cut-out or some of QLP's sectors, and could not be corrected."
    ),
    "bad_checksum": "A FITS file does not match its checksum: it was edited, or is damaged.",
    "input_missing": (
        "A file that the list names is missing or unreadable. The row is of what was read before "
        "from a file of that name. Check the path."
    ),
    "missing_files": "Some of the archive's files could not be used, and were left out.",
    "missing_ids": "One of the star's ids gave no data that could be joined. The others were used.",
    "lookup_failed": "The lookup has had no answer for this star. The next run asks again.",
    "lookup_ambiguous": "The lookup found no single match, so it joined none of them.",
    "blended": "The TIC has this source as several stars. Its mass is that of the brightest.",
}
