"""Run one step of a star on its files. A star's failure is a result, and no error of the job."""

import os
import shutil
import traceback
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from roemer.errors import RoemerError, is_machine_fault
from roemer.inputs.targets.target import Target
from roemer.plan import DIAGNOSTICS, STAR_STEPS, file_of
from roemer.runtime.kept import keep_aside
from roemer.runtime.provenance import describe_outputs, portable, provenance
from roemer.solution import StarSolution, StepResult
from roemer.star_tables import COLUMNS, read_table, read_tables, write_table, write_with_tables
from roemer.storage import Record, read_record, write_record

# A step's work: from the star so far, the step's settings and the star's folder, to its result.
Work = Callable[[StarSolution, Mapping[str, Any], Path], StepResult]
# The prewhitened light curve is by far the longest table, and these steps do without it.
_WITHOUT_ISOLATED = ("average_delays", "fit_orbit", "plot")
_ONLY_DRAWN = ("spectrum", "peaks", "eclipses", "periodogram", "fourier")


def read_star(target: Target, paths: Iterable[Path], skipped: Container[str] = ()) -> StarSolution:
    """Return as much of a star's solution as these files hold."""
    records: dict[str, Record] = {}
    tables: dict[str, pd.DataFrame] = {}
    for path in paths:
        if path.stem in STAR_STEPS:
            records[path.stem] = read_record(path)
        if path.suffix == ".zip":
            tables |= read_tables(path, skipped)
        elif path.suffix == ".parquet" and len(table := read_table(path)):
            tables[path.stem] = table
    in_order = {step: records[step] for step in STAR_STEPS if step in records}
    return StarSolution(target, in_order, tables)


def run_on_files(
    step: str,
    work: Work,
    target: Target,
    settings: Mapping[str, Any],
    inputs: Sequence[Path],
    outputs: Sequence[Path],
    list_folder: Path = Path(),
) -> Record:
    """Read `inputs`, do the step's work, write `outputs` and return the step's record.

    A table goes in the step's zip, unless it is an output of its own. Such a one is written even
    if it is empty, as it is once the star has stopped.
    """
    record_path = next(path for path in outputs if path.name == file_of(step))
    unused = _ONLY_DRAWN * (step != "plot") + ("isolated",) * (step in _WITHOUT_ISOLATED)
    folder, star = record_path.parent, read_star(target, inputs, unused)
    # Rules declare these only under a setting, so Snakemake does not clear old ones.
    if step == "refine_orbit":
        (folder / "posterior.parquet").unlink(missing_ok=True)
    elif step == "plot":
        shutil.rmtree(folder / DIAGNOSTICS, ignore_errors=True)
    keep_aside(step, target, folder)
    # Before the step reads the user's files, so that one which changes meanwhile is read again.
    made_from = provenance(step, target, settings, star.records)
    result = _attempt(step, work, star, settings, folder)
    record = {"stopped": star.stopped, **result.record}
    _drop_folders(record, [folder, list_folder.absolute()])
    tables = dict(result.tables)
    for path in filter(lambda path: path.suffix == ".parquet", outputs):
        # The light curve may become the only copy, so it says itself how it was read.
        about = record | {"provenance": portable(made_from)} if step == "download" else None
        write_table(path, tables.pop(path.stem, {}), about)
    products = describe_outputs(folder, (path.name for path in outputs if path != record_path))
    record["provenance"] = made_from | {"outputs": products}
    if step == "download":
        write_record(record_path, record)
        _remove_older_formats(folder)
    else:
        write_with_tables(record_path, record, tables)
    return record


def _attempt(
    step: str, work: Work, star: StarSolution, settings: Mapping[str, Any], folder: Path
) -> StepResult:
    try:
        return work(star, settings, folder)
    except Exception as error:
        if is_machine_fault(error):
            raise
        if isinstance(error, RoemerError):
            return StepResult({"stopped": error.stop(step), "try_again": error.retry})
        fault = RoemerError(
            f"{step} met an unexpected {type(error).__name__}: {error}. This is a fault in roemer: "
            f"please report it with {file_of(step)} from the star's folder."
        )
        # Its cause is unknown, so it may pass, or be mended by an upgrade.
        record = {"stopped": fault.stop(step), "try_again": True}
        return StepResult({**record, "traceback": traceback.format_exc()})


def _drop_folders(record: Record, folders: Sequence[Path]) -> None:
    """Name files from the star's folder or the list's, so that the survey can move."""

    def shortened(text: str) -> str:
        for folder in folders:
            text = text.replace(f"{folder}{os.sep}", "") if folder.name else text
        return text

    if "notes" in record:
        record["notes"] = [shortened(note) for note in record["notes"]]
    if stopped := record["stopped"]:
        stopped["message"] = shortened(stopped["message"])


def _remove_older_formats(folder: Path) -> None:
    """Delete the intermediate files of format versions 1 and 2, which the zips replace."""
    if not (folder / "logs").is_dir():
        return
    tables = COLUMNS.keys() - {"lightcurve", "velocities", "posterior"}
    names = [f"{name}.parquet" for name in tables] + [f"logs/{step}.log" for step in STAR_STEPS]
    for name in (*names, *(f"{step}.json" for step in STAR_STEPS if step != "download")):
        (folder / name).unlink(missing_ok=True)
    with suppress(OSError):
        (folder / "logs").rmdir()
