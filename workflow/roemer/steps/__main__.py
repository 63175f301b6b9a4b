"""One job of the workflow, `STEP --help`, or its fork server, `serve PARENT`."""

import gc
import os
import sys


def main() -> None:
    # A job lasts under a second and is mostly imports, which collection only slows.
    gc.set_threshold(200_000)
    # More threads only slow our small matrices, and change the last digits of a result.
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    _import_this_package()
    from roemer.runtime.handover import hand_over

    is_server = sys.argv[1:2] == ["serve"]
    if is_server or not sys.argv[1:] or not hand_over(sys.argv[1:]):
        # The rules start Python with -S, since a job that is handed over needs no packages.
        if sys.flags.no_site:
            __import__("site").main()
        from roemer.runtime.forkserver import serve
        from roemer.steps.job import run_job

        if is_server:
            serve(int(sys.argv[2]), run_job)
        else:
            run_job(sys.argv[1:])
    # Every file is closed by now, and unloading the libraries would take a tenth of the job.
    os._exit(0)


def _import_this_package() -> None:
    """Use the copy that holds this file, without its neighbours shadowing a conda environment."""
    sys.path.insert(0, os.path.realpath(os.path.join(__file__, "../../..")))
    __import__("roemer")
    sys.path.pop(0)


if __name__ == "__main__":
    main()
