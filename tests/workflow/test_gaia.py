"""A name and Gaia's files, through the workflow."""

import numpy as np
import pandas as pd

import roemer
from tests.checks import assert_agrees, plain_star
from tests.sky import SOURCE_ID
from tests.stars.test_gaia import BINARY, ORBIT
from tests.tap_standin import TapStandIn
from tests.workflow.survey import Survey

STARS = f"""target,file,gaia_id,gaia_epochs_file,m1_msun
looked up,star.csv,{SOURCE_ID},,1.7
epochs,star.csv,,epochs.csv,1.7
HD 1,,,,
"""


def test_true_masses_from_the_lookup_and_from_a_file_outlive_both(tmp_path):
    curve, random = plain_star(ORBIT), np.random.default_rng(1)
    pd.DataFrame({"bjd": curve.time_d, "flux": 1 + curve.flux}).to_csv(tmp_path / "star.csv")
    BINARY.epochs(random).to_csv(tmp_path / "epochs.csv")
    with TapStandIn() as service:
        service.add_source(1, SOURCE_ID, BINARY.row(random))
        urls = ", ".join(f"{name}_url: '{service.url}'" for name in ("service", "simbad", "gaia"))
        survey = Survey(tmp_path, STARS, f"lookup: {{enabled: true, {urls}}}\n")
        survey.run()
    *rows, unknown = survey.rows().values()
    assert unknown["status"] == "failed" and "SIMBAD does not know HD 1" in unknown["message"]
    for row in rows:
        assert (row["gaia_id"], row["m2_source"]) == (str(SOURCE_ID), "gaia")
        assert_agrees(row, m2_msun=BINARY.m2_msun, inclination_deg=55)
    assert "flux_ratio" in (survey.results / "pages/epochs.html").read_text()

    (tmp_path / "epochs.csv").unlink()
    survey.stars.write_text(STARS.replace("1.7", "2.0"))
    survey.run()
    for old, new in zip(rows, survey.rows().values(), strict=False):
        assert new["inclination_deg"] == old["inclination_deg"] and new["m2_msun"] > old["m2_msun"]
        assert ("input_missing" in new["flags"]) == (new["target"] == "epochs")
        loaded = roemer.load(survey.results, new["target"])
        assert loaded.refit(m1_msun=1.7).row["m2_msun"] == old["m2_msun"]
