"""Ask MAST what it has of a star, and fetch a file, with time-outs and bounded retries."""

import logging
import random
import re
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar
from unittest import mock

import numpy as np
import requests
from astroquery.exceptions import InvalidQueryError, RemoteServiceError
from astroquery.mast import Observations
from requests.adapters import HTTPAdapter

from roemer.archive.products import Product
from roemer.errors import ArchiveUnreachableError, InputError
from roemer.inputs.tables.table import MAX_FILE_BYTES
from roemer.inputs.targets.ids import StarId

MAST_URL = "https://mast.stsci.edu"

_TARGET_NAMES = {"KIC": "kplr{:09d}", "EPIC": "ktwo{:09d}", "TIC": "{:d}"}
# astroquery asks again at once while a search is running, hundreds of times a second.
_POLL_INTERVAL_S = 0.25
# A longer wait holds up the run; the next run will try again anyway.
_LONGEST_WAIT_S = 120.0
_GONE = (404, 410)
# One file can answer so for good, while the rest of the archive works.
_WITHHELD = (401, 403, 500)
# A search that the archive keeps calling unfinished is given up after this many time-outs.
_TIME_OUTS_IN_A_SEARCH = 10
# The date only sorts lightkurve's results.
_BLANK_NUMBERS = {"t_min": 55000.0, "t_exptime": 0.0}

_Result = TypeVar("_Result")
log = logging.getLogger(__name__)


class _BadReplyError(Exception):
    """An answer that is not what was asked for, such as a maintenance page."""


class _NothingFoundError(Exception):
    """Ends lightkurve's search early."""


