"""A user's script, written against release b4e8bd4. Do not edit it: it must run on every later one.

It runs in the survey's folder, and prints what it found as JSON.
"""

import json

import astropy.units as u
import numpy as np
import pandas as pd
from astropy.table import Table

import roemer
from roemer.locations import SNAKEFILE

time, flux = np.loadtxt("curves/binary.csv", delimiter=",", skiprows=1, unpack=True)
solution = roemer.solve(
    time,
    flux,
    time_format="bkjd",
    name="my star",
    m1_msun=1.9 * u.Msun,
    segment_days=8,
    frequencies=[14.31, 17.73, 21.19],
    rv_file="curves/velocities.txt",
    rv2_file=None,
    rv_time_format="bkjd",
    config={"refine_orbit": {"max_false_alarm_prob": 1e-4}},
)
solution.plot().savefig("my star.png")
assert isinstance(solution, roemer.Solution) and SNAKEFILE.exists() and roemer.__version__

try:
    roemer.solve(time[:20], flux[:20])
except roemer.InputError as error:
    assert isinstance(error, roemer.RoemerError) and isinstance(error, ValueError)
else:
    raise AssertionError("twenty points were accepted")

frame = pd.read_parquet("results/catalogue.parquet").set_index("target")
tables = [
    pd.read_csv("results/catalogue.csv"),
    Table.read("results/catalogue.ecsv"),
    Table.read("results/catalogue.vot", use_names_over_ids=True),
    Table.read("results/catalogue.mrt", format="ascii.mrt"),
]
delays = pd.read_parquet("results/time_delays.parquet").query("target == 'binary' and star == 1")
velocities = pd.read_parquet("results/rv_curves.parquet").query("target == 'binary'")
samples = pd.read_parquet("results/targets/binary/posterior.parquet")
light = pd.read_parquet("results/targets/binary/lightcurve.parquet")
found = {
    "heading": str(solution).splitlines()[0],
    "method": solution.method,
    "period_yr": solution.period_d.to_value("yr"),
    "a1sini_s": solution.row["a1sini_s"],
    "a2sini_s": solution.a2sini_s,
    "gamma_kms": solution.gamma_kms.to_value(u.km / u.s),
    "statuses": " ".join(frame.status),
    "periods_d": [float(table["period_d"][0]) for table in tables],
    "teff": int(frame.teff["binary"]),
    "largest_delay_s": delays.delay_s.max(),
    "fastest_kms": velocities.rv_kms.max(),
    "median_period_d": samples.period_d.median(),
    "light_curve": [len(light), light.time_d[0], light.flux.std()],
}
print(json.dumps(found))
