"""Light curves from files, arrays and lightkurve, all through the same checks."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from roemer.errors import InputError
from roemer.lightcurves.columns import is_light_curve_name
from roemer.lightcurves.dataset import Dataset
from roemer.lightcurves.piece import NoPointsError, Options, Piece, make_piece
from roemer.lightcurves.stitch import stitch
from roemer.lightcurves.times import ORIGIN_BJD
from roemer.tables.read import read_table
from roemer.tables.table import MAX_FILE_BYTES, Table, as_floats, check_size
from roemer.targets.files import expand_files
from roemer.targets.target import FLUX_KINDS

# A survey's whole folder given as one star is refused before any of it is read.
MAX_STAR_BYTES = 2 * MAX_FILE_BYTES


def read_light_curve(
    path: str | Path,
    time_format: str | None = None,
    *,
    time_column: str | None = None,
    flux_column: str | None = None,
    flux_kind: str | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Dataset:
    """Read and join the light curves in a file, a folder or a glob.

    The options are the target list's columns of the same names. `settings` are the workflow's,
    of which the quality masks, the cadence and the flux column apply; None is the defaults.

    Raises
    ------
    InputError
        If a file is missing, damaged, ambiguous or of another star.
    """
    if settings is None:
        from roemer.settings import load_settings

        settings = load_settings()
    download = settings["download"]
    options = reading_options(download, time_format, time_column, flux_column, flux_kind)
    return stitch(read_pieces(find_files(path), options), download["cadence"])


def from_arrays(
    time: Any, flux: Any, time_format: str | None = None, *, flux_kind: str | None = None
) -> Dataset:
    """Return the light curve of times in days and fluxes or magnitudes, in any order."""
    _check_kind(flux_kind)
    time_unit = str(getattr(time, "unit", ""))
    if hasattr(time, "jd1"):  # an astropy Time
        time_unit = f"bjd {time.scale}"
        time, time_format = time.jd1 + time.jd2, None
    source = "the light curve"
    columns = [as_floats(time, "time", source), as_floats(flux, "flux", source)]
    if columns[0].size != columns[1].size:
        raise InputError(
            f"There are {columns[0].size} times and {columns[1].size} fluxes. Give one of each "
            "for every cadence."
        )
    check_size(columns[0].size, source)
    units = {"time": time_unit, "brightness": str(getattr(flux, "unit", ""))}
    table = Table(source, list(units), columns.__getitem__, units)
    return stitch([make_piece(table, Options(time_format, flux_kind=flux_kind))])


def from_lightkurve(light_curve: Any, *, flux_kind: str | None = None) -> Dataset:
    """Return the `flux` of a lightkurve LightCurve, or of a collection of them joined.

    lightkurve has applied its quality mask already, so none is applied here.
    """
    _check_kind(flux_kind)
    curves = [light_curve] if hasattr(light_curve, "time") else list(light_curve)
    if not curves:
        raise InputError("The collection holds no light curve. Check the search that made it.")
    options = Options(flux_kind=flux_kind)
    return stitch([make_piece(_lightkurve_table(curve), options) for curve in curves])


def _lightkurve_table(curve: Any) -> Table:
    source = f"the light curve of {curve.meta.get('LABEL') or 'lightkurve'}"
    if not hasattr(curve.time, "scale") or "time_original" in curve.colnames:
        raise InputError(f"{source.capitalize()} is folded. Give it as it was before folding.")
    check_size(len(curve), source)
    # The mission's own format keeps the rounding of its times visible.
    time_format = curve.time.format if curve.time.format in ORIGIN_BJD else "jd"
    time_d = as_floats(curve.time.to_value(time_format), "time", source)
    columns = [time_d, as_floats(curve.flux, "flux", source)]
    units = {"time": f"{time_format} {curve.time.scale}", "flux": str(curve.flux.unit)}
    # A stitched curve has the header of just one of its files, so early releases cannot be told.
    keywords = ("TELESCOP", "OBJECT", "KEPLERID", "TICID", "RA_OBJ", "DEC_OBJ", "CREATOR")
    header = {key: curve.meta[key] for key in keywords if curve.meta.get(key) is not None}
    return Table(source, list(units), columns.__getitem__, units, header)


def reading_options(
    download: Mapping[str, Any],
    time_format: str | None,
    time_column: str | None,
    flux_column: str | None,
    flux_kind: str | None,
) -> Options:
    """Return a star's own choices together with the `download` settings."""
    _check_kind(flux_kind)
    masks = {mission: download[f"{mission}_quality_mask"] for mission in ("kepler", "tess")}
    return Options(time_format, time_column, flux_column, flux_kind, download["flux_column"], masks)


def _check_kind(flux_kind: str | None) -> None:
    if flux_kind not in (None, *FLUX_KINDS):
        raise InputError(f"flux_kind is {flux_kind!r}. Choose from {', '.join(FLUX_KINDS)}.")


def find_files(pattern: str | Path) -> list[Path]:
    files = expand_files(pattern)
    if not files:
        problem = "holds no light curve" if Path(pattern).is_dir() else "matches no file"
        raise InputError(f"{pattern} {problem}. Check the path: it is relative to the list.")
    n_bytes = sum(file.stat().st_size for file in files)
    if n_bytes > MAX_STAR_BYTES:
        raise InputError(
            f"{pattern} holds {n_bytes / 1e6:.0f} MB, over the limit of "
            f"{MAX_STAR_BYTES / 1e6:.0f} MB for a star. Give only this star's light curves."
        )
    return files


def read_pieces(files: Sequence[Path], options: Options) -> list[Piece]:
    """Read every file. One with no good cadence is passed over, unless all are like it."""
    named = {name.lower() for name in (options.time_column, options.flux_column) if name}
    pieces: list[Piece] = []
    empty: list[NoPointsError] = []
    for file in files:
        table = read_table(file, lambda name: name.lower() in named or is_light_curve_name(name))
        try:
            pieces.append(make_piece(table, options))
        except NoPointsError as error:
            empty.append(error)
        check_size(sum(piece.curve.time_d.size for piece in pieces), f"The star of {file}")
    if not pieces:
        raise empty[0]
    return pieces
