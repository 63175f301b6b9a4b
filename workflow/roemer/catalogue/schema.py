"""Each catalogue column's type, unit, UCD and meaning. Every format and the docs derive from it."""

from dataclasses import replace

from roemer.catalogue.decisions import FLAGS as DECISION_FLAGS
from roemer.findings import Column, count, measured, number, text
from roemer.inputs.lightcurves.flags import FLAGS as READING_FLAGS
from roemer.model.terms.listed import TERMS
from roemer.orbits.derived import PAPER_ELEMENTS, PERCENTILES, POSTERIOR_COLUMNS
from roemer.vetting.flags import FLAGS as ANALYSIS_FLAGS

FLAGS = ANALYSIS_FLAGS | READING_FLAGS | DECISION_FLAGS
STATUSES = {
    "binary": (
        "Independent modes, or a mode and velocities, eclipses or Gaia, agree on an orbit that "
        "the data cover."
    ),
    "long_period": "The modes agree on a delay, but the data may not cover one orbit.",
    "candidate": "A periodic delay that is marginal, has rival orbits, or has no second witness.",
    "no_signal": "The delays were measured and show no orbit.",
    "no_modes": "The light curve has no usable pulsation, and no eclipses to time.",
    "failed": "The data could not be had, read or analysed.",
}


def _percentile(column: Column, percent: int) -> Column:
    ucd = f"{column.ucd};stat.median" if percent == 50 else column.ucd
    meaning = f"{percent}th percentile of the posterior of {column.name}"
    return replace(column, name=f"{column.name}_p{percent}", ucd=ucd, meaning=meaning)


_SIZE, _ANGLE, _AMPLITUDE = "phys.size.smajAxis", "src.orbital.periastron", "src.var.amplitude"
_FROM_MEAN = "delay, counted from the mean delay and not from the barycentre"

GROUPS: dict[str, list[Column]] = {
    "Identity": [
        *text("target", "meta.id;meta.main", "The star's id or label"),
        *text("source", "meta.code", "Where the light curve came from: mast, file or simulated"),
        *text("status", "meta.code.status", "The verdict"),
        *text("flags", "meta.code.qual", "Warnings, separated by spaces"),
        *text("message", "meta.note", "The reason for the verdict, or a failure's cause and cure"),
    ],
    "Data": [
        *text(
            "time_system",
            "time.scale",
            "Of t0 and the other times: file, or BJD_TDB for Julian dates, which under the flag "
            "not_barycentric were not converted to it",
        ),
        *number("t0", "d", "time.epoch", "The first time stamp, from which phases count"),
        *number("baseline_d", "d", "time.duration", "Time from the first stamp to the last"),
        *count("n_points", "Points in the light curve"),
        *count("n_modes", "Modes in the final fit, or timed where there is none"),
        *count("n_segments", "Segments with a measured delay"),
        *number("segment_d", "d", "time.interval", "Length of a segment"),
    ],
    "Observables": [
        *measured("nu_orb_per_d", "1/d", "src.orbital", "Orbital frequency of the delay curve"),
        *measured("amp1_s", "s", _AMPLITUDE, "A1, the delay's amplitude at nu_orb"),
        *measured("amp2_s", "s", _AMPLITUDE, "A2, the delay's amplitude at 2 nu_orb"),
        *measured("tau_max_s", "s", "time.interval;stat.max", f"Largest {_FROM_MEAN}"),
        *measured("tau_min_s", "s", "time.interval;stat.min", f"Least {_FROM_MEAN}"),
        *measured("phi_tau_max", "", "time.phase", "Orbital phase of the largest delay"),
        *measured("phi_tau_min", "", "time.phase", "Orbital phase of the least delay"),
    ],
    "Orbit": [
        *measured("period_d", "d", "time.period", "Orbital period"),
        *measured("a1sini_s", "s", _SIZE, "Projected semi-major axis of star 1, a1 sin i / c"),
        *measured("ecc", "", "src.orbital.eccentricity", "Eccentricity"),
        *measured("varpi_rad", "rad", _ANGLE, "Angle of periastron, varpi = omega + 180 deg"),
        *measured("omega_deg", "deg", _ANGLE, "Spectroscopic argument of periastron of star 1"),
        *measured("phi_p", "", "time.phase", "Orbital phase of periastron"),
        *measured("t_peri", "d", "time.epoch", "A time of periastron, in time_system"),
        *number("chi2_red", "", "stat.fit.chi2", "Reduced chi-squared of the orbit"),
        *text("method", "meta.code", "What was fitted: cadence or timings, then +rv and so on"),
    ],
    "Derived": [
        *measured("mass_function_msun", "solMass", "phys.mass", "Mass function"),
        *number("m1_msun", "solMass", "phys.mass", "Mass assumed for star 1"),
        *measured("m2_min_msun", "solMass", "phys.mass;stat.min", "Companion's mass if edge-on"),
        *measured("k1_kms", "km/s", "spect.dopplerVeloc", "Velocity semi-amplitude of star 1"),
    ],
    "Two pulsators": [
        *count("n_pulsators", "Pulsating stars in the system; star 1 has the strongest mode"),
        *measured("a2sini_s", "s", _SIZE, "Projected semi-major axis of star 2, a2 sin i / c"),
        *measured("mass_ratio", "", "phys.mass;arith.ratio", "m2 / m1, which equals a1 / a2"),
    ],
    "Velocities": [],
    "Detection": [
        *number(
            "false_alarm_prob",
            "",
            "stat.probability",
            "A conservative score, not a calibrated probability, of how easily noise, a step in "
            "the stamps or one mode's own modulation could give the signal; 1 with one witness",
        ),
        *number(
            "a1sini_limit_s",
            "s",
            f"{_SIZE};stat.max",
            "Size at which 90% of orbits would have been seen, over the periods in the message",
        ),
    ],
}
GROUPS["Posterior"] = [
    _percentile(column, percent)
    for column in [*GROUPS["Orbit"], *GROUPS["Derived"]]
    if column.name in POSTERIOR_COLUMNS
    for percent in PERCENTILES
]
PAPER_GROUP = "The solution by the method of Murphy & Shibahashi (2015)"
GROUPS[PAPER_GROUP] = [
    each
    for c in GROUPS["Orbit"]
    if c.name in PAPER_ELEMENTS
    for each in measured(f"pm_{c.name}", c.unit, c.ucd, f"{c.meaning}, from the averaged delays")
]
_BOUND = "95% lower bound on an open orbit's"
GROUPS["Lower bounds"] = [
    *number("period_lower_d", "d", "time.period;stat.min", f"{_BOUND} period"),
    *number("mass_function_lower_msun", "solMass", "phys.mass;stat.min", f"{_BOUND} mass function"),
]
GROUPS["Errors"] = number(
    "error_scale", "", "arith.factor", "Factor by which the delays' errors were widened; 1 if none"
)
GROUPS["The star"] = [
    *text("other_ids", "meta.id.cross", "More ids of the star, from the list or the TIC lookup"),
    *text("joined_ids", "meta.id", "The ids whose archive files were used, separated by ;"),
    *number("ra_deg", "deg", "pos.eq.ra;meta.main", "Right ascension, from the list or the TIC"),
    *number("dec_deg", "deg", "pos.eq.dec;meta.main", "Declination, from the list or the TIC"),
    *text("m1_source", "meta.code", "Where the star's mass is taken from: list, tic or setting"),
]

