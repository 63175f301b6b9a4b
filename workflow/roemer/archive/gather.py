"""One light curve from a row's own id or files, and the archive's files of its other ids."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from roemer.archive.downloads import download_star
from roemer.archive.manifest import archive_folders
from roemer.errors import InputError, RoemerError, is_machine_fault
from roemer.inputs.lightcurves.dataset import LightCurve
from roemer.inputs.lightcurves.piece import Options, Piece
from roemer.inputs.lightcurves.read import find_files, read_pieces
from roemer.inputs.lightcurves.stitch import stitch
from roemer.inputs.simulated.demonstration import simulate_named
from roemer.inputs.targets.ids import StarId
from roemer.inputs.targets.target import Target


@dataclass(frozen=True)
class Gathered:
    """`joined_ids` are those that gave data. `try_again`: another run may find more."""

    curve: LightCurve
    pieces: Sequence[Piece] = ()
    joined_ids: Sequence[StarId] = ()
    try_again: bool = False


@dataclass
class _Source:
    """What one id gave, or with no id the user's files."""

    star: StarId | None
    pieces: Sequence[Piece] = ()
    notes: Sequence[str] = ()
    flags: Sequence[str] = ()
    try_again: bool = False
    error: RoemerError | None = None


def gather(target: Target, folder: Path, download: Mapping[str, Any]) -> Gathered:
    """Return a row's light curve. Nothing is written but the archive's files, in `folder`/mast."""
    if target.simulation:
        return Gathered(simulate_named(target.simulation))
    # The row's cells describe its own data: a time_format of bkjd would contradict TESS's files.
    own, plain = Options.of(download, target), Options.of(download)
    sources = [_Source(None, read_pieces(find_files(target.file), own))] if target.file else []
    for star, place in archive_folders(target, folder).items():
        options = plain if sources else own
        sources.append(_fetch(star, place, download, options, is_alone=not target.other_ids))
    if not sources:
        raise InputError(f"No KIC, TIC or EPIC id of {target.name} is known. Give one, or a file.")
    if error := _fatal_error(sources):
        raise error
    curve = _join(sources, target, download["cadence"])
    for source in sources:
        if source.error:
            curve = curve.noted([f"{source.star} was left out. {source.error}"], ["missing_ids"])
        else:
            curve = curve.noted(source.notes, source.flags)
    used = [source for source in sources if not source.error]
    pieces, ids = [p for each in used for p in each.pieces], [s.star for s in used if s.star]
    return Gathered(curve, pieces, ids, any(source.try_again for source in sources))


def _fetch(
    star: StarId, folder: Path, download: Mapping[str, Any], options: Options, is_alone: bool
) -> _Source:
    try:
        # A star that has other data must not need the network to hear "nothing" again.
        fetched = download_star(star, folder, download, doubts_an_empty_list=is_alone)
        pieces = read_pieces(fetched.files, options)
    except RoemerError as error:
        # A fault of the machine is the job's, not this id's.
        if is_machine_fault(error):
            raise
        return _Source(star, try_again=error.retry, error=error)
    if not fetched.left_out:
        return _Source(star, pieces, fetched.notes, (), fetched.try_again)
    remedy = "The next run asks" if fetched.try_again else "Change download.refresh to ask"
    note = f"Left out: {'; '.join(fetched.left_out)}. {remedy} again."
    return _Source(star, pieces, [note, *fetched.notes], ["missing_files"], fetched.try_again)


def _fatal_error(sources: Sequence[_Source]) -> RoemerError | None:
    """Return the star's error, if no id gave data or its own cannot be read as its row says."""
    if isinstance(sources[0].error, InputError):
        return sources[0].error
    errors = [source.error for source in sources if source.error]
    if len(errors) < len(sources):
        return None
    if len(errors) == 1:
        return errors[0]
    # If any may pass, the star is tried again.
    kind = type(max(errors, key=lambda error: error.retry))
    return kind(" ".join(map(str, errors)))


def _join(sources: Sequence[_Source], target: Target, cadence: str) -> LightCurve:
    """Refuse ids that do not go together. Those of the lookup are only marked as left out."""
    first, *others = usable = [source for source in sources if not source.error]
    ids = target.star_id, target.other_ids
    try:
        return stitch([piece for each in usable for piece in each.pieces], cadence, *ids)
    except InputError as error:
        if not others:
            raise
        # This raises if the fault is in the star's own data.
        alone = stitch(first.pieces, cadence, *ids)
        if not target.has_ids_from_lookup:
            names = " and ".join(str(source.star) for source in others)
            raise InputError(
                f"{names}, of other_ids, cannot be joined to {first.star or target.name}: {error}"
            ) from error
        for source in others:
            source.error, source.try_again = error, False
        return alone
