"""The intermediate steps of Murphy & Shibahashi (2015), one figure each."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from roemer.orbits.kepler import Orbit
from roemer.phase_modulation import first_guess
from roemer.phase_modulation.curve_fit import residual_s
from roemer.phase_modulation.fourier import Observables
from roemer.report import style
from roemer.report.corner import corner_figure
from roemer.report.curves import PHASE_LABEL, PHASES
from roemer.report.rounding import with_error
from roemer.report.star import Star

_BRANCHES = {"kept": (style.BLUE, "-"), "mirror": (style.VERMILION, "--")}
MAP_POINTS = 61
# The map reaches this many standard deviations from the fit.
MAP_SIGMAS = 6


class Diagnostic(NamedTuple):
    name: str
    meaning: str
    figure: Figure


class PaperMethod:
    """What the paper's method measured, guessed and fitted for star 1."""

    def __init__(self, star: Star) -> None:
        fourier, fit = star.records["extract_fourier"], star.records["fit_orbit"]
        self.row, self.solution = star.row, fit["solution"]
        self.observed = Observables(**fourier["observables"])
        self.errors = Observables(**fourier["errors"])
        self.guesses = {name: Orbit(**fit["first_guess"][name]["orbit"]) for name in _BRANCHES}
        self.fitted, self.curve = Orbit(**fit["orbit"]), star.paper_curve

    def chi2_per_point(self, orbit: Orbit, sizes_s: np.ndarray) -> np.ndarray:
        """Return χ²/N of the orbit scaled to each size."""
        delay_s = residual_s(self.curve, replace(orbit, a1sini_s=0.0))
        shape = delay_s - residual_s(self.curve, replace(orbit, a1sini_s=1.0))
        return (delay_s - np.outer(sizes_s, shape)) ** 2 @ self.curve.weight[0] / delay_s.size


def diagnostic_figures(star: Star) -> Iterator[Diagnostic]:
    """Draw the paper's steps if the row has its observables, and any posterior's corner plot."""
    if star.row["amp1_s"] is not None:
        method = PaperMethod(star)
        for name, (draw, meaning) in _STEPS.items():
            figure = style.new_figure(7.2, 4.4)
            style.write(figure, 0.85, 0.35, style.short_name(star.row["target"]), weight="bold")
            draw(style.add_panel(figure, 0.85, 0.75, 6.1, 3.0), method)
            yield Diagnostic(name, meaning, figure)
    if "posterior" in star.tables:
        yield Diagnostic("corner", "The posterior of each pair of elements", corner_figure(star))


def _draw_amplitude_ratio(axes: Axes, method: PaperMethod) -> None:
    observed, errors = method.observed, method.errors
    ratio = 2 * observed.amp2_s / observed.amp1_s
    error = np.hypot(2 * errors.amp2_s, ratio * errors.amp1_s) / observed.amp1_s
    ecc = np.linspace(1e-3, 1, 200)
    style.label(axes, "Amplitude ratio", "Eccentricity", "2 A2 / A1")
    axes.plot(ecc, first_guess.amplitude_ratio(ecc), color=style.INK, label="J₂(2e) / J₁(e)")
    axes.axhspan(ratio - error, ratio + error, color=style.BLUE, alpha=0.2, lw=0)
    axes.axhline(ratio, color=style.BLUE, ls="--", label=f"measured, {with_error(ratio, error)}")
    axes.set(xlim=(0, 1), ylim=(0, max(1, 1.2 * ratio)))
    guessed = method.guesses["kept"].ecc
    style.mark(axes, guessed, f"e = {guessed:.2f}")
    style.key(axes)


def _draw_psi(axes: Axes, method: PaperMethod) -> None:
    ecc = method.guesses["kept"].ecc
    style.label(axes, f"Ψ at e = {ecc:.2f}", "Phase of periastron, φₚ", "Ψ (rad)")
    axes.axhline(0, color=style.FAINT, lw=0.7)
    axes.plot(PHASES, first_guess.psi_rad(PHASES, ecc, method.observed), color=style.INK)
    for (name, guess), marker in zip(method.guesses.items(), "os", strict=True):
        height = first_guess.psi_rad(np.array([guess.phi_p]), ecc, method.observed)
        text = f"{name}, φₚ = {guess.phi_p:.3f}"
        axes.plot(guess.phi_p, height, marker, color=_BRANCHES[name][0], label=text)
    axes.set_xlim(0, 1)
    axes.margins(y=0.2)
    style.mark(axes, method.observed.phi_tau_max, "farthest", style.GREY)
    style.mark(axes, method.observed.phi_tau_min, "nearest", style.GREY)
    style.key(axes)


