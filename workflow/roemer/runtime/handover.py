"""A job's side of the fork server. It imports next to nothing, since every job pays for that."""

# `socket` itself would double the time to start.
import _socket
import os
import sys

# Names the folder of the servers' sockets.
FOLDER_VARIABLE = "ROEMER_FORK_SERVERS"
ANY_STEP = "any"
READY, SUCCESS = b"?", b"0"


def hand_over(arguments: list[str]) -> bool:
    """Have a server run the job, and exit if it fails. Return False if no server takes it."""
    step, folder = arguments[0], os.environ.get(FOLDER_VARIABLE)
    if not folder:
        return False
    server, address = _socket.socket(_socket.AF_UNIX), os.path.join(folder, step)
    try:
        server.connect(address if os.path.exists(address) else os.path.join(folder, ANY_STEP))
        if server.recv(1) != READY:
            return False
    except OSError:
        return False
    streams = b"".join(number.to_bytes(4, sys.byteorder) for number in (1, 2))
    server.sendmsg([b"\0"], [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, streams)])
    server.sendall(f"{arguments!a}\n".encode())
    if server.recv(1) != SUCCESS:
        sys.exit(f"{step} did not finish. If no cause is above, it was killed, as for memory.")
    return True
