"""The summary's panels in frequency: the light's spectrum, the delays', and the period search."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter, FixedLocator, NullLocator, StrMethodFormatter

from roemer.phase_modulation.fourier import MIN_SEGMENTS_PER_ORBIT
from roemer.report import style
from roemer.report.rounding import with_error
from roemer.report.star import Star

PPT = 1e3
# Crosses on all of two hundred peaks would hide the spectrum.
MAX_MARKED_PEAKS = 25
# Noise alone reaches about this, and should not be magnified to look like a detection.
LEAST_RATIO_SHOWN = 10


def mode_look(star: Star, index: int) -> dict[str, Any]:
    """Return the colour and marker that a mode has in every panel."""
    number = star.modes[index].star
    colour = style.MODE_COLOURS[index % len(style.MODE_COLOURS)]
    if number == 0 or any(mode.star == 2 for mode in star.modes):
        colour = style.STAR_COLOURS[number]
    marker = style.MODE_MARKERS[index % len(style.MODE_MARKERS)]
    return {"color": colour, "marker": marker, "mfc": colour if number else "white"}


def draw_spectrum(axes: Axes, star: Star) -> None:
    spectrum, peaks = star.tables["spectrum"], star.tables["peaks"]
    style.label(axes, "Amplitude spectrum", "Frequency (1/d)", "Amplitude (ppt)")
    axes.plot(spectrum["frequency_per_d"], PPT * spectrum["amplitude"], color=style.GREY, lw=0.6)
    is_timed = peaks["role"] == "timed"
    unused = peaks[~is_timed & (peaks["role"] != "harmonic")].head(MAX_MARKED_PEAKS)
    if unused["role"].size:
        x, y = unused["frequency_per_d"], PPT * unused["amplitude"]
        axes.plot(x, y, "x", color=style.INK, ms=4, mew=0.7, label="not timed")
    if is_timed.any() and "modes" not in star.tables:
        x, y = peaks["frequency_per_d"][is_timed], PPT * peaks["amplitude"][is_timed]
        axes.plot(x, y, "o", color=style.BLUE, label="chosen")
    _mark_modes(axes, star)

    highest_per_d = spectrum["frequency_per_d"].max()
    if is_timed.any():
        marked_per_d = np.r_[peaks["frequency_per_d"][is_timed], unused["frequency_per_d"]]
        highest_per_d = min(highest_per_d, 1.25 * marked_per_d.max())
    axes.set_xlim(-0.01 * highest_per_d, highest_per_d)
    tallest = max([spectrum["amplitude"].max(), *peaks["amplitude"]])
    axes.set_ylim(0, 1.25 * PPT * tallest or 1)
    # Tall peaks without a mark are the mirror images, about this line, of those with one.
    if star.nyquist_per_d < 0.95 * highest_per_d:
        style.mark(axes, star.nyquist_per_d, "Nyquist: aliases mirror here", style.GREY)
    style.key(axes)


def _mark_modes(axes: Axes, star: Star) -> None:
    has_two = any(mode.star == 2 for mode in star.modes)
    names = {0: "dropped", 1: "star 1" if has_two else "used", 2: "star 2"}
    for index, mode in enumerate(star.modes):
        if not mode.amplitude > 0:
            continue
        height, name = PPT * star.peak_amplitude(mode.timed_per_d), names.pop(mode.star, None)
        axes.plot(mode.timed_per_d, height, ls="", ms=7, label=name, **mode_look(star, index))


def draw_fourier(axes: Axes, star: Star) -> None:
    fourier, row = star.tables["fourier"], star.row
    whose = "star 1's" if len(star.pulsators) > 1 else "the"
    style.label(axes, f"Fourier transform of {whose} delays", "Frequency (1/d)", "Amplitude (s)")
    axes.plot(fourier["frequency_per_d"], fourier["amplitude_s"], color=style.INK, lw=0.9)
    highest_per_d, tallest_s = fourier["frequency_per_d"].max(), fourier["amplitude_s"].max()
    if row["amp1_s"] is not None:
        # Enough harmonics to show the noise, with A1 and A2 still apart.
        highest_per_d = min(highest_per_d, 12 * row["nu_orb_per_d"])
        tallest_s = max(tallest_s, row["amp1_s"])
        for order in (1, 2):
            x, y = order * row["nu_orb_per_d"], row[f"amp{order}_s"]
            axes.plot(x, y, "o", color=style.VERMILION, ms=5, label=f"A{order}")
            if x < highest_per_d:
                at = (x + 0.015 * highest_per_d, y + 0.04 * tallest_s)
                axes.text(*at, f"A{order}", size=style.SMALL_PT, color=style.VERMILION)
        first, second = (with_error(row[name], row[f"{name}_err"]) for name in ("amp1_s", "amp2_s"))
        _note(axes, f"Fitted: A1 = {first} s, A2 = {second} s")
    elif row["period_d"] and row["period_d"] < MIN_SEGMENTS_PER_ORBIT * row["segment_d"]:
        period_d, segment_d = row["period_d"], row["segment_d"]
        _note(axes, f"{period_d:.4g} d is too short for segments of {segment_d:.3g} d")
    axes.set_xlim(0, highest_per_d)
    axes.set_ylim(0, 1.33 * tallest_s or 1)


def _note(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.9, text, ha="center", size=style.SMALL_PT, transform=axes.transAxes)


def draw_search(axes: Axes, star: Star) -> None:
    periodogram = star.tables["periodogram"]
    period_d, log_ratio = 1 / periodogram["frequency_per_d"], periodogram["log_likelihood"]
    style.label(axes, "Period search", "Orbital period (d)", "ln(likelihood ratio)")
    axes.set_xscale("log")
    axes.plot(period_d, np.maximum(log_ratio, 0), color=style.INK, lw=0.7)
    steps = [1] if period_d.max() > 300 * period_d.min() else [1, 2, 5]
    ticks_d = np.outer(10.0 ** np.arange(-2, 5), steps).ravel().tolist()
    axes.xaxis.set_major_locator(FixedLocator(ticks_d))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(EngFormatter(sep="", usetex=False, useMathText=False))
    found_d = star.row["period_d"]
    axes.set_xlim(period_d.min(), max(period_d.max(), found_d or 0))
    axes.set_ylim(0, 1.25 * max(log_ratio.max(), LEAST_RATIO_SHOWN))
    if found_d:
        style.mark(axes, found_d, f"{found_d:.4g} d")