class _PatientAdapter(HTTPAdapter):
    """Adds the socket time-out and the pause between polls that astroquery lacks."""

    def __init__(self, timeout_s: float) -> None:
        super().__init__()
        self.timeout_s = timeout_s
        self.last_body: Any = None

    def send(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        if request.body and request.body == self.last_body:
            time.sleep(_POLL_INTERVAL_S)
        self.last_body = request.body
        kwargs["timeout"] = self.timeout_s
        return super().send(request, *args, **kwargs)


class Archive:
    """The archive that the `download` settings describe."""

    def __init__(self, download: Mapping[str, Any]) -> None:
        self.url = (download["archive_url"] or MAST_URL).rstrip("/")
        self.timeout_s = download["timeout_s"]
        self.retries, self.backoff_s = download["retries"], download["backoff_s"]
        self.session = requests.Session()
        for scheme in ("http://", "https://"):
            self.session.mount(scheme, _PatientAdapter(self.timeout_s))

    def search(self, star: StarId) -> list[Product]:
        """Return every light curve filed under exactly this id."""
        return self._retrying(f"the search for {star}", lambda: self._search(star))

    def fetch(self, product: Product) -> bytes | None:
        """Return a whole FITS file, or None if the archive has none or will not serve it."""
        try:
            return self._retrying(product.name, lambda: self._fetch(product))
        except ArchiveUnreachableError as error:
            response = getattr(error.__cause__, "response", None)
            if response is not None and response.status_code in _WITHHELD:
                return None
            raise

    def _retrying(self, what: str, attempt: Callable[[], _Result]) -> _Result:
        tries = 0
        while True:
            try:
                return attempt()
            except (OSError, RemoteServiceError, _BadReplyError) as error:
                cause = self._cause(error)
                if tries == self.retries:
                    raise ArchiveUnreachableError(
                        f"The archive at {self.url} is unreachable: {what} failed "
                        f"{tries + 1} times ({cause}). Check the network and run again; "
                        "what has been downloaded is kept."
                    ) from error
                # The jitter keeps parallel jobs from coming back together.
                wait_s = max(self.backoff_s * 2**tries * random.uniform(1, 1.5), _asked_s(error))
                log.warning("%s failed (%s); trying again.", what, cause)
                time.sleep(min(wait_s, _LONGEST_WAIT_S))
                tries += 1

    def _cause(self, error: Exception) -> str:
        if isinstance(error, requests.HTTPError) and error.response is not None:
            return f"HTTP {error.response.status_code}"
        if str(error).startswith("Timeout limit"):
            return f"still unfinished after {_TIME_OUTS_IN_A_SEARCH * self.timeout_s:g} s"
        if isinstance(error, requests.Timeout | TimeoutError) or "timed out" in str(error):
            return f"no answer within {self.timeout_s} s"
        if isinstance(error, requests.exceptions.ChunkedEncodingError):
            return "the transfer was cut short"
        if isinstance(error, requests.JSONDecodeError):
            return "the reply was not JSON"
        if isinstance(error, requests.ConnectionError) and "SSL" not in type(error).__name__:
            return "no connection"
        return str(error)[:200]

    def _search(self, star: StarId) -> list[Product]:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            import lightkurve

            # lightkurve remembers searches, and a refresh must not be answered from memory.
            lightkurve.search_lightcurve.cache_clear()
            try:
                with self._as_astroquery_server(), _exact_names_only():
                    table = lightkurve.search_lightcurve(str(star)).table
            except _NothingFoundError:
                return []
            except OSError:
                raise
            except InvalidQueryError as error:
                # astroquery drops every criterion that the archive's list of columns lacks.
                raise _BadReplyError("its list of columns was empty") from error
            except (ValueError, LookupError, TypeError, AttributeError) as error:
                raise _BadReplyError(f"the reply could not be read: {error!r}") from error
        own_name = _TARGET_NAMES[star.catalogue].format(star.number)
        return [_product(row) for row in table if str(row["target_name"]) == own_name]

    @contextmanager
    def _as_astroquery_server(self) -> Iterator[None]:
        """Point astroquery at our archive. It has no public way to change its addresses."""
        with mock.patch.multiple(
            Observations._portal_api_connection,
            MAST_REQUEST_URL=f"{self.url}/api/v0/invoke",
            COLUMNS_CONFIG_URL=f"{self.url}/portal/Mashup/Mashup.asmx/columnsconfig",
            TIMEOUT=_TIME_OUTS_IN_A_SEARCH * self.timeout_s,
            _session=self.session,
            _column_configs={},
            _current_service=None,
        ):
            yield

    def _fetch(self, product: Product) -> bytes | None:
        url = f"{self.url}/api/v0.1/Download/file"
        with self.session.get(url, params={"uri": product.uri}, stream=True) as response:
            if response.status_code in _GONE:
                return None
            response.raise_for_status()
            content = bytearray()
            for chunk in response.iter_content(1 << 16):
                content += chunk
                if len(content) > MAX_FILE_BYTES:
                    raise InputError(f"{product.name} is over the size limit. Set another cadence.")
        if not content.startswith(b"SIMPLE  ="):
            raise _BadReplyError("the reply was not a FITS file")
        return bytes(content)


@contextmanager
def _exact_names_only() -> Iterator[None]:
    """Stop lightkurve where it would search by position, which can return a neighbour."""

    def ending_if_empty(ask: Callable[..., Any]) -> Callable[..., Any]:
        def ask_or_end(*args: Any, **kwargs: Any) -> Any:
            if not len(rows := ask(*args, **kwargs)):
                raise _NothingFoundError
            return _without_nulls(rows)

        return ask_or_end

    with mock.patch.multiple(
        Observations,
        query_criteria=ending_if_empty(Observations.query_criteria),
        get_product_list=ending_if_empty(Observations.get_product_list),
    ):
        yield


def _without_nulls(rows: Any) -> Any:
    """Fill null texts and dates, on which lightkurve fails even in rows that we do not use."""
    for column in rows.itercols():
        if column.dtype.kind == "U":
            column[np.ma.getmaskarray(column)] = ""
        elif column.name in _BLANK_NUMBERS:
            column[np.isnan(np.ma.filled(column, np.nan))] = _BLANK_NUMBERS[column.name]
    return rows


def _product(row: Any) -> Product:
    # The name becomes a path, so nothing in it may lead out of the star's folder.
    name = re.sub(r"[^\w.+-]", "_", str(row["productFilename"]), flags=re.ASCII).lstrip(".")
    # `mission` is like "TESS Sector 42". Without its number, nothing says what a file repeats.
    visit = str(row["mission"]).strip()
    visit = visit if re.search(r"[0-9][ab]?$", visit) else name
    return Product(name, str(row["dataURI"]), str(row["author"]), visit, float(row["exptime"]))


def _asked_s(error: Exception) -> float:
    """Return the wait that a busy server asks for."""
    response = getattr(error, "response", None)
    asked = "" if response is None else response.headers.get("Retry-After", "")
    return float(asked) if asked.isdecimal() else 0.0
