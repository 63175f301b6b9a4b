"""Light curves from files, arrays and lightkurve, all through the same checks."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from roemer.errors import InputError
from roemer.inputs.lightcurves.brightness import NegativeFluxError
from roemer.inputs.lightcurves.columns import UnknownColumnsError, find_flux, is_light_curve_name
from roemer.inputs.lightcurves.dataset import LightCurve
from roemer.inputs.lightcurves.piece import NoPointsError, Options, Piece, make_pieces
from roemer.inputs.lightcurves.stitch import stitch
from roemer.inputs.sources.community import community_table
from roemer.inputs.sources.missions import is_off_centre
from roemer.inputs.sources.qlp import is_qlp
from roemer.inputs.tables.memory import is_table, table_of
from roemer.inputs.tables.read import read_table
from roemer.inputs.tables.table import MAX_FILE_BYTES, Table, check_size
from roemer.inputs.targets.files import expand_files
from roemer.inputs.targets.target import Target
from roemer.inputs.timings.columns import holds_timings
from roemer.settings import load_settings

# A stitched LightCurve has the header of just one of its files, so early releases cannot be told.
_OF_THE_WHOLE_CURVE = ("TELESCOP", "OBJECT", "KEPLERID", "TICID", "RA_OBJ", "DEC_OBJ", "CREATOR")
_OF_A_QLP_CURVE = ("ORIGIN", "SECTOR", "FILENAME")
# A survey's whole folder given as one star is refused before any of it is read.
MAX_STAR_BYTES = 2 * MAX_FILE_BYTES


def read_light_curve(
    path: str | Path,
    time_format: str | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    **options: Any,
) -> LightCurve:
    """Read and join the light curves in a file, a folder or a glob.

    The `options` are fields of `Options`. `settings` are the workflow's, of which the quality
    masks, the cadence and the flux column apply; None is the defaults.

    Raises
    ------
    InputError
        If a file is missing, damaged, ambiguous or of another star.
    """
    download = (settings or load_settings())["download"]
    chosen = replace(Options.of(download), time_format=time_format, **options)
    return stitch(read_pieces(find_files(path), chosen), download["cadence"])


def light_curve_of(time: Any, flux: Any, target: Target, settings: Mapping[str, Any]) -> LightCurve:
    """Return the light curve of arrays or, with no `flux`, of a path, a table or several tables."""
    options = Options.of(settings["download"], target)
    if flux is not None:
        return from_arrays(time, flux, **vars(options))
    if isinstance(time, LightCurve):
        return time
    if isinstance(time, str | Path):
        return read_light_curve(time, settings=settings, **vars(options))
    # A lightkurve collection keeps its list in `data`.
    held = [time] if is_table(time) else getattr(time, "data", time)
    if not isinstance(held, list | tuple) or not all(map(is_table, held)):
        raise InputError(
            "Give times and fluxes, a lightkurve LightCurve, a table, a file or timings."
        )
    return from_tables(held, options)


def from_arrays(time: Any, flux: Any, time_format: str | None = None, **options: Any) -> LightCurve:
    """Return the light curve of times in days and fluxes or magnitudes, in any order."""
    table = table_of({"time": time, "brightness": flux}, "the light curve")
    table = replace(table, numbers=cache(table.numbers))
    n_times, n_fluxes = table.numbers(0).size, table.numbers(1).size
    if n_times != n_fluxes:
        raise InputError(
            f"There are {n_times} times and {n_fluxes} fluxes. Give one of each for every cadence."
        )
    chosen = replace(Options(time_format, **options), time_column=None, flux_column=None)
    return stitch(make_pieces(table, chosen))


def from_tables(held: Sequence[Any], options: Options | None = None) -> LightCurve:
    """Join lightkurve LightCurves, astropy tables or pandas DataFrames."""
    if not held:
        raise InputError("The collection holds no light curve. Check the search that made it.")
    return stitch(_usable_pieces(held, lambda each: _held_pieces(each, options or Options())))


def _held_pieces(held: Any, options: Options) -> list[Piece]:
    if not hasattr(held, "remove_nans"):
        _refuse_timings(table := table_of(held, "the table"), options)
        return make_pieces(table, options)
    table = table_of(held, f"the light curve of {held.meta.get('LABEL') or 'lightkurve'}")
    keywords = _OF_THE_WHOLE_CURVE + _OF_A_QLP_CURVE * is_qlp(table.header)
    keywords += ("ORIGIN", "AUTHOR", "LITE", "PCORIGIN") * is_off_centre(table.header)
    header = {key: table.header[key] for key in keywords if key in table.header}
    if type(held).__name__ == "FoldedLightCurve" and "time_original" not in table.names:
        raise InputError(f"Give {table.source} as it was before it was folded.")
    time_column = "time_original" if "time_original" in table.names else "time"
    # lightkurve has chosen the columns, and has applied a quality mask of the user's choice.
    time_column, flux_column = options.time_column or time_column, options.flux_column or "flux"
    chosen = replace(options, time_column=time_column, flux_column=flux_column, quality_masks=None)
    return make_pieces(replace(table, header=header), chosen)


def find_files(pattern: str | Path) -> list[Path]:
    files = expand_files(pattern)
    if not files:
        is_folder = Path(pattern).expanduser().is_dir()
        problem = "holds no light curve" if is_folder else "matches no file"
        several = " For several files, give their folder or a glob." * (";" in str(pattern))
        raise InputError(f"{pattern} {problem}. Check the path.{several}")
    n_bytes = sum(file.stat().st_size for file in files)
    if n_bytes > MAX_STAR_BYTES:
        raise InputError(
            f"{pattern} holds {n_bytes / 1e6:.0f} MB, over the limit of "
            f"{MAX_STAR_BYTES / 1e6:.0f} MB for a star. Give only this star's light curves."
        )
    return files


def read_pieces(files: Sequence[Path], options: Options) -> list[Piece]:
    return _usable_pieces(files, lambda file: _file_pieces(file, options))


def _usable_pieces(parts: Sequence[Any], read: Callable[[Any], list[Piece]]) -> list[Piece]:
    """Read every part. One with no usable cadence is passed over, unless all are like it."""
    pieces: list[Piece] = []
    unusable: list[InputError] = []
    for part in parts:
        try:
            pieces += read(part)
        except (NoPointsError, NegativeFluxError) as error:
            unusable.append(error)
            continue
        n_points = sum(piece.curve.time_d.size for piece in pieces)
        check_size(n_points, f"The star of {pieces[-1].source}")
    if not pieces:
        raise unusable[0]
    faults = {
        NegativeFluxError: "whose flux is mostly negative",
        NoPointsError: "with no good point",
    }
    for kind, fault in faults.items():
        if count := sum(isinstance(error, kind) for error in unusable):
            note = f"Left out {count} of {len(parts)} files, {fault}."
            pieces[0] = replace(pieces[0], curve=pieces[0].curve.noted([note]))
    return pieces


def _refuse_timings(table: Table, options: Options) -> None:
    if not options.flux_column and find_flux(table) is None and holds_timings(table):
        raise InputError(
            f"{table.source} is a table of timings, and no light curve. {table.listing()}. Give it "
            "as timings_file."
        )


def _file_pieces(file: Path, options: Options) -> list[Piece]:
    named = {name.lower() for name in (options.time_column, options.flux_column) if name}
    table = read_table(file, lambda name: name.lower() in named or is_light_curve_name(name))
    _refuse_timings(table, options)
    try:
        return make_pieces(table, options)
    except UnknownColumnsError:
        if named or (product := community_table(table)) is None:
            raise
        return make_pieces(product, options)
