"""A list with no header: one id a line, perhaps under a title."""

import re
import warnings
from collections.abc import Iterator

from roemer.errors import InputError
from roemer.inputs.targets.ids import parse_id

_PADDING = ",;\"' \t"
_HEADING = re.compile(r"(?i)(my |the )?((kic|tic|epic|star|target|object|id|name|list)s?[ _]?)*|0")
_GREEK = (
    "alpha|alf|beta?|gam(ma)?|del(ta)?|eps(ilon)?|zeta?|eta|theta|tet|iota?|kap(pa)?|lam(bda)?|"
    "mu|nu|[xk]s?i|omi(cron)?|pi|rho|sig(ma)?|tau|ups(ilon)?|phi|chi|psi|ome(ga)?|[α-ω]"
)
# Such as HD 1, Gaia DR3 12345, beta Pic, FG Vir and 4 CVn: a star, though not one we can fetch.
_STAR_NAME = re.compile(
    r"(?i:KIC|TIC|EPIC|HD|HR|HIP|TYC|BD|CD|SAO|GJ|KOI|TOI|WASP|Gaia [A-Z]*|2MASS J?)\W*[0-9].*"
    rf"|((?i:{_GREEK})[0-9]?|[A-Z]{{1,2}}|V?[0-9]+) [A-Z][A-Za-z]+"
)
# Kinds of pulsator are named after a star.
_KIND = re.compile(
    r"(?i)(del(ta)?|δ) Sc\w+|(gam(ma)?|γ) Dor\w*|(beta?|β) Cep\w*|RR Lyr\w*|SX Phe\w*|"
    r"\w+ (targets|stars|objects|binaries|pulsators|candidates|sample|list)"
)


def bare_ids(lines: list[str], source: str) -> Iterator[tuple[int, str]]:
    """Yield each star's line number and text. A title that may be a star's name is pointed out."""
    cells = [_cell(line) for line in lines]
    any_id = any(map(parse_id, cells))
    if not any_id and (rows := [cell for cell in cells if re.search(r"[,;\t|]", cell)]):
        raise InputError(
            f"{source} has several columns, as in {rows[0][:60]!r}, and no star under a header "
            "`target`. Add a header such as `target,file`, or rename the column of stars."
        )
    started = not any_id
    for number, cell in enumerate(cells, 1):
        started = started or not _is_title(cell)
        if cell and started:
            yield number, cell
        elif not _HEADING.fullmatch(cell):
            warnings.warn(
                f"Line {number} of {source}, {cell!r}, was taken for a title. If it is a star, "
                "give its KIC, TIC or EPIC id; if not, start the line with #.",
                stacklevel=3,
            )


def is_bare_id(line: str) -> bool:
    return bool(parse_id(_cell(line)))


def _cell(line: str) -> str:
    cell = line.partition("#")[0].strip().strip(_PADDING)
    unnumbered = re.sub(r"^[0-9]+(?=[\s,;\"])", "", cell).strip(_PADDING)
    return unnumbered if parse_id(unnumbered) else cell


def _is_title(cell: str) -> bool:
    """Tell a title from a mistyped first star: it has no long number, or many words."""
    if parse_id(cell) or (_STAR_NAME.fullmatch(cell) and not _KIND.fullmatch(cell)):
        return False
    return not re.search(r"[0-9]{3}", cell) or len(cell.split()) > 2
