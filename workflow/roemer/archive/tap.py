"""Ask a TAP service for rows, with a time-out and one kind of failure."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import requests
from pyvo.dal import DALAccessError, TAPService

from roemer.errors import ArchiveUnreachableError

# The service that each of the `lookup` settings stands for when it is null.
DEFAULT_URLS = {
    "service_url": "https://tapvizier.cds.unistra.fr/TAPVizieR/tap",
    "simbad_url": "https://simbad.cds.unistra.fr/simbad/sim-tap",
    "gaia_url": "https://gea.esac.esa.int/tap-server/tap",
}
# A service's error can be a whole page.
_LONGEST_CAUSE = 200


class _TimedSession(requests.Session):
    """pyvo has no time-out of its own."""

    def __init__(self, timeout_s: float) -> None:
        super().__init__()
        self.timeout_s = timeout_s

    def request(self, *args: Any, **kwargs: Any) -> Any:
        kwargs["timeout"] = self.timeout_s
        return super().request(*args, **kwargs)


class Service:
    """The service that one of the `lookup` settings names."""

    def __init__(self, lookup: Mapping[str, Any], setting: str) -> None:
        self.url = (lookup[setting] or DEFAULT_URLS[setting]).rstrip("/")
        self._tap = TAPService(self.url, session=_TimedSession(lookup["timeout_s"]))

    def query(self, adql: str, columns: Sequence[str]) -> list[dict[str, str]]:
        """Return these columns of each distinct row of the reply, as text. A null is empty.

        Services differ in whether an id is a number or text, so the caller decides.
        """
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                result = self._tap.run_sync(adql)
                rows = result.to_table()
        except (DALAccessError, OSError, ValueError) as error:
            raise self._failure(" ".join(str(error).split())) from error
        # The rows that were cut off could be the ones that make a match ambiguous.
        if result.query_status == "OVERFLOW":
            raise self._failure("the reply was cut off at the service's limit of rows")
        # ESA has sent its names in capitals.
        names = {name.lower(): name for name in rows.colnames}
        if missing := [column for column in columns if column.lower() not in names]:
            raise self._failure(f"the reply has no column {missing[0]}")
        cells = (tuple(_text(row[names[column.lower()]]) for column in columns) for row in rows)
        return [dict(zip(columns, row, strict=True)) for row in dict.fromkeys(cells)]

    def _failure(self, cause: str) -> ArchiveUnreachableError:
        message = f"The catalogue service at {self.url} gave no usable answer"
        return ArchiveUnreachableError(f"{message} ({cause[:_LONGEST_CAUSE]}).")


def _text(cell: Any) -> str:
    if np.ndim(cell):
        return f"({', '.join(_text(each) or 'NaN' for each in cell)})"
    return "" if np.ma.is_masked(cell) else str(cell).strip()
