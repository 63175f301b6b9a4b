"""Each catalogue column's type, unit, UCD and meaning. Every format and the docs derive from it."""

from dataclasses import dataclass, replace

from roemer.orbits.derived import PAPER_ELEMENTS, PERCENTILES, POSTERIOR_COLUMNS


@dataclass(frozen=True)
class Column:
    name: str
    type: type
    unit: str  # as astropy reads it; empty if there is none
    ucd: str
    meaning: str


STATUSES = {
    "binary": (
        "Independent modes, or a mode and velocities or eclipses, agree on an orbit that the "
        "data cover."
    ),
    "long_period": "The modes agree on a delay, but the data do not cover one orbit.",
    "candidate": "A periodic delay that is marginal, has rival orbits, or has no second witness.",
    "no_signal": "The delays were measured and show no orbit.",
    "no_modes": "The light curve has no usable pulsation.",
    "failed": "The data could not be had, read or analysed.",
}


def _text(name: str, ucd: str, meaning: str) -> list[Column]:
    return [Column(name, str, "", ucd, meaning)]


def _count(name: str, meaning: str) -> list[Column]:
    return [Column(name, int, "", "meta.number", meaning)]


def _number(name: str, unit: str, ucd: str, meaning: str) -> list[Column]:
    return [Column(name, float, unit, ucd, meaning)]


def _measured(name: str, unit: str, ucd: str, meaning: str) -> list[Column]:
    return [
        Column(name, float, unit, ucd, meaning),
        Column(f"{name}_err", float, unit, f"stat.error;{ucd}", f"1-sigma error of {name}"),
    ]


def _percentiles(column: Column) -> list[Column]:
    return [
        replace(
            column,
            name=f"{column.name}_p{percent}",
            ucd=f"{column.ucd};stat.median" if percent == 50 else column.ucd,
            meaning=f"{percent}th percentile of the posterior of {column.name}",
        )
        for percent in PERCENTILES
    ]


_SIZE = "phys.size.smajAxis"
_ANGLE = "src.orbital.periastron"

