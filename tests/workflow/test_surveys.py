"""Real mission files through the whole workflow, from disk and from the stand-in archive."""

from itertools import groupby

import numpy as np
import pytest
from astropy.io import fits

from tests import samples
from tests.standin import StandIn
from tests.workflow.survey import Survey

ORBIT = {"period_d": 211.0, "a1sini_s": 140.0, "ecc": 0.35, "varpi_rad": 4.1}
PERIASTRON_BKJD = 700.0
# Cycles per day and relative amplitude. The third is above the Nyquist frequency.
MODES = [(14.3127, 1.5e-3), (19.7741, 1.1e-3), (31.0563, 8e-4), (22.4089, 5e-4)]
MEASURED = {"no_signal", "candidate", "long_period", "binary"}


def delay_d(time_bkjd):
    """The orbit from its true anomaly, sharing no code or formula with the product's."""
    ecc = ORBIT["ecc"]
    mean_anomaly = 2 * np.pi * (time_bkjd - PERIASTRON_BKJD) / ORBIT["period_d"]
    eccentric = mean_anomaly
    for _ in range(40):
        eccentric = mean_anomaly + ecc * np.sin(eccentric)
    true = 2 * np.arctan(np.sqrt((1 + ecc) / (1 - ecc)) * np.tan(eccentric / 2))
    radius = (1 - ecc**2) / (1 + ecc * np.cos(true))
    return -ORBIT["a1sini_s"] / 86400 * radius * np.sin(true + ORBIT["varpi_rad"])


def with_orbiting_modes(path):
    with fits.open(path, memmap=False) as hdus:
        table = hdus[1].data
        emitted_d = table["TIME"] - delay_d(table["TIME"])
        waves = (size * np.cos(2 * np.pi * rate * emitted_d + rate) for rate, size in MODES)
        table["PDCSAP_FLUX"] *= 1 + sum(waves)
        return samples.as_bytes(hdus)


def modified_ns(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()}


def test_an_orbit_comes_through_the_archive_and_only_a_passing_failure_is_redone(
    real_data, tmp_path
):
    binary, unlucky, absent = "KIC 7660594", "TIC 67768222", "KIC 42"
    incomplete, lost = f"KIC {samples.KIC}", samples.kepler_name(2)
    sectors = sorted((real_data / "fits/HD23157").iterdir())
    with StandIn() as archive:
        for path in (real_data / "fits/kic7660594").iterdir():
            archive.add(path.name, with_orbiting_modes(path))
        for path in sectors:
            archive.add(path.name, path.read_bytes())
        for quarter in (1, 2):
            archive.add(samples.kepler_name(quarter), samples.kepler(quarter))
        archive.faults.update({sectors[-1].name: [503, 503], lost: [404]})
        manners = "retries: 1, backoff_s: 0, max_parallel: 1"
        settings = f"download: {{archive_url: '{archive.url}', {manners}}}"
        survey = Survey(tmp_path, f"{binary}\n{unlucky}\n{absent}\n{incomplete}\n", settings)

        printed = survey.run()

        rows = survey.rows()
        found = rows[binary]
        assert (found["status"], found["source"]) == ("binary", "mast"), found["message"]
        assert (found["time_system"], found["n_modes"]) == ("BJD_TDB", len(MODES))
        for name, truth in ORBIT.items():
            assert found[name] == pytest.approx(truth, abs=3 * found[f"{name}_err"])
            assert found[f"{name}_err"] < 0.05 * truth
        orbits = (found["t_peri"] - 2454833 - PERIASTRON_BKJD) / ORBIT["period_d"]
        assert orbits == pytest.approx(round(orbits), abs=0.02)
        assert "unreachable" in rows[unlucky]["message"]
        assert "No data" in rows[absent]["message"]
        assert "missing_files" in rows[incomplete]["flags"]
        assert f"Failed: {unlucky}, {absent}" in printed
        # With one connection allowed, no star's requests come between another's.
        turns = [kind for kind, _ in groupby(request[:7] for request in archive.requests)]
        assert turns.count("kplr007") == turns.count("tess202") == 1

        finished = [survey.results / "targets" / star for star in ("KIC7660594", "KIC42")]
        before = [modified_ns(folder) for folder in finished]
        archive.requests.clear()
        survey.run()
        assert sorted(archive.requests) == [lost, sectors[-1].name]

    assert [modified_ns(folder) for folder in finished] == before
    assert survey.rows()[unlucky]["status"] in MEASURED
    assert "missing_files" not in survey.rows()[incomplete]["flags"]
    assert survey.rows()[binary] == found
    assert survey.planned() == set()


def test_real_products_among_bad_files_each_get_their_row(real_data, tmp_path):
    quarter = min((real_data / "fits/kic7660594").iterdir()).read_bytes()
    bad = {"empty.fits": b"", "cut.fits": quarter[:50_000], "page.fits": b"<html>Moved</html>"}
    for name, content in bad.items():
        (tmp_path / name).write_bytes(content)
    # The start of each name serves as its label, and most are read as the star's id.
    products = {path.name[:13]: path for path in sorted((real_data / "fits").iterdir())}
    files = products | {name: name for name in (*bad, "missing.fits")}
    lines = [f'{label},"{file}"\n' for label, file in files.items()]
    survey = Survey(tmp_path, "target,file\n" + "".join(lines))

    survey.run()

    rows = survey.rows()
    status = {label: row["status"] for label, row in rows.items()}
    assert len(rows) == len(files)
    for name in (*bad, "missing.fits"):
        assert status[name] == "failed" and name in rows[name]["message"]
    for pulsator in ("HD23607", "HD23157"):
        # Whether these are binaries is not known, and 80 days could hardly prove it.
        assert status[pulsator] in MEASURED - {"binary"} and rows[pulsator]["n_modes"] >= 2
    assert status["HD23289"] == status["KIC 7660594"] == status["hlsp_cdips_te"] == "no_modes"
    eclipsing, transited, compact = "TIC 22876651", "KIC 10666592", "EPIC 211779126"
    for star in (eclipsing, transited, compact):
        assert status[star] in ("no_modes", "no_signal", "candidate"), rows[star]["message"]
    assert not any("fault in roemer" in (row["message"] or "") for row in rows.values())
