"""The kinds of evidence that come from outside the light curve, in the order they join the fit.

Eclipses are a term too, but they are found in the light curve, and guide the search from the start.
"""

from roemer.errors import InputError
from roemer.findings import Findings
from roemer.model.terms.gaia.epochs import GaiaEpochs
from roemer.model.terms.gaia.row import GaiaOrbit
from roemer.model.terms.term import StarData, Term, TermRefused
from roemer.model.terms.velocities.spectroscopy import Spectroscopy

TERMS: list[type[Term]] = [
    Spectroscopy,
    GaiaEpochs,
    GaiaOrbit,
]

# Any term may be left out for these reasons.
_REFUSALS = {
    "unreadable": "could not be read",
    "contradicts": "contradict the delays",
    "ambiguous": "leave more than one orbit possible",
}
TERM_FLAGS = {
    f"{term.short_name}_{cause}": f"The {term.name} {reason}, and were not used."
    for term in TERMS
    for cause, reason in _REFUSALS.items()
} | {flag: meaning for term in TERMS for flag, meaning in term.flags.items()}


def terms_of(star: StarData) -> tuple[tuple[Term, ...], Findings]:
    """Return each term that a star has data for, and a warning for each that it cannot use."""
    terms: dict[str, Term | None] = {}
    found = Findings()
    for kind in TERMS:
        try:
            terms[kind.short_name] = terms.get(kind.short_name) or kind.of(star)
        except TermRefused as refusal:
            found.warn(refusal.flag, str(refusal))
        except InputError as error:
            found.warn(f"{kind.short_name}_unreadable", f"The {kind.name} were not used: {error}")
    return tuple(filter(None, terms.values())), found
