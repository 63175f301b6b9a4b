"""Gather every star's row and curves into the catalogue's files."""

from collections import Counter
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq

from roemer.catalogue.curves import gather_curves, labelled
from roemer.catalogue.decisions import with_decision
from roemer.catalogue.exports import copy_as_csv, write_catalogue, write_formats
from roemer.catalogue.latex import Row, of_masses, survey_lines
from roemer.catalogue.rows import build_row, orbit_rows, renamed_columns
from roemer.catalogue.schema import MODE_COLUMNS, ORBIT_COLUMNS, STATUSES
from roemer.catalogue.table import build_table
from roemer.plan import ANALYSIS, SURVEY_FILES, file_of
from roemer.runtime.survey import ASSEMBLED, Survey
from roemer.storage import DAMAGED, Record, replacing

_OF_OCCURRENCE = ["occurrence.json", *SURVEY_FILES["occurrence"], "survey.html"]


def run(survey: Survey) -> None:
    results, key = survey.results, survey.key("assemble_catalogue")
    # Rates of an earlier list must not lie beside this catalogue.
    stale = [n for n in _OF_OCCURRENCE if not survey.has_occurrence and (results / n).exists()]
    for name in stale:
        (results / name).unlink()
    orbits: list[dict[str, Any]] = []
    measured: list[dict[str, Any]] = []
    with_masses: list[Row] = []
    unfinished: list[str] = []
    rejected: list[str] = []

    def row_of(star: str) -> dict[str, Any]:
        records, is_finished = _analysis(survey.current_records(star, ASSEMBLED))
        if not is_finished:
            unfinished.append(star)
        row = build_row(survey.targets[star], records, survey.files_away(star))
        row = with_decision(row, survey.decisions.get(star.lower()))
        orbits.extend(own := orbit_rows(row, records))
        if row["status"] == "binary" and row["decision"] == "reject":
            rejected.append(star)
        elif row["status"] == "binary":
            measured.extend(each | {"flags": row["flags"]} for each in own[: row["n_orbits"]])
            with_masses.extend([of_masses(row)] if row["m2_msun"] else [])
        return row

    n_forgotten = 0 if survey.decisions_path else _count_decisions(results / "catalogue.parquet")
    table = build_table(map(row_of, survey.targets))
    statuses = list(zip(survey.targets.values(), table["status"].to_pylist(), strict=True))
    zips = {
        target.name: survey.folder(target.folder) / file_of("refine_orbit")
        for target, _ in statuses
    }
    timed = {t.name: zips[t.name] for t, status in statuses if status not in ("failed", "no_modes")}
    binaries = {target.name: zips[target.name] for target, status in statuses if status == "binary"}
    gather_curves(results / "time_delays.parquet", timed, "delays")
    copy_as_csv(results / "time_delays.parquet")
    gather_curves(results / "rv_curves.parquet", binaries, "rv_curve")
    tables = (labelled(*each, "modes").select(list(MODE_COLUMNS)) for each in timed.items())
    modes = build_table((row for each in tables for row in each.to_pylist()), MODE_COLUMNS)
    write_formats(results / "modes", modes, survey.decisive)
    with replacing(results / "orbits.tex") as path:
        lines = survey_lines(measured, len(rejected), with_masses)
        path.write_text("\n".join(lines) + "\n", encoding="ascii")
    write_formats(results / "orbits", build_table(orbits, ORBIT_COLUMNS), survey.decisive)
    write_catalogue(results / "catalogue", table, survey.decisive)
    counts = Counter(status for _, status in statuses)
    record = {
        "counts": {status: counts[status] for status in STATUSES},
        "failed": [target.name for target, status in statuses if status == "failed"],
        "unfinished": unfinished,
        "decisions": Counter(table["decision"].drop_null().to_pylist()),
        "n_outdated": sum("decision_outdated" in flags for flags in table["flags"].to_pylist()),
        "n_forgotten": n_forgotten,
        "removed_rates": bool(stale),
        "renamed": renamed_columns(survey.targets.values()),
    }
    survey.write_record("assemble_catalogue", record, key)


def _count_decisions(catalogue: Path) -> int:
    """Return how many an earlier catalogue has. One of an older release has no such column."""
    try:
        with pq.ParquetFile(catalogue) as file:
            return len(file.read(["decision"], use_threads=False).drop_null()["decision"])
    except (*DAMAGED, ValueError):
        return 0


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
