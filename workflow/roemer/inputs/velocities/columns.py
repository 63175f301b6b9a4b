"""Which columns of a table hold each star's velocities, their errors and their instruments."""

import re
import unicodedata
from dataclasses import dataclass

from roemer.errors import InputError
from roemer.inputs.lightcurves.columns import is_time_name, time_columns
from roemer.inputs.tables.table import Table, column_key

_STEM = r"rv|v|vr|vrad|v_rad|vel|mnvel|velocity|radial_velocity"
_UNIT = r"(_k?m_?s.*)?"
_VELOCITY = re.compile(rf"({_STEM})_?(?P<star>[12ab])?{_UNIT}")
_ERROR = re.compile(
    r"(?P<before>.*_|(rv|v)[12ab]?)?(errvel|error|err|sigma|sig|uncertainty|unc)"
    r"(?P<after>_.*|(rv|v)?[12ab]?)|[eds]_?(?P<stem>(rv|v).*)"
)
_SIGNAL_TO_NOISE = re.compile(r"(.*_)?(s_?n_?r?|s2n|sig(nal)?_?(to_?)?noise)([_0-9].*)?")
_INSTRUMENTS = ("instrument", "inst", "instr", "ins_name", "tel", "telescope", "spectrograph")
_COMPONENTS = ("component", "comp", "star")
_STARS = {
    **dict.fromkeys(("1", "1.0", "a", "aa", "p", "pri", "primary"), 1),
    **dict.fromkeys(("2", "2.0", "b", "ab", "s", "sec", "secondary"), 2),
}


@dataclass(frozen=True)
class VelocityColumns:
    """`pairs` has a velocity's and its error's index by star; star 0 is that of the file."""

    times: list[int]
    pairs: dict[int, tuple[int, int]]


def is_velocity_name(name: str) -> bool:
    key = column_key(name)
    return is_time_name(name) or bool(_VELOCITY.fullmatch(key) or _ERROR.fullmatch(key))


def choose_velocity_columns(table: Table) -> VelocityColumns:
    keys = [column_key(name) for name in table.names]
    ratios = [index for index, key in enumerate(keys) if _SIGNAL_TO_NOISE.fullmatch(key)]
    errors = [i for i, key in enumerate(keys) if _ERROR.fullmatch(key) and i not in ratios]
    velocities = [i for i, key in enumerate(keys) if _VELOCITY.fullmatch(key) and i not in errors]
    # Beside `rv`, an `rv2` with an error is the other star's; anything else is an extra.
    plain = [index for index in velocities if not _star_in(keys[index])]
    if len(plain) == 1:
        second = [index for index in velocities if _star_in(keys[index]) == 2]
        velocities = plain + second * bool(_errors_of(2, errors, keys))
    times = time_columns(table)
    if len(keys) == 3:
        # Columns that no name claims fill the gaps in the usual order.
        labels = [table.find(_INSTRUMENTS), table.find(_COMPONENTS)]
        spare = [i for i in range(3) if i not in (*times, *velocities, *errors, *ratios, *labels)]
        roles = times, velocities, errors
        times, velocities, errors = (role or [spare.pop(0) for _ in spare[:1]] for role in roles)
    stars = [_star_in(keys[index]) for index in velocities] if len(velocities) > 1 else [0]
    own = {n: (i, _errors_of(n, errors, keys)) for n, i in zip(stars, velocities, strict=False)}
    if stars == [0, 2]:
        stars, own = [1, 2], {1: own[0], 2: own[2]}
    is_plain = times and own and sorted(stars) in ([0], [1, 2])
    if not is_plain or any(len(found) != 1 for _, found in own.values()):
        raise InputError(
            f"Cannot tell the time, the velocity and its error in {table.source}. "
            f"{table.listing()}. Name them time, rv and rv_err, or for two stars rv1, rv1_err, "
            "rv2 and rv2_err."
        )
    return VelocityColumns(times, {star: (index, found[0]) for star, (index, found) in own.items()})


def _star_in(key: str) -> int:
    match = re.fullmatch(rf"({_STEM})?_?([12ab]){_UNIT}", key)
    return _STARS[match[2]] if match else 0


def _subject(error_key: str) -> str:
    """Return what an error is of: `rv1` for `e_rv1`, and nothing for `err`."""
    match = _ERROR.fullmatch(error_key)
    parts = filter(None, match.group("before", "after", "stem")) if match else ()
    return re.sub(rf"{_UNIT}$", "", "_" + "_".join(part.strip("_") for part in parts))[1:]


def _errors_of(star: int, errors: list[int], keys: list[str]) -> list[int]:
    """Leave out the errors of other columns, such as a line's width, or of the other star."""
    subjects = {index: _subject(keys[index]) for index in errors}
    if star:
        return [index for index, subject in subjects.items() if _star_in(subject) == star]
    subjects = {i: subject for i, subject in subjects.items() if not _star_in(subject)} or subjects
    named = [index for index, subject in subjects.items() if _VELOCITY.fullmatch(subject)]
    return named or [i for i, subject in subjects.items() if not subject or subject not in keys]


def instruments_of(table: Table) -> list[str] | None:
    """Return each row's instrument. With no header, that is a fourth column of recurring words."""
    index = table.find(_INSTRUMENTS) if any(table.names) else 3
    if index is None:
        return None
    # `HIRES` and `hires` are one instrument, which keeps its first spelling.
    first: dict[str, str] = {}
    names = [
        first.setdefault(unicodedata.normalize("NFKC", cell).casefold().strip("."), cell)
        for cell in table.texts(index)
    ]
    return names if any(table.names) or len(first) <= (len(names) + 1) / 2 else None


def stars_of(table: Table) -> list[int] | None:
    """Return each row's star, where a column tells two apart."""
    index = table.find(_COMPONENTS)
    cells = [] if index is None else [cell.lower() for cell in table.texts(index)]
    unknown = set(cells) - set(_STARS)
    # `comp` may also name comparison stars.
    if len(set(cells)) < 2 or (unknown and index != table.find(["star"])):
        return None
    if unknown:
        raise InputError(
            f"{table.source} has velocities of several stars, one called {min(unknown)!r}. Give "
            "those of one system, with its stars called 1 and 2, or A and B."
        )
    return [_STARS[cell] for cell in cells]
