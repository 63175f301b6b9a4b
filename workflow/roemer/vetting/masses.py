"""A binary's true masses, as far as an inclination, Gaia, eclipses or a mass ratio give them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from roemer.arrays import Floats
from roemer.findings import Findings
from roemer.inputs.targets.target import Target
from roemer.model.terms.term import SkyDraws
from roemer.orbits.derived import minimum_mass_msun, semi_major_axis_rsun
from roemer.orbits.kepler import about_mean_direction
from roemer.pulsation.kinds import Kind
from roemer.vetting.conclusion import Conclusion

N_DRAWS = 2000
# The relative error of a mass that the user did not give. Any mass with no error of its own is
# contradicted as if it had this one.
USUAL_MASS_SHARE, CONTRADICTING_SIGMA = 0.1, 3.0
# Two eclipsing stars' radii add up to about this many of the smallest pulsator's, or more.
RADII_OF_A_PAIR = 3.0
# Even stars in contact do not eclipse below an inclination of 53°.
MOST_ECLIPSING_COS = 0.6
# No known companion of a pulsator is heavier. An inclination in radians gives far more.
HEAVIEST_MSUN = 50.0
# A star's light grows by up to this factor on the main sequence, where it starts at about m⁴.
BRIGHTENING = 2.5
# A dwarf must be excluded at 3σ.
DARK_PROBABILITY = 0.997
# If sin i could be under this share of its median, at 2σ, the mass could be half as large again.
FACE_ON_SHARE, TAIL_PERCENT = 0.75, 97.7
_SHARES = (np.arange(N_DRAWS) + 0.5) / N_DRAWS


class Measured(NamedTuple):
    """A value with its 1σ error."""

    value: float
    error: float

    def draws(self, seed: int) -> Floats:
        """Return the value, and then evenly spread draws of a log-normal law about it."""
        return self.value * np.exp(np.r_[0, ndtri(_shuffled(seed))] * self.error / self.value)


def true_masses(conclusion: Conclusion, row: Mapping[str, Any], target: Target) -> Findings:
    """Return the columns of the companion's mass, and a note where star 1's is contradicted.

    `row` is a binary's orbit. Its `inside` is the mass of star 1, or of a triple's inner pair.
    """
    inside: Measured = row["inside"]

    def column(name: str) -> Measured:
        return Measured(row[name], row[f"{name}_err"])

    is_users_own = target.m1_msun and "m1_msun" not in target.looked_up
    usual_msun = 0 if is_users_own else USUAL_MASS_SHARE * inside.value
    inside = Measured(
        inside.value, inside.error if target.m1_msun_err else max(inside.error, usual_msun)
    )
    mass_function, m1_msun = column("mass_function_msun").draws(1), inside.draws(2)
    at_random = minimum_mass_msun(mass_function[1:] / (1 - _SHARES**2) ** 1.5, m1_msun[1:])
    names = "m2_isotropic_msun_p16", "m2_isotropic_msun", "m2_isotropic_msun_p84"
    found = Findings(dict(zip(names, np.percentile(at_random, [16, 50, 84]), strict=True)))
    source, inclination_deg = _inclination(conclusion, row, inside.value, target)
    if (sky := _on_sky(conclusion)) and source == "list":
        seen_deg = _summary(sky.inclination_deg)
        note = "The list's inclination is used. Gaia gives {:.1f} ± {:.1f}°.".format(*seen_deg)
        found.notes.append(note)
    elif sky:
        source, inclination_deg = "gaia", sky.inclination_deg
    sin_cubed = np.abs(np.sin(np.radians(inclination_deg))).clip(1e-2) ** 3
    if "mass_ratio" not in row:
        m2_msun = minimum_mass_msun(mass_function / sin_cubed, m1_msun) if source else None
    else:
        weighed_msun = column("m1sin3i_msun").draws(1) / sin_cubed
        found.notes += _contradiction(_summary(weighed_msun), inside, is_least=not source)
        if source:
            m1_msun, m2_msun = weighed_msun, column("m2sin3i_msun").draws(1) / sin_cubed
        elif found.notes:
            m2_msun = None
        else:
            source, m1_msun = "mass_ratio", np.maximum(m1_msun, weighed_msun)
            m2_msun = column("mass_ratio").draws(4) * m1_msun
            inclination_deg = np.degrees(np.arcsin(np.cbrt(weighed_msun / m1_msun)))
    if m2_msun is not None:
        found.columns["m2_source"] = source
        for name, draws in (("m2_msun", m2_msun), ("inclination_deg", inclination_deg)):
            found.columns[name], found.columns[f"{name}_err"] = _summary(draws)
        if m2_msun[0] > HEAVIEST_MSUN:
            found.notes.append("That inclination makes the companion implausibly heavy.")
        if sky and source == "gaia":
            found += _upper_tail(m2_msun, np.cbrt(sin_cubed))
            found += _companions_light(sky, m1_msun, m2_msun, conclusion.model.delays.kind)
    return found


def _on_sky(conclusion: Conclusion) -> SkyDraws | None:
    """Return the medians and then the draws of a term that sees the row's orbit on the sky."""
    sky = next(filter(None, (term.on_sky(conclusion.fits[0]) for term in conclusion.joined)), None)
    if not sky:
        return None
    sky = sky._replace(node_deg=about_mean_direction(sky.node_deg))
    return SkyDraws(*(np.r_[np.median(draws), np.resize(draws, N_DRAWS)] for draws in sky))


