# The faults of Snakemake that no option, hook or plugin reaches. Each is mended from inside, so
# only in the versions that were tested, and not under `accelerators: {workarounds: false}`.
# They change what a run costs, never its results.

import gc
from importlib.metadata import version

TESTED_VERSIONS = ("9.27.",)
# Snakemake's default for --max-jobs-per-timespan: jobs, and seconds.
DEFAULT_RATE = (100, 1)


def drop_default_rate_limit():
    """Under a limit, each finished job adds a round of scheduling a second for good, until they
    fill a core. No option lifts it, and our jobs are far too slow to need it."""
    limit = workflow.scheduling_settings.max_jobs_per_timespan
    if limit and (limit.max_jobs, limit.timespan) == DEFAULT_RATE:
        workflow.scheduling_settings.max_jobs_per_timespan = None


def equip_submission(executor):
    """A submission is given neither the profiles nor the hooks."""
    # Or one star out of memory would stop the rest.
    workflow.execution_settings.keep_going = True
    # Or the SLURM plugin would start another Snakemake for each star, at twice the star's cost.
    groups = workflow.group_settings
    groups.group_components = {**groups.group_components, "star": len(SURVEY.targets)}
    if executor.common_settings.local_exec:
        start_fork_servers(stars=())


def give_submissions_a_runtime():
    """A submission's time is the sum of its jobs', which a profile may leave at nothing. A group
    cannot be given resources, and a rule's own would override the profile's defaults."""
    from snakemake.jobs import GroupJob

    summed = GroupJob.resources.fget

    def resources(group):
        asked = summed(group)
        if group.groupid != "star" or asked.get("runtime"):
            return asked
        minutes = len({job.wildcards.star for job in group.jobs}) * 2 ** (group.attempt - 1)
        return type(asked)(fromdict={**asked, "runtime": minutes})

    GroupJob.resources = property(resources)


def adjusted(execute):
    """The settings above do not exist until the rules have been read."""

    def adjust_and_execute(executor_plugin, **options):
        drop_default_rate_limit()
        if workflow.remote_exec:
            equip_submission(executor_plugin)
        return execute(executor_plugin=executor_plugin, **options)

    return adjust_and_execute


if SETTINGS["accelerators"]["workarounds"] and version("snakemake").startswith(TESTED_VERSIONS):
    # A long list's graph is millions of lasting objects. Rarer collection builds it a fifth faster.
    gc.set_threshold(100_000)
    give_submissions_a_runtime()
    workflow.execute = adjusted(workflow.execute)
