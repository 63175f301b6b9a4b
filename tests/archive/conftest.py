"""A stand-in archive with two quarters of one star."""

import pytest

from roemer.inputs.targets.target import make_target
from roemer.settings import load_settings
from roemer.solution import StarSolution
from roemer.star_tables import write_table
from roemer.steps import download
from roemer.storage import as_json_types
from tests import samples
from tests.samples import KIC
from tests.standin import StandIn

FIRST, SECOND = samples.kepler_name(1), samples.kepler_name(2)
GOOD = samples.kepler(2)
DEFAULTS = load_settings()["download"]
ALWAYS = 1000


@pytest.fixture
def archive():
    with StandIn() as archive:
        archive.add(FIRST, samples.kepler(1))
        archive.add(SECOND, GOOD)
        yield archive


@pytest.fixture
def fetch(archive, tmp_path):
    def fetch(star=f"KIC {KIC}", **changes):
        """`star` is an id, or a whole target."""
        ours = {"archive_url": archive.url, "retries": 1, "backoff_s": 0, "timeout_s": 20}
        options = DEFAULTS | ours | changes
        target = make_target({"target": star}) if isinstance(star, str) else star
        result = download.run(StarSolution(target), options, tmp_path)
        write_table(tmp_path / "lightcurve.parquet", result.tables["lightcurve"])
        return as_json_types(result.record)

    return fetch


def held(folder):
    return sorted(path.name for path in (folder / "mast").glob("*.fits"))
