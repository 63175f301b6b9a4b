"""Orbits as LaTeX tables. They need no package, so that any journal's class takes them."""

import math
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from roemer import __version__
from roemer.catalogue.decisions import rejected_note
from roemer.catalogue.journal import places_of
from roemer.orbits.kepler import UNKNOWN_TURNS

Row = Mapping[str, Any]
# Each column's symbol and unit.
SYMBOLS = {
    "period_d": ("$P$", "d"),
    "a1sini_s": (r"$a_1 \sin i / c$", "s"),
    "a2sini_s": (r"$a_2 \sin i / c$", "s"),
    "ecc": ("$e$", ""),
    "omega_deg": (r"$\omega$", "deg"),
    "t_peri": (r"$T_{\mathrm{peri}}$", "d"),
    "t_conj": (r"$T_{\mathrm{conj}}$", "d"),
    "k1_kms": ("$K_1$", r"km\,s$^{-1}$"),
    "k2_kms": ("$K_2$", r"km\,s$^{-1}$"),
    "gamma_kms": (r"$\gamma$", r"km\,s$^{-1}$"),
    "mass_function_msun": ("$f(m)$", r"$M_\odot$"),
    "mass_ratio": ("$m_2 / m_1$", ""),
    "m1sin3i_msun": (r"$m_1 \sin^3 i$", r"$M_\odot$"),
    "m2sin3i_msun": (r"$m_2 \sin^3 i$", r"$M_\odot$"),
    "m1_msun": ("$m_1$, assumed", r"$M_\odot$"),
    "m2_min_msun": (r"$m_{2,\min}$", r"$M_\odot$"),
    "inclination_deg": ("$i$", "deg"),
    "node_deg": (r"$\Omega$", "deg"),
    "m2_msun": ("$m_2$", r"$M_\odot$"),
}
_OF_A_SURVEY = ("period_d", "a1sini_s", "ecc", "omega_deg", "t_conj", "mass_function_msun")
_OF_MASSES = ("period_d", "m1_msun", "inclination_deg", "m2_msun")
ROWS_PER_PAGE = 45
_ESCAPED = {letter: f"\\{letter}" for letter in "&%$#_{}"}
_ESCAPED |= {letter: f"${letter}$" for letter in "<>|"}
_ESCAPED |= {"\\": r"$\backslash$", "~": r"\~{}", "^": r"\^{}", "[": "{[}", "*": "{*}", "−": "$-$"}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
_GREEK = dict(zip("αβγδεζηθικλμνξπρστυφχψω", [
    "alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa", "lambda",
    "mu", "nu", "xi", "pi", "rho", "sigma", "tau", "upsilon", "phi", "chi", "psi", "omega",
], strict=True))  # fmt: skip
# No class has been loaded where \section is unknown.
_ALONE = r"""\ifdefined\section \def\roemerend{}\else
\documentclass{article}\usepackage[margin=1.5cm]{geometry}\def\roemerend{\end{document}}
\begin{document}\fi"""


def of_masses(row: Row) -> Row:
    """Return the few cells of a catalogue's row that the table of true masses needs."""
    numbers = [name + end for name in _OF_MASSES for end in ("", "_err")]
    return {name: row.get(name) for name in ("target", "flags", "time_system", *numbers)}


def survey_lines(
    orbits: Sequence[Row], n_rejected: int = 0, with_masses: Sequence[Row] = ()
) -> Iterator[str]:
    """Yield a file with one line for each orbit. It compiles alone, or as a paper's `\\input`.

    An orbit has its row's `flags` and `time_system`. Rows `with_masses` get a second table.
    """
    yield f"% The orbits of the binaries, from roemer {__version__}.{rejected_note(n_rejected)}"
    yield _ALONE
    yield from _pages("Orbits from the delays of the pulsations", _OF_A_SURVEY, orbits)
    if with_masses:
        yield from _pages("True masses of the companions", _OF_MASSES, with_masses)
    yield r"\roemerend"


def _pages(title: str, names: Sequence[str], rows: Sequence[Row]) -> Iterator[str]:
    symbols, units = zip(*(SYMBOLS[name] for name in names), strict=True)
    heading = [["Star", *symbols], ["", *(unit and f"({unit})" for unit in units)]]
    lines = [[_marked(row), *(_number(row, name) for name in names)] for row in rows]
    for first in range(0, max(len(lines), 1), ROWS_PER_PAGE):
        caption = title + ", continued" * bool(first)
        yield from [r"\clearpage\addtocounter{table}{-1}"] * bool(first)
        page = lines[first : first + ROWS_PER_PAGE]
        yield from _table("table*", f"{caption}. {_notes(rows)}", heading, page)


