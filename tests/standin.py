"""A stand-in for MAST on loopback, answering what the real lightkurve client asks."""

import io
import json
import threading
from collections import defaultdict
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

from astropy.io import fits

_OBSERVATION_FIELDS = {
    "obsid": "string",
    "obs_id": "string",
    "obs_collection": "string",
    "target_name": "string",
    "project": "string",
    "provenance_name": "string",
    "sequence_number": "int",
    "t_min": "float",
    "t_exptime": "float",
}
_PRODUCT_FIELDS = dict.fromkeys(("obs_id", "description", "dataURI", "productFilename"), "string")
_PAGE = b"<html><body>Down for maintenance</body></html>"


@dataclass
class Holding:
    observation: dict
    product: dict
    content: bytes


class StandIn:
    """Use as a context manager. `url` is the value for download.archive_url.

    `faults[kind]` lists what to do, one entry a request, in place of answering properly. `kind`
    is "columns", "search", "products" or a file's name. An entry is an HTTP status, bytes to
    serve, or one of "html", "error", "executing", "empty", "silent", "cut" and "cut_unannounced".
    """

    def __init__(self):
        self.holdings = {}
        self.faults = defaultdict(list)
        self.requests = []
        self.ignores_names = False
        self.closing = threading.Event()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.archive = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *error):
        self.closing.set()
        self._server.shutdown()
        self._server.server_close()

    def add(self, name, content, author=None, filed_under=None):
        """Hold a FITS file, listed as MAST would list it from its header."""
        with fits.open(io.BytesIO(content)) as hdus:
            header, cadence_s = hdus[0].header, round(hdus[1].header["TIMEDEL"] * 86400)
        project = header.get("MISSION") or header["TELESCOP"]
        number = filed_under or header.get("KEPLERID") or header["TICID"]
        target = {"Kepler": "kplr{:09d}", "K2": "ktwo{:09d}", "TESS": "{}"}[project].format(number)
        author = author or {"TESS": "SPOC"}.get(project, project)
        sequence = header.get("SECTOR", header.get("CAMPAIGN"))
        # One Kepler observation holds every quarter, which only the description tells apart.
        obs_id = f"{target}-{author}-{cadence_s}-{sequence}"
        values = (obs_id, obs_id, project, target, project, author, sequence, 55000.0, cadence_s)
        length = "Long Cadence (CLC)" if cadence_s > 100 else "Short Cadence (CSC)"
        description = f"Lightcurve {length} - Q{header.get('QUARTER')}"
        product = (obs_id, description if project == "Kepler" else "Light curves", f"mast:{name}")
        self.holdings[name] = Holding(
            dict(zip(_OBSERVATION_FIELDS, values, strict=True)),
            dict(zip(_PRODUCT_FIELDS, (*product, name), strict=True)),
            content,
        )

    def rows(self, kind, parameters):
        holdings = self.holdings.values()
        if kind == "products":
            wanted = str(parameters["obsid"]).split(",")
            return [item.product for item in holdings if item.observation["obsid"] in wanted]
        names = next(f["values"] for f in parameters["filters"] if f["paramName"] == "target_name")
        rows = {item.observation["obsid"]: item.observation for item in holdings}
        return [row for row in rows.values() if self.ignores_names or row["target_name"] in names]


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *args):
        pass

    def do_POST(self):
        form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
        if self.path.endswith("/columnsconfig"):
            faults = self.server.archive.faults["columns"]
            if faults and self._misbehaves(faults.pop(0)):
                return None
            names = (*_OBSERVATION_FIELDS, "dataproduct_type")
            types = {name: "double" if name == "t_exptime" else "char" for name in names}
            reply = {name: {"vot.datatype": kind} for name, kind in types.items()}
            return self._send(json.dumps(reply).encode())
        request = json.loads(form["request"][0])
        kind = "products" if request["service"] == "Mast.Caom.Products" else "search"
        fault = self._fault(kind)
        if self._misbehaves(fault):
            return None
        fields = _PRODUCT_FIELDS if kind == "products" else _OBSERVATION_FIELDS
        reply = {
            "status": {"error": "ERROR", "executing": "EXECUTING"}.get(fault, "COMPLETE"),
            "msg": "the database is down" if fault == "error" else "",
            "fields": [{"name": name, "type": type_} for name, type_ in fields.items()],
            "data": [] if fault else self.server.archive.rows(kind, request["params"]),
        }
        return self._send(json.dumps(reply).encode())

    def do_GET(self):
        name = parse_qs(urlsplit(self.path).query)["uri"][0].removeprefix("mast:")
        fault = self._fault(name)
        if self._misbehaves(fault):
            return
        content = self.server.archive.holdings[name].content
        if fault in ("cut", "cut_unannounced"):
            self._send(content[: len(content) // 2], length=len(content) * (fault == "cut"))
        else:
            self._send(content)

    def _fault(self, kind):
        archive = self.server.archive
        archive.requests.append(kind)
        return archive.faults[kind].pop(0) if archive.faults[kind] else None

    def _misbehaves(self, fault):
        if fault == "silent":
            self.server.archive.closing.wait(30)
        elif isinstance(fault, int):
            self._send(_PAGE, status=fault)
        elif fault == "html" or isinstance(fault, bytes):
            self._send(_PAGE if fault == "html" else fault)
        else:
            return False
        return True

    def _send(self, body, status=200, length=None):
        self.send_response(status)
        if length != 0:
            self.send_header("Content-Length", str(length or len(body)))
        self.end_headers()
        self.wfile.write(body)
