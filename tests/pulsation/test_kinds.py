"""Each kind is a row of settings, under the user's own."""

import tarfile

import pytest
import yaml

from roemer.errors import InputError
from roemer.inputs.targets.target import PULSATORS
from roemer.locations import CONFIG_SCHEMA, ROOT
from roemer.pulsation.kinds import KINDS
from roemer.pulsation.prewhiten import ModeSettings
from roemer.settings import load_settings

BY_KIND = {
    "find_modes": "min_frequency_per_d",
    "measure_phases": "segment_days",
    "search_periods": "min_period_d",
    "refine_orbit": "m1_msun",
}


def test_the_list_the_settings_and_the_table_know_the_same_kinds():
    section = yaml.safe_load(CONFIG_SCHEMA.read_text())["properties"]["find_modes"]
    assert set(KINDS) == set(PULSATORS) == set(section["properties"]["pulsator"]["enum"])


def used(kind, overrides):
    settings = load_settings(overrides)
    return {name: KINDS[kind].with_defaults(settings[step])[name] for step, name in BY_KIND.items()}


def test_null_is_by_kind():
    assert list(used("delta_scuti", {}).values()) == [5, 10, 2, 1.7]
    assert list(used("cepheid", {}).values()) == [0.01, 30, 50, 5]


def test_a_setting_wins_even_if_it_is_a_delta_scuti_stars():
    theirs = used("delta_scuti", {})
    given = {step: {name: theirs[name]} for step, name in BY_KIND.items()}
    assert used("cepheid", given) == theirs
    in_a_whole_copy = {step: load_settings()[step] | given[step] for step in given}
    assert used("cepheid", load_settings() | in_a_whole_copy) == theirs


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_surveys_copy_of_the_defaults_still_follows_the_kind(version):
    with tarfile.open(ROOT / f"tests/release/survey-{version}.tar.xz") as archive:
        name = next(n for n in archive.getnames() if n.removeprefix("./") == "config.yaml")
        copy = yaml.safe_load(archive.extractfile(name))
    assert copy["search_periods"]["min_period_d"] == 2
    assert used("cepheid", copy) == used("cepheid", {})
    copy["search_periods"]["min_period_d"] = 3
    assert used("cepheid", copy) == used("cepheid", {}) | {"min_period_d": 3}


def test_a_limit_below_the_kinds_slowest_mode_is_refused():
    options = load_settings({"find_modes": {"max_frequency_per_d": 3}})["find_modes"]
    assert ModeSettings(**KINDS["cepheid"].with_defaults(options)).max_frequency_per_d == 3
    with pytest.raises(InputError, match="must be above 5"):
        ModeSettings(**KINDS["delta_scuti"].with_defaults(options))
