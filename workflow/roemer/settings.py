"""The shipped defaults with a user's settings laid over them, checked before any work starts."""

import datetime
import difflib
import math
from collections.abc import Iterator, Mapping
from copy import deepcopy
from functools import cache
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from roemer.errors import InputError
from roemer.locations import CONFIG_SCHEMA, DEFAULT_CONFIG

_OCCURRENCE_EXAMPLE = (
    "occurrence={enabled: true, period_edges_d: [30, 100, 300], mass_ratio_edges: [0.1, 0.3, 1]}"
)
# Up to format version 2, these values stood for what null does now: "by the kind of pulsator".
_FORMER_DEFAULTS = {
    ("find_modes", "min_frequency_per_d"): 5,
    ("measure_phases", "segment_days"): 10,
    ("search_periods", "min_period_d"): 2,
    ("refine_orbit", "m1_msun"): 1.7,
}
# A file with this many settings is a copy of the defaults, of which the first release had 27.
_SETTINGS_IN_A_COPY = 15


def load_settings(
    overrides: Mapping[str, Any] | None = None, earlier: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """Return every setting, or raise InputError naming each one that is unknown or out of range.

    The `overrides` are laid over any `earlier` settings of each step, and those over the defaults.
    """
    schema, defaults = deepcopy(_shipped())
    of_steps = {step: own for step, own in (earlier or {}).items() if own}
    settings = _merged(_merged(defaults, of_steps, schema), overrides or {}, schema)
    if _is_copy_of_former_defaults(overrides or {}):
        for (section, name), former in _FORMER_DEFAULTS.items():
            if isinstance(settings[section], dict) and settings[section][name] == former:
                settings[section][name] = None
    problems = list(_schema_problems(settings, schema)) or list(_contradictions(settings))
    if problems:
        if any(problem.startswith("occurrence") for problem in problems):
            problems.append(f"Write it as in '{_OCCURRENCE_EXAMPLE}'. Cells are logarithmic.")
        listed = "".join(f"\n  - {problem}" for problem in problems)
        raise InputError(f"Correct these settings in your config file or --config:{listed}")
    return settings


def read_config_file(path: Path) -> dict[str, Any]:
    """Return the overrides in a user's YAML file."""
    try:
        overrides = _read_yaml(path) or {}
    except (OSError, yaml.YAMLError) as error:
        raise InputError(f"Cannot read the settings in {path}. Check the file: {error}") from error
    if not isinstance(overrides, dict):
        raise InputError(f"{path} holds no settings. Write them as `name: value`, one a line.")
    return overrides


def _is_copy_of_former_defaults(overrides: Mapping[str, Any]) -> bool:
    """Tell whether these are the settings of a folder that an older `roemer init` made."""
    count = sum(len(value) if isinstance(value, Mapping) else 1 for value in overrides.values())
    return "format_version" not in overrides and count >= _SETTINGS_IN_A_COPY


@cache
def _shipped() -> tuple[Any, Any]:
    return _read_yaml(CONFIG_SCHEMA), _read_yaml(DEFAULT_CONFIG)


def _read_yaml(path: Path) -> Any:
    return yaml.safe_load(path.read_bytes())


def _merged(
    defaults: Mapping[str, Any], overrides: Mapping[str, Any], schema: Mapping[str, Any]
) -> dict[str, Any]:
    merged = dict(defaults)
    for key, value in overrides.items():
        rules = schema["properties"].get(key, {})
        # A section whose lines are all commented out reads as None.
        if "properties" in rules and (value is None or isinstance(value, Mapping)):
            merged[key] = _merged(defaults[key], value or {}, rules)
        else:
            merged[key] = _typed(value, rules.get("type", ()))
            if "items" in rules and isinstance(merged[key], list):
                merged[key] = [_typed(item, rules["items"].get("type", ())) for item in merged[key]]
    return merged


def _typed(value: Any, kinds: str | list[str]) -> Any:
    """Undo the guesses of YAML (1e-3 is text, a date is not) and --config (all nested is text)."""
    kinds = [kinds] if isinstance(kinds, str) else kinds
    if isinstance(value, Path | datetime.date):
        return str(value)
    if isinstance(value, tuple):
        return list(value)
    if isinstance(value, str):
        if "null" in kinds and value.lower() in ("null", "none"):
            return None
        if "boolean" in kinds:
            return {"true": True, "false": False}.get(value.lower(), value)
        if "string" in kinds or not {"number", "integer"} & set(kinds):
            return value
        try:
            value = float(value)
        except ValueError:
            return value
    if isinstance(value, float):
        # NaN would pass every range; and 10.0 must not count as a change from 10.
        if not math.isfinite(value):
            return str(value)
        value = int(value) if value.is_integer() else value
    if type(value) is int and "string" in kinds:
        return str(value)
    return value


def _schema_problems(settings: Mapping[str, Any], schema: Mapping[str, Any]) -> Iterator[str]:
    for error in jsonschema.Draft202012Validator(schema).iter_errors(settings):
        path = [str(part) for part in error.absolute_path]
        if error.validator != "additionalProperties":
            yield f"{'.'.join(path)}: {error.message}."
            continue
        known = list(error.schema["properties"])
        for key in (str(key) for key in error.instance if key not in known):
            yield f"{'.'.join([*path, key])} is not a setting. {_hint(key, known, schema)}"


def _hint(key: str, known: list[str], schema: Mapping[str, Any]) -> str:
    for section, rules in schema["properties"].items():
        if key in rules.get("properties", ()):
            return f"It belongs under {section}."
    if close := difflib.get_close_matches(key, known, n=1):
        return f"Did you mean {close[0]}?"
    return f"Choose from {', '.join(known)}."


def _contradictions(settings: Mapping[str, Any]) -> Iterator[str]:
    modes = settings["find_modes"]
    if (modes["max_frequency_per_d"] or math.inf) <= (modes["min_frequency_per_d"] or 0):
        yield "find_modes.max_frequency_per_d must be above find_modes.min_frequency_per_d."
    for name in ("period_edges_d", "mass_ratio_edges"):
        if (edges := settings["occurrence"][name]) != sorted(set(edges)):
            yield f"occurrence.{name} must rise from each edge to the next."
    number, count = map(int, (settings["batch"] or "1/1").split("/"))
    if number > count:
        yield f"batch is {settings['batch']}, but there are only {count}."
    if any(brace in settings["results"] for brace in "{}"):
        yield "results must not hold { or }, which Snakemake takes for a wildcard."