def _upper_tail(m2_msun: Floats, sine: Floats) -> Findings:
    """Where the orbit may be face-on, the mass has a tail that a symmetric error would hide."""
    if np.percentile(sine, 100 - TAIL_PERCENT) > FACE_ON_SHARE * sine[0]:
        return Findings()
    note = (
        f"The orbit may be nearly face-on, so the companion may be far heavier: up to "
        f"{np.percentile(m2_msun, TAIL_PERCENT):.2g} M☉ at {TAIL_PERCENT}%."
    )
    return Findings().warn("near_face_on", note)


def _companions_light(sky: SkyDraws, m1_msun: Floats, m2_msun: Floats, kind: Kind) -> Findings:
    """Return the node and the flux ratio, and flag a companion that no dwarf could be."""
    found, ratio = Findings(), m2_msun / m1_msun
    flux_ratio = ratio * (1 - sky.share) / (1 + ratio * sky.share)
    for name, draws in (("node_deg", sky.node_deg), ("flux_ratio", flux_ratio)):
        found.columns[name], found.columns[f"{name}_err"] = _summary(draws)
    found.columns["node_deg"] %= 360
    # The photocentre's orbit is largest with the faintest dwarf beside the brightest pulsator, or,
    # on the companion's side, with the brightest dwarf.
    brightest_lsun = np.maximum(BRIGHTENING * m1_msun**4, kind.giant_lsun)
    faint, bright = np.minimum(m2_msun**3, m2_msun**5) / brightest_lsun, BRIGHTENING * ratio**4
    shares = [np.abs(1 - light / (1 + light) * (1 + 1 / ratio)) for light in (faint, bright)]
    if np.mean(sky.share > np.maximum(*shares)) > DARK_PROBABILITY:
        note = (
            f"A main-sequence companion of {m2_msun[0]:.3g} M☉ would give more light than it has."
        )
        return found.warn("dark_companion", note)
    if ratio[0] * sky.share[0] < 1:
        other = ratio[0] * (1 + sky.share[0]) / (1 - ratio[0] * sky.share[0])
        found.notes.append(f"A flux ratio of {other:.2g} fits Gaia too, with the same mass.")
    return found


def _inclination(
    conclusion: Conclusion, row: Mapping[str, Any], m1_msun: float, target: Target
) -> tuple[str | None, Floats]:
    """Return what gives the inclination, and its value and draws. With nothing, they are 90°."""
    if target.inclination_deg:
        spread_deg = (target.inclination_deg_err or 0) * np.r_[0, ndtri(_shuffled(3))]
        return "list", target.inclination_deg + spread_deg
    ephemeris = conclusion.ephemeris
    if not (ephemeris and ephemeris.followed_by(conclusion.fits[0].orbit)):
        return None, np.full(N_DRAWS + 1, 90.0)
    # Eclipses need cos i < (R₁ + R₂) / a. They last about that long if they are central.
    eclipses, least_rsun = ephemeris.eclipses, conclusion.model.delays.kind.least_radius_rsun
    half_rad = 2 * np.pi * eclipses.dips[0].half_width * eclipses.period_d / row["period_d"]
    axis_rsun = semi_major_axis_rsun(row["period_d"], m1_msun + row["m2_min_msun"])
    most_cos = min(max(half_rad, RADII_OF_A_PAIR * least_rsun / axis_rsun), MOST_ECLIPSING_COS)
    return "eclipses", np.degrees(np.arccos(most_cos * np.r_[0.5, _shuffled(3)]))


def _contradiction(weighed: Measured, assumed: Measured, is_least: bool) -> list[str]:
    """With no inclination, the two stars' orbits give only the least mass of star 1."""
    error = np.hypot(weighed.error, assumed.error or USUAL_MASS_SHARE * assumed.value)
    excess = (weighed.value - assumed.value) / error
    if (excess if is_least else abs(excess)) < CONTRADICTING_SIGMA:
        return []
    return [
        f"The mass ratio contradicts the assumed mass of {assumed.value:.3g} M☉ (m1_msun): star 1 "
        f"has {'at least ' * is_least}{weighed.value:.3g} ± {weighed.error:.2g} M☉."
    ]


def _shuffled(seed: int) -> Floats:
    return np.random.default_rng(seed).permutation(_SHARES)


def _summary(draws: Floats) -> Measured:
    return Measured(draws[0], np.ptp(np.percentile(draws[1:], [16, 84])) / 2)
