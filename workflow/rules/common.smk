# Check the settings, and define what the rules share. SURVEY comes from survey.smk.

import json
import sys
from pathlib import Path

from snakemake.settings.types import DeploymentMethod

# A checkout runs its own package. In a wheel this folder holds none.
sys.path.insert(0, str(Path(str(workflow.current_basedir)).parent))

from roemer.errors import InputError
from roemer.locations import CONDA_ENV, RUNNER
from roemer.settings import load_settings

try:
    SETTINGS = load_settings(config)
except InputError as error:
    raise WorkflowError(str(error)) from None

RESULTS = Path(SETTINGS["results"]).expanduser().as_posix()
STAR = f"{RESULTS}/targets/{{star}}"
ENV = str(CONDA_ENV)
IN_CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
ROEMER = ["python" if IN_CONDA else sys.executable, "-P", str(RUNNER)]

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
    warn_of_files_away()
    if SURVEY.is_last_batch:
        return [
            *rules.assemble_catalogue.output,
            *(rules.occurrence.output if SURVEY.has_occurrence else []),
            *rules.pages.output,
            *every_star("summary.png")(wildcards),
        ]
    names = ["plot.zip", "summary.png"] + ["completeness.zip"] * SURVEY.has_occurrence
    return [path for name in names for path in every_star(name)(wildcards)]


# These take `output` only so that Snakemake leaves their changes to `if_outdated`.
def command(wildcards, output):
    return ROEMER


def list_path(wildcards, output):
    return str(SURVEY.list_path)


def results_folder(wildcards, output):
    return str(SURVEY.results)


def row(wildcards, output):
    target = SURVEY.targets[wildcards.star]
    looked_up = {"looked_up": target.looked_up} if target.looked_up else {}
    return json.dumps(target.cells(SURVEY.list_path.parent) | looked_up)


def settings(section):
    return lambda wildcards, output: json.dumps(SETTINGS[section])


def every_setting(wildcards, output):
    return json.dumps(SURVEY.decisive)


def archive_connections(wildcards):
    return int(bool(SURVEY.targets[wildcards.star].archive_ids))
