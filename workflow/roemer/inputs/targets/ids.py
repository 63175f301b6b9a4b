"""Catalogue ids, and the folder that a star's name gives."""

import hashlib
import re
import unicodedata
from typing import NamedTuple

_ID = re.compile(r"(KIC|KPLR|TIC|EPIC|KTWO)[\s_:-]*0*([1-9][0-9]{0,10})", re.IGNORECASE)
_CATALOGUE_OF_PREFIX = {"KPLR": "KIC", "KTWO": "EPIC"}
# Leaves room in a 255-byte file name, and in a scheduler's job name.
_MAX_FOLDER_CHARACTERS = 80
NAMES_ADVICE = (
    "To have SIMBAD resolve a name, list it under `target`, and run snakemake with --config "
    "'lookup={enabled: true}'."
)


class StarId(NamedTuple):
    """A number in the KIC, TIC or EPIC."""

    catalogue: str
    number: int

    def __str__(self) -> str:
        return f"{self.catalogue} {self.number}"


def parse_id(text: str) -> StarId | None:
    """Read an id in any case, spacing or zero padding. Anything else gives None."""
    match = _ID.fullmatch(unicodedata.normalize("NFKC", text).strip())
    if not match:
        return None
    prefix = match[1].upper()
    return StarId(_CATALOGUE_OF_PREFIX.get(prefix, prefix), int(match[2]))


def is_id(text: str) -> bool:
    return parse_id(text) is not None


def parse_gaia_id(text: str) -> str | None:
    """Return the digits of a source of Gaia DR3. DR2's may differ, and a float has lost some."""
    match = re.fullmatch(r"(?i)(gaia[ _]*)?(e?dr3[ _]*)?([1-9][0-9]{0,18})", text.strip())
    return match[3] if match else None


def folder_name(name: str) -> str:
    """Return a name of letters, digits and ``_+-.`` that depends on this star's name alone."""
    if star := parse_id(name):
        return f"{star.catalogue}{star.number}"
    plain = re.sub(r"[^A-Za-z0-9+.-]+|\.{2,}", "_", name).strip("_.+-")
    if plain and name.isascii() and len(plain) <= _MAX_FOLDER_CHARACTERS:
        return plain
    # What was lost may be all that tells two stars apart, as in δ Sct and γ Sct.
    digest = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:8]
    return f"{plain[:_MAX_FOLDER_CHARACTERS] or 'star'}_{digest}"
