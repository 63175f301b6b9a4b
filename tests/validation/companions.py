"""Eclipses, tides and spots, from the geometry of the stars and not from the fitter's curves."""

from dataclasses import dataclass, replace

import numpy as np

from roemer.inputs.simulated.simulation import TrueOrbit


@dataclass(frozen=True)
class Pair:
    """Two uniform discs. Radii are in semi-major axes, and `light` is star 2's share of it."""

    orbit: TrueOrbit
    radii: tuple[float, float]
    light: float = 0.2
    inclination_deg: float = 89.0
    tide: float = 0.0

    def place(self, time_d):
        """Return star 1's distance beyond star 2, and their distance across the sky."""
        beyond, across = (
            replace(self.orbit, a1sini_s=1.0, omega_deg=self.orbit.omega_deg + turn).delay_s(time_d)
            for turn in (0, 90)
        )
        return beyond, np.hypot(across, beyond * np.cos(np.radians(self.inclination_deg)))

    def flux(self, time_d, pulsation):
        beyond, apart = self.place(time_d)
        shared = shared_area(apart, *self.radii) / np.pi
        first = (
            (1 - self.light) * (1 + pulsation) * (1 - (beyond > 0) * shared / self.radii[0] ** 2)
        )
        second = self.light * (1 - (beyond < 0) * shared / self.radii[1] ** 2)
        return first + second + self.tide * (apart**2 - beyond**2) / (apart**2 + beyond**2) - 1

    @property
    def deeper_star(self):
        """The star whose eclipse takes more light."""
        time_d = np.linspace(0, self.orbit.period_d, 20000)
        darkest = replace(self, tide=0.0).flux(time_d, 0.0).argmin()
        return 1 if self.place(time_d)[0][darkest] > 0 else 2

    def seen_in(self, curve, outer=None):
        """`curve` already has the delays. An `outer` orbit delays the eclipses too."""
        late_d = outer.delay_s(curve.time_d) / 86400 if outer else 0
        return replace(curve, flux=self.flux(curve.time_d - late_d, curve.flux))


def shared_area(apart, first, second):
    """Return the area that two discs of these radii have in common."""

    def segment(own, other):
        cosine = (apart**2 + own**2 - other**2) / (2 * np.maximum(apart, 1e-12) * own)
        angle = np.arccos(np.clip(cosine, -1, 1))
        return own**2 * (angle - np.sin(2 * angle) / 2)

    return segment(first, second) + segment(second, first)


def spot_flux(random, time_d, period_d, amplitude, lifetime_d):
    """Return the dimming by a few spots that grow, fade and rotate at rates of their own."""
    flux, tilt = np.zeros(time_d.size), np.arccos(random.uniform(0, 0.8))
    span_d = np.ptp(time_d) + 2 * lifetime_d
    for _ in range(int(np.ceil(2 * span_d / lifetime_d))):
        latitude, longitude = random.uniform([-1, 0], [1, 2 * np.pi])
        age_d = time_d - time_d[0] + lifetime_d - random.uniform(0, span_d)
        rate_per_d = (1 - 0.02 * np.sin(latitude) ** 2) / period_d
        turned = np.cos(2 * np.pi * rate_per_d * age_d + longitude)
        facing = np.cos(tilt) * np.sin(latitude) + np.sin(tilt) * np.cos(latitude) * turned
        size = amplitude * random.uniform(0.3, 1) * np.exp(-2 * (age_d / lifetime_d) ** 2)
        flux -= size * np.clip(facing, 0, None) * (0.4 + 0.6 * facing)
    return flux
