"""The study's tables, its completeness map, and the targets that it must meet."""

from itertools import pairwise

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import binom

from tests.validation import (
    astronomer,
    gaia,
    ground,
    impostors,
    kinds,
    side_effects,
    survey,
    systems,
    timings,
)
from tests.validation.calibration import PROBABILITY_EDGES, calibration

STATUSES = ("binary", "long_period", "candidate", "no_signal", "no_modes")
ELEMENTS = {"period_d": "P", "a1sini_s": "a1 sin i/c", "ecc": "e"}
TITLES = {
    "single": "Simulated single stars, Kepler",
    "tess_single": "Simulated single stars, years of TESS",
    "brief_single": "Simulated single stars, 1 to 4 TESS sectors",
    "joined_single": "Simulated single stars, Kepler and TESS",
    "host_null": "Real stars, orbit taken out",
    "host_cut_null": "The same, cut to sectors or into two missions",
    "population": "Simulated, published orbits",
    "map": "Simulated, small orbits",
    "host": "Real stars, orbit put in",
    "tess": "Simulated orbits, years of TESS",
    "host_cut": "Real stars, orbit put in, cut to sectors",
    "joined": "Simulated orbits, Kepler and TESS",
    "host_joined": "Real stars, orbit put in, cut into two missions",
}
KEPLER_GROUPS = {"Kepler, simulated": ("population", "map"), "Kepler, real": ("host",)}
SPARSE_GROUPS = {
    "TESS windows, simulated": ("tess",),
    "TESS windows, real": ("host_cut",),
    "Two missions, simulated": ("joined",),
    "Two missions, real": ("host_joined",),
}
GROUPS = KEPLER_GROUPS | SPARSE_GROUPS
# A few dozen binaries cannot measure a share to 10%, so real and simulated stars are pooled.
WINDOWS = {"TESS windows": ("tess", "host_cut"), "Two missions": ("joined", "host_joined")}
RANGES_D = {"2 to 25 d": (2, 25), "25 to 1,000 d": (25, 1000), "1,500 to 4,000 d": (1500, 4000)}
STRONG_SIGMA = 10
WRONG_SIGMA = 5
ALARM_LEVELS = (0.1, 0.01, 0.001)


def scored(study):
    """Add each element's error in σ, and whether the orbit was found."""
    study = study.astype(
        dict.fromkeys(["a2sini_s", "a2sini_s_err", "period_lower_d"], float)
    ).copy()
    # If the strongest mode is set aside, the two pulsators change numbers.
    turned = (study.n_pulsators == 2) & (
        np.cos(np.radians(study.omega_deg - study.true_omega_deg)) < 0
    )
    turned &= study.ecc > 3 * study.ecc_err
    study.loc[turned, ["a1sini_s", "a1sini_s_err"]] = study.loc[
        turned, ["a2sini_s", "a2sini_s_err"]
    ].to_numpy()
    for name in ELEMENTS:
        study[f"z_{name}"] = (study[name] - study[f"true_{name}"]) / study[f"{name}_err"]
    is_binary = (study.status == "binary") & study.true_period_d.notna()
    study["wrong"] = is_binary & (
        study[[f"z_{n}" for n in ELEMENTS]].abs().max(axis=1) > WRONG_SIGMA
    )
    study["found"] = is_binary & (study.z_period_d.abs() < WRONG_SIGMA)
    study["strong"] = study.true_a1sini_s > STRONG_SIGMA * study.expected_error_s
    return study


def strong_orbits(study, sets, range_d):
    return study[study.set.isin(sets) & study.strong & study.true_period_d.between(*range_d)]


def coverage(study, sets):
    """Return the number of binaries, and each element's share within 1σ and its mean error."""
    rows = study[study.set.isin(sets) & (study.status == "binary")]
    errors = {name: rows[f"z_{name}"] for name in ELEMENTS}
    return len(rows), {name: ((z.abs() < 1).mean(), z.mean()) for name, z in errors.items()}


