"""Whether a row's files are all of one star: by their headers, and by their light."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from roemer.arrays import Floats, median, phasor
from roemer.errors import InputError
from roemer.inputs.lightcurves.dataset import LightCurve
from roemer.inputs.lightcurves.piece import Piece
from roemer.inputs.sources import missions
from roemer.inputs.targets.ids import StarId
from roemer.inputs.times import stamps

# Catalogues place one star within this of each other, proper motion included: a TESS pixel.
_SAME_STAR_ARCSEC = 21.0
# Two files of one star's light correlate far better than this, and chance seldom does so well.
LEAST_CORRELATION = 0.25
# Fewer points in common can agree or disagree by chance.
_FEWEST_IN_COMMON = 100
# A peak this far above both files' noise is in both, at no less than this share of its height.
_CLEAR_SNR, _LEAST_SHARE = 8.0, 0.3
# Spectra reach the modes of high-amplitude stars, over no more than this long.
_HIGHEST_PER_D, _LONGEST_COMPARED_D = 30.0, 3000.0


def check_one_star(
    pieces: Sequence[Piece], expected: StarId | None, other_ids: Sequence[StarId]
) -> None:
    """Refuse files of different stars."""
    _check_headers(pieces, expected, other_ids)
    long = [piece for piece in pieces if piece.curve.time_d.size >= _FEWEST_IN_COMMON]
    for piece, other in itertools.combinations(long, 2):
        is_one_instrument = len({*piece.curve.instruments, *other.curve.instruments} - {""}) < 2
        are_named = missions.star_of(piece.header) and missions.star_of(other.header)
        if is_one_instrument and not are_named and _disagree(piece.curve, other.curve):
            raise InputError(
                f"{piece.source} and {other.source} overlap in time and vary differently, so they "
                "seem to be of two stars. Narrow the glob; or if they are one star's, name their "
                "telescopes in a column `instrument`."
            )


def _disagree(curve: LightCurve, other: LightCurve) -> bool:
    first_d, last_d = max(curve.time_d[0], other.time_d[0]), min(curve.time_d[-1], other.time_d[-1])
    if last_d <= first_d:
        return False
    last_d = min(last_d, first_d + _LONGEST_COMPARED_D)
    pair = [c.of_points((first_d <= c.time_d) & (c.time_d <= last_d)) for c in (curve, other)]
    if min(each.time_d.size for each in pair) < _FEWEST_IN_COMMON:
        return False
    if all(stamps.is_scattered(each.time_d) for each in pair):
        return _lacks_the_peak(*pair) or _lacks_the_peak(*pair[::-1])
    return _are_uncorrelated(*sorted(pair, key=lambda each: stamps.cadence_d(each.time_d)))


def _are_uncorrelated(fine: LightCurve, coarse: LightCurve) -> bool:
    """Tell whether two cadences differ, both in their light and in its changes."""
    reach_d = stamps.exposure_d(coarse.time_d) / 2
    firsts, stops = np.searchsorted(fine.time_d, np.add.outer([-reach_d, reach_d], coarse.time_d))
    if (both := stops > firsts).sum() < _FEWEST_IN_COMMON:
        return False
    total = np.r_[0, fine.flux.cumsum()]
    fluxes = np.array(
        [(total[stops] - total[firsts])[both] / (stops - firsts)[both], coarse.flux[both]]
    )
    # Ranks, since one reduction may have spikes that the other lacks.
    ranks = (values.argsort().argsort() for values in (fluxes, np.diff(fluxes)))
    return all(abs(np.cov(each)[0, 1] / each[0].var()) < LEAST_CORRELATION for each in ranks)


def _lacks_the_peak(curve: LightCurve, other: LightCurve) -> bool:
    """Tell whether the tallest peak of one curve's nights is clearly absent from the other's."""
    # It takes a second to import, and few stars have files that overlap.
    from astropy.timeseries import LombScargle

    frequency_per_d = np.arange(0.01, _HIGHEST_PER_D, 0.3 / np.ptp(curve.time_d))
    power = LombScargle(curve.time_d, curve.flux).power(frequency_per_d, method="fast")
    tried_per_d = np.r_[frequency_per_d[power.argmax()], np.linspace(1.1, _HIGHEST_PER_D, 100)]
    own, its = (_amplitudes(each, tried_per_d) for each in (curve, other))
    is_clear = own[0] > _CLEAR_SNR * max(median(own[1:]), median(its[1:]))
    return bool(is_clear and its[0] < _LEAST_SHARE * own[0])


def _amplitudes(curve: LightCurve, frequency_per_d: Floats) -> Floats:
    """Return a spectrum in units of the curve's own scatter, so that no passband matters."""
    flux = (curve.flux - curve.flux.mean()) / (curve.flux.std() + 1e-300)
    return np.abs(phasor(np.outer(frequency_per_d, curve.time_d)) @ flux) / flux.size


def _check_headers(
    pieces: Sequence[Piece], expected: StarId | None, other_ids: Sequence[StarId]
) -> None:
    """Refuse files of different stars: far apart, or with two unlisted ids of one catalogue."""
    listed = {expected, *other_ids}
    firsts: dict[StarId, Piece] = {}
    for piece in pieces:
        if star := missions.star_of(piece.header):
            firsts.setdefault(star, piece)
    for (star, piece), (other_star, other) in itertools.combinations(firsts.items(), 2):
        both = f"{piece.source} is of {star} and {other.source} is of {other_star}"
        if (apart_arcsec := _arcsec_apart(piece, other)) > _SAME_STAR_ARCSEC:
            raise InputError(
                f"{both}, and their headers place them {apart_arcsec:.0f} arcsec apart. "
                "Give one star's files and ids at a time."
            )
        if star.catalogue == other_star.catalogue and not {star, other_star} <= listed:
            raise InputError(f"{both}. Give one star's files at a time.")
    # A survey's table has a position, and no id of these catalogues.
    placed = [
        p for p in pieces if missions.position_of(p.header) and not missions.star_of(p.header)
    ]
    for piece in placed[1:]:
        if (apart_arcsec := _arcsec_apart(placed[0], piece)) > _SAME_STAR_ARCSEC:
            raise InputError(
                f"{placed[0].source} and {piece.source} are of stars {apart_arcsec:.0f} arcsec "
                "apart. Give one star's files at a time."
            )
    for star, piece in firsts.items():
        if expected and star.catalogue == expected.catalogue and star not in listed:
            raise InputError(
                f"{piece.source} is of {star}, not of {expected}. Correct the target or the file."
            )


def _arcsec_apart(piece: Piece, other: Piece) -> float:
    """Return the separation by the headers, or 0 if one gives no position."""
    first, second = missions.position_of(piece.header), missions.position_of(other.header)
    if first is None or second is None:
        return 0.0
    east_deg = math.remainder(first[0] - second[0], 360) * math.cos(math.radians(first[1]))
    return 3600 * math.hypot(east_deg, first[1] - second[1])
