"""The kinds of evidence that come from outside the light curve, in the order they join the fit.

Eclipses are a term too, but they are found in the light curve, and guide the search from the start.
"""

from roemer.findings import Findings
from roemer.model.terms.term import StarData, Term, TermRefused
from roemer.model.terms.velocities.spectroscopy import Spectroscopy

TERMS: list[type[Term]] = [
    Spectroscopy,
]


def terms_of(star: StarData) -> tuple[tuple[Term, ...], Findings]:
    """Return each term that a star has data for, and a warning for each that it cannot use."""
    terms, found = [], Findings()
    for kind in TERMS:
        try:
            terms.append(kind.of(star))
        except TermRefused as refusal:
            found.warn(refusal.flag, str(refusal))
    return tuple(filter(None, terms)), found
