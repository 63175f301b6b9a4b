"""A new column of the target list is one entry, and all that takes such cells follows from it."""

import json
import subprocess
import sys

from tests.workflow.survey import copy_checkout, edited

NEW = """    teff_k: float | None = column("refine_orbit", between(3000, 9000), "its heat", "K")
"""
PROGRAM = """
import inspect, json, warnings
import astropy.units as u
import numpy as np
import roemer, roemer.analysis, roemer.api, roemer.cli
from roemer.inputs.targets.target_list import read_target_list
from roemer.plan import ANALYSIS
from roemer.runtime.provenance import provenance

def keys(target):
    records = {}
    for step in ANALYSIS:
        made_from = provenance(step, target, {}, records) | {"outputs": {}}
        records[step] = {"stopped": None, "provenance": made_from}
    return [record["provenance"]["key"] for record in records.values()]

with warnings.catch_warnings(record=True) as caught:
    good, senseless = (read_target_list(f"{name}.csv")[0] for name in ("good", "senseless"))
given = []
def analyse(curve, target, *_):
    given.append(target.teff_k)
    raise roemer.InputError("Enough.")
roemer.analysis.analyse = analyse
np.savetxt("star.txt", np.c_[np.arange(500) / 49, 1 + np.cos(np.arange(500)) / 100])
roemer.cli.main(["solve", "star.txt", "--teff-k", "7100"])
try:
    roemer.solve("star.txt", teff_k=7.2 * u.kK)
except roemer.InputError:
    pass
print(json.dumps({
    "read": [good.teff_k, senseless.teff_k],
    "warned": "from 3000 to 9000" in str(caught[0].message),
    "carried": senseless.extra,
    "given": given,
    "helped": ["teff_k" in inspect.signature(roemer.solve).parameters,
               "teff_k: its heat" in roemer.solve.__doc__],
    "rerun": [step for step, a, b in zip(ANALYSIS, keys(good), keys(senseless)) if a != b],
}))
"""


def test_a_column_is_added_in_one_place(tmp_path):
    workflow = copy_checkout(tmp_path).parent / "workflow"
    for name, cell in (("good", 7000), ("senseless", "hot")):
        (workflow / f"{name}.csv").write_text(f"target,teff_k\nKIC 1,{cell}\n")
    first = "    rv_file: str | None = column("
    with edited(workflow / "roemer/inputs/targets/target.py", first, NEW + first):
        printed = subprocess.check_output([sys.executable, "-c", PROGRAM], cwd=workflow)
    assert json.loads(printed) == {
        "read": [7000, None],
        "warned": True,
        "carried": {"teff_k": "hot"},
        "given": [7100, 7200],
        "helped": [True, True],
        "rerun": ["refine_orbit"],
    }
