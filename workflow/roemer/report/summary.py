"""The one figure that shows a star's evidence, whatever its verdict."""

import textwrap
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from roemer.eclipses.eclipses import Eclipses
from roemer.phase_modulation.fourier import MIN_SEGMENTS_PER_ORBIT
from roemer.report import curves, eclipses, o_minus_c, sky, spectra, style
from roemer.report.rounding import plain, with_error
from roemer.report.star import Star

# The layout, in inches.
WIDTH, HEADING, ROW, PANEL_HEIGHT = 12.0, 1.1, 2.65, 1.8
LEFT, RIGHT, GUTTER = 0.85, 0.25, 0.9
FULL = WIDTH - LEFT - RIGHT
WIDE, NARROW, HALF = 6.5, FULL - GUTTER - 6.5, (FULL - GUTTER) / 2
NARROW_LEFT = LEFT + WIDE + GUTTER
ORBIT_ROW, ORBIT_HEIGHT, RESIDUAL_HEIGHT = 3.3, 2.45, 0.7
LINE_CHARACTERS, SMALL_LINE_CHARACTERS = 145, 170
LINE_HEIGHT, MOST_LINES = 0.22, 8

_ELEMENTS = {
    "period_d": "P = {} d",
    "a1sini_s": "a₁ sin i / c = {} s",
    "a2sini_s": "a₂ sin i / c = {} s",
    "ecc": "e = {}",
    "omega_deg": "ω = {}°",
    "mass_function_msun": "f(m) = {} M☉",
}
_ON_THE_SKY = {
    "inclination_deg": "Inclination: {}°",
    "node_deg": "Ascending node: {}°",
    "m2_msun": "Companion's mass: {} M☉",
    "flux_ratio": "Its light over star 1's: {}",
}


def summary_figure(star: Star) -> Figure:
    """Draw as many panels as the star has data for."""
    if not star.tables.keys() & {"spectrum", "o_minus_c"}:
        return _explanation(star)
    has_delays = "delays" in star.tables
    has_orbit_row = star.status == "binary" or _can_fold(star) or "velocities" in star.tables
    n_orbit_rows = has_orbit_row * (star.row["n_orbits"] or 1)
    has_timings = "o_minus_c" in star.tables
    top_of_rows = HEADING + ORBIT_ROW * has_timings
    sky_top = top_of_rows + ROW * (1 + has_delays) + ORBIT_ROW * n_orbit_rows
    eclipses_top = sky_top + ORBIT_ROW * ("sky" in star.tables)
    figure = style.new_figure(WIDTH, eclipses_top + ROW * ("eclipses" in star.tables) - 0.25)
    _write_heading(figure, star)
    for index, panel in enumerate([o_minus_c.draw_whole, o_minus_c.draw_orbit] * has_timings):
        left = LEFT + index * (HALF + GUTTER)
        panel(style.add_panel(figure, left, HEADING, HALF, ORBIT_HEIGHT), star)

    rows = [
        (spectra.draw_spectrum, spectra.draw_search, "periodogram")
        if "spectrum" in star.tables
        else (spectra.draw_search, spectra.draw_search, ""),
        (curves.draw_delays, spectra.draw_fourier, "fourier"),
    ]
    for index, (draw, draw_beside, table) in enumerate(rows[: 1 + has_delays]):
        top, width = top_of_rows + index * ROW, WIDE if table in star.tables else FULL
        draw(style.add_panel(figure, LEFT, top, width, PANEL_HEIGHT), star)
        if table in star.tables:
            draw_beside(style.add_panel(figure, NARROW_LEFT, top, NARROW, PANEL_HEIGHT), star)
    for index in range(n_orbit_rows):
        _draw_orbit_row(figure, star, top_of_rows + 2 * ROW + index * ORBIT_ROW, index)
    if "sky" in star.tables:
        _draw_sky_row(figure, star, sky_top)
    if star.eclipses and "eclipses" in star.tables:
        _draw_eclipse_row(figure, star.tables["eclipses"], star.eclipses, eclipses_top)
    return figure


def _explanation(star: Star) -> Figure:
    lines = textwrap.wrap(star.row["message"], LINE_CHARACTERS - 20, max_lines=MOST_LINES)
    figure = style.new_figure(WIDTH, 0.75 + LINE_HEIGHT * len(lines))
    style.write(figure, LEFT, 0.35, _title(star), size=14, weight="bold")
    for index, line in enumerate(lines):
        style.write(figure, LEFT, 0.63 + LINE_HEIGHT * index, line)
    return figure


