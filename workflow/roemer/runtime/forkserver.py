"""A process that imports the libraries once, and forks workers that run one job after another.

Imports would otherwise be most of a star's cost, and a new process for each job a sixth. Each job
still has a log and an exit code of its own, and a job that finds no server runs as usual.
"""

import atexit
import gc
import importlib
import os
import selectors
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from roemer.locations import RUNNER
from roemer.runtime.handover import ANY_STEP, FOLDER_VARIABLE, READY
from roemer.runtime.worker import work

# So that whatever a library may leak is given back.
_JOBS_PER_WORKER = 200
# How often a server looks whether Snakemake was killed.
_LOOK_EVERY_S = 1.0
_LIBRARIES = {
    ANY_STEP: ("roemer.steps.of_star", "roemer.inputs.tables.fits_table"),
    # Apart from the rest, so that no analysis depends on whether lightkurve was loaded.
    "download": ("roemer.steps.of_star", "roemer.archive.mast", "lightkurve"),
}
# Or memory goes back and forth to the kernel in small pages, at a tenth of a job's cost. Arrays
# above 4 MB still go back: kept, they would leave holes that add half to the peak.
_KEEP_MEMORY = {
    "GLIBC_TUNABLES": "glibc.malloc.hugetlb=1",
    "MALLOC_MMAP_THRESHOLD_": str(2**22),
    "MALLOC_TOP_PAD_": str(2**25),
    "MALLOC_TRIM_THRESHOLD_": str(2**27),
    "ARROW_DEFAULT_MEMORY_POOL": "system",
}


def start_servers(with_archive: bool = False) -> None:
    """Serve the jobs that this process starts from now on, until it ends."""
    # Elsewhere the system's own libraries do not survive a fork.
    if sys.platform != "linux":
        return
    folder = os.environ[FOLDER_VARIABLE] = tempfile.mkdtemp(prefix="roemer-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    for name in _LIBRARIES if with_archive else [ANY_STEP]:
        # As when the temporary folder's path is too long for a socket. The jobs need no server.
        with suppress(OSError):
            _start_server(f"{folder}/{name}")


def _start_server(address: str) -> None:
    # It listens already, so the first jobs wait for its imports and do not repeat them.
    with socket.create_server(address, family=socket.AF_UNIX) as listener:
        server = subprocess.Popen(
            [sys.executable, "-P", RUNNER, "serve", str(os.getpid())],
            env=_KEEP_MEMORY | dict(os.environ),
            stdin=listener.fileno(),
            # Whatever stops a server also stops a job, which says so in its own log.
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
    atexit.register(server.wait)
    atexit.register(server.terminate)


def forget_servers() -> None:
    os.environ.pop(FOLDER_VARIABLE, None)


def serve(parent: int, run_job: Callable[[list[str]], None]) -> None:
    """Run the jobs that come to the socket on standard input, for as long as `parent` lives."""
    listener = socket.socket(fileno=0)
    name = Path(listener.getsockname()).name
    for library in _LIBRARIES[name]:
        importlib.import_module(library)
    # A collection in a job would touch, and so copy, every page that it shares with the server.
    gc.freeze()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    # The archive's clients keep sessions and caches, which one star must not leave to the next.
    pool = _Pool(listener, partial(work, run_job, _JOBS_PER_WORKER if name == ANY_STEP else 1))
    try:
        while os.getppid() == parent:
            pool.attend()
    finally:
        pool.close()


class _Pool:
    """Passes each client to an idle worker, or to a new one. Snakemake limits how many there are.

    A worker sends a byte on its line when it is free again, and ends when that line closes.
    """

    def __init__(self, listener: socket.socket, work: Callable[[socket.socket], None]) -> None:
        self._listener, self._work = listener, work
        self._idle: list[socket.socket] = []
        self._pids: dict[socket.socket, int] = {}
        self._waiting = selectors.DefaultSelector()
        self._waiting.register(listener, selectors.EVENT_READ)

    def attend(self) -> None:
        ready = {key.fileobj for key, _ in self._waiting.select(_LOOK_EVERY_S)}
        for line in [each for each in self._pids if each in ready]:
            with suppress(ConnectionError):
                if line.recv(1) == READY:
                    self._idle.append(line)
                    continue
            self._dismiss(line)
        if self._listener in ready:
            line = self._idle.pop() if self._idle else self._new_worker()
            # If that worker has just died, the client sees its line close, and runs by itself.
            with self._listener.accept()[0] as client, suppress(OSError):
                socket.send_fds(line, [READY], [client.fileno()])

    def close(self) -> None:
        for line in list(self._pids):
            self._dismiss(line)

    def _dismiss(self, line: socket.socket) -> None:
        self._idle = [each for each in self._idle if each is not line]
        self._waiting.unregister(line)
        line.close()
        os.waitpid(self._pids.pop(line), 0)

    def _new_worker(self) -> socket.socket:
        ours, theirs = socket.socketpair()
        if not (pid := os.fork()):
            try:
                for line in (ours, self._listener, *self._pids):
                    line.close()
                # The listener was the standard input, whose place no job's file may take.
                os.open(os.devnull, os.O_RDONLY)
                signal.signal(signal.SIGTERM, signal.SIG_DFL)
                self._work(theirs)
            finally:
                os._exit(0)
        theirs.close()
        self._pids[ours] = pid
        self._waiting.register(ours, selectors.EVENT_READ)
        return ours