GROUPS: dict[str, list[Column]] = {
    "Identity": [
        *_text("target", "meta.id;meta.main", "The star's id or label"),
        *_text("source", "meta.code", "Where the light curve came from: mast, file or simulated"),
        *_text("status", "meta.code.status", "The verdict"),
        *_text("flags", "meta.code.qual", "Warnings, separated by spaces"),
        *_text("message", "meta.note", "The reason for the verdict, or a failure's cause and cure"),
    ],
    "Data": [
        *_text("time_system", "time.scale", "The time system of t0 and the other times"),
        *_number("t0", "d", "time.epoch", "The first time stamp, from which phases count"),
        *_number("baseline_d", "d", "time.duration", "Time from the first stamp to the last"),
        *_count("n_points", "Points in the light curve"),
        *_count("n_modes", "Modes in the final fit, or timed where there is none"),
        *_count("n_segments", "Segments with a measured delay"),
        *_number("segment_d", "d", "time.interval", "Length of a segment"),
    ],
    "Observables": [
        *_measured("nu_orb_per_d", "1/d", "src.orbital", "Orbital frequency of the delay curve"),
        *_measured("amp1_s", "s", "src.var.amplitude", "A1, the delay's amplitude at nu_orb"),
        *_measured("amp2_s", "s", "src.var.amplitude", "A2, the delay's amplitude at 2 nu_orb"),
        *_measured("tau_max_s", "s", "time.interval;stat.max", "Largest delay of the folded curve"),
        *_measured("tau_min_s", "s", "time.interval;stat.min", "Least delay of the folded curve"),
        *_measured("phi_tau_max", "", "time.phase", "Orbital phase of the largest delay"),
        *_measured("phi_tau_min", "", "time.phase", "Orbital phase of the least delay"),
    ],
    "Orbit": [
        *_measured("period_d", "d", "time.period", "Orbital period"),
        *_measured("a1sini_s", "s", _SIZE, "Projected semi-major axis of star 1, a1 sin i / c"),
        *_measured("ecc", "", "src.orbital.eccentricity", "Eccentricity"),
        *_measured("varpi_rad", "rad", _ANGLE, "Angle of periastron, varpi = omega + 180 deg"),
        *_measured("omega_deg", "deg", _ANGLE, "Spectroscopic argument of periastron of star 1"),
        *_measured("phi_p", "", "time.phase", "Orbital phase of periastron"),
        *_measured("t_peri", "d", "time.epoch", "A time of periastron, in time_system"),
        *_number("chi2_red", "", "stat.fit.chi2", "Reduced chi-squared of the orbit"),
        *_text("method", "meta.code", "The fit that gave the orbit: cadence or cadence+rv"),
    ],
    "Derived": [
        *_measured("mass_function_msun", "solMass", "phys.mass", "Mass function"),
        *_number("m1_msun", "solMass", "phys.mass", "Mass assumed for star 1"),
        *_measured("m2_min_msun", "solMass", "phys.mass;stat.min", "Companion's mass if edge-on"),
        *_measured("k1_kms", "km/s", "spect.dopplerVeloc", "Velocity semi-amplitude of star 1"),
    ],
    "Two pulsators": [
        *_count("n_pulsators", "Pulsating stars in the system; star 1 has the strongest mode"),
        *_measured("a2sini_s", "s", _SIZE, "Projected semi-major axis of star 2, a2 sin i / c"),
        *_measured("mass_ratio", "", "phys.mass;arith.ratio", "m2 / m1, which equals a1 / a2"),
    ],
    "Velocities": [
        *_count("n_velocities", "Radial velocities in the fit"),
        *_measured("gamma_kms", "km/s", "spect.dopplerVeloc", "Systemic velocity"),
        *_number("rv_jitter_kms", "km/s", "stat.stdev", "Velocity scatter beyond the given errors"),
    ],
    "Detection": [
        *_number(
            "false_alarm_prob",
            "",
            "stat.probability",
            "Upper bound on the chance of such a signal from noise, a step in the stamps or one "
            "mode's own modulation; 1 with a single witness",
        ),
        *_number(
            "a1sini_limit_s",
            "s",
            f"{_SIZE};stat.max",
            "Size at which 90% of orbits with periods from 20 d to a third of the baseline "
            "would have been seen",
        ),
    ],
}
GROUPS["Posterior"] = [
    percentile
    for column in [*GROUPS["Orbit"], *GROUPS["Derived"]]
    if column.name in POSTERIOR_COLUMNS
    for percentile in _percentiles(column)
]
GROUPS["The paper's solution"] = [
    measured
    for column in GROUPS["Orbit"]
    if column.name in PAPER_ELEMENTS
    for measured in _measured(
        f"pm_{column.name}", column.unit, column.ucd, f"{column.meaning}, from the averaged delays"
    )
]
GROUPS["Lower bounds"] = [
    *_number(
        "period_lower_d", "d", "time.period;stat.min", "95% lower bound on an open orbit's period"
    ),
    *_number(
        "mass_function_lower_msun",
        "solMass",
        "phys.mass;stat.min",
        "95% lower bound on an open orbit's mass function",
    ),
]
GROUPS["Errors"] = _number(
    "error_scale", "", "arith.factor", "Factor by which the delays' errors were widened; 1 if none"
)
GROUPS["The star"] = [
    *_text("other_ids", "meta.id.cross", "More ids of the star, from the list or the TIC lookup"),
    *_text("joined_ids", "meta.id", "The ids whose archive files were used, separated by ;"),
    *_number("ra_deg", "deg", "pos.eq.ra;meta.main", "Right ascension, from the list or the TIC"),
    *_number("dec_deg", "deg", "pos.eq.dec;meta.main", "Declination, from the list or the TIC"),
    *_text("m1_source", "meta.code", "Where the star's mass is taken from: list, tic or setting"),
]