def _draw_discriminants(axes: Axes, method: PaperMethod) -> None:
    varpi_rad = 2 * np.pi * PHASES
    style.label(axes, "Discriminants", "ϖ (rad)", "D1 (thick) and D2 (thin)")
    axes.axhline(0, color=style.FAINT, lw=0.7)
    for name, guess in method.guesses.items():
        colour, line = _BRANCHES[name]
        first, second = first_guess.discriminants(varpi_rad, guess, method.observed)
        text = f"{name}, ϖ = {guess.varpi_rad:.2f}"
        axes.plot(varpi_rad, first, line, color=colour, lw=2.2, label=text)
        axes.plot(varpi_rad, second, line, color=colour, lw=0.9)
        axes.plot(guess.varpi_rad, 0, "o", color=colour, mec=style.INK, zorder=3)
    axes.set_xlim(0, 2 * np.pi)
    style.key(axes)


def _draw_first_guesses(axes: Axes, method: PaperMethod) -> None:
    curve = method.curve
    style.label(axes, "First guesses", PHASE_LABEL, "Delay (s)")
    phase = curve.elapsed_d * method.observed.nu_orb_per_d % 1
    # The points get the zero point and slope that suit the fit, and so count from the barycentre.
    delay_s = method.fitted.delay_s(curve.sample_d).mean(axis=1) + residual_s(curve, method.fitted)
    style.points(axes, phase, delay_s, curve.weight[0] ** -0.5, style.GREY, ms=2.5, zorder=2)
    for name, guess in method.guesses.items():
        colour, line = _BRANCHES[name]
        model_s = guess.delay_s(PHASES * guess.period_d)
        text = f"{name}, χ²/N = {method.chi2_per_point(guess, np.array([guess.a1sini_s]))[0]:.2f}"
        axes.plot(PHASES, model_s, line, color=colour, label=text, zorder=4)
    axes.set_xlim(0, 1)
    style.key(axes)


def _draw_chi2_map(axes: Axes, method: PaperMethod) -> None:
    fitted, row = method.fitted, method.row
    ecc = _about(method, "ecc", max(first_guess.MAX_GUESSED_ECC, fitted.ecc, row["ecc"]))
    sizes_s = _about(method, "a1sini_s", np.inf)
    angles = fitted.varpi_rad, fitted.phi_p
    orbits = (Orbit.from_elements(fitted.period_d, 1.0, each, *angles) for each in ecc)
    chi2 = [method.chi2_per_point(orbit, sizes_s) for orbit in orbits]
    style.label(axes, "χ²/N", "Eccentricity", "a₁ sin i / c (s)")
    contours = axes.contour(ecc, sizes_s, np.transpose(chi2), 10, colors=style.GREY, linewidths=0.8)
    axes.clabel(contours, fontsize=style.SMALL_PT)
    axes.plot(fitted.ecc, fitted.a1sini_s, "x", color=style.VERMILION, label="fit to the segments")
    errors = row["a1sini_s_err"], row["ecc_err"]
    axes.errorbar(row["ecc"], row["a1sini_s"], *errors, "o", color=style.BLUE, label="catalogue")
    axes.set(xlim=ecc[[0, -1]], ylim=sizes_s[[0, -1]])
    style.key(axes)


def _about(method: PaperMethod, name: str, highest: float) -> np.ndarray:
    """Return a grid that holds both the paper's solution and the catalogue's."""
    values = method.solution[name], method.row[name]
    reach = MAP_SIGMAS * (method.solution[f"{name}_err"] or method.row[f"{name}_err"])
    return np.linspace(max(min(values) - reach, 0), min(max(values) + reach, highest), MAP_POINTS)


_STEPS: dict[str, tuple[Callable[[Axes, PaperMethod], None], str]] = {
    "amplitude_ratio": (_draw_amplitude_ratio, "The first guess of e, from A2 / A1"),
    "psi": (_draw_psi, "Ψ, whose two roots are the possible phases of periastron"),
    "discriminants": (_draw_discriminants, "D1 and D2, which are both 0 at each guess's ϖ"),
    "first_guesses": (_draw_first_guesses, "Both first guesses over the averaged delays"),
    "chi2_map": (_draw_chi2_map, "χ²/N against e and a₁ sin i / c, the other elements held"),
}