def _draw_sky_row(figure: Figure, star: Star, top: float) -> None:
    sky.draw_orbit(style.add_panel(figure, LEFT, top, HALF, ORBIT_HEIGHT), star)
    for index, line in enumerate(_measured(star.row, _ON_THE_SKY)):
        style.write(figure, LEFT + HALF + GUTTER, top + 0.3 + 1.5 * LINE_HEIGHT * index, line)


def _measured(row: Mapping[str, Any], forms: Mapping[str, str]) -> list[str]:
    known = {name: form for name, form in forms.items() if row[name] is not None}
    return [form.format(with_error(row[n], row[f"{n}_err"])) for n, form in known.items()]


def _draw_eclipse_row(figure: Figure, folded: pd.DataFrame, found: Eclipses, top: float) -> None:
    has_dips = found.form == "detached"
    whole = style.add_panel(figure, LEFT, top, WIDE if has_dips else FULL, PANEL_HEIGHT)
    eclipses.draw_orbit(whole, folded, found)
    if has_dips:
        beside = style.add_panel(figure, NARROW_LEFT, top, NARROW, PANEL_HEIGHT)
        eclipses.draw_dips(beside, folded, found)


def _draw_orbit_row(figure: Figure, star: Star, top: float, orbit: int) -> None:
    if star.status == "binary" and (system := star.system):
        curves.draw_folded(*_with_residuals(figure, LEFT, top), star, system, orbit)
        left = LEFT + HALF + GUTTER
        if "velocities" in star.tables:
            curves.draw_velocity_curve(*_with_residuals(figure, left, top), star, system, orbit)
        else:
            beside = style.add_panel(figure, left, top, HALF, ORBIT_HEIGHT)
            curves.draw_velocity_curve(beside, None, star, system, orbit)
        return
    panels: list[Callable[[Axes, Star], None]] = [curves.draw_candidate] if _can_fold(star) else []
    panels += [curves.draw_velocities_in_time] if "velocities" in star.tables else []
    for index, draw in enumerate(panels):
        left, width = LEFT + index * (HALF + GUTTER), HALF if len(panels) > 1 else WIDE
        draw(style.add_panel(figure, left, top, width, ORBIT_HEIGHT), star)


def _with_residuals(figure: Figure, left: float, top: float) -> tuple[Axes, Axes]:
    """Add a panel for a curve, and a low one beneath it."""
    upper = ORBIT_HEIGHT - RESIDUAL_HEIGHT
    above = style.add_panel(figure, left, top, HALF, upper - 0.06)
    return above, style.add_panel(figure, left, top + upper, HALF, RESIDUAL_HEIGHT)


def _can_fold(star: Star) -> bool:
    period_d, segment_d = star.row["period_d"], star.row["segment_d"]
    return star.status == "candidate" and period_d >= MIN_SEGMENTS_PER_ORBIT * segment_d


def _title(star: Star) -> str:
    return f"{style.short_name(star.row['target'])}: {star.status.replace('_', ' ')}"


def _write_heading(figure: Figure, star: Star) -> None:
    title = _title(star)
    style.write(figure, LEFT, 0.35, title, size=14, weight="bold")
    findings = _findings(star)
    size = style.TEXT_PT if len(findings) < LINE_CHARACTERS else style.SMALL_PT
    style.write(figure, LEFT, 0.63, _cut(findings, SMALL_LINE_CHARACTERS), size=size)
    if flags := star.row["flags"].replace(" ", ", "):
        text = _cut(f"Flags: {flags}", SMALL_LINE_CHARACTERS - 2 * len(title))
        style.write(figure, WIDTH - RIGHT, 0.35, text, size=style.SMALL_PT, ha="right")


def _cut(text: str, n_characters: int) -> str:
    return textwrap.shorten(text, n_characters, placeholder=" …")


def _findings(star: Star) -> str:
    row = star.row
    if star.status == "binary":
        elements = ", ".join(_measured(row, _ELEMENTS))
        outer_d = row["outer_period_lower_d"]
        return f"{elements}; outer P > {plain(outer_d)} d" if outer_d else elements
    reason = star.records.get("refine_orbit", {}).get("row", {}).get("message", row["message"])
    if (limit_s := row["a1sini_limit_s"]) is not None:
        return f"{reason} Limit on a₁ sin i / c: {plain(limit_s)} s."
    if (period_d := row["period_lower_d"]) is not None:
        mass_function = plain(row["mass_function_lower_msun"])
        return f"{reason} P > {plain(period_d)} d and f(m) > {mass_function} M☉, at 95%."
    return str(reason)
