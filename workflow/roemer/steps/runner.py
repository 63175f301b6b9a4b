"""Run one step of a star, and record how it ended. A star's failure is a result, not an error."""

import importlib
import os
import shutil
import traceback
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from roemer.errors import RoemerError, is_machine_fault
from roemer.inputs.targets.target import Target
from roemer.runtime.kept import keep_aside
from roemer.runtime.provenance import describe_outputs, provenance
from roemer.solution import DIAGNOSTICS, FIGURE, Stored
from roemer.storage import read_record, write_record

# Outputs that a rule declares only under a setting, so that Snakemake does not clear old ones.
_OPTIONAL = {"refine_orbit": "posterior.parquet", "plot": DIAGNOSTICS}


def run_step(
    step: str,
    target: Target,
    options: Mapping[str, Any],
    inputs: Sequence[Path],
    outputs: Sequence[Path],
    list_folder: Path = Path(),
) -> dict[str, Any]:
    """Run a step, write every one of `outputs`, and return the record among them.

    Its `stopped` is None, or the `status`, `message` and `step` of what ended the analysis. Later
    steps hand that on and write their tables empty, except `plot`, which draws what there is.
    """
    stored = Stored([*inputs, *outputs])
    record_path = stored.paths[f"{step}.json"]
    if step in _OPTIONAL:
        _remove(record_path.with_name(_OPTIONAL[step]))
    keep_aside(step, target, stored)
    earlier = {path.stem: read_record(path) for path in inputs if path.suffix == ".json"}
    # Before the step reads the user's files, so that one which changes meanwhile is read again.
    made_from = provenance(step, target, options, earlier)
    record = {"stopped": next(filter(None, (each["stopped"] for each in earlier.values())), None)}
    if not record["stopped"] or step == "plot":
        record |= _attempt(step, target, stored, options)
    _drop_folders(record, [record_path.parent, list_folder.absolute()])
    products = [path for path in outputs if path != record_path]
    for path in products:
        _complete(path, stored, target, record["stopped"])
    record["provenance"] = made_from | {"outputs": describe_outputs(products)}
    write_record(record_path, record)
    return record


def _attempt(
    step: str, target: Target, stored: Stored, options: Mapping[str, Any]
) -> dict[str, Any]:
    try:
        return dict(importlib.import_module(f"roemer.steps.{step}").run(target, stored, options))
    except RoemerError as error:
        if is_machine_fault(error):
            raise
        stopped = {"status": error.status, "message": str(error), "step": step}
        measured = getattr(error, "record", None) or {}
        return {**measured, "stopped": stopped, "try_again": error.retry}
    except Exception as error:
        if is_machine_fault(error):
            raise
        traceback.print_exc()
        stored.written.clear()
        message = (
            f"{step} met an unexpected {type(error).__name__}: {error}. This is a fault in roemer: "
            f"please report it with logs/{step}.log from the star's folder."
        )
        # Its cause is unknown, so it may pass, or be mended by an upgrade.
        stopped = {"status": "failed", "message": message, "step": step}
        return {"stopped": stopped, "try_again": True}


def _drop_folders(record: dict[str, Any], folders: Sequence[Path]) -> None:
    """Name files from the star's folder or the list's, so that the survey can move."""

    def shortened(text: str) -> str:
        for folder in folders:
            text = text.replace(f"{folder}{os.sep}", "") if folder.name else text
        return text

    if "notes" in record:
        record["notes"] = [shortened(note) for note in record["notes"]]
    if stopped := record["stopped"]:
        stopped["message"] = shortened(stopped["message"])
        print(stopped["message"])


def _complete(path: Path, stored: Stored, target: Target, stopped: Any) -> None:
    """Make an output that the step had nothing for."""
    if path.suffix == ".parquet" and path.stem not in stored.written:
        stored.write(path.stem, {})
    elif path.name == DIAGNOSTICS:
        path.mkdir(exist_ok=True)
    elif path.name == FIGURE and not path.exists():
        from roemer.steps.plot import draw_failure

        draw_failure(target, stopped, path)


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)
