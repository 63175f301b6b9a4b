"""The table in a FITS file, refused if the file is cut short or damaged."""

import io
import warnings
from typing import Any

import numpy as np
from astropy.io import fits

from roemer.arrays import Floats
from roemer.errors import InputError
from roemer.inputs.tables.table import Table, as_floats, as_texts, check_size

# No row of a light curve is all zeros: it has a time, or NaN in its place. One may be chance.
_MOST_ZERO_ROWS = 1
_TIME_SCALES = ("tdb", "tcb", "tt", "tai", "utc")
_ASTROPY_ERRORS = (OSError, ValueError, TypeError, LookupError, AttributeError, fits.VerifyError)


def _damaged(source: str, cause: str) -> InputError:
    return InputError(f"{source} is cut short or damaged: {cause}. Download it again.")


def fits_table(content: bytes, source: str) -> Table:
    """Return the first table, with the primary header's keywords under its own.

    Two doubts that sound files can also raise are left to the caller, as the keywords
    CHECKSUM_FAILS and LACKS_EXTENSION.
    """
    with warnings.catch_warnings():
        # What astropy only warns of is either harmless or refused below.
        warnings.simplefilter("ignore")
        try:
            hdus = fits.open(io.BytesIO(content), lazy_load_hdus=False)
            hdu = _first_table(hdus, content, source)
            if not isinstance(hdu, fits.BinTableHDU | fits.TableHDU):
                return _image_table(hdu, _keywords(hdus[0].header) | _keywords(hdu.header), source)
            header = _keywords(hdus[0].header) | _keywords(hdu.header)
            # A table that astropy saved anew has the old file's CHECKSUM, and none in its primary.
            has_checksums = all("CHECKSUM" in part.header for part in (hdus[0], hdu))
            header["CHECKSUM_FAILS"] = has_checksums and not _sums_to_zero(hdu, content)
            data, columns = hdu.data, hdu.columns
        except InputError:
            raise
        except _ASTROPY_ERRORS as error:
            raise _damaged(source, str(error).rstrip(".")) from error
    header["LACKS_EXTENSION"] = header.get("NEXTEND") in range(len(hdus), 1000)

    def numbers(index: int) -> Floats:
        values = data.field(index)
        # astropy writes a time as two parts.
        if values.ndim == 2 and values.shape[1] == 2 and "JDREF" in header:
            values = values.sum(axis=1)
        return as_floats(values, columns.names[index], source)

    def texts(index: int) -> list[str]:
        null = columns[index].null
        if isinstance(hdu, fits.TableHDU):
            # As written: astropy reads a blank number of an ASCII table as zero.
            cells = as_texts(np.asarray(data)[columns.names[index]])
        else:
            cells = as_texts(data.field(index))
        return ["" if null is not None and cell == str(null).strip() else cell for cell in cells]

    # A column's own time scale stands above the header's TIMESYS.
    units = {column.name: column.unit or "" for column in columns}
    for column in columns:
        if str(column.coord_type).lower() in _TIME_SCALES:
            units[column.name] += f" {column.coord_type}"
    return Table(source, list(columns.names), numbers, texts, units, header, cells=data.field)


def _holds_columns(hdu: Any) -> bool:
    """Tell whether an image is two or three columns, as KEPSEISMIC's light curves are."""
    return hdu.is_image and len(hdu.shape) == 2 and min(hdu.shape) in (2, 3) and max(hdu.shape) > 3


def _image_table(hdu: Any, header: dict[str, Any], source: str) -> Table:
    check_size(max(hdu.shape), source)
    columns = np.array(hdu.data if hdu.shape[0] < hdu.shape[1] else hdu.data.T, float)
    names = [""] * len(columns)
    return Table(source, names, columns.__getitem__, lambda n: as_texts(columns[n]), {}, header)


def _first_table(hdus: Any, content: bytes, source: str) -> Any:
    last = hdus[-1].fileinfo()
    missing = last["datLoc"] + hdus[-1].size - len(content)
    if missing > 0:
        raise _damaged(source, f"its last {missing:,} bytes are missing")
    tables = [hdu for hdu in hdus if isinstance(hdu, fits.BinTableHDU | fits.TableHDU)]
    if len(content) > last["datLoc"] + last["datSpan"] and not tables:
        raise _damaged(source, "it ends within a header")
    if not tables and (images := [hdu for hdu in hdus if _holds_columns(hdu)]):
        return images[0]
    if not tables:
        raise InputError(
            f"{source} has no table. If it is cut short, download it again; if it is an image, "
            "give a light curve instead."
        )
    hdu = tables[0]
    n_rows, row_bytes = hdu.header["NAXIS2"], hdu.header["NAXIS1"]
    check_size(n_rows, source)
    rows = np.frombuffer(content, np.uint8, n_rows * row_bytes, hdu.fileinfo()["datLoc"])
    if np.count_nonzero(~rows.reshape(n_rows, row_bytes).any(axis=1)) > _MOST_ZERO_ROWS:
        raise _damaged(source, "part of its table is zeros")
    return hdu


def _sums_to_zero(hdu: Any, content: bytes) -> bool:
    """Test CHECKSUM on the bytes. astropy tests its own rewriting, and fails sound Kepler files."""
    where = hdu.fileinfo()
    end = min(where["datLoc"] + where["datSpan"], len(content))
    words = np.frombuffer(content, ">u4", (end - where["hdrLoc"]) // 4, where["hdrLoc"])
    return int(words.sum(dtype=np.uint64)) % 0xFFFFFFFF == 0


def _keywords(header: Any) -> dict[str, Any]:
    keywords = {}
    for card in header.cards:
        try:
            if isinstance(card.value, str | int | float) and card.value != "":
                keywords[card.keyword] = card.value
        except fits.VerifyError:
            continue
    return keywords
