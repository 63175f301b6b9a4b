"""A process that imports the libraries once, and forks a copy of itself for each job.

Imports would otherwise be a third of a star's cost. Each job still has a process, a log and an
exit code of its own, and a job that finds no server runs as usual.
"""

import ast
import atexit
import gc
import importlib
import os
import shutil
import signal
import socket
import socketserver
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from roemer.locations import RUNNER
from roemer.runtime.handover import ANY_STEP, FOLDER_VARIABLE, READY, SUCCESS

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
    address = Path(listener.getsockname())
    for library in _LIBRARIES[address.name]:
        importlib.import_module(library)
    _warm_up(address.with_suffix(".trial"))
    # A collection in a job would touch, and so copy, every page that it shares with the server.
    gc.freeze()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    with _Server(str(address), _Job, bind_and_activate=False) as server:
        server.socket, server.run_job = listener, run_job
        while os.getppid() == parent:
            server.handle_request()
            server.collect_children()


def _warm_up(folder: Path) -> None:
    """Write a table and a figure, since the libraries load much only when it is first used."""
    from roemer.report import saving, style
    from roemer.star_tables import read_table, write_table

    write_table(folder / "delays.parquet", {"star": [1]})
    table = read_table(folder / "delays.parquet")
    figure = style.new_figure(2, 2)
    axes = style.add_panel(figure, 0.5, 0.5, 1, 1)
    axes.plot(table.star, "o", label="key")
    style.label(axes, "title", "x", "y")
    style.key(axes)
    saving.save_png(figure, folder / "figure.png")


class _Server(socketserver.ForkingMixIn, socketserver.UnixStreamServer):
    # Snakemake limits the jobs.
    max_children = request_queue_size = socket.SOMAXCONN
    # Seconds between looks at whether Snakemake was killed.
    timeout = 1
    run_job: Callable[[list[str]], None]


class _Job(socketserver.StreamRequestHandler):
    server: _Server

    def handle(self) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        self.request.sendall(READY)
        _, streams, _, _ = socket.recv_fds(self.request, 1, 2)
        for theirs, ours in zip(streams, (1, 2), strict=True):
            os.dup2(theirs, ours)
        arguments = ast.literal_eval(self.rfile.readline().decode())
        threading.Thread(target=self._end_with_the_client, daemon=True).start()
        try:
            self.server.run_job(arguments)
        except (Exception, SystemExit):
            traceback.print_exc()
            sys.stdout.flush()
        else:
            self.request.sendall(SUCCESS)

    def _end_with_the_client(self) -> NoReturn:
        try:
            self.request.recv(1)
        finally:
            os._exit(1)
