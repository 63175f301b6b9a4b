# Check the settings, and define what the rules share. SURVEY comes from survey.smk.

import json
import subprocess
import sys
from pathlib import Path

from snakemake.settings.types import DeploymentMethod

# A checkout runs its own package. In a wheel this folder holds none.
sys.path.insert(0, str(Path(str(workflow.current_basedir)).parent))

from roemer.errors import InputError
from roemer.locations import CONDA_ENV, RUNNER
from roemer.plan import STAR_STEPS
from roemer.settings import load_settings

try:
    SETTINGS = load_settings(config)
except InputError as error:
    raise WorkflowError(str(error)) from None

RESULTS = Path(SETTINGS["results"]).expanduser().as_posix()
STAR = f"{RESULTS}/targets/{{star}}"
ENV = str(CONDA_ENV)
IN_CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
ROEMER = ["python" if IN_CONDA else sys.executable, "-PS", str(RUNNER)]

if "archive" not in workflow.global_resources:
    workflow.register_resource("archive", SETTINGS["download"]["max_parallel"])


wildcard_constraints:
    star="[^/]+",


def every_star(name):
    """That file of each star in the batch."""
    return lambda wildcards: [f"{RESULTS}/targets/{star}/{name}" for star in SURVEY.batch]


def every_stars_completeness(wildcards):
    if not SURVEY.has_occurrence:
        raise WorkflowError("The rates are off. Add --config 'occurrence={enabled: true}'.")
    return every_star("completeness.zip")(wildcards)


def final_files(wildcards):
    warn_of_inputs()
    if SURVEY.is_last_batch:
        return [
            *rules.assemble_catalogue.output,
            *(rules.occurrence.output if SURVEY.has_occurrence else []),
            *rules.pages.output,
            *every_star("summary.png")(wildcards),
        ]
    names = ["plot.zip", "summary.png"] + ["completeness.zip"] * SURVEY.has_occurrence
    return [path for name in names for path in every_star(name)(wildcards)]


def command(step):
    """The job's program and arguments: the star's row and its step's settings, or else all."""

    # This takes `output` only so that Snakemake leaves its changes to `if_outdated`.
    def arguments(wildcards, output):
        if step not in STAR_STEPS:
            return [*ROEMER, step, *survey_arguments(SURVEY.decisive)]
        words = [*ROEMER, step, "--list", str(SURVEY.list_path)]
        target = SURVEY.targets[wildcards.star]
        looked_up = {"looked_up": target.looked_up} if target.looked_up else {}
        row = json.dumps(target.cells(SURVEY.list_path.parent) | looked_up)
        return [*words, "--row", row, "--settings", json.dumps(SETTINGS.get(step, {}))]

    return arguments


def survey_arguments(settings):
    places = ["--list", str(SURVEY.list_path), "--results", str(SURVEY.results)]
    settings = settings | {"decisions": SETTINGS["decisions"]}
    return [*places, "--settings", json.dumps(settings)]


def run_here(step, settings, **streams):
    """Run a step of the whole list outside any rule, and return its log if it fails."""
    log = SURVEY.results / "logs" / f"{step}.log"
    log.parent.mkdir(parents=True, exist_ok=True)
    with log.open("w") as stream:
        job = [sys.executable, "-P", RUNNER, step, *survey_arguments(settings)]
        return log if subprocess.run(job, stdout=stream, **streams).returncode else None


def archive_connections(wildcards):
    return int(bool(SURVEY.targets[wildcards.star].archive_ids))
