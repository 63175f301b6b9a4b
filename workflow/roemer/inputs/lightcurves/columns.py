"""Which columns hold the time and the brightness."""

import re

from roemer.errors import InputError
from roemer.inputs.tables.table import Table, column_key

_TIME_LIKE = re.compile(
    r"(t(ime|mid)_)?(b[kt]?|tb|[bh]?m|[hr])?jd(_tdb|_utc)?(_?[0-9_]+)?|times?(_d|_days?)?|t|date|jdb"
)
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
_ERRORS = ("{}_err", "{}err", "{}_error", "e_{}", "err_{}", "{}_unc", "{}_sigma")
_ANY_ERRORS = ("err", "error", "sigma", "uncertainty", "merr", "ferr")


class UnknownColumnsError(InputError):
    """A sound table whose names do not show what to read."""


def is_time_name(name: str) -> bool:
    return bool(_TIME_LIKE.fullmatch(column_key(name)))


def is_light_curve_name(name: str) -> bool:
    key = column_key(name)
    return is_time_name(name) or key in (*_FLUXES, "phase") or bool(_FLUX_LIKE.fullmatch(key))


def time_columns(table: Table) -> list[int]:
    """Return the indices of the columns of times, the most barycentric first."""
    # lightkurve's `fold` puts phases in `time`.
    if (unfolded := table.find(["time_original"])) is not None:
        return [unfolded]

    def rank(index: int) -> int:
        label = table.label(index).lower()
        return next(n for n, kind in enumerate(_TIME_KINDS) if re.search(kind, label))

    return sorted((i for i, name in enumerate(table.names) if is_time_name(name)), key=rank)


def choose_columns(
    table: Table, time_column: str | None, flux_column: str | None
) -> tuple[list[int], int]:
    """Return the indices of the times, best first, and of the brightness; or list the columns."""
    times = [_named(table, time_column, "time_column")] if time_column else time_columns(table)
    flux = _named(table, flux_column, "flux_column") if flux_column else _find_flux(table)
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


def error_column(table: Table, flux: int) -> int | None:
    if len(table.names) == 3 and not any(table.names):
        return 2 if flux == 1 else None
    name = column_key(table.names[flux])
    return table.find([*(form.format(name) for form in _ERRORS), *_ANY_ERRORS])


def _find_flux(table: Table) -> int | None:
    index = table.find(_FLUXES)
    alike = [i for i, name in enumerate(table.names) if _FLUX_LIKE.fullmatch(column_key(name))]
    return alike[0] if index is None and len(alike) == 1 else index


def _named(table: Table, name: str, option: str) -> int:
    index = table.names.index(name) if name in table.names else table.find([column_key(name)])
    if index is None and name.isdecimal() and 1 <= int(name) <= len(table.names):
        index = int(name) - 1
    if index is None:
        raise InputError(f"{table.source} has no column {name}. {table.listing()}. Set {option}.")
    return index
