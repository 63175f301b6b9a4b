"""The archive's light curves of a star, and which to take for each quarter or sector."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

from roemer.inputs.lightcurves.stitch import cadence_rank
from roemer.inputs.sources import qlp


@dataclass(frozen=True)
class Product:
    """One file at the archive. `visit` is its quarter, campaign or sector."""

    name: str
    uri: str
    author: str
    visit: str
    cadence_s: float

    @property
    def slot(self) -> tuple[str, str, float]:
        """What a file shares with one that replaces it."""
        return self.visit, self.author, self.cadence_s


def choose_products(
    products: Iterable[Product], authors: Sequence[str], cadence: str
) -> list[Product]:
    """Return each visit's files from its best author, at its best cadence and newest version.

    That is one file, except for Kepler's short cadence, which has one a month.
    """
    places = {author.lower(): place for place, author in reversed(list(enumerate(authors)))}

    def rank(product: Product) -> tuple[int, tuple[bool, float], int]:
        place = places[product.author.lower()]
        return place, cadence_rank(product.cadence_s, cadence), -qlp.version_of(product.name)

    accepted = {product.name: product for product in products if product.author.lower() in places}
    ordered = sorted(accepted.values(), key=lambda item: (_visit(item), rank(item), item.name))
    chosen = []
    for _, group in groupby(ordered, key=_visit):
        files = list(group)
        chosen += [product for product in files if rank(product) == rank(files[0])]
    return chosen


def _visit(product: Product) -> str:
    # lightkurve gives campaign 0 no number, so such a product is listed under its own name.
    # Stored manifests have that name too, so it is mended here and not in the search.
    return "K2 Campaign 00" if re.match(r"ktwo[0-9]+-c00_", product.visit) else product.visit
