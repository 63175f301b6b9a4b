"""One id's folder of archive files: what it should hold, and fetching what it lacks."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING, Any

from roemer.archive.manifest import read_manifest, write_manifest
from roemer.archive.products import Product, choose_products
from roemer.errors import ArchiveUnreachableError, InputError, NoDataError, RoemerError
from roemer.inputs.sources import qlp
from roemer.inputs.sources.missions import star_of
from roemer.inputs.tables.fits_table import fits_table
from roemer.inputs.targets.ids import StarId
from roemer.storage import replacing

if TYPE_CHECKING:
    from roemer.archive.mast import Archive

# A file that is listed but missing or damaged may be a passing fault, so this many runs ask for
# it. Without a limit, a star with one lost file would never be finished.
MAX_RUNS_PER_FILE = 3
_DAMAGED = "is damaged"


@dataclass(frozen=True)
class Download:
    """The checked files, why any others were left out, and whether the next run may get them."""

    files: list[Path]
    left_out: list[str]
    try_again: bool
    notes: list[str]


def download_star(
    star: StarId, folder: Path, download: Mapping[str, Any], doubts_an_empty_list: bool = True
) -> Download:
    """Complete the star's files in `folder`. Only what it lacks is asked of the archive."""
    downloads = _Downloads(star, folder, download)
    downloads.update_list(doubts_an_empty_list)
    return downloads.complete()


def refresh_list(star: StarId, folder: Path, download: Mapping[str, Any]) -> None:
    """Ask for the list again and fetch nothing. The manifest then says if anything is new."""
    _Downloads(star, folder, download).compare_lists()


