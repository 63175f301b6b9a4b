# What is asked of the network before the jobs are planned, since the answers decide which to run.

from functools import cache


@cache
def ask_before_planning():
    """Only a real run asks. A cluster's submissions find the answers in the results."""
    if not workflow.is_main_process or workflow.executor_plugin is None or workflow.touch:
        return
    if stars := SURVEY.unanswered():
        what = f"the catalogues about {len(stars)} of the stars"
        ask("look_up", what, "Its answers may rerun stars that are not shown here.")
        SURVEY.read_answers()
    if lists := SURVEY.lists_to_refresh():
        what = f"the archive for new files of {len(lists)} of the ids"
        ask("refresh_lists", what, "It then skips the stars shown here that have none.")


def ask(step, what, caveat):
    if workflow.dryrun:
        logger.warning(f"A real run first asks {what}. {caveat}")
        return
    logger.warning(f"Asking {what}.")
    # Its own process keeps the clients' libraries out of this one. The run goes on without it.
    run_here(step, SETTINGS)
