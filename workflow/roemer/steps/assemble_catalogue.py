"""Gather every star's row and curves into the catalogue's files."""

from collections import Counter
from typing import Any

from roemer.catalogue.curves import gather_curves
from roemer.catalogue.exports import write_catalogue, write_formats
from roemer.catalogue.rows import build_row, orbit_rows, renamed_columns
from roemer.catalogue.schema import ORBIT_COLUMNS, STATUSES
from roemer.catalogue.table import build_table
from roemer.plan import ANALYSIS, SURVEY_FILES, file_of
from roemer.runtime.survey import ASSEMBLED, Survey
from roemer.storage import Record

_OF_OCCURRENCE = ["occurrence.json", *SURVEY_FILES["occurrence"], "survey.html"]


def run(survey: Survey) -> None:
    results, key = survey.results, survey.key("assemble_catalogue")
    # Rates of an earlier list must not lie beside this catalogue.
    stale = [n for n in _OF_OCCURRENCE if not survey.has_occurrence and (results / n).exists()]
    for name in stale:
        (results / name).unlink()
    orbits: list[dict[str, Any]] = []
    unfinished: list[str] = []

    def row_of(star: str) -> dict[str, Any]:
        records, is_finished = _analysis(survey.current_records(star, ASSEMBLED))
        if not is_finished:
            unfinished.append(star)
        row = build_row(survey.targets[star], records, survey.files_away(star))
        orbits.extend(orbit_rows(row, records))
        return row

    table = build_table(map(row_of, survey.targets))
    statuses = list(zip(survey.targets.values(), table["status"].to_pylist(), strict=True))
    for name, product, wanted in [
        ("time_delays", "delays", STATUSES.keys() - {"failed", "no_modes"}),
        ("rv_curves", "rv_curve", {"binary"}),
    ]:
        stars = (target for target, status in statuses if status in wanted)
        curves = {each.name: survey.folder(each.folder) / file_of("refine_orbit") for each in stars}
        gather_curves(results / f"{name}.parquet", curves, product)
    write_formats(results / "orbits", build_table(orbits, ORBIT_COLUMNS), survey.decisive)
    write_catalogue(results / "catalogue", table, survey.decisive)
    counts = Counter(status for _, status in statuses)
    record = {
        "counts": {status: counts[status] for status in STATUSES},
        "failed": [target.name for target, status in statuses if status == "failed"],
        "unfinished": unfinished,
        "removed_rates": bool(stale),
        "renamed": renamed_columns(survey.targets.values()),
    }
    survey.write_record("assemble_catalogue", record, key)


def _analysis(current: dict[str, Record]) -> tuple[dict[str, Record], bool]:
    """Return a star's records as far as they go, and whether they reach a result."""
    records: dict[str, Record] = {}
    for step in ANALYSIS:
        if step not in current:
            message = (
                f"The job for {step} did not finish: it has not run since something changed, or "
                f"was stopped (see the logs in the star's folder). Run "
                "snakemake again (for a list in batches, this star's batch and then the last)."
            )
            stopped = {"status": "failed", "message": message, "step": step}
            return {**records, step: {"stopped": stopped}}, False
        records[step] = current[step]
        if current[step]["stopped"]:
            break
    return records, True
