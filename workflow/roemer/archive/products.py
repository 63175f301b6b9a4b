"""The archive's light curves of a star, and which to take for each quarter or sector."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

from roemer.lightcurves.stitch import cadence_rank


@dataclass(frozen=True)
class Product:
    """One file at the archive. `visit` is its quarter, campaign or sector."""

    name: str
    uri: str
    author: str
    visit: str
    cadence_s: float


def choose_products(
    products: Iterable[Product], authors: Sequence[str], cadence: str
) -> list[Product]:
    """Return each visit's files from its best author, at that author's best cadence.

    That is one file, except for Kepler's short cadence, which has one a month.
    """
    places = {author.lower(): place for place, author in reversed(list(enumerate(authors)))}

    def rank(product: Product) -> tuple[int, tuple[bool, float]]:
        return places[product.author.lower()], cadence_rank(product.cadence_s, cadence)

    accepted = {product.name: product for product in products if product.author.lower() in places}
    ordered = sorted(accepted.values(), key=lambda item: (item.visit, rank(item), item.name))
    chosen = []
    for _, group in groupby(ordered, key=lambda product: product.visit):
        files = list(group)
        chosen += [product for product in files if rank(product) == rank(files[0])]
    return chosen