GROUPS["Datasets"] = text(
    "instruments", "instr", "The instruments and passbands that were used, separated by ;"
)
_PARTS = "that would best tell a candidate's rival orbits apart"
GROUPS["Follow-up"] = [
    *number("t_best_sector", "d", "time.epoch", f"Middle of the further TESS sector {_PARTS}"),
    *number("t_best_velocity", "d", "time.epoch", f"Time of the radial velocity {_PARTS}"),
]
GROUPS["Pulsation"] = [
    *text("pulsator_kind", "src.class", "The kind of pulsator that was assumed"),
    *measured(
        "period_change_d_per_myr",
        "d/Myr",
        "time.period;arith.diff",
        "Rate of change of the strongest mode's period, or else the eclipses', where it is fitted",
    ),
]
GROUPS["Eclipses"] = [
    *measured("eclipse_period_d", "d", "time.period", "Period of the eclipses"),
    *measured("t_eclipse", "d", "time.epoch", "A middle of the deeper eclipse, in time_system"),
    Column(
        "eclipsed_star",
        int,
        "",
        "meta.code",
        "The star that is hidden in the deeper eclipse: 1, the pulsator, or 2, its companion",
    ),
]
GROUPS["Triples"] = count(
    "n_orbits", "Orbits fitted: 2 in a triple, whose row has the more significant one"
)
GROUPS["An open outer orbit"] = [
    replace(c, name=f"outer_{c.name}", meaning=c.meaning.replace("an open", "a further, open"))
    for c in GROUPS["Lower bounds"]
]
_LIGHT = "Semi-amplitude of the light, in ppm, at {} frequency and in the phase of its {}"
GROUPS["Tides and beaming"] = [
    *measured("tide_ppm", "", _AMPLITUDE, _LIGHT.format("twice the orbit's", "tides")),
    *measured("beaming_ppm", "", _AMPLITUDE, _LIGHT.format("the orbit's", "Doppler beaming")),
]
GROUPS["Evidence"] = number(
    "log_bayes", "", "stat.likelihood", "ln of the Bayes factor of an orbit against none"
)
GROUPS["Conjunction"] = measured(
    "t_conj", "d", "time.epoch", "The conjunction with star 1 behind, nearest the data's middle"
)
GROUPS["Two measured stars"] = [
    *measured("k2_kms", "km/s", "spect.dopplerVeloc", "Velocity semi-amplitude of star 2"),
    *measured("m1sin3i_msun", "solMass", "phys.mass;stat.min", "m1 sin^3 i"),
    *measured("m2sin3i_msun", "solMass", "phys.mass;stat.min", "m2 sin^3 i"),
]
_AT_RANDOM = "companion's mass at a random inclination"
GROUPS["True masses"] = [
    *number("m1_msun_err", "solMass", "stat.error;phys.mass", "1-sigma error of m1_msun"),
    *measured("inclination_deg", "deg", "src.orbital.inclination", "Inclination of the orbit"),
    *measured("m2_msun", "solMass", "phys.mass", "The companion's true mass"),
    *text("m2_source", "meta.code", "What gave that mass: list, gaia, eclipses or mass_ratio"),
    *number("m2_isotropic_msun", "solMass", "phys.mass;stat.median", f"Median {_AT_RANDOM}"),
    *number(
        "m2_isotropic_msun_p16", "solMass", "phys.mass", f"16th percentile of the {_AT_RANDOM}"
    ),
    *number(
        "m2_isotropic_msun_p84", "solMass", "phys.mass", f"84th percentile of the {_AT_RANDOM}"
    ),
]
GROUPS["Timings"] = count("n_timings", "Rows of timings_file that were used")
GROUPS |= {term.name.capitalize(): list(term.columns) for term in TERMS}
GROUPS["Decisions"] = [
    *text("decision", "meta.code.qual", "The astronomer's decision: accept, reject or unsure"),
    *text("decision_note", "meta.note", "The note on that decision"),
]

