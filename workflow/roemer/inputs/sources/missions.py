"""What the headers of Kepler, K2 and TESS products mean: whose light it is, and when it came."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from roemer.arrays import SECONDS_PER_DAY, Floats
from roemer.errors import InputError
from roemer.inputs.sources.qlp import is_qlp
from roemer.inputs.tables.table import Table, header_number
from roemer.inputs.targets.ids import StarId, parse_id
from roemer.inputs.times.origins import ORIGIN_BJD

# Kept with each file's checksum, so that a result can be traced to a data release.
PROVENANCE = ("TELESCOP", "QUARTER", "CAMPAIGN", "SECTOR", "FILEVER", "DATA_REL", "PROCVER")

# From launch to the last data, with a margin of days.
_LIFETIME_BJD = {"kepler": (2454890.0, 2458430.0), "tess": (2458220.0, np.inf)}
_FIRST_EPIC_NUMBER = 60_000_000

# Before file version 5.0, Kepler's times were UTC labelled as TDB (archive.stsci.edu/kepler/
# timing_error.html). The difference grew by the leap second of 2012 June 30.
_KEPLER_FIXED_VERSION = 5.0
_TDB_MINUS_UTC_S = 66.184
_LEAP_SECOND_JD = 2456109.5

# The first releases of TESS sectors 1 to 21 have mid-times this late (tasoc.dk, photometry.fixes).
_TESS_LATE_S = 1.979
_TESS_LAST_LATE_RELEASE = 26
# Releases 27 and 29 came twice; the last pipeline date of each first version.
_TESS_LAST_LATE_DATE = {27: "20200130", 29: "20200227"}
# Sectors up to this one also had a drifting clock, until they were reprocessed as release 42.
_TESS_LAST_DRIFTING_SECTOR = 13
_TESS_LAST_LATE_SECTOR = 21
# Steps longer than this are full frames, whose early times also lack each camera's offset.
_FULL_FRAME_STEP_S = 150.0


def mission_of(header: Mapping[str, Any], origin_bjd: float | None) -> str | None:
    """Return `kepler` (K2 too) or `tess`, from the header or else the mission's own time origin."""
    telescope = str(header.get("TELESCOP") or header.get("MISSION") or "").lower()
    if telescope:
        return {"kepler": "kepler", "k2": "kepler", "tess": "tess"}.get(telescope)
    return {ORIGIN_BJD["bkjd"]: "kepler", ORIGIN_BJD["btjd"]: "tess"}.get(origin_bjd or 0.0)


def is_product(header: Mapping[str, Any]) -> bool:
    """Tell whether a file is from a mission's own pipeline."""
    return "PipelineModule" in str(header.get("CREATOR", ""))


def star_of(header: Mapping[str, Any]) -> StarId | None:
    for keyword in ("TICID", "KEPLERID"):
        text = str(header.get(keyword, "")).strip()
        if text.isdecimal() and (number := int(text)):
            kepler = "EPIC" if number >= _FIRST_EPIC_NUMBER else "KIC"
            return StarId("TIC" if keyword == "TICID" else kepler, number)
    return parse_id(str(header.get("OBJECT", "")))


def position_of(header: Mapping[str, Any]) -> tuple[float, float] | None:
    """Return right ascension and declination in degrees."""
    ra_deg, dec_deg = header.get("RA_OBJ"), header.get("DEC_OBJ")
    return (ra_deg, dec_deg) if isinstance(ra_deg, float) and isinstance(dec_deg, float) else None


def check_lifetime(time_bjd: Floats, table: Table) -> None:
    """Refuse times that the telescope named in the header cannot have observed."""
    mission = mission_of(table.header, None)
    first_bjd, last_bjd = _LIFETIME_BJD.get(mission or "", (-np.inf, np.inf))
    if time_bjd[0] < first_bjd or time_bjd[-1] > last_bjd:
        raise InputError(
            f"{table.source} runs from BJD {time_bjd[0]:.1f} to {time_bjd[-1]:.1f}, when its "
            "telescope was not observing. Correct the time format, or the file's time origin."
        )


def stamp_correction(
    time_bjd: Floats, header: Mapping[str, Any]
) -> tuple[Floats | float, list[str], list[str]]:
    """Return the days to add to an early release's times, with flags and notes."""
    mission, creator = mission_of(header, None), str(header.get("CREATOR", ""))
    is_old = header_number(header, "FILEVER", np.inf) < _KEPLER_FIXED_VERSION
    if mission == "kepler" and "FluxExporter" in creator and "QUARTER" in header and is_old:
        late_s = _TDB_MINUS_UTC_S + (time_bjd > _LEAP_SECOND_JD)
        return late_s / SECONDS_PER_DAY, [], ["Times of early Kepler files were moved to TDB."]
    if mission != "tess":
        return 0.0, [], []
    if doubt := _full_frame_doubt(header):
        return 0.0, ["time_offset"], [doubt]
    release = int(header_number(header, "DATA_REL", 0))
    version = str(header.get("PROCVER", ""))
    if not version.startswith("spoc") or not release:
        return 0.0, [], []
    date = version.rpartition("-")[2]
    if release > _TESS_LAST_LATE_RELEASE and date > _TESS_LAST_LATE_DATE.get(release, ""):
        return 0.0, [], []
    notes = [f"Times of early TESS files were moved back by {_TESS_LATE_S} s."]
    is_full_frame = header_number(header, "TIMEDEL", 0) * SECONDS_PER_DAY > _FULL_FRAME_STEP_S
    if header_number(header, "SECTOR", 0) > _TESS_LAST_DRIFTING_SECTOR and not is_full_frame:
        return -_TESS_LATE_S / SECONDS_PER_DAY, [], notes
    notes.append("They may still be off by 2 s; download them again.")
    return -_TESS_LATE_S / SECONDS_PER_DAY, ["time_offset"], notes


def is_off_centre(header: Mapping[str, Any]) -> bool:
    """Tell whether a file has the full frames' own times, as TGLC, eleanor and TESScut give."""
    is_eleanor = "LITE" in header and "PCORIGIN" in header
    maker = f"{header.get('CREATOR')} {header.get('ORIGIN')} {header.get('AUTHOR')}".lower()
    return is_eleanor or "astrocut" in maker or "tglc" in maker


def _full_frame_doubt(header: Mapping[str, Any]) -> str | None:
    """Return what may be wrong with times taken over from TESS's full-frame images."""
    if is_off_centre(header):
        return (
            "These full-frame times are barycentric for the CCD's centre, and up to a minute off "
            "for the star. The fit allows for that; a SPOC product would time it better."
        )
    if is_qlp(header) and header_number(header, "SECTOR", np.inf) <= _TESS_LAST_LATE_SECTOR:
        return "QLP times of early sectors may be off by a few seconds."
    return None
