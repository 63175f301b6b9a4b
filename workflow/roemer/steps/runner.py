"""Run one step, and record how it ended. A star's failure is a result, not an error."""

import errno
import hashlib
import importlib
import json
import shutil
import sys
import time
import traceback
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from roemer import __version__
from roemer.errors import RoemerError
from roemer.steps.plan import ATTEMPTS, STEPS, code_fingerprint
from roemer.storage import FORMAT_VERSION, read_record, write_record
from roemer.targets.files import expand_files
from roemer.targets.target import Target

# Faults of the machine and not of the star: the job must fail, so that it is tried again.
_MACHINE_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EIO, errno.ENOMEM, errno.ESTALE, errno.EROFS)


def run_job(step: str, output: str, job_json: str) -> None:
    """Run the job that `Survey.job` describes, and print what it cost."""
    folder, job = Path(output).parent, json.loads(job_json)
    if step in STEPS:
        run_step(step, Target.from_dict(job["target"]), folder, job["settings"])
    else:
        from roemer.targets.target_list import read_target_list

        targets = read_target_list(Path(job["targets"]))
        settings = [job["settings"]] if step == "assemble_catalogue" else []
        load_step(step).run(folder, targets, *settings)
    sys.stderr.flush()
    print(f"{step} took {time.process_time():.3f} CPU s and {_peak_mb():.0f} MB.", flush=True)


def run_step(
    step: str, target: Target, folder: Path, settings: Mapping[str, Any]
) -> dict[str, Any]:
    """Run a step on what earlier ones left in `folder`, then write and return its record.

    `stopped` is None, or the `status`, `message` and `step` of what ended the analysis. Later
    steps hand it on without running, except `plot`, which draws what there is.
    """
    folder.mkdir(parents=True, exist_ok=True)
    _rebuild_old_formats(step, target, folder, settings)
    products = [folder / name for name in STEPS[step].products]
    _remove(products)
    previous = [folder / f"{name}.json" for name in STEPS[step].after]
    stopped = next(filter(None, (read_record(path).get("stopped") for path in previous)), None)
    record: dict[str, Any] = {}
    if not stopped or step == "plot":
        try:
            record = load_step(step).run(target, folder, settings)
        except RoemerError as error:
            print(error)
            record = dict(getattr(error, "record", None) or {})
            stopped = {"status": error.status, "message": str(error), "step": step}
            if error.retry:
                with (folder / ATTEMPTS).open("a") as attempts:
                    attempts.write(f"{step}\n")
        except Exception as error:
            if _is_machine_fault(error):
                raise
            traceback.print_exc()
            _remove(products)
            stopped = {"status": "failed", "message": _bug_message(step, error), "step": step}
    # Each record holds the checksums of those before it and of its own tables. So it changes
    # whenever anything upstream did, and Snakemake is right to skip what follows an unchanged one.
    provenance = {
        "roemer_version": __version__,
        "code": code_fingerprint(step),
        "settings": settings.get(step, {}),
        "row": {name: target.to_dict()[name] for name in STEPS[step].fields},
        "inputs": _checksums([*previous, *_user_files(step, target)]),
        "outputs": _checksums(products),
    }
    record = {**record, "stopped": stopped, "provenance": provenance}
    write_record(folder / f"{step}.json", record)
    return record


def _rebuild_old_formats(
    step: str, target: Target, folder: Path, settings: Mapping[str, Any]
) -> None:
    """Snakemake reruns a star when the code changes, but not if its history has been lost."""
    for name in STEPS[step].after:
        is_old = read_record(folder / f"{name}.json")["format_version"] < FORMAT_VERSION
        if is_old and name != "download":
            run_step(name, target, folder, settings)


def load_step(step: str) -> ModuleType:
    return importlib.import_module(f"roemer.steps.{step}")


def _is_machine_fault(error: Exception) -> bool:
    if isinstance(error, OSError):
        return error.errno in _MACHINE_FAULTS
    return isinstance(error, MemoryError | ImportError)


def _bug_message(step: str, error: Exception) -> str:
    return (
        f"{step} met an unexpected {type(error).__name__}: {error}. This is a fault in roemer: "
        f"please report it with logs/{step}.log from the star's folder."
    )


def _remove(paths: Iterable[Path]) -> None:
    for path in paths:
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)


def _user_files(step: str, target: Target) -> list[Path]:
    patterns = (getattr(target, name) for name in STEPS[step].file_fields)
    return [path for pattern in patterns for path in expand_files(pattern)]


def _checksums(paths: Iterable[Path]) -> dict[str, str]:
    checksums = {}
    for path in filter(Path.is_file, paths):
        with suppress(PermissionError), path.open("rb") as stream:
            checksums[path.name] = hashlib.file_digest(stream, "sha256").hexdigest()
    return checksums


def _peak_mb() -> float:
    try:
        # On Linux, ru_maxrss would include the memory of the Snakemake that forked us.
        status = Path("/proc/self/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    except (OSError, IndexError):
        import resource

        unit_bytes = 1 if sys.platform == "darwin" else 1024
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit_bytes / 1e6
