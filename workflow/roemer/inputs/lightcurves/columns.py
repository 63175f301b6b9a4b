"""Which columns hold the time and the brightness."""

import re
from contextlib import suppress

import numpy as np

from roemer.arrays import Floats
from roemer.errors import InputError
from roemer.inputs.sources import missions
from roemer.inputs.sources.surveys import survey_of
from roemer.inputs.tables.table import Table, column_key
from roemer.inputs.times.origins import in_words

_TIME_LIKE = re.compile(
    r"(t(ime|mid)_)?(b[kt]?|tb|[bh]?m|[hr])?jd(_tdb|_utc)?(_?[0-9_]+)?|times?(_d|_days?)?|t|date|jdb"
)
# These serve where a table has none of those: a survey's compound name, a date, or another unit.
_BESIDE_JD = "(obs|mid|exp|point|pt|start|avg|mean|time|date|tai|tcb|tdb|tt|utc|_)*"
_OTHER_TIMES = re.compile(
    rf"{_BESIDE_JD}[bh]?m?jd{_BESIDE_JD}|(date_?|obs_?|unix_?)time|date_?obs|timestamp|utc"
    r"|t(ime)?_(s|secs?|seconds|min|minutes|h|hrs?|hours|utc|unix)"
)
# A column of times that lacks more of the rows than this gives way to a fuller one.
LEAST_FILLED_SHARE = 0.9
# Best first: barycentric times, heliocentric ones, those that do not say, and an observer's own.
_TIME_KINDS = (
    r"bjd.tdb",
    r"(?<![a-z])(b[ktm]?|tb)jd(?!.*utc)|jdb",
    r"(?<![a-z])bm?jd",
    r"(?<![a-z])hm?jd",
    r"^times?(?![a-z])(?!.*jd)|rjd",
    r"jd",
    r"^t",
    r"",
)
# A pipeline's corrected flux comes before its raw one.
_FLUXES = ("flux", "pdcsap_flux", "sap_flux", "mag", "magnitude", "mmag", "brightness")
_FLUX_LIKE = re.compile(
    r"((rel|relative|norm|normali[sz]ed|corr|corrected|delta|diff|det|detrended|d|[bvrig])_?)?"
    r"(flux|mag|magnitude)(_?(rel|norm|corr|ppt|ppm|mmag))?"
)
# With {} for the brightness's own name.
_ERRORS = (
    "{}_err",
    "{}err",
    "{}_error",
    "e_{}",
    "err_{}",
    "{}_unc",
    "{}_sigma",
    "{}unc",
    "d{}",
    "e{}",
    "sigma_{}",
)
_ANY_ERRORS = ("err", "error", "sigma", "uncertainty", "merr", "ferr")


class UnknownColumnsError(InputError):
    """A sound table whose names do not show what to read."""


def is_time_name(name: str) -> bool:
    return bool(_TIME_LIKE.fullmatch(column_key(name)))


def is_light_curve_name(name: str) -> bool:
    key = column_key(name)
    is_other = _OTHER_TIMES.fullmatch(key) or _FLUX_LIKE.fullmatch(key)
    return is_time_name(name) or key in (*_FLUXES, "phase") or bool(is_other)


def time_columns(table: Table) -> list[int]:
    """Return the indices of the columns of times, the most barycentric first."""
    # lightkurve's `fold` puts phases in `time`.
    if (unfolded := table.find(["time_original"])) is not None:
        return [unfolded]

    def rank(index: int) -> int:
        label = in_words(table.label(index))
        return next(n for n, kind in enumerate(_TIME_KINDS) if re.search(kind, label))

    found = [i for i, name in enumerate(table.names) if is_time_name(name)]
    found = found or [i for i, n in enumerate(table.names) if _OTHER_TIMES.fullmatch(column_key(n))]
    if len(found) < 2:
        return found
    filled = {index: _n_filled(table, index) for index in found}
    least = LEAST_FILLED_SHARE * max(filled.values())
    return sorted(found, key=lambda index: (filled[index] < least, rank(index)))


def _n_filled(table: Table, index: int) -> int:
    try:
        return int(np.isfinite(table.numbers(index)).sum())
    except InputError:
        # A bad cell in the best column is to be reported. Times of day are passed over.
        return sum(bool(text) and ":" not in text for text in table.texts(index))


def choose_columns(
    table: Table, time_column: str | None, flux_column: str | None
) -> tuple[list[int], int]:
    """Return the indices of the times, best first, and of the brightness; or list the columns."""
    times = [named(table, time_column, "time_column")] if time_column else time_columns(table)
    flux = named(table, flux_column, "flux_column") if flux_column else find_flux(table)
    if not times and table.find(["phase"]) is not None:
        raise InputError(f"{table.source} is folded. Give it as it was before folding.")
    # Two columns can only be a time and a brightness; without a header, a third is its error.
    if len(table.names) == 2 or (len(table.names) == 3 and not any(table.names)):
        times = times or [int(flux == 0)]
        flux = int(times[0] == 0) if flux is None else flux
    if not times or flux is None or times[0] == flux:
        raise UnknownColumnsError(
            f"Cannot tell the time and the brightness in {table.source}. {table.listing()}. "
            "Name or number the two to use, as time_column and flux_column."
        )
    return [index for index in times if index != flux], flux


def stated_errors(table: Table, flux: int, error_column: str | None) -> Floats | None:
    """Return the errors of a brightness. A mission's are left out: they are nearly equal."""
    if error_column:
        return _positive(table.numbers(named(table, error_column, "error_column")))
    if missions.mission_of(table.header, None):
        return None
    key = column_key(table.names[flux])
    names = [*survey_of(table).brightnesses.get(key, ())[:1], *(f.format(key) for f in _ERRORS)]
    indices = [table.find([name]) for name in (*names, *_ANY_ERRORS) if name]
    if len(table.names) == 3 and not any(table.names):
        indices = [2] * (flux == 1)
    for index in indices:
        with suppress(InputError):
            # A column that is mostly zero is a flag.
            if index is not None and np.mean((errors := table.numbers(index)) == 0) < 0.5:
                return _positive(errors)
    return None


def _positive(errors: Floats) -> Floats:
    return np.where(np.isfinite(errors) & (errors > 0), errors, np.nan)


def survey_kind(table: Table, flux: int) -> str | None:
    """Return the `flux_kind` that a known survey's column has."""
    key, signs = column_key(table.names[flux]), table.find(["isdiffpos"])
    words = () if signs is None else (t.lower().removesuffix(".0") for t in table.texts(signs))
    if key in ("magpsf", "mag") and {"f", "false", "0", "-1"}.intersection(words):
        raise InputError(
            f"In {table.source}, {key} is of the difference from a reference image, which has "
            "either sign. Give the whole magnitudes, such as magpsf_corr."
        )
    return survey_of(table).brightnesses.get(key, ("", None))[1]


def find_flux(table: Table) -> int | None:
    own = survey_of(table).brightnesses
    index = table.find([*(key for key in own if key.endswith("_corr")), *_FLUXES, *own])
    alike = [i for i, name in enumerate(table.names) if _FLUX_LIKE.fullmatch(column_key(name))]
    return alike[0] if index is None and len(alike) == 1 else index


def named(table: Table, name: str, option: str) -> int:
    """Return the index of the column that the user has named or numbered under `option`."""
    index = table.names.index(name) if name in table.names else table.find([column_key(name)])
    if index is None and name.isdecimal() and 1 <= int(name) <= len(table.names):
        index = int(name) - 1
    if index is None:
        raise InputError(f"{table.source} has no column {name}. {table.listing()}. Set {option}.")
    return index
