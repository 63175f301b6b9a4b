"""Where an id's archive files lie, and the manifest that lets later runs work offline."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from roemer.inputs.targets.ids import StarId, folder_name
from roemer.inputs.targets.target import Target
from roemer.storage import read_record, write_record

MANIFEST = "manifest.json"
MANIFEST_VERSION = 1


def archive_folders(target: Target, star_folder: Path) -> dict[StarId, Path]:
    """Return the folder of each id to fetch: mast/ for the star's own, one inside for another."""
    own = star_folder / "mast"
    others = {star: own / folder_name(str(star)) for star in target.archive_ids}
    return {star: own if star == target.star_id else folder for star, folder in others.items()}


def read_manifest(star: StarId, folder: Path) -> dict[str, Any]:
    """Return nothing for a manifest that is missing, damaged or of another star."""
    try:
        saved = read_record(folder / MANIFEST)
    except (OSError, ValueError, KeyError, TypeError):
        return {}
    is_ours = (saved.get("manifest_version"), saved.get("star"))
    return saved if is_ours == (MANIFEST_VERSION, str(star)) else {}


def write_manifest(star: StarId, folder: Path, entries: Mapping[str, Any]) -> None:
    identity = {"manifest_version": MANIFEST_VERSION, "star": str(star)}
    write_record(folder / MANIFEST, {**identity, **entries})


def has_nothing_new(target: Target, star_folder: Path, since: Any, refresh: Any) -> bool:
    """Tell whether the archive gave the same files under `refresh` as under the earlier `since`."""
    manifests = (read_manifest(*place) for place in archive_folders(target, star_folder).items())
    return all(
        m.get("refresh") == refresh and since in m.get("same_as_under", ()) for m in manifests
    )