def star_table(row: Row, orbits: Sequence[Row]) -> str:
    """Return a table of one star, with a column for each orbit of its best solution.

    A comment above it has the row's message.
    """
    names = [name for name in SYMBOLS if any(_number(each, name) != "--" for each in orbits)]
    labels = {name: symbol + f" ({unit})" * bool(unit) for name, (symbol, unit) in SYMBOLS.items()}
    lines = [[labels[name], *(_number(each, name) for each in orbits)] for name in names]
    heading = [["Element", *(["Value"] if len(orbits) == 1 else ["Inner orbit", "Outer orbit"])]]
    which = "The orbit" if row["status"] == "binary" else "An unconfirmed orbit"
    if row["status"] == "long_period":
        bounds = {"period_d": "period_lower_d", "mass_function_msun": "mass_function_lower_msun"}
        lines = [[labels[name], f"$> {_figures(row[bound])}$"] for name, bound in bounds.items()]
        which = r"Lower bounds, at 95\%, on the orbit"
    caption = f"{which} of {_marked(row)}. {_notes([row])}"
    remark = f"% {escaped(row['message'])}"
    return "\n".join([remark, *_table("table", caption, heading, lines)]) + "\n"


def _figures(value: float) -> str:
    return np.format_float_positional(value, 3, fractional=False, trim="-")


def _table(
    environment: str, caption: str, heading: list[list[str]], lines: list[list[str]]
) -> Iterator[str]:
    yield from (rf"\begin{{{environment}}}", r"\centering\footnotesize", rf"\caption{{{caption}}}")
    yield rf"\begin{{tabular}}{{l{'r' * (len(heading[0]) - 1)}}}"
    for part in (heading, lines):
        yield r"\hline"
        yield from (" & ".join(cells) + r" \\" for cells in part)
    yield from (r"\hline", r"\end{tabular}", rf"\end{{{environment}}}")


def _marks(row: Row) -> dict[str, str]:
    marks = {"a": "Under a prior or a range of periods."} if "constrained" in row["flags"] else {}
    if "prior_contradicted" in row["flags"]:
        marks["c"] = "The data prefer another orbit."
    if row["time_system"] == "file":
        marks["b"] = "In the light curve's own times."
    elif "not_barycentric" in row["flags"].split():
        marks["d"] = "In Julian dates that were not converted to BJD (TDB)."
    return marks


def _marked(row: Row) -> str:
    return escaped(row["target"]) + f"$^{{{','.join(_marks(row))}}}$" * bool(_marks(row))


def _notes(rows: Sequence[Row]) -> str:
    marks = sorted({pair for row in rows for pair in _marks(row).items()})
    notes = "".join(f" $^{mark}$\\,{meaning}" for mark, meaning in marks)
    return rf"Errors are $1\sigma$, and times are BJD (TDB).{notes}"


def _number(row: Row, name: str) -> str:
    """Return a value rounded to two figures of its error. One that was fixed says so."""
    value, error = row.get(name), row.get(f"{name}_err")
    is_circular = name in ("omega_deg", "t_peri") and row["omega_deg_err"] > 359 * UNKNOWN_TURNS
    if value is None or is_circular:
        return "--"
    if not error:
        return f"${value:.10g}$" + " (fixed)" * (error == 0 and name in ("period_d", "ecc"))
    if 0 < abs(value) < 1e-3 and error < 10 * abs(value):
        power = math.floor(math.log10(abs(value)))
        scaled = _number({name: value / 10**power, f"{name}_err": error / 10**power}, name)
        return rf"$({scaled.strip('$')}) \times 10^{{{power}}}$"
    places = max(places_of(value, error), 0)
    return rf"${value:.{places}f} \pm {error:.{places}f}$"


def escaped(text: str) -> str:
    """Return text as plain LaTeX sets it. A letter that it lacks is given by its code."""
    letters: list[str] = []
    for letter in unicodedata.normalize("NFKD", text):
        if letter in _ACCENTS and letters:
            letters[-1] = f"\\{_ACCENTS[letter]}{{{letters[-1]}}}"
        elif letter in _GREEK:
            letters.append(f"$\\{_GREEK[letter]}$")
        else:
            is_plain = letter.isascii() and letter.isprintable()
            letters.append(_ESCAPED.get(letter, letter if is_plain else f"U+{ord(letter):04X}"))
    return "".join(letters)
