"""Join one star's pieces so that each moment counts once."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from roemer.arrays import SECONDS_PER_DAY, Bools, Floats
from roemer.errors import InputError
from roemer.inputs.lightcurves.dataset import LightCurve
from roemer.inputs.lightcurves.dating import LONGEST_SPAN_D
from roemer.inputs.lightcurves.identity import check_one_star
from roemer.inputs.lightcurves.nights import on_one_scale
from roemer.inputs.lightcurves.piece import Piece
from roemer.inputs.sources import missions, qlp
from roemer.inputs.targets.ids import StarId
from roemer.inputs.times import grids, stamps

# Between Kepler's 59 s and TESS's 120 s, with room for the exposure that a search reports.
_ONE_MINUTE_S = 100.0
# An exposure covers half a step each way. Barycentric steps vary by a part in 10,000, and rounded
# ones by more, so exactly half would leave cracks between exposures.
_REACH_IN_STEPS = 0.51
# Kepler and TESS lie within 20 years. Undated files further apart than this have two origins.
_LONGEST_UNDATED_SPAN_D = 15_000.0
# Over this long, a file's barycentric stamps could not pass for even ones at six decimals.
_SPAN_TO_JUDGE_ALONE_D, _SIX_DECIMALS_S = 20.0, 0.1


def cadence_rank(cadence_s: float, preference: str) -> tuple[bool, float]:
    """Return a key that sorts the preferred cadence first.

    `auto` is the shortest of two minutes or more: Kepler's long cadence, which covers all four
    years, and TESS's 120 s. Faster data cost several times more and time δ Scuti modes no better.
    """
    if preference == "auto" and cadence_s >= _ONE_MINUTE_S:
        return False, cadence_s
    return preference == "auto", cadence_s if preference == "short" else -cadence_s


def stitch(
    pieces: Sequence[Piece],
    cadence: str = "auto",
    star: StarId | None = None,
    other_ids: Sequence[StarId] = (),
) -> LightCurve:
    """Return one light curve. Where pieces overlap, the preferred cadence wins, then the first."""
    check_one_star(pieces, star, other_ids)
    _check_one_time_system(pieces)
    pieces, warnings, stamp_error_s = _without_wrong_times(on_one_scale(pieces))

    def rank(curve: LightCurve) -> tuple[bool, float]:
        return cadence_rank(round(stamps.cadence_d(curve.time_d) * SECONDS_PER_DAY), cadence)

    curve = _joined(_without_overlaps(sorted((piece.curve for piece in pieces), key=rank)))
    rounding_s, width_s, is_unlabelled = max(piece.rounding_s for piece in pieces), 0.0, False
    for index, name in enumerate(curve.instruments):
        own = [piece for piece in pieces if piece.curve.instruments == (name,)]
        time_d = curve.of_instrument(index).time_d
        warnings += _not_barycentric(own, time_d, rounding_s)
        if any(piece.curve.is_unlabelled for piece in own):
            is_unlabelled |= not stamps.shows_correction(time_d, rounding_s)
        width_s = max(width_s, _bin_width_s(own, time_d, rounding_s))
    if width_s:
        note = f"The times lie on an even grid of {width_s:.4g} s; if binned, give the original."
        warnings.append(("binned_times", note))
    flags = [flag for piece in pieces for flag in piece.curve.flags] + [f for f, _ in warnings]
    notes = [note for piece in pieces for note in piece.curve.notes] + [n for _, n in warnings]
    if curve.time_system == "file" and len({piece.source for piece in pieces}) > 1:
        notes.append("The files state no time origin, and were taken to share one.")
    dropped = sum((Counter(piece.dropped) for piece in pieces), Counter())
    n_repeated = sum(piece.curve.time_d.size for piece in pieces) - curve.time_d.size
    dropped += Counter({"a time that another file has": n_repeated})
    off_centre = (p.curve.time_d for p in pieces if missions.is_off_centre(p.header))
    notes += [f"Dropped {n} point{'s' * (n > 1)} with {fault}." for fault, n in dropped.items()]
    return replace(
        curve.noted(notes, flags),
        stamp_error_s=max(stamp_error_s, width_s / 2, *(p.curve.stamp_error_s for p in pieces)),
        is_error_of_a_grid=bool(width_s) and "time_offset" not in flags,
        position_deg=next(filter(None, (missions.position_of(p.header) for p in pieces)), None),
        is_unlabelled=is_unlabelled,
        off_centre_d=tuple(sorted({(float(t[0]), float(t[-1])) for t in off_centre})),
        origins=tuple(_origins(pieces)),
    )


def _origins(pieces: Sequence[Piece]) -> Iterator[tuple[float, float, float]]:
    for origin_bjd in sorted({piece.origin_bjd for piece in pieces if piece.origin_bjd}):
        ends_bjd = [p.curve.time_d[[0, -1]] for p in pieces if p.origin_bjd == origin_bjd]
        yield origin_bjd, float(np.min(ends_bjd)), float(np.max(ends_bjd))


def _without_overlaps(curves: Sequence[LightCurve]) -> list[LightCurve]:
    """Drop points that repeat an earlier curve's, unless the two name different instruments."""
    kept: list[tuple[LightCurve, float]] = []
    for curve in curves:
        step_d = stamps.exposure_d(curve.time_d)
        for other, other_step_d in kept:
            if len({*curve.instruments, *other.instruments} - {""}) < 2:
                reach_d = max(step_d, other_step_d) * _REACH_IN_STEPS
                curve = curve.of_points(~_is_near(curve.time_d, other.time_d, reach_d))
        if curve.time_d.size:
            kept.append((curve, step_d))
    return [curve for curve, _ in kept]