def markdown(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def false_alarms(study):
    """Return the simulated single stars' probabilities."""
    return study[study.set.str.endswith("single")].false_alarm_prob


def rms(pulls):
    return float(np.sqrt(np.nanmean(np.square(pulls.to_numpy(float)))))


def split_table(pulls):
    def line(title, rows):
        cells = [f"{rms(rows[name]):.2f}" for name in ELEMENTS]
        return [
            title,
            f"{len(rows.dropna())} of {len(rows)}",
            *cells,
            f"{rms(rows[list(ELEMENTS)]):.2f}",
        ]

    lines = [line(f"KIC {kic}", rows) for kic, rows in pulls.groupby("kic", sort=False)]
    return markdown(
        ["Star", "Splits solved", *ELEMENTS.values(), "All"], [*lines, line("Pooled", pulls)]
    )


def calibration_table(study):
    by_window = [calibration(study, sets) for sets in WINDOWS.values()]
    rows = [
        [f"{low:g} to {high:g}", *(f"{b.right} of {b.count}; {b.promised:.1f}" for b in bins)]
        for (low, high), *bins in zip(pairwise(PROBABILITY_EDGES), *by_window, strict=True)
    ]
    return markdown(["Probability", *WINDOWS], rows)


def bounds_table(study):
    rows = study[(study.status == "long_period") & study.true_period_d.notna()]
    mass_function = (rows.true_a1sini_s / 499.005) ** 3 / (rows.true_period_d / 365.25) ** 2
    held = rows.true_period_d > rows.period_lower_d, mass_function > rows.mass_function_lower_msun
    return markdown(
        ["Stars", "P", "Mass function"], [[len(rows), *(f"{h.mean():.0%}" for h in held)]]
    )


def tables(part, study, pulls, surveys):
    """Return the tables of one part, from its rows."""
    sections = {}
    if part == "kinds":
        sections["Single stars"] = kinds.single_rows(study)
        sections["The same kinds with orbits"] = kinds.orbit_rows(study)
        sections["Period changes, against the steady one put in"] = kinds.period_change_rows(study)
    if part == "imitations":
        sections["Verdicts"] = impostors.verdict_rows(study)
    if part == "ground":
        sections["Verdicts"] = ground.verdict_rows(study)
        sections["The best solutions: share within 1σ, and mean error"] = ground.error_rows(study)
    if part == "astronomer":
        sections["Predictions three years on: share within 1σ"] = astronomer.prediction_rows(study)
        sections["Verdicts under a prior"] = astronomer.prior_rows(study)
    if part == "timings":
        sections["Verdicts"] = timings.verdict_rows(study)
        sections["Strong orbits that are the best solution: share within 1σ, and mean error"] = (
            timings.orbit_rows(study)
        )
    if part == "gaia":
        sections["Verdicts"] = gaia.verdict_rows(study)
        sections["True masses and angles: share within 1σ, and mean error"] = gaia.error_rows(study)
    if part == "systems":
        sections["Stars found"] = systems.count_rows(study)
        sections["Their 1σ intervals that hold the truth"] = systems.coverage_rows(study)
    if part == "survey":
        sections["Companions: the share found; the share predicted"] = survey.share_rows(study)
    if part == "survey" and surveys is not None:
        sections[f"Rates in {survey.N_SURVEYS} surveys"] = survey.rate_rows(surveys)
    own = delta_scuti_tables(study, pulls) if part == "delta_scuti" else []
    own += [f"**{name}**\n\n{markdown(*table)}" for name, table in sections.items() if table[1]]
    return "\n\n".join(own)


def checks(part, study):
    """Return the table of what should never happen. It is printed, and too dull for the docs."""
    return "" if part == "timings" else markdown(*side_effects.count_rows(study))


def delta_scuti_tables(study, pulls):
    study = scored(study)
    verdicts = [
        [
            title,
            len(rows := study[study.set == kind]),
            *((rows.status == s).sum() for s in STATUSES),
        ]
        for kind, title in TITLES.items()
        if (study.set == kind).any()
    ]
    recovery, errors = [], []
    for title, sets in GROUPS.items():
        if not study.set.isin(sets).any():
            continue
        found = [strong_orbits(study, sets, range_d).found for range_d in RANGES_D.values()]
        cells = [f"{f.sum()} of {f.size} ({f.mean():.0%})" if f.size else "" for f in found]
        recovery.append([title, *cells])
    for title, sets in (GROUPS | {f"{k}, both": v for k, v in WINDOWS.items()}).items():
        if not study.set.isin(sets).any():
            continue
        count, shares = coverage(study, sets)
        cells = [f"{share:.0%}, {bias:+.2f}σ" for share, bias in shares.values()]
        errors.append([title, count, *cells, study[study.set.isin(sets)].wrong.sum()])
    singles = false_alarms(study)
    alarms = [[p, f"{p * singles.size:.1f}", (singles < p).sum()] for p in ALARM_LEVELS]
    sections = {
        "Verdicts": markdown(["Set", "Stars", *(f"`{s}`" for s in STATUSES)], verdicts),
        f"False-alarm probabilities of the {singles.size} simulated single stars": markdown(
            ["Below", "Chance allows", "Found"], alarms
        ),
        f"Orbits above {STRONG_SIGMA} times their expected error that are `binary` at the right "
        "period": markdown(["Stars", *RANGES_D], recovery),
        "Share of 1σ intervals that hold the truth, and mean error": markdown(
            ["Stars", "Binaries", *ELEMENTS.values(), f"Off by over {WRONG_SIGMA}σ"], errors
        ),
        "Solutions in sparse data: how many are right, and how many their probabilities promise": (
            calibration_table(study)
        ),
        "Share of `long_period` stars above their 95% lower bounds": bounds_table(study),
    }
    if pulls is not None:
        sections["Real stars split into two sets of modes: rms of the pulls"] = split_table(pulls)
    return [f"**{title}**\n\n{table}" for title, table in sections.items()]


def missed_targets(part, study, pulls, surveys):
    own = {
        "delta_scuti": lambda: missed_by_delta_scuti(scored(study), pulls),
        "kinds": lambda: kinds.missed_targets(study),
        "systems": lambda: systems.missed_targets(study),
        "survey": lambda: survey.missed_targets(study, surveys),
        "imitations": lambda: impostors.missed_targets(study),
        "ground": lambda: ground.missed_targets(study),
        "astronomer": lambda: astronomer.missed_targets(study),
        "gaia": lambda: gaia.missed_targets(study),
    }
    if part == "timings":
        return [f"{part}: {each}" for each in timings.missed_targets(study)]
    return [f"{part}: {each}" for each in own[part]() + side_effects.missed_targets(study)]


def missed_by_delta_scuti(study, pulls):
    missed = []
    singles = study[study.set == "single"].status
    for status, allowed in (("binary", 0.002), ("candidate", 0.03)):
        if (share := (singles == status).mean()) > allowed:
            missed.append(f"{share:.1%} of the Kepler singles are {status}")
    if (study[study.set.str.endswith("null")].status == "binary").any():
        missed.append("A real star without its orbit is binary")
    alarms = false_alarms(study)
    for level in ALARM_LEVELS:
        if (count := (alarms < level).sum()) > binom.ppf(0.95, alarms.size, level):
            missed.append(f"{count} of {alarms.size} false-alarm probabilities are below {level}")
    if pulls is not None and not 0.7 <= rms(pulls[list(ELEMENTS)]) <= 1.4:
        missed.append(f"The split-mode pulls have an rms of {rms(pulls[list(ELEMENTS)]):.2f}")
    for title in list(KEPLER_GROUPS)[: 1 if pulls is None else 2]:
        if (share := strong_orbits(study, GROUPS[title], (25, 1000)).found.mean()) < 0.95:
            missed.append(f"{title}: {share:.0%} of strong orbits found")
        for name, (share, bias) in coverage(study, GROUPS[title])[1].items():
            if abs(share - 0.68) > 0.08 or abs(bias) > 0.3:
                missed.append(f"{title}: {name} has coverage {share:.1%} and bias {bias:+.2f}σ")
    for title, sets in WINDOWS.items():
        for name, (share, _) in coverage(study, sets)[1].items():
            if abs(share - 0.68) > 0.1:
                missed.append(f"{title}: {name} has coverage {share:.1%}")
        missed += [f"{title}: {each}" for each in calibration(study, sets) if not each.holds]
    return missed


def completeness_map(study):
    rows = scored(study).query("set in ['population', 'map', 'host']")
    edges = [2, 6, 20, 60, 180, 500, 1000, 1400], [1, 3, 10, 30, 100, 300, 1000]
    where = rows.true_period_d, rows.true_a1sini_s
    total, found = (np.histogram2d(*where, edges, weights=w)[0] for w in (None, rows.found * 1.0))
    share = np.ma.divide(found, total)
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.add_subplot(xlabel="Period (d)", ylabel="a₁ sin i / c (s)")
    image = axes.pcolormesh(share.T, cmap="cividis", vmin=0, vmax=1)
    axes.set_xticks(range(len(edges[0])), edges[0])
    axes.set_yticks(range(len(edges[1])), edges[1])
    for i, j in zip(*np.nonzero(total), strict=True):
        colour, text = (
            "black" if share[i, j] > 0.5 else "white",
            f"{found[i, j]:.0f}/{total[i, j]:.0f}",
        )
        axes.text(i + 0.5, j + 0.5, text, ha="center", va="center", color=colour)
    figure.colorbar(image, label="Share found as binary")
    return figure


def rewrite(docs, marker, table):
    """Replace what stands between two markers of the page."""
    page, start, end = docs / "validation.md", f"<!-- {marker} -->", f"<!-- /{marker} -->"
    before, _, rest = page.read_text(encoding="utf-8").partition(start)
    page.write_text(f"{before}{start}\n{table}\n{end}{rest.partition(end)[2]}", "utf-8")
