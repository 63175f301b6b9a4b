"""A stand-in for the TAP services on loopback, answering what the real pyvo client asks."""

import math
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs

_TYPES = {"TIC": "long", "ID": "int", "KIC": "int", "m_TIC": "long", "Mass": "float"}
_TYPES |= {"RAJ2000": "double", "DEJ2000": "double"}
_TYPES |= dict.fromkeys(["GAIA", "source_id", "dr2_source_id", "dr3_source_id"], "long")
_TYPES |= {"corr_vec": 'float" arraysize="*', "period": "double"}
_QUERY = re.compile(r'SELECT (?P<columns>.+?) FROM "?(?P<table>[^\s"]+)"? WHERE (?P<condition>.+)')
_ALIASES = re.compile(r"SELECT b.id FROM ident AS a JOIN .* WHERE a.id = '((?:[^']|'')*)'")
_IN = re.compile(r'"?(\w+)"? IN \(([0-9, ]+)\)')
_CONE = re.compile(
    r"""1=CONTAINS\(POINT\('ICRS', "RAJ2000", "DEJ2000"\), """
    r"CIRCLE\('ICRS', (\S+), (\S+), (\S+)\)\)"
)


class TapStandIn:
    """Use as a context manager. `url` serves for each of the lookup's services.

    `faults` lists what to do, one entry a query, in place of answering properly: an HTTP status,
    bytes to serve, or one of "ERROR", "OVERFLOW", "silent", "cut" and "doubled". None answers
    properly. `aliases` holds the names of each of SIMBAD's stars.
    """

    def __init__(self):
        self.tables = {"IV/39/tic82": [], "IV/34/epic": []}
        self.tables |= {"gaiadr3.dr2_neighbourhood": [], "gaiadr3.nss_two_body_orbit": []}
        self.aliases = []
        self.types = dict(_TYPES)
        self.faults, self.queries = [], []
        self.closing = threading.Event()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.service = self
        self.url = f"http://127.0.0.1:{self._server.server_port}/tap"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *error):
        self.closing.set()
        self._server.shutdown()
        self._server.server_close()

    def add(self, twomass=None, **cells):
        """Hold a row of the TIC, or with `ID` one of the EPIC. It lies where the samples do."""
        row = {"RAJ2000": 290.0, "DEJ2000": 45.0, "2MASS": twomass} | cells
        self.tables["IV/34/epic" if "ID" in cells else "IV/39/tic82"].append(row)

    def add_source(self, dr2, dr3, row=None, difference_mag=0.01):
        """Hold a source of Gaia, and any row of its table of orbits."""
        near = {"dr2_source_id": dr2, "dr3_source_id": dr3, "magnitude_difference": difference_mag}
        self.tables["gaiadr3.dr2_neighbourhood"].append(near)
        for cells in [] if row is None else row.to_dict("records"):
            cells |= {"source_id": dr3, "corr_vec": re.sub("[(,)]", "", cells["corr_vec"])}
            self.tables["gaiadr3.nss_two_body_orbit"].append(cells)

    def answer(self, query, status):
        if named := _ALIASES.fullmatch(query):
            asked = named[1].replace("''", "'").split()
            stars = [names for names in self.aliases if asked in map(str.split, names)]
            columns, rows = ["id"], [{"id": name} for names in stars for name in names]
        else:
            parts = _QUERY.fullmatch(query)
            columns = [name.strip('"') for name in parts["columns"].split(", ")]
            tests = list(map(_test, parts["condition"].split(" OR ")))
            rows = [row for row in self.tables[parts["table"]] if any(test(row) for test in tests)]
        if status == "cut":
            return (whole := self.answer(query, "OK"))[: whole.rindex(b"</TR>")]
        if status == "doubled":
            rows, status = rows * 2, "OK"
        kinds = {name: f'datatype="{kind}"' for name, kind in self.types.items()}
        text = 'datatype="char" arraysize="*"'
        fields = "".join(f'<FIELD name="{name}" {kinds.get(name, text)}/>' for name in columns)
        # ESA has sent this one in capitals.
        fields = fields.replace('"source_id"', '"SOURCE_ID"')
        cells = [["" if row.get(name) is None else row[name] for name in columns] for row in rows]
        data = "".join(f"<TR>{''.join(f'<TD>{cell}</TD>' for cell in row)}</TR>" for row in cells)
        return (
            f'<VOTABLE version="1.4"><RESOURCE type="results"><TABLE>{fields}<DATA><TABLEDATA>'
            f'{data}</TABLEDATA></DATA></TABLE><INFO name="QUERY_STATUS" value="{status}">'
            "the database is down</INFO></RESOURCE></VOTABLE>"
        ).encode()


def _test(condition):
    if listed := _IN.fullmatch(condition):
        numbers = set(map(int, listed[2].split(",")))
        return lambda row: row.get(listed[1]) in numbers
    ra_deg, dec_deg, radius_deg = map(float, _CONE.fullmatch(condition).groups())
    shrink = math.cos(math.radians(dec_deg))
    return lambda row: (
        math.hypot((row["RAJ2000"] - ra_deg) * shrink, row["DEJ2000"] - dec_deg) < radius_deg
    )


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *args):
        pass

    def do_POST(self):
        service = self.server.service
        form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
        service.queries.append(query := form["QUERY"][0])
        fault = service.faults.pop(0) if service.faults else None
        fault = fault if self.path == "/tap/sync" else 404
        if fault == "silent":
            service.closing.wait(30)
        elif isinstance(fault, int):
            self._send(b"<html>Down for maintenance</html>", fault)
        else:
            self._send(fault if isinstance(fault, bytes) else service.answer(query, fault or "OK"))

    def _send(self, body, status=200):
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)