GROUPS["Datasets"] = _text(
    "instruments", "instr", "The instruments and passbands that were used, separated by ;"
)
GROUPS["Follow-up"] = [
    *_number(
        "t_best_sector",
        "d",
        "time.epoch",
        "Middle of the further TESS sector that would best part a candidate's rival orbits",
    ),
    *_number(
        "t_best_velocity",
        "d",
        "time.epoch",
        "Time of the radial velocity that would best part a candidate's rival orbits",
    ),
]
GROUPS["Pulsation"] = [
    *_text("pulsator_kind", "src.class", "The kind of pulsator that was assumed"),
    *_measured(
        "period_change_d_per_myr",
        "d/Myr",
        "time.period;arith.diff",
        "Rate of change of the strongest mode's period, for the kinds in which it is fitted",
    ),
]
GROUPS["Eclipses"] = [
    *_measured("eclipse_period_d", "d", "time.period", "Period of the eclipses"),
    *_measured("t_eclipse", "d", "time.epoch", "A middle of the deeper eclipse, in time_system"),
    Column(
        "eclipsed_star",
        int,
        "",
        "meta.code",
        "The star that is hidden in the deeper eclipse: 1, the pulsator, or 2, its companion",
    ),
]
GROUPS["Triples"] = _count(
    "n_orbits", "Orbits fitted: 2 in a triple, whose row has the more significant one"
)
GROUPS["An open outer orbit"] = [
    replace(
        column,
        name=f"outer_{column.name}",
        meaning=column.meaning.replace("an open orbit's", "a further, open orbit's"),
    )
    for column in GROUPS["Lower bounds"]
]
GROUPS["Tides and beaming"] = [
    *_measured(
        "tide_ppm",
        "",
        "src.var.amplitude",
        "Semi-amplitude of the light, in ppm, at twice the orbit's frequency and in the phase of "
        "its tides",
    ),
    *_measured(
        "beaming_ppm",
        "",
        "src.var.amplitude",
        "Semi-amplitude of the light, in ppm, at the orbit's frequency and in the phase of its "
        "Doppler beaming",
    ),
]

COLUMNS: dict[str, Column] = {column.name: column for group in GROUPS.values() for column in group}

# The table of orbits has these, and then the catalogue's own groups.
RANKING = [
    Column(
        "rank", int, "", "meta.code.rank", "The solution's place among the star's; 1 is the best"
    ),
    *_number("probability", "", "stat.probability", "Its probability, if the star has an orbit"),
    Column("orbit", int, "", "meta.id.part", "The orbit within that solution; 1 is the innermost"),
]
ORBIT_GROUPS = ("Orbit", "Derived", "Two pulsators", "Errors")
_ORIGIN = [COLUMNS["time_system"], COLUMNS["t0"]]
ORBIT_COLUMNS: dict[str, Column] = {
    column.name: column
    for group in ([COLUMNS["target"]], RANKING, *(GROUPS[name] for name in ORBIT_GROUPS), _ORIGIN)
    for column in group
}

_CELL = [
    *_number("period_min_d", "d", "time.period;stat.min", "The cell's shortest period"),
    *_number("period_max_d", "d", "time.period;stat.max", "Its longest period"),
    *_number("mass_ratio_min", "", "phys.mass;arith.ratio;stat.min", "Its least m2 / m1"),
    *_number("mass_ratio_max", "", "phys.mass;arith.ratio;stat.max", "Its largest m2 / m1"),
]
_CHANCE = _number(
    "probability", "", "stat.probability", "The chance that a companion there makes a binary"
)
_RATES = [
    *_count("n_detected", "Companions found, by mass ratio if it is known and else by its minimum"),
    *_number("effective_stars", "", "meta.number", "The sum of the stars' completeness"),
    *_number("fraction", "", "arith.ratio", "Share of stars with one; 0 if none was found"),
    *_number("fraction_p16", "", "arith.ratio", "Its 16th percentile; 0 if none was found"),
    *_number("fraction_p84", "", "arith.ratio", "Its 84th percentile"),
    *_number("fraction_p95", "", "arith.ratio", "Its 95% upper limit"),
]
COMPLETENESS_COLUMNS = {column.name: column for column in (COLUMNS["target"], *_CELL, *_CHANCE)}
OCCURRENCE_COLUMNS = {column.name: column for column in (*_CELL, *_RATES)}
