"""Ask a TAP service for rows, with a time-out and one kind of failure."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import requests
from pyvo.dal import DALAccessError, TAPService

from roemer.errors import ArchiveUnreachableError

VIZIER_URL = "https://tapvizier.cds.unistra.fr/TAPVizieR/tap"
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
    """The service that the `lookup` settings describe."""

    def __init__(self, lookup: Mapping[str, Any]) -> None:
        self.url = (lookup["service_url"] or VIZIER_URL).rstrip("/")
        self._tap = TAPService(self.url, session=_TimedSession(lookup["timeout_s"]))

    def select(self, table: str, columns: Sequence[str], condition: str) -> list[dict[str, str]]:
        """Return every row that meets an ADQL condition, as text. A null is empty.

        Services differ in whether an id is a number or text, so the caller decides.
        """
        names = ", ".join(f'"{column}"' for column in columns)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                result = self._tap.run_sync(f'SELECT {names} FROM "{table}" WHERE {condition}')
                rows = result.to_table()
        except (DALAccessError, OSError, ValueError) as error:
            raise self._failure(" ".join(str(error).split())) from error
        # The rows that were cut off could be the ones that make a match ambiguous.
        if result.query_status == "OVERFLOW":
            raise self._failure("the reply was cut off at the service's limit of rows")
        if missing := [column for column in columns if column not in rows.colnames]:
            raise self._failure(f"the reply has no column {missing[0]}")
        return [{column: _text(row[column]) for column in columns} for row in rows]

    def _failure(self, cause: str) -> ArchiveUnreachableError:
        message = f"The catalogue service at {self.url} gave no usable answer"
        return ArchiveUnreachableError(f"{message} ({cause[:_LONGEST_CAUSE]}).")


def _text(cell: Any) -> str:
    return "" if np.ma.is_masked(cell) else str(cell).strip()
