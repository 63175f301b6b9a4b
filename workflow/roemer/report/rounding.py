"""Numbers as a paper would print them."""

import math

# Below this, the zeros are hard to count.
SMALL = 1e-4
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def with_error(value: float, error: float | None) -> str:
    """Return the value rounded to two figures of its error, or to four of its own."""
    if not error or not math.isfinite(error):
        return plain(value)
    if 0 < abs(value) < SMALL and error < 10 * abs(value):
        power = math.floor(math.log10(abs(value)))
        figures = with_error(value / 10**power, error / 10**power)
        return f"({figures}) × 10{str(power).translate(_SUPERSCRIPTS)}"
    places = decimals(error)
    return f"{value:.{places}f} ± {error:.{places}f}".replace("-", "−")


def with_interval(low: float, median: float, high: float) -> str:
    """Return the median, and how far the interval reaches above and below it."""
    places = decimals(high - median or 1.0)
    parts = (f"{part:.{places}f}" for part in (median, high - median, median - low))
    return "{} +{} −{}".format(*parts)


def percent(share: float) -> str:
    """Return a share in per cent, to two figures."""
    return f"{float(f'{100 * share:.2g}'):g}"


def decimals(error: float) -> int:
    return max(0, 1 - math.floor(math.log10(float(f"{error:.1e}"))))


def plain(value: float) -> str:
    """Return four figures, but every figure of a count and four decimals of a date."""
    if isinstance(value, int):
        return f"{value:,}"
    text = f"{value:.4f}" if abs(value) >= 1e5 else f"{float(f'{value:.4g}'):g}"
    return text.replace("-", "−")