class _Downloads:
    def __init__(self, star: StarId, folder: Path, download: Mapping[str, Any]) -> None:
        self.star, self.folder, self.download = star, folder, download
        saved = read_manifest(star, folder)
        self.has_list = bool(saved)
        self.checksums: dict[str, str] = saved.get("sha256", {})
        self.products = [Product(**product) for product in saved.get("products", ())]
        self.unusable: dict[str, str] = saved.get("unusable", {})
        self.failed_runs: dict[str, int] = saved.get("failed_runs", {})
        # Files that are held, and that the archive no longer lists.
        self.unlisted: list[str] = saved.get("unlisted", [])
        # The `refresh` that the list answers. It lags while a new one has had no answer.
        self.refresh = saved.get("refresh")
        # Earlier values of `refresh` whose lists led to the very same files.
        self.same_as_under: list[Any] = saved.get("same_as_under", [])
        self.why_stale: str | None = None

    def update_list(self, doubts_an_empty_list: bool) -> None:
        is_old = not self.has_list or self.refresh != self.download["refresh"]
        if self._chosen():
            if is_old:
                self._refresh()
        elif is_old or doubts_an_empty_list or self.failed_runs:
            self._take_list(self.archive.search(self.star))

    def compare_lists(self) -> None:
        listed = self.archive.search(self.star)
        # A reply without a star that it had is a fault, which the star's own job reports.
        if listed or not self._chosen():
            before, earlier = self._outcome(), [*self.same_as_under, self.refresh]
            self._take_list(listed)
            if self._outcome() == before:
                self.same_as_under = earlier
                self._save()

    def _outcome(self) -> tuple[Any, ...]:
        """Return all that the list decides of a star's light curve and message."""
        names = [product.name for product in self._chosen()]
        return names or self._why_no_data([]), dict(self.unusable), self._lacks_a_qlp_sector()

    def _refresh(self) -> None:
        """Ask for the list again. An empty reply is a passing fault: the archive loses no star."""
        try:
            listed = self.archive.search(self.star)
        except ArchiveUnreachableError:
            if not any((self.folder / product.name).is_file() for product in self._chosen()):
                raise
            self.why_stale = "could not be reached"
            return
        if listed:
            self._take_list(listed)
        else:
            self.why_stale = "listed nothing"

    def _take_list(self, listed: list[Product]) -> None:
        names = {item.name for item in listed}
        held = [item for item in self.products if item.name in self.checksums.keys() - names]
        self.unlisted = [item.name for item in held]
        self.products, self.unusable, self.failed_runs = [*listed, *held], {}, {}
        self.refresh, self.same_as_under = self.download["refresh"], []
        self._save()

    @cached_property
    def archive(self) -> "Archive":
        # astroquery and lightkurve take seconds to import, and a full folder needs neither.
        from roemer.archive.mast import Archive

        return Archive(self.download)

    def complete(self) -> Download:
        for product in self._worth_asking_again():
            try:
                self._fetch(product)
            except ArchiveUnreachableError:
                # The star has its other files, and must not lose its row for want of a network.
                self._leave_out(product, self.unusable[product.name])
        held: set[str] = set()
        # A file that proves unusable makes way for the next best of its quarter or sector.
        while wanted := [product for product in self._chosen() if product.name not in held]:
            held.update(product.name for product in wanted if self._obtain(product))
        left_out = [f"{name} {reason}" for name, reason in self.unusable.items()]
        if not (chosen := self._chosen()):
            raise self._why_nothing(left_out)
        files = [self.folder / product.name for product in chosen]
        notes = [f"{qlp.WRONG_TIMES}; they were not downloaded."] * self._lacks_a_qlp_sector()
        if self.why_stale:
            notes.append(
                f"The archive {self.why_stale} on refreshing, so the files held were used. The "
                "next run asks again."
            )
        return Download(files, left_out, bool(self.why_stale or self._worth_asking_again()), notes)

    def _lacks_a_qlp_sector(self) -> bool:
        wanted = choose_products(self.products, self.download["authors"], self.download["cadence"])
        wrong = {product.visit for product in wanted if qlp.is_named_as_wrong(product.name)}
        return bool(wrong - {product.visit for product in self._chosen()})

    def _worth_asking_again(self) -> list[Product]:
        runs = self.failed_runs
        return [item for item in self.products if 0 < runs.get(item.name, 0) < MAX_RUNS_PER_FILE]

    def _chosen(self) -> list[Product]:
        sound = (item for item in self.products if not qlp.is_named_as_wrong(item.name))
        usable = [item for item in sound if item.name not in self.unusable]
        # A file that is held stays in use, unless the archive delivers another in its place.
        taken = {item.slot for item in usable if item.name not in self.unlisted}
        usable = [p for p in usable if p.name not in self.unlisted or p.slot not in taken]
        return choose_products(usable, self.download["authors"], self.download["cadence"])

    def _obtain(self, product: Product) -> bool:
        path = self.folder / product.name
        if path.is_file():
            content = path.read_bytes()
            known = self.checksums.get(product.name)
            # A file that the manifest does not know was copied here, or came just before a kill.
            if known == sha256(content).hexdigest():
                return True
            if known is None and self._faults(content, product) == (None, False):
                return self._keep(product, content)
        return self._fetch(product)

    def _fetch(self, product: Product) -> bool:
        first = self.archive.fetch(product)
        if first is None:
            return self._leave_out(product, "is listed but not served")
        if self._faults(first, product) == (None, False):
            return self._keep(product, first)
        second = self.archive.fetch(product) or b""
        fault, doubtful = self._faults(second, product)
        # The same bytes twice are what the archive holds; different ones were spoilt on the way.
        if (fault or doubtful) and second != first:
            raise ArchiveUnreachableError(
                f"The archive is unreachable: {product.name} arrived damaged twice. Check the "
                "network and run again; what has been downloaded is kept."
            )
        if fault:
            return self._leave_out(product, fault, may_pass=fault == _DAMAGED)
        return self._keep(product, second)

    def _faults(self, content: bytes, product: Product) -> tuple[str | None, bool]:
        """Return what rules a file out, and whether it is merely doubtful."""
        try:
            header = fits_table(content, product.name).header
        except InputError:
            return _DAMAGED, False
        if (star := star_of(header)) not in (None, self.star):
            return f"is of another star, {star}", False
        return None, header["CHECKSUM_FAILS"] or header["LACKS_EXTENSION"]

    def _keep(self, product: Product, content: bytes) -> bool:
        with replacing(self.folder / product.name) as temporary:
            temporary.write_bytes(content)
        self.checksums[product.name] = sha256(content).hexdigest()
        self.unusable.pop(product.name, None)
        self.failed_runs.pop(product.name, None)
        self._save()
        return True

    def _leave_out(self, product: Product, reason: str, may_pass: bool = True) -> bool:
        """Record why a file is unusable, and whether the next run should ask for it again."""
        n_runs = self.failed_runs.pop(product.name, 0)
        self.failed_runs |= {product.name: n_runs + 1} if may_pass else {}
        self.unusable[product.name] = reason
        self._save()
        return False

    def _why_nothing(self, left_out: list[str]) -> RoemerError:
        if self.failed_runs:
            return ArchiveUnreachableError(
                f"The archive's files of {self.star} are unreachable ({'; '.join(left_out[:3])}). "
                "Run again later, or give a local file."
            )
        return NoDataError(self._why_no_data(left_out))

    def _why_no_data(self, left_out: list[str]) -> str:
        start = f"No data for {self.star}: the archive"
        if left_out:
            return (
                f"{start} has no usable file ({'; '.join(left_out[:3])}). Change "
                "download.refresh to ask again, or give a local file."
            )
        if self._lacks_a_qlp_sector():
            return f"{start} has only files that cannot be timed: {qlp.WRONG_TIMES}."
        if others := sorted({product.author for product in self.products}):
            return f"{start} has it only from {', '.join(others)}. Add one to download.authors."
        return f"{start} lists no light curve under that id. Check the id, or give a local file."

    def _save(self) -> None:
        manifest = {
            "refresh": self.refresh,
            "same_as_under": self.same_as_under,
            "products": [asdict(product) for product in self.products],
            "sha256": self.checksums,
            "unlisted": self.unlisted,
            "unusable": self.unusable,
            "failed_runs": self.failed_runs,
        }
        write_manifest(self.star, self.folder, manifest)