def _joined(curves: Sequence[LightCurve]) -> LightCurve:
    by_start = sorted(curves, key=lambda curve: curve.time_d[0])
    names = list(dict.fromkeys(curve.instruments[0] for curve in by_start))
    time_d = np.concatenate([curve.time_d for curve in by_start])
    order = np.argsort(time_d, kind="stable")
    indices = [names.index(curve.instruments[0]) for curve in by_start]
    instrument = np.repeat(indices, [curve.time_d.size for curve in by_start])
    flux_err = None
    if any(curve.flux_err is not None for curve in curves):
        errors = [c.flux * np.nan if c.flux_err is None else c.flux_err for c in by_start]
        flux_err = np.concatenate(errors)[order]
    return LightCurve(
        time_d[order],
        np.concatenate([curve.flux for curve in by_start])[order],
        curves[0].time_system,
        instruments=tuple(names),
        instrument=instrument[order] if len(names) > 1 else None,
        flux_err=flux_err,
    )


def _without_wrong_times(
    pieces: Sequence[Piece],
) -> tuple[Sequence[Piece], list[tuple[str, str]], float]:
    """Return the pieces to use, a flag and a note of any others, and the error that remains."""
    sound = [piece for piece in pieces if not qlp.has_wrong_times(piece.header, piece.source)]
    if len(sound) == len(pieces):
        return pieces, [], 0.0
    if not sound:
        return pieces, [("time_offset", f"{qlp.WRONG_TIMES}.")], qlp.TIME_ERROR_S
    n_points = sum(p.curve.time_d.size for p in pieces) - sum(p.curve.time_d.size for p in sound)
    note = f"{qlp.WRONG_TIMES}; those files were left out, with {n_points} points."
    return sound, [("time_offset", note)], 0.0


def _not_barycentric(
    pieces: Sequence[Piece], time_d: Floats, rounding_s: float
) -> list[tuple[str, str]]:
    doubted = [piece for piece in pieces if piece.header.get("TIMEREF") != "SOLARSYSTEM"]
    if doubted and stamps.follows_a_clock(time_d, rounding_s):
        note = "The times are evenly spaced all year, so they are not barycentric."
    elif any(p.is_plain_date for p in doubted) and not stamps.shows_correction(time_d, rounding_s):
        note = "The times are plain Julian dates; set time_standard to say which kind."
    else:
        return []
    return [("not_barycentric", note)]


def _bin_width_s(pieces: Sequence[Piece], time_d: Floats, rounding_s: float) -> float:
    """Return the step of any even grid, in all the times or in one file alone."""
    long = (p for p in pieces if np.ptp(p.curve.time_d) > _SPAN_TO_JUDGE_ALONE_D)
    judged = [p for p in long if len(pieces) > 1 and p.rounding_s < _SIX_DECIMALS_S]
    widths_s = [grids.bin_width_s(piece.curve.time_d, piece.rounding_s) for piece in judged]
    return max([grids.bin_width_s(time_d, rounding_s), *widths_s])


def _is_near(time_d: Floats, other_d: Floats, reach_d: float) -> Bools:
    if not time_d.size or time_d[0] > other_d[-1] + reach_d or time_d[-1] < other_d[0] - reach_d:
        return np.zeros(time_d.size, bool)
    after = np.searchsorted(other_d, time_d - reach_d)
    return np.searchsorted(other_d, time_d + reach_d, side="right") > after


def _check_one_time_system(pieces: Sequence[Piece]) -> None:
    sources = {piece.curve.time_system: piece.source for piece in pieces}
    if len(sources) > 1:
        raise InputError(
            f"{sources['BJD_TDB']} states its time origin and {sources['file']} does not, so they "
            "cannot be joined. Set time_format, or name the time column bkjd, btjd or the like."
        )
    first = min(pieces, key=lambda piece: piece.curve.time_d[0])
    last = max(pieces, key=lambda piece: piece.curve.time_d[0])
    first_d, last_d = first.curve.time_d[0], last.curve.time_d[0]
    if "file" in sources and last_d - first_d > _LONGEST_UNDATED_SPAN_D:
        raise InputError(
            f"{first.source} starts at {first_d:.1f} and {last.source} at {last_d:.1f}, so they "
            "count from two origins. Name each file's time column bkjd, btjd, rjd or the like."
        )
    if max(piece.curve.time_d[-1] for piece in pieces) - first_d > LONGEST_SPAN_D:
        raise InputError(
            f"{first.source} starts at JD {first_d:.0f} and {last.source} at JD {last_d:.0f}: "
            f"the limit is {LONGEST_SPAN_D:,.0f} days. Correct their dates, or leave one out."
        )
