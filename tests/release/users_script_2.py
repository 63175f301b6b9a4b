"""A user's script, written against release 88122e5. Do not edit it: it must run on every later one.

It runs in the survey's folder, and prints what it found as JSON.
"""

import json
import pickle

import astropy.units as u
import pandas as pd
from astropy.table import Table

import roemer

eclipsing = roemer.solve(
    pd.read_csv("curves/eclipsing.csv"), time_format="bkjd", eclipse_period_d=9.3 * u.d
)
rr_lyrae = roemer.solve(
    "curves/rr.dat",
    name="RR Lyrae star",
    pulsator="rr_lyrae",
    flux_kind="mag",
    time_offset_d=2450000,
    time_standard="hjd_utc",
    ra_deg=268.5 * u.deg,
    dec_deg=-29.8,
)
rr_lyrae = pickle.loads(pickle.dumps(rr_lyrae))
json.dumps(rr_lyrae.row)

frame = pd.read_parquet("results/catalogue.parquet").set_index("target")
orbits = [
    pd.read_parquet("results/orbits.parquet"),
    pd.read_csv("results/orbits.csv"),
    Table.read("results/orbits.ecsv"),
    Table.read("results/orbits.vot", use_names_over_ids=True),
]
journal = Table.read("results/journal.mrt", format="ascii.mrt")
rates = pd.read_parquet("results/occurrence.parquet")
completeness = pd.read_parquet("results/completeness.parquet")
delays = pd.read_parquet("results/time_delays.parquet")
light = pd.read_parquet("results/targets/binary/lightcurve.parquet")

found = {
    "heading": str(rr_lyrae).splitlines()[0],
    "eclipse_period_d": eclipsing.eclipse_period_d.to_value(u.d),
    "eclipsed_star": eclipsing.eclipsed_star,
    "n_orbits": eclipsing.n_orbits,
    "pulsator_kind": rr_lyrae.pulsator_kind,
    "candidate": [float(rr_lyrae.orbits[0][name]) for name in ("period_d", "a1sini_s")],
    "statuses": " ".join(frame.status),
    "m1_sources": " ".join(frame.m1_source),
    "given_period": str(frame.input_eclipse_period_d["eclipsing"]),
    "n_velocities": int(frame.n_velocities["binary"]),
    "periods_d": [float(table["period_d"][0]) for table in orbits],
    "journal": [float(period_d) for period_d in journal["Per"]],
    "n_detected": int(rates.query("period_min_d == 30").n_detected.sum()),
    "best_completeness": completeness.query("target == 'binary'").probability.max(),
    "delay_columns": " ".join(delays.columns[:7]),
    "light_curve": [len(light), light.time_d[0], light.flux.std()],
}
print(json.dumps(found))
