"""Files that are put on one scale, and files that are of two stars."""

import numpy as np
import pandas as pd
import pytest

from roemer.errors import InputError
from roemer.inputs.lightcurves.read import read_light_curve
from tests.validation.ground import observed_jd


def write(path, time_d, frequency_per_d, seed=0, level=1.0, **more):
    noise = np.random.default_rng(seed).normal(0, 0.003, time_d.size)
    flux = 1 + 0.1 * np.sin(2 * np.pi * frequency_per_d * time_d) + noise
    pd.DataFrame({"bjd": time_d, "flux": level * flux, **more}).to_csv(path, index=False)
    return flux


def write_nights(folder, frequency_per_d, levels):
    nights_d = observed_jd(np.random.default_rng(0), 0, 2, len(levels), 50, 200).reshape(-1, 50)
    nights = enumerate(zip(nights_d, levels, strict=True))
    return np.hstack([write(folder / f"{n}.csv", t, frequency_per_d, n, x) for n, (t, x) in nights])


@pytest.mark.parametrize("frequency_per_d", [0.3, 1.9, 8.0, 11.0])
def test_nights_of_a_cycle_or_less_keep_one_scale(tmp_path, frequency_per_d):
    flux = write_nights(tmp_path, frequency_per_d, [400.0] * 30)
    ratio = (1 + read_light_curve(tmp_path).flux) / flux
    assert np.ptp(ratio) < 1e-9


def test_nights_with_zero_points_of_their_own_are_normalised_apart(tmp_path):
    flux = write_nights(tmp_path, 26.0, np.random.default_rng(1).uniform(300, 600, 30))
    curve = read_light_curve(tmp_path)
    assert np.std(curve.flux - flux) < 0.015
    assert any("normalised apart" in note for note in curve.notes)


def stamps(kind, seed):
    if kind == "nights":
        return observed_jd(np.random.default_rng(seed), 0, 4, 300)
    return (
        2455000 + np.arange(0, 30, 0.02043 / (30 if kind == "finer" and seed else 1)) + seed / 3e3
    )


@pytest.mark.parametrize("kind", ["nights", "steady", "finer"])
def test_files_that_overlap_and_disagree_are_two_stars(tmp_path, kind):
    write(tmp_path / "V1.csv", stamps(kind, 0), 9.3)
    write(tmp_path / "V10.csv", stamps(kind, 1), 12.7, seed=1)
    with pytest.raises(InputError, match=r"V1.csv and .*V10.csv overlap in time.*two stars"):
        read_light_curve(tmp_path / "V1*")
    write(tmp_path / "V10.csv", stamps(kind, 1), 9.3, seed=1, level=3.0)
    assert read_light_curve(tmp_path / "V1*").time_d.size >= stamps(kind, 0).size


def test_a_surveys_files_far_apart_on_the_sky_are_two_stars(tmp_path):
    for name, ra_deg in ("V1", 10.0), ("V10", 10.1):
        write(tmp_path / f"{name}.csv", stamps("nights", 0), 9.3, catflags=0, ra=ra_deg, dec=0.0)
    with pytest.raises(InputError, match="360 arcsec apart"):
        read_light_curve(tmp_path)
