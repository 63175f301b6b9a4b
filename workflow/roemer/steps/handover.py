"""A job's side of the fork server. It imports next to nothing, since every job pays for that."""

import json
import os
import socket
import sys

# Names the folder of the servers' sockets.
FOLDER_VARIABLE = "ROEMER_FORK_SERVERS"
ANY_STEP = "any"
SUCCESS = b"0"


def hand_over(arguments: list[str]) -> bool:
    """Have a server run the job, and exit if it fails. Return False if no server is ready."""
    step, folder = arguments[0], os.environ.get(FOLDER_VARIABLE)
    if not folder:
        return False
    with socket.socket(socket.AF_UNIX) as server:
        try:
            address = os.path.join(folder, step)
            server.connect(address if os.path.exists(address) else os.path.join(folder, ANY_STEP))
        except OSError:
            return False
        socket.send_fds(server, [b"\0"], [sys.stdout.fileno(), sys.stderr.fileno()])
        server.sendall(f"{json.dumps(arguments)}\n".encode())
        if server.recv(1) != SUCCESS:
            sys.exit(f"{step} did not finish. If no cause is above, it was killed, as for memory.")
    return True
