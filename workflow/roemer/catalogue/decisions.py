"""A decision in its star's row, and whether the orbit is still the one that was decided on."""

from collections.abc import Mapping
from typing import Any

from roemer.inputs.decisions import CHOICES, Decision

# Within either of these, an element is of the same orbit: rounded, or measured better.
SAME_SIGMA, SAME_SHARE = 3.0, 0.01
FLAGS = {
    "decision_outdated": (
        "The status or the orbit has changed since the decision was made. The decision still "
        "counts: look at the star again, and confirm or change it."
    )
}


def with_decision(row: Mapping[str, Any], decision: Decision | None) -> dict[str, Any]:
    """Return the row with the decision's columns. Its status and its numbers stay as they are."""
    if decision is None:
        return dict(row)
    decided = {**row, "decision": decision.choice, "decision_note": decision.note}
    if decision.choice and (former := _former_values(row, decision)):
        note = f"It was {CHOICES[decision.choice]} with {', '.join(former)}."
        decided["flags"] = f"{row['flags']} decision_outdated".lstrip()
        decided["message"] = f"{row['message']} {note}".lstrip()
    return decided


def rejected_note(count: int) -> str:
    """Return the sentence that counts the binaries that a journal's table leaves out."""
    stars = "binary is" if count == 1 else "binaries are"
    return f" {count} rejected {stars} left out." if count else ""


def _former_values(row: Mapping[str, Any], decision: Decision) -> list[str]:
    """Return what the decision says of the star and no longer holds."""
    former = [f"the status {decision.status}"] * (decision.status not in (None, row["status"]))
    for name, was in decision.elements.items():
        now, error = row[name], row.get(f"{name}_err") or 0
        if now is None or abs(now - was) > max(SAME_SIGMA * error, SAME_SHARE * abs(now)):
            former.append(f"{name} = {was:.6g}")
    return former
