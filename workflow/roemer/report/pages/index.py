"""The catalogue as the pages' script holds it: in columns, rounded, with repeated texts coded."""

from collections.abc import Mapping, Sequence
from typing import Any

import pyarrow as pa

from roemer.catalogue.schema import COLUMNS
from roemer.report.rounding import decimals

# The index's numeric columns and their headings.
HEADINGS = {
    "period_d": "P",
    "a1sini_s": "a₁ sin i/c",
    "ecc": "e",
    "mass_function_msun": "f(m)",
    "m2_min_msun": "m₂ min",
    "n_modes": "Modes",
    "false_alarm_prob": "False alarm",
}
# What a cell shows where its own column is empty.
_LIMITS = {
    "period_d": (">", "period_lower_d"),
    "a1sini_s": ("<", "a1sini_limit_s"),
    "mass_function_msun": (">", "mass_function_lower_msun"),
}
_CODED = ("status", "flags", "pulsator_kind", "instruments", "source")


def index_data(
    table: pa.Table, folders: Sequence[str], decisions: Mapping[str, Mapping[str, str]] | None
) -> dict[str, Any]:
    """Return what `assets/catalogue.js` reads. `decisions` are the cells of the user's table."""
    texts = {name: table[name].to_pylist() for name in _CODED}
    texts["reason"] = list(map(_reason, texts["status"], table["message"].to_pylist()))
    ids = zip(table["other_ids"].to_pylist(), table["gaia_id"].to_pylist(), strict=True)
    numbers = {}
    for name in HEADINGS:
        errors: list[float | None] = [None] * len(table)
        if f"{name}_err" in COLUMNS:
            errors = numbers[f"{name}_err"] = _column(table, f"{name}_err", 2)
        numbers[name] = list(map(_to_its_error, table[name].to_pylist(), errors))
    return {
        "target": table["target"].to_pylist(),
        "folder": list(folders),
        "ids": [
            f"{other or ''};{f'Gaia DR3 {gaia}' if gaia else ''}".strip(";") for other, gaia in ids
        ],
        "texts": {name: _coded(cells) for name, cells in texts.items()},
        "numbers": numbers,
        "limits": {n: [sign, _sparse(_column(table, c, 4))] for n, (sign, c) in _LIMITS.items()},
        "eclipse_period_d": _sparse(_column(table, "eclipse_period_d", 6)),
        "triples": [star for star, n in enumerate(table["n_orbits"].to_pylist()) if n == 2],
        "decisions": decisions,
    }


def _reason(status: str, message: str) -> str | None:
    """Return why a star has no numbers. One with no modes needs only its first sentence."""
    if status == "no_modes":
        return message.partition(". ")[0].removesuffix(".") + "."
    return message if status == "failed" else None


def _coded(cells: Sequence[str | None]) -> dict[str, list[Any]]:
    places: dict[str, int] = {}
    codes = [places.setdefault(cell or "", len(places)) for cell in cells]
    return {"values": list(places), "codes": codes}


def _sparse(values: Sequence[float | None]) -> dict[int, float]:
    return {star: value for star, value in enumerate(values) if value is not None}


def _column(table: pa.Table, name: str, figures: int) -> list[float | None]:
    return [_rounded(value, figures) for value in table[name].to_pylist()]


def _to_its_error(value: float | None, error: float | None) -> float | None:
    """Round a value to its error, but keep a few figures of one that is no larger than that."""
    if value and error and error < value:
        return round(value, decimals(error))
    return _rounded(value, 4)


def _rounded(value: float | None, figures: int) -> float | None:
    return float(f"{value:.{figures}g}") if isinstance(value, float) else value
