"""Lower bounds for an orbit that the data do not cover."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from roemer.model.fit import Fit
from roemer.orbits.derived import describe_orbit

CONFIDENCE = 0.95


def lower_bound(fits: Sequence[Fit], name: str) -> float:
    """Return the value that a positive column exceeds, taking each fit as log-normal in it."""
    described = [describe_orbit(fit.orbit, fit.covariance, 0.0, 0.0) for fit in fits]
    centres = np.log([each[name] for each in described])
    widths = np.array([each[f"{name}_err"] / each[name] for each in described])
    probabilities = np.array([fit.probability for fit in fits])

    def excess(log_value: float) -> float:
        return float(probabilities @ ndtr((centres - log_value) / widths)) - CONFIDENCE

    return float(np.exp(brentq(excess, (centres - 5 * widths).min(), centres.max())))
