"""Every real light curve and table of timings: what is known of its star, and what roemer says."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

import roemer
from roemer.report.rounding import with_error

OGLE = {"time_offset_d": 2450000, "time_standard": "hjd_utc", "flux_kind": "mag"}
# Orbits are P in days, a sin i / c in seconds, and e.
KEPLER = {
    9651065: "272.43 ± 0.30, 184.6 ± 2.5, 0.467 ± 0.021",
    5709664: "95.03 ± 0.04, 117.2 ± 3.0, 0.514 ± 0.030",
    4253860: "154.96 ± 0.09, 154.5 ± 6.6, 0.947 ± 0.030",
    5705575: "537.7 ± 0.9, 165.2 ± 1.4, 0.016 ± 0.016",
    7917485: "A planet: 840 ± 22, 7.05 ± 0.48, 0.15 ± 0.13",
    4471379: "Two pulsators: 965.2 ± 2.5, 633 ± 7 and 589 ± 17, 0.241 ± 0.015",
    6780873: "9.155 to 9.160, 16.3 to 17.4, 0 to 0.1",
    10080943: "Two pulsators: 15.3363, 44.9 and 43.2, 0.453 (with velocities)",
    8975515: "1905 ± 251, 237 ± 32, 0.47 ± 0.04",
    10273384: "2070 ± 220, 355 ± 80, 0.04 ± 0.04; also a weak modulation of 3.43 d",
    1718594: "No published orbit; one mode swings alone",
}
CLOSE_BINARIES = {
    5128972: "Eclipsing, with a third body at 439 d",
    9075704: "Eclipsing, with a third body at 402 d",
    10991989: "Eclipsing, with a third body at 545 d",
    8386865: "Ellipsoidal, with a third body at 293 d",
    8554005: "Eclipsing",
    9020426: "Eclipsing",
    7914906: "An eclipsing δ Scuti and γ Dor hybrid: P 8.7529, e 0.467 ± 0.003",
    6794131: "A binary of 1.613 d, whose tallest peaks are its own harmonics",
}
RR_LYRAE = {
    "06498": "2803 ± 3, 1244 ± 5, 0.136; −0.002 d/Myr",
    "07640": "1251 ± 2, 486 ± 5, 0.076; +0.060 d/Myr",
    "08185": "4686 ± 34, 1940 ± 12, 0.270; −0.155 d/Myr",
}
CEPHEID_NOTES = {
    "1718": "; eclipses",
    "1812": "; eclipses",
    "1855": "; perhaps an orbit of 2,570 d",
}
_CEPHEID = {"pulsator": "cepheid"}
TIMINGS = {
    "DD CrB": ("dd_crb_minima.csv", "214 minima; a few seconds over 13 to 14 years", {}),
    "AW Per": ("AW_Per_OC.dat", "64 maxima of a Cepheid in a binary", _CEPHEID),
    "RX Cam": ("RX_Cam_OC.dat", "165 maxima of a Cepheid in a binary", _CEPHEID),
}
OTHERS = {
    "HD 23607": ("fits/HD23607", "A δ Scuti star in three TESS sectors"),
    "HD 23157": ("fits/HD23157", "A δ Scuti star in three TESS sectors"),
    "HD 23289": ("fits/HD23289", "No pulsation"),
    "TIC 22876651": ("fits/tic22876651", "Eclipsing, in four TESS sectors"),
    "KIC 7660594": ("fits/kic7660594", "An F star with no δ Scuti modes"),
    "KIC 10666592": ("fits/kplr010666592*", "Ten days of short cadence"),
    "EPIC 211779126": ("fits/ktwo211779126*", "A compact pulsator, in long cadence"),
    "Gaia DR2 3007171311355035136": ("fits/hlsp_cdips*", "One sector from CDIPS"),
    "Gaia 5707485527450614656": ("community/tglc", "Three sectors from TGLC"),
    "EPIC 212820594": ("community/hlsp_k2sff*", "One campaign from K2SFF"),
    "KIC 3457618": ("community/*kasoc*", "Four years from KASOC"),
}


@dataclass(frozen=True)
class RealStar:
    """`files` is a path or glob in the data folder, and `options` go to `roemer.solve`."""

    name: str
    files: str
    known: str
    options: dict = field(default_factory=dict)


def real_stars(data):
    for kic, known in KEPLER.items():
        options = {"time_format": "rjd", "flux_kind": "mag"}
        yield RealStar(f"KIC {kic}", f"kepler/kic{kic}_lc.txt", known, options)
    for kic, known in CLOSE_BINARIES.items():
        yield RealStar(f"KIC {kic}", f"close_binaries/kic{kic}.csv.gz", known)
    for number, known in RR_LYRAE.items():
        options = OGLE | {"pulsator": "rr_lyrae"}
        yield RealStar(f"OGLE-BLG-RRLYR-{number}", f"ogle/{number}", known, options)
    options = {"pulsator": "rr_lyrae"}
    yield RealStar(
        "Gaia 3345661467822106624", "community/ztf_*", "An RR Lyrae star in ZTF", options
    )
    listed = pd.read_csv(data / "cepheids" / "stars.csv", dtype={"number": str})
    for star in listed.sort_values("number").itertuples():
        options = OGLE | {"pulsator": "cepheid", "ra_deg": star.ra_deg, "dec_deg": star.dec_deg}
        known = f"A Cepheid, {star.modes}{CEPHEID_NOTES.get(star.number, '')}"
        yield RealStar(f"OGLE-LMC-CEP-{star.number}", f"cepheids/{star.number}", known, options)
    yield RealStar("β Pic", "beta_pic", "A δ Scuti star whose planets' delays are below the noise")
    for name, (file, known, options) in TIMINGS.items():
        yield RealStar(name, f"timings/{file}", known, options)
    for name, (files, known) in OTHERS.items():
        yield RealStar(name, files, known)


def beta_pic(folder):
    """Its three instruments have their own origins of time and units."""
    parts = [("BRITE red", "*-R-*", 2456000, 1e-3), ("BRITE blue", "*-B-*", 2456000, 1e-3)]
    return pd.concat(
        pd.DataFrame({"bjd": rows[:, 0] + origin_d, "mag": rows[:, 1] * unit, "instrument": name})
        for name, pattern, origin_d, unit in (*parts, ("TESS", "tess*", 2457000, 1))
        for rows in map(np.loadtxt, sorted(folder.glob(pattern)))
    )


def solved(star, data):
    if star.files.startswith("timings"):
        return roemer.solve(timings=data / star.files, name=star.name, **star.options)
    curve = beta_pic(data / star.files) if star.files == "beta_pic" else data / star.files
    return roemer.solve(curve, name=star.name, **star.options)


def table_line(star, data):
    solution = solved(star, data)
    row, found = solution.row, []
    if row["status"] in ("binary", "candidate"):
        best = solution.orbits[0]
        names = ["period_d", "a1sini_s", *["a2sini_s"] * (row["n_pulsators"] == 2), "ecc"]
        found.append(", ".join(with_error(best[name], best[f"{name}_err"]) for name in names))
    if row["period_lower_d"]:
        found.append(f"P over {row['period_lower_d']:.0f}")
    if row["status"] == "candidate" and row["period_change_d_per_myr"] is not None:
        change = row["period_change_d_per_myr"], row["period_change_d_per_myr_err"]
        found.append(f"{with_error(*change)} d/Myr")
    if row["eclipse_period_d"]:
        found.append(f"eclipses every {row['eclipse_period_d']:.5g} d")
    found += [f"`{flag}`" for flag in row["flags"].split()]
    return [star.name, star.known, f"`{row['status']}`", row["n_modes"], "; ".join(found)]


HEADER = ["Star", "What is known", "Status", "Modes", "What roemer finds"]
