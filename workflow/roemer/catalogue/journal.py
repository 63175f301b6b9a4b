"""The binaries' orbits as a table for an AAS journal (journals.aas.org/mrt-standards)."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from roemer import __version__
from roemer.catalogue.decisions import rejected_note
from roemer.catalogue.mrt import header_lines, in_ascii
from roemer.catalogue.schema import COLUMNS

# The field's usual labels, short enough to leave room for the explanations.
LABELS = {
    "target": "Name",
    "period_d": "Per",
    "a1sini_s": "a1sini",
    "ecc": "ecc",
    "omega_deg": "omega",
    "t_peri": "Tperi",
    "time_system": "n_Tperi",
    "mass_function_msun": "fM",
    "k1_kms": "K1",
    "m1_msun": "M1",
    "m2_min_msun": "M2min",
    "a2sini_s": "a2sini",
    "mass_ratio": "q",
    "gamma_kms": "gamma",
    "n_modes": "Nmodes",
    "n_velocities": "NRV",
    "n_orbits": "Norb",
    "flags": "Flags",
    "inclination_deg": "Incl",
    "m2_msun": "M2",
}
_MEANINGS = {
    "n_modes": "Pulsation modes in the fit",
    "n_orbits": "2 in a triple, where an outer M2min is for the whole inner pair",
    "t_peri": "A time of periastron",
    "time_system": "Time system of Tperi: BJD_TDB, or file if the light curve's own",
}
_NOTE = (
    "Errors are 1 sigma, to two figures, and each value is rounded to the same place. "
    "Star 1 has the strongest pulsation mode. Where e_M1 is blank, e_M2min takes M1 as exact."
)
# Without an error to go by.
_PLAIN_FIGURES = 3


class _Column(NamedTuple):
    form: str
    unit: str
    label: str
    meaning: str
    cells: list[str]


def journal_lines(catalogue: pa.Table) -> Iterator[str]:
    """Yield the header and a row for each `binary` that is not rejected, less empty columns."""
    found = catalogue.filter(pc.equal(catalogue["status"], "binary"))
    binaries = found.filter(pc.not_equal(found["decision"].fill_null(""), "reject"))
    note = _NOTE + rejected_note(len(found) - len(binaries))
    columns = [column for name in LABELS for column in _columns(binaries, name)]
    title = f"Orbits of the binaries, from roemer {__version__}"
    yield from header_lines(title, "journal.mrt", (c[:4] for c in columns), note, wraps=True)
    yield from map(" ".join, zip(*(column.cells for column in columns), strict=True))


def _columns(binaries: pa.Table, name: str) -> Iterator[_Column]:
    values, label, described = binaries[name].to_pylist(), LABELS[name], COLUMNS[name]
    unit, meaning = described.unit, _MEANINGS.get(name, described.meaning)
    if values and all(value in (None, "") for value in values):
        return
    if described.type is str:
        texts = [in_ascii(value or "") for value in values]
        width = max(map(len, texts), default=1)
        yield _Column(f"A{width}", unit, label, meaning, [text.ljust(width) for text in texts])
        return
    has_errors = f"{name}_err" in COLUMNS
    errors = binaries[f"{name}_err"].to_pylist() if has_errors else [None] * len(values)
    places = [
        None if described.type is int else places_of(value, error)
        for value, error in zip(values, errors, strict=True)
    ]
    yield _numbers(label, unit, meaning, list(map(_rounded, values, places)), described.type)
    if has_errors:
        texts = list(map(_rounded, errors, places))
        yield _numbers(f"e_{label}", unit, f"Uncertainty in {label}", texts, float)


def places_of(value: float | None, error: float | None) -> int:
    """Return the decimals that leave two figures of the error."""
    scale, figures = (abs(error), 2) if error else (abs(value or 1.0), _PLAIN_FIGURES)
    return figures - 1 - math.floor(math.log10(float(f"{scale:.{figures - 1}e}")))


def _rounded(value: float | None, places: int | None) -> str:
    if value is None or places is None:
        return "" if value is None else str(value)
    # Without its point, Fortran would read the number as scaled by the format's decimals.
    return f"{round(value, places) + 0.0:#.{max(places, 0)}f}"


def _numbers(label: str, unit: str, meaning: str, texts: list[str], kind: type) -> _Column:
    """Line the numbers up at their points."""
    parts = [text.partition(".") for text in texts]
    before = max([1, *(len(whole) for whole, _, _ in parts)])
    after = max([0, *(len(decimals) for _, _, decimals in parts)])
    width = before + after + (kind is float)
    cells = [(whole.rjust(before) + point + rest).ljust(width) for whole, point, rest in parts]
    form = f"F{width}.{after}" if kind is float else f"I{width}"
    return _Column(form, unit, label, meaning if all(texts) else f"? {meaning}", cells)
