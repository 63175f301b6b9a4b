"""FITS products with column names of their own, such as TGLC and K2SFF, read by lightkurve."""

import logging
import warnings
from dataclasses import replace

from roemer.inputs.tables.memory import table_of
from roemer.inputs.tables.table import Table

_FLAG_COLUMNS = ("quality", "tglc_flags", "moving")

log = logging.getLogger(__name__)


def community_table(table: Table) -> Table | None:
    """Return the time, flux and flags that lightkurve finds in `table`'s file, if it knows it."""
    if "XTENSION" not in table.header:
        return None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        # It takes seconds to import, so only a file that needs it pays.
        import lightkurve

        try:
            curve = lightkurve.read(table.source)
        except lightkurve.LightkurveError as error:
            log.info("lightkurve cannot read %s either: %s", table.source, error)
            return None
    if not isinstance(curve, lightkurve.LightCurve):
        return None
    flags = [name for name in curve.colnames if name in _FLAG_COLUMNS]
    names = ["time", "flux", *(name for name in flags if curve[name].dtype.kind in "iufb")]
    return replace(table_of({n: curve[n] for n in names}, table.source), header=table.header)