COLUMNS: dict[str, Column] = {column.name: column for group in GROUPS.values() for column in group}

# The table of orbits has these, and then the catalogue's own groups.
RANKING = [
    Column(
        "rank", int, "", "meta.code.rank", "The solution's place among the star's; 1 is the best"
    ),
    *number("probability", "", "stat.probability", "Its probability, if the star has an orbit"),
    Column("orbit", int, "", "meta.id.part", "The orbit within that solution; 1 is the innermost"),
]
_FIRST_GROUPS = ("Orbit", "Derived", "Two pulsators", "Errors")
_LAST_GROUPS = ("Conjunction", "Two measured stars")
ORBIT_GROUPS = (*_FIRST_GROUPS, *_LAST_GROUPS)
ORBIT_COLUMNS: dict[str, Column] = {
    column.name: column
    for group in (
        [COLUMNS["target"], *RANKING],
        *(GROUPS[name] for name in _FIRST_GROUPS),
        [COLUMNS["time_system"], COLUMNS["t0"]],
        *(GROUPS[name] for name in _LAST_GROUPS),
    )
    for column in group
}

_OF_A_MODE = [
    *measured("frequency_per_d", "1/d", "em.freq", "The mode's frequency"),
    *measured("amplitude", "", _AMPLITUDE, "Its mean semi-amplitude, as a share of the flux"),
    *measured("phase_rad", "rad", "time.phase", "Its cosine's phase at t0, with the orbit removed"),
    *text("role", "meta.code", "timed, or rejected if it does not follow the orbit"),
    Column(
        "star", int, "", "meta.id.part", "The star that it belongs to: 1 or 2, or 0 if rejected"
    ),
]
MODE_COLUMNS = {column.name: column for column in (COLUMNS["target"], *_OF_A_MODE)}

_CELL = [
    *number("period_min_d", "d", "time.period;stat.min", "The shortest period of the row"),
    *number("period_max_d", "d", "time.period;stat.max", "Its longest period"),
    *number("mass_ratio_min", "", "phys.mass;arith.ratio;stat.min", "Its least m2 / m1"),
    *number("mass_ratio_max", "", "phys.mass;arith.ratio;stat.max", "Its largest m2 / m1"),
]
_CHANCE = number(
    "probability", "", "stat.probability", "The chance that a companion there makes a binary"
)
_RATES = [
    *count("n_detected", "Companions found, by mass ratio if it is known and else by its minimum"),
    *number("effective_stars", "", "meta.number", "The sum of the stars' completeness"),
    *number("fraction", "", "arith.ratio", "Share of stars with one; 0 if none was found"),
    *number("fraction_p16", "", "arith.ratio", "Its 16th percentile; 0 if none was found"),
    *number("fraction_p84", "", "arith.ratio", "Its 84th percentile"),
    *number("fraction_p95", "", "arith.ratio", "Its 95% upper limit"),
]
COMPLETENESS_COLUMNS = {column.name: column for column in (COLUMNS["target"], *_CELL, *_CHANCE)}
OCCURRENCE_COLUMNS = {column.name: column for column in (*_CELL, *_RATES)}
