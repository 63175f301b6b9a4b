"""Settings are checked before any job starts."""

import pytest
import yaml

from roemer.errors import InputError
from roemer.locations import CONFIG_SCHEMA, DEFAULT_CONFIG
from roemer.settings import load_settings, read_config_file


def names(section):
    return {
        key: names(value) if isinstance(value, dict) else None for key, value in section.items()
    }


def schema_names(schema):
    if "properties" not in schema:
        return None
    return {key: schema_names(rules) for key, rules in schema["properties"].items()}


def test_schema_and_defaults_hold_the_same_settings():
    defaults = yaml.safe_load(DEFAULT_CONFIG.read_text())
    assert names(defaults) == schema_names(yaml.safe_load(CONFIG_SCHEMA.read_text()))
    assert load_settings() == defaults


def test_one_override_keeps_the_rest_of_its_section():
    expected = load_settings()["find_modes"] | {"max_modes": 4}
    assert load_settings({"find_modes": {"max_modes": 4}, "plot": None})["find_modes"] == expected


def test_text_from_the_command_line_gets_its_type():
    given = {"max_false_alarm_prob": "1e-4", "posterior": "true", "posterior_seed": "3"}
    section = load_settings({"refine_orbit": given})["refine_orbit"]
    assert [section[key] for key in given] == [1e-4, True, 3]
    assert load_settings({"results": 2024})["results"] == "2024"


@pytest.mark.parametrize(
    ("overrides", "complaint"),
    [
        ({"target": "a.csv"}, "Did you mean targets"),
        ({"find_modes": {"max_mode": 3}}, "Did you mean max_modes"),
        ({"segment_days": 5}, "belongs under measure_phases"),
        ({"measure_phases": {"segment_days": 0}}, "measure_phases.segment_days"),
        ({"measure_phases": {"segment_days": float("nan")}}, "measure_phases.segment_days"),
        ({"find_modes": {"min_frequency_per_d": 5, "max_frequency_per_d": 2}}, "must be above"),
        ({"find_modes": 3}, "find_modes"),
        ({"results": "a{b}"}, "wildcard"),
    ],
)
def test_a_bad_setting_is_named(overrides, complaint):
    with pytest.raises(InputError, match=complaint):
        load_settings(overrides)


@pytest.mark.parametrize("text", ["a: [", "just words"])
def test_a_bad_config_file_is_named(tmp_path, text):
    (tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(InputError, match=r"mine\.yaml"):
        read_config_file(tmp_path / "mine.yaml")
