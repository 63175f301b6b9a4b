"""Two tables of orbits side by side: in words, as a table and as a figure."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from roemer.catalogue.comparison import Comparison, Difference, Pair
from roemer.catalogue.reading import Entry, Value
from roemer.catalogue.schema import COLUMNS
from roemer.report import style
from roemer.report.rounding import plain, with_error, with_interval

# More names than these would bury the changes, or the figure's points.
_MOST_LISTED, _MOST_LABELLED = 20, 5
_LOGARITHMIC = ("period_d", "a1sini_s", "a2sini_s", "mass_function_msun")
_HEADER = "target old_status new_status orbit element old old_err new new_err sigma"


def comparison_lines(comparison: Comparison, least_sigma: float, shows_all: bool) -> Iterator[str]:
    """Yield each star that changed, with every element compared, and then the counts."""
    pairs = comparison.pairs
    for pair in pairs:
        if shows_all or pair.has_new_status or pair.has_new_orbit(least_sigma):
            yield from _of_pair(pair, least_sigma)
    n_statuses = sum(pair.has_new_status for pair in pairs)
    n_orbits = sum(not pair.has_new_status and pair.has_new_orbit(least_sigma) for pair in pairs)
    yield (
        f"Stars in both: {len(pairs):,}. With another status: {n_statuses:,}. With only another "
        f"orbit, by over {least_sigma:g}σ: {n_orbits:,}."
    )
    compared = (each.element for pair in pairs for orbit in pair.orbits for each in orbit)
    yield f"Compared: {', '.join(dict.fromkeys(compared)) or 'no orbits'}."
    for side, entries in [("old", comparison.only_old), ("new", comparison.only_new)]:
        names = ", ".join(_name(entry) for entry in entries[:_MOST_LISTED])
        if entries:
            listed = f" ({names})" if len(entries) <= _MOST_LISTED else ""
            yield f"Only in the {side}: {len(entries):,}{listed}."


def _of_pair(pair: Pair, least_sigma: float) -> Iterator[str]:
    old, new = (entry.status or "listed" for entry in (pair.old, pair.new))
    yield f"{_name(pair.new)}: {old if old == new else f'{old} → {new}'}"
    for each in (each for orbit in pair.orbits for each in orbit):
        sigma = "" if each.sigma is None else f"{each.sigma:+.1f}σ"
        was, now = _text(each.old, pair.old), _text(each.new, pair.new)
        mark = " *" * bool(each.old and each.new and each.exceeds(least_sigma))
        yield f"  {each.element:<19}{was:>24} → {now:<24}{sigma:>9}{mark}".rstrip()
    yield ""


def _name(entry: Entry) -> str:
    return entry.name if entry.name.isprintable() else ascii(entry.name)


def _text(measured: Value | None, entry: Entry) -> str:
    if measured is None:
        return f"> {plain(entry.period_lower_d)}" if entry.period_lower_d else "none"
    value, above, below = measured
    if above == below:
        return with_error(value, above)
    return with_interval(value - below, value, value + above)


def comparison_rows(comparison: Comparison) -> Iterator[Sequence[Any]]:
    """Yield a header, a row for every element compared, and one for each star with none."""
    yield _HEADER.split()
    blank: list[Any] = [None] * 7
    for pair in comparison.pairs:
        star = [pair.new.name, pair.old.status or "listed", pair.new.status or "listed"]
        rows = [
            [number, each.element, *_cells(each.old), *_cells(each.new), each.sigma]
            for number, orbit in enumerate(pair.orbits, 1)
            for each in orbit
        ]
        yield from ([*star, *row] for row in rows or [blank])
    yield from ([e.name, e.status or "listed", None, *blank] for e in comparison.only_old)
    yield from ([e.name, None, e.status or "listed", *blank] for e in comparison.only_new)


def _cells(measured: Value | None) -> tuple[float | None, float | None]:
    if measured is None:
        return None, None
    return measured.value, (measured.above + measured.below) / 2 or None


def comparison_figure(comparison: Comparison, names: Sequence[str], least_sigma: float) -> Figure:
    """Draw each element's new values against its old, and beneath them the differences in σ."""
    by_element: dict[str, list[tuple[str, Difference]]] = {}
    for pair in comparison.pairs:
        for each in (each for orbit in pair.orbits for each in orbit if each.old and each.new):
            by_element.setdefault(each.element, []).append((pair.new.name, each))
    figure = Figure((max(3.8 * len(by_element), 7), 6), layout="constrained")
    old, new = (name[-style.MAX_NAME_CHARACTERS :] for name in names)
    title = f"Old: {old}. New: {new}." + " No star has an orbit in both." * (not by_element)
    figure.suptitle(title, parse_math=False)
    if by_element:
        options: dict[str, Any] = {"sharex": "col", "squeeze": False, "height_ratios": (3, 2)}
        columns = figure.subplots(2, len(by_element), **options).T
        for (above, below), (element, found) in zip(columns, by_element.items(), strict=True):
            _draw_element(above, below, element, found, least_sigma)
    return figure


def _draw_element(
    above: Axes, below: Axes, element: str, found: list[tuple[str, Difference]], least_sigma: float
) -> None:
    old, new = (np.array([each[side] for _, each in found]).T for side in (1, 2))
    sigma = np.array([each.sigma for _, each in found], float)
    is_changed = np.array([each.exceeds(least_sigma) for _, each in found])
    for own, colour, marker in [(~is_changed, style.BLUE, "o"), (is_changed, style.VERMILION, "s")]:
        look: dict[str, Any] = {"color": colour, "marker": marker, "ms": 4, "ls": ""}
        above.errorbar(old[0, own], new[0, own], new[:0:-1, own], old[:0:-1, own], lw=0.7, **look)
        below.plot(old[0, own], sigma[own], **look)
    for index in np.argsort(-np.abs(sigma))[:_MOST_LABELLED]:
        if is_changed[index] and np.isfinite(sigma[index]):
            name, place = style.short_name(found[index][0]), (old[0, index], sigma[index])
            side = "right" if old[0, index] > np.median(old[0]) else "left"
            text: dict[str, Any] = {"ha": side, "size": 7, "parse_math": False, "in_layout": False}
            below.annotate(name, place, (0, 4), textcoords="offset points", **text)
    values = np.r_[old[0], new[0]]
    if element in _LOGARITHMIC and values.min() > 0 and values.max() > 10 * values.min():
        above.set(xscale="log", yscale="log")
    above.plot(*[[values.min(), values.max()]] * 2, color=style.FAINT, lw=1, zorder=0)
    below.axhspan(-least_sigma, least_sigma, color=style.FAINT, alpha=0.5, lw=0)
    below.margins(y=0.15)
    unit = f" ({COLUMNS[element].unit})" * bool(COLUMNS[element].unit)
    above.set(title=element, ylabel=f"New{unit}")
    below.set(xlabel=f"Old{unit}", ylabel="New − old (σ)")
