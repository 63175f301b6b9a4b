"""What no star of the study should suffer: lost data, a second orbit or a false eclipse."""

import re

# Under this share of the stars may lose over this share of their points.
MOST_LOSING, LARGE_LOSS = 0.01, 0.01
MOST_SECOND_ORBITS = 1 / 200


def share_dropped(row, curve):
    """Return the share of the points that the row says were filled, inverted or blown up."""
    counts = re.findall(r"Dropped (\d+) points between", row["message"])
    return sum(map(int, counts)) / curve.time_d.size


def _gain_an_orbit(study):
    return study[(study.set != "host_triple") & study.true_period_d.notna()].n_orbits == 2


def count_rows(study):
    uneclipsed = study[~study.set.isin(["host_eclipsing", "close_binary"])]
    counts = {
        "Lose any points": study.share_dropped > 0,
        f"Lose over {LARGE_LOSS:.0%} of them": study.share_dropped > LARGE_LOSS,
        "Simple binaries with a second orbit": _gain_an_orbit(study),
        "False eclipses": uneclipsed.eclipse_period_d.notna(),
    }
    counts = {title: each for title, each in counts.items() if each.size}
    return list(counts), [[f"{each.sum()} of {each.size:,}" for each in counts.values()]]


def missed_targets(study):
    missed = []
    if (share := (study.share_dropped > LARGE_LOSS).mean()) >= MOST_LOSING:
        missed.append(f"{share:.1%} of the stars lose over {LARGE_LOSS:.0%} of their points")
    if (share := _gain_an_orbit(study).mean()) > MOST_SECOND_ORBITS:
        missed.append(f"{share:.1%} of the simple binaries gain a second orbit")
    return missed
