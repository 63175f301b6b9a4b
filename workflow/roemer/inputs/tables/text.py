"""Text as people and spreadsheets save it: the one place that decodes it and reads numbers."""

import codecs
import gzip
import math
import re
import zlib
from datetime import date
from pathlib import Path

from roemer.errors import InputError

# What pandas, R, astropy and spreadsheets write for an empty cell.
EMPTY_CELLS = frozenset({"", "-", "--", "na", "n/a", "#n/a", "nan", "none", "null", "<na>"})
# The fallback for text that is not Unicode: what Excel and Notepad write in Western locales.
CODE_PAGE = "cp1252"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"PK\x03\x04": "a spreadsheet or a zip archive",
    b"\xd0\xcf\x11\xe0": "a spreadsheet",
    b"\x89HDF": "an HDF5 file",
    b"%PDF": "a PDF file",
    b"BZh9": "compressed with bzip2",
    b"\xfd7zXZ": "compressed with xz",
    b"version https://git-lfs": "a Git LFS pointer, not the data",
}
_PLAIN_SIGNS = (
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-")
    | dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " ")
    | dict(zip("０１２３４５６７８９．－＋", "0123456789.-+", strict=True))
)
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eEdD][+-]?[0-9]+)?")
_MOST_END_MARKS = 128
# The year comes first, so that the day and the month cannot be mistaken for each other.
DATE = re.compile(
    r"\b([12][0-9]{3})[-/]([01][0-9])[-/]([0-3][0-9])[T ]([0-2][0-9]):([0-5][0-9])"
    r"(?::([0-6][0-9](?:\.[0-9]+)?))?(?:Z|([+-][01][0-9]):?([0-5][0-9]))?"
)
_JD_OF_ORDINAL = 1721424.5
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9][0-9]{0,2}([, '’][0-9]{3})+(\.[0-9]*)?"),
    ",": re.compile(r"[+-]?[1-9][0-9]{0,2}([. '’][0-9]{3})+(,[0-9]*)?"),
}


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """Return a file's content, unzipped if it is gzipped."""
    too_large = InputError(
        f"{path} holds more than the limit of {max_bytes / 1e6:.0f} MB. Check that it is the "
        "right file, or keep only the columns and rows that are needed."
    )
    try:
        if path.stat().st_size > max_bytes:
            raise too_large
        if not path.is_file():
            raise InputError(f"{path} is not a file. Give the path of a file.")
        content = path.read_bytes()
        if content.startswith(b"\x1f\x8b"):
            with gzip.open(path) as unzipped:
                content = unzipped.read(max_bytes + 1)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path} is cut short or damaged ({error}). Copy it again.") from error
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    if len(content) > max_bytes:
        raise too_large
    if not content or content.isspace():
        raise InputError(f"{path} is empty. Copy or export it again.")
    return content


def decode(content: bytes, path: Path) -> tuple[str, str]:
    """Return the text, with ``\\n`` line ends and no invisible marks, and its encoding."""
    for start, kind in _OTHER_FORMATS.items():
        if content.startswith(start):
            raise InputError(f"{path} is {kind}. Save the table as CSV.")
    encoding = _marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{path} is damaged {encoding} text. Save it as UTF-8.") from error
        encoding = CODE_PAGE
        text = content.decode(encoding, errors="replace")
    # Old editors end a file with a mark or two. More zeros are a copy that was never finished.
    text = text[:-_MOST_END_MARKS] + text[-_MOST_END_MARKS:].rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(f"{path} is damaged, or is not a text table. Copy or export it again.")
    if re.match(r"\s*<(!doctype|html|\?xml)", text[:200], re.IGNORECASE):
        raise InputError(f"{path} is a web page or XML, not a table. Download or export it again.")
    if not text.isascii():
        text = re.sub("[\ufeff\u200b\u200e\u200f\u2060]", "", text)
    if "\r" in text:
        text = re.sub(r"\r+\n|\r", "\n", text)
    return text, encoding or "utf-8"


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    if content.startswith(codecs.BOM_UTF8):
        return "utf-8"
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = content[0:400:2], content[1:400:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 10:
            return encoding
    return None


def plain_signs(text: str) -> str:
    """Replace typographic minus signs and spaces, and full-width digits."""
    if not text.isascii():
        # Many times faster than str.translate on a whole file.
        for sign, plain in _PLAIN_SIGNS.items():
            text = text.replace(sign, plain)
    return text


def julian_date(match: re.Match[str]) -> float:
    """Return the Julian date of a match of `DATE`, or NaN if the calendar has no such day."""
    *day, hours, minutes, seconds, zone_h, zone_min = match.groups("0")
    ahead_min = 60 * int(zone_h) + int(zone_min) * (-1 if zone_h.startswith("-") else 1)
    since_midnight_s = 3600 * int(hours) + 60 * (int(minutes) - ahead_min) + float(seconds)
    try:
        return date(*map(int, day)).toordinal() + _JD_OF_ORDINAL + since_midnight_s / 86400
    except ValueError:
        return math.nan


def is_limit(cell: str) -> bool:
    """Tell whether a cell is only a limit, such as `<13.4`."""
    return cell.startswith(("<", ">", "≤", "≥")) and any(map(str.isdigit, cell))


def without_formula_guard(cell: str) -> str:
    """Drop the ' that our CSV files put before text that a spreadsheet would run as a formula."""
    return cell[1:] if re.match(r"'+\s*[=+\-@]", cell) else cell


def parse_number(cell: str, decimal_mark: str = ".") -> float | None:
    """Return the number in a cell, which may group its thousands, or None if it holds none."""
    cell = plain_signs(cell).strip()
    if decimal_mark == "." and cell.replace(".", "", 1).isdecimal():  # most cells, quickly
        return float(cell)
    if _GROUPED[decimal_mark].fullmatch(cell):
        cell = re.sub(rf"[^0-9+\-{decimal_mark}]", "", cell)
    if decimal_mark == ",":
        if "." in cell:
            return None
        cell = cell.replace(",", ".")
    if not _NUMBER.fullmatch(cell):
        return None
    return float(cell.lower().replace("d", "e"))  # Fortran writes 1.0D-3
