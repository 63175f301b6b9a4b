"""The arguments of a call in Python, as cells of the target list."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from roemer.errors import InputError
from roemer.inputs.tables.memory import is_table
from roemer.inputs.targets.cells import PATH
from roemer.inputs.targets.target import OPTIONS, Target, strict_target
from roemer.inputs.times.standards import as_days

# The arguments that take a table or a path, and the cells that they fill.
TABLE_ARGUMENTS = {"velocities": "rv_file", "velocities2": "rv2_file", "timings": "timings_file"}


def with_arguments(
    target: Target, held: Mapping[str, Any], arguments: Mapping[str, Any]
) -> tuple[Target, dict[str, Any]]:
    """Return a target with these cells changed, and the tables in memory that stand in for files.

    Raises
    ------
    TypeError, InputError
        For an unknown argument, and for a value that makes no sense.
    """
    cells, held = target.cells(Path()), dict(held)
    # None first, so that it does not undo the other argument for the same cell.
    for argument, value in sorted(arguments.items(), key=lambda pair: pair[1] is not None):
        name = TABLE_ARGUMENTS.get(argument, argument)
        if name not in OPTIONS:
            raise TypeError(f"There is an unexpected keyword argument {argument!r}.")
        if name != argument and arguments.get(name) is not None and value is not None:
            raise InputError(f"Give {argument} or {name}, and not both.")
        held.pop(name, None)
        if name != argument and is_table(value):
            held[name], value = value, f"the table `{argument}`"
        elif OPTIONS[name].values == PATH and not isinstance(value, str | os.PathLike | None):
            raise InputError(
                "The arguments such as rv_file are paths. `velocities` and `timings` also take a "
                "DataFrame, an astropy table or a dict, with columns such as time, rv and rv_err."
            )
        if value is None and f"{name}_err" not in arguments:
            cells.pop(f"{name}_err", None)
        cells[name] = _plain(value, OPTIONS[name].unit)
    looked_up = tuple(name for name in target.looked_up if name not in arguments)
    return replace(strict_target(cells), looked_up=looked_up), held


def _plain(value: Any, unit: str) -> Any:
    """Return a Quantity, a Time or an array as the numbers that a target list would hold."""
    if isinstance(value, list | tuple):
        return [_plain(each, unit) for each in value]
    if hasattr(value, "to_value"):
        value = as_days(value) if hasattr(value, "jd1") else value.to_value(unit)
    return value.tolist() if hasattr(value, "tolist") else value
