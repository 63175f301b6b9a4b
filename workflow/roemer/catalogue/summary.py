"""The few lines that end a run."""

import json
from pathlib import Path

# More names than this would scroll the counts off the screen.
_MOST_NAMES = 40


def summarise(record_path: Path) -> str:
    """Return the count of each status and the failed stars' names, from the assembly's record."""
    record = json.loads(record_path.read_text(encoding="utf-8"))
    results, failed = record_path.parent, record["failed"]
    total = sum(record["counts"].values())
    lines = ["", f"{total} {'star' if total == 1 else 'stars'} in {results / 'catalogue.csv'}"]
    lines += [f"{count:>7}  {status}" for status, count in record["counts"].items()]
    if failed:
        names = ", ".join(_printable(name) for name in failed[:_MOST_NAMES])
        more = f" and {len(failed) - _MOST_NAMES} more" if len(failed) > _MOST_NAMES else ""
        lines += [f"Failed: {names}{more}", "Each row's message gives the cause and the remedy."]
    if decided := record.get("decisions"):
        lines.append(f"Decisions: {', '.join(f'{n} {choice}' for choice, n in decided.items())}.")
    if n_outdated := record.get("n_outdated"):
        lines.append(f"{n_outdated} made on another result: see the flag decision_outdated.")
    if n_forgotten := record.get("n_forgotten"):
        lines.append(
            f"Warning: the last catalogue had {n_forgotten} decisions, and this one has none. Set "
            "decisions again, or rejected stars are back in the journal's tables."
        )
    for old, new in record.get("renamed", {}).items():
        lines.append(f"Your column {_printable(old)} is now {_printable(new)}: its name is taken.")
    if record.get("removed_rates"):
        lines.append("The occurrence rates were removed, since occurrence.enabled is not true.")
    lines.append(f"Open {results / 'index.html'} to see them.")
    if (results / "occurrence.json").exists():
        rates = json.loads((results / "occurrence.json").read_text(encoding="utf-8"))
        lines.append(f"The occurrence rates are in {results / 'survey.html'}.")
        if n_left_out := len(rates["left_out"] + rates["unfinished"]):
            lines.append(f"They leave out {n_left_out}: constrained, or of unknown completeness.")
    return "\n".join(lines)


def _printable(name: str) -> str:
    return name if name.isprintable() else ascii(name)
