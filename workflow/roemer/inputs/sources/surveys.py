"""The columns of the common surveys' downloads. docs/inputs.md has what a row needs for each."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from roemer.errors import InputError
from roemer.inputs.tables.table import Table


@dataclass(frozen=True)
class Survey:
    """One layout. Columns are named as by `column_key`, and any but the `signature` may be absent.

    Attributes
    ----------
    times
        Each column of times, with its standard and the Julian date that it counts from.
    brightnesses
        Each column of brightness, best first, with its column of errors and its `flux_kind`.
    passband, passband_names
        The column that names the filter, and the filters that it gives as numbers.
    bad_if_set
        Columns that are zero or false in a good row.
    bad_words
        Columns of grades, with those of a bad row.
    """

    name: str
    signature: tuple[str, ...]
    times: Mapping[str, tuple[str, float | None]] = field(default_factory=dict)
    brightnesses: Mapping[str, tuple[str, str | None]] = field(default_factory=dict)
    passband: str = ""
    passband_names: Mapping[str, str] = field(default_factory=dict)
    bad_if_set: tuple[str, ...] = ()
    bad_words: Mapping[str, tuple[str, ...]] = field(default_factory=dict)


_OBSERVERS = {"jd": ("jd_utc", None), "mjd": ("jd_utc", None)}
SURVEYS = (
    Survey("ZTF", ("catflags",), {"mjd": ("jd_utc", None)}, bad_if_set=("catflags",)),
    Survey(
        "ZTF alerts",
        ("fid",),
        _OBSERVERS,
        {
            "magpsf_corr": ("sigmapsf_corr_ext", "mag"),
            "mag_corr": ("e_mag_corr", "mag"),
            "magpsf": ("sigmapsf", "mag"),
        },
        passband="fid",
        passband_names={"1": "zg", "2": "zr", "3": "zi"},
    ),
    Survey(
        "ATLAS",
        ("mjd", "ujy", "dujy"),
        _OBSERVERS,
        {"ujy": ("dujy", None), "m": ("dm", "mag")},
        passband="f",
        bad_if_set=("err",),
    ),
    Survey("ASAS-SN", ("phot_filter", "quality"), bad_words={"quality": ("b",)}),
    Survey("ASAS-3", ("grade",), brightnesses={"mag_0": ("mer_0", "mag")}),
    Survey(
        "Rubin",
        ("psfflux", "band"),
        {"expmidptmjd": ("jd_tai", None), "obsstartmjd": ("jd_tai", None)},
        {"scienceflux": ("sciencefluxerr", None), "psfflux": ("psffluxerr", None)},
        bad_if_set=("psfflux_flag", "pixelflags_saturatedcenter", "pixelflags_crcenter"),
    ),
    Survey(
        "AAVSO",
        ("observer_code",),
        _OBSERVERS,
        bad_if_set=("fainterthan", "fainter_than"),
        bad_words={"validation_flag": ("t",)},
    ),
    Survey("Catalina", ("masterid", "blend"), _OBSERVERS, bad_if_set=("blend",)),
    Survey(
        "Gaia",
        ("transit_id", "band"),
        {"time": ("bjd_tcb", 2455197.5)},
        bad_if_set=("rejected_by_photometry", "rejected_by_variability"),
    ),
)
_UNKNOWN = Survey("", ())
# A survey places one star to an arcsecond or two, in all but a few of its rows.
_ONE_STAR_ARCSEC, _STRAY_SHARE = 5.0, 0.05


def survey_of(table: Table) -> Survey:
    """Return the survey that has most columns in a table's signature, or one with no name."""
    known = [s for s in SURVEYS if all(table.find([key]) is not None for key in s.signature)]
    return max(known, key=lambda survey: len(survey.signature), default=_UNKNOWN)


def with_position(table: Table) -> Table:
    """Give a survey's table the position in its own columns, as if that were in a FITS header."""
    ra, dec = table.find(["ra"]), table.find(["dec"])
    if ra is None or dec is None or not survey_of(table).name:
        return table
    try:
        position_deg = np.array([table.numbers(ra), table.numbers(dec)]).T
    except InputError:
        return table
    is_on_sky = (np.abs(position_deg - [180, 0]) <= [180, 90]).all(axis=1)
    if not len(position_deg := position_deg[is_on_sky]):
        return table
    # A mean would fail at a right ascension of zero.
    ra_deg, dec_deg = position_deg[position_deg[:, 1].argsort()[len(position_deg) // 2]].tolist()
    east_deg, north_deg = ((position_deg - [ra_deg, dec_deg] + 180) % 360 - 180).T
    apart_arcsec = 3600 * np.hypot(east_deg * np.cos(np.radians(dec_deg)), north_deg)
    if (farthest := np.quantile(apart_arcsec, 1 - _STRAY_SHARE)) > _ONE_STAR_ARCSEC:
        raise InputError(
            f"{table.source} holds more than one star: its rows lie {farthest:.0f}″ apart. "
            "Keep the rows of one."
        )
    return replace(table, header={"RA_OBJ": ra_deg, "DEC_OBJ": dec_deg, **table.header})
