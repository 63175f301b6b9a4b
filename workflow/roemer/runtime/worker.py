"""A worker of the fork server: it runs jobs in turn, until one fails or leaves it too large."""

import ast
import gc
import os
import socket
import sys
import threading
import traceback
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from ctypes import CDLL
from pathlib import Path

from roemer.runtime.handover import READY, SUCCESS

# Memory that one job leaves in the heap would add to the next one's peak. Above this it is given
# back, and a worker that is then still as large ends.
_MOST_IDLE_MB = 250


def work(run_job: Callable[[list[str]], None], most_jobs: int, server: socket.socket) -> None:
    """Serve each client that the server passes on."""
    own_streams = os.dup(1), os.dup(2)
    for n_done in range(1, most_jobs + 1):
        if not (passed := socket.recv_fds(server, 1, 1)[1]):
            return
        with socket.socket(fileno=passed[0]) as client:
            if not _serve(client, run_job):
                return
            _write_to(own_streams)
            if not (is_last := n_done == most_jobs or _is_too_large()):
                # First, or the client's next job could come before it and start another worker.
                server.sendall(READY)
            client.sendall(SUCCESS)
        if is_last:
            return


def _is_too_large() -> bool:
    if memory_mb("VmRSS") <= _MOST_IDLE_MB:
        return False
    gc.collect()
    # What outlives a job is a library's cache, which later collections need not walk again.
    gc.freeze()
    if trim := getattr(CDLL(None), "malloc_trim", None):
        trim(0)
    return memory_mb("VmRSS") > _MOST_IDLE_MB


def _serve(client: socket.socket, run_job: Callable[[list[str]], None]) -> bool:
    """Run the client's job with its output, and tell whether that succeeded."""
    client.sendall(READY)
    _write_to(streams := socket.recv_fds(client, 1, 2)[1])
    for stream in streams:
        os.close(stream)
    with client.makefile("rb") as lines:
        arguments = ast.literal_eval(lines.readline().decode())
    is_done = threading.Event()
    watcher = threading.Thread(target=_end_with, args=(client, is_done), daemon=True)
    watcher.start()
    try:
        # Or a warning that an earlier job gave would be missing from this one's log.
        with warnings.catch_warnings():
            run_job(arguments)
    except (Exception, SystemExit):
        traceback.print_exc()
        sys.stdout.flush()
        return False
    is_done.set()
    client.shutdown(socket.SHUT_RD)
    watcher.join()
    return True


def _write_to(streams: Sequence[int]) -> None:
    for theirs, ours in zip(streams, (1, 2), strict=True):
        os.dup2(theirs, ours)


def _end_with(client: socket.socket, is_done: threading.Event) -> None:
    """Stop the job if its client goes, as when Snakemake cancels it."""
    with suppress(OSError):
        client.recv(1)
    if not is_done.is_set():
        os._exit(1)


def memory_mb(name: str) -> float:
    """Return this process's VmRSS, or its peak VmHWM. It is NaN on any system but Linux."""
    status = Path("/proc/self/status")
    size_kb = status.read_text().partition(f"{name}:")[2].split()[0] if status.exists() else "nan"
    return float(size_kb) * 1024 / 1e6
