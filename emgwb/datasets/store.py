"""Where the data sets lie on this computer: under EMGWB_DATA, or in the cache."""

import json
import os
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import Any

from emgwb._system.folders import checksum, staging
from emgwb.datasets.catalog import LAYOUTS
from emgwb.datasets.trial import files_in
from emgwb.readers import about, reading, zip_members

ARCHIVE = "EMG elbow dataset.zip"
# For each set: its repo, commit and folder there, and each file's size in bytes and SHA-256.
# "remote" gives the name there of any file that is stored here under another.
PINNED: dict[str, Any] = json.loads(Path(__file__).with_name("downloads.json").read_bytes())


def cache() -> Path:
    """Return the folder for downloads: EMGWB_CACHE, or the system's usual one."""
    if chosen := os.environ.get("EMGWB_CACHE"):
        return Path(chosen).expanduser()
    if sys.platform == "emscripten":
        return Path(tempfile.gettempdir(), "emgwb")
    import pooch

    return Path(pooch.os_cache("emgwb"))


def data_folder(name: str) -> Path | None:
    """Return the set's folder under EMGWB_DATA, if it is there."""
    root = os.environ.get("EMGWB_DATA")
    folder = Path(root or ".").expanduser() / name
    return folder if root and folder.is_dir() else None


def arrivals(name: str) -> Path:
    """Return the folder that a set is downloaded into. It gets the set's name only when whole."""
    return cache() / (name if (cache() / name).is_dir() else f"{name}.partial")


def pinned_paths(name: str) -> dict[str, Path]:
    """Return where each file of a downloadable set is or, if it is not here, will arrive."""
    own, arriving = data_folder(name), arrivals(name)
    return {
        file: (own if own and (own / file).is_file() else arriving) / file
        for file in PINNED[name]["files"]
    }


def lacking(name: str) -> list[str]:
    """Return the files of a downloadable set that are not here."""
    return [file for file, path in pinned_paths(name).items() if not path.is_file()]


def own_files(name: str) -> list[Path]:
    """Return the files of a set that is whatever its folder holds, or none for a fixed list.

    Users have their own selections of "knee", of which only a part can be downloaded.
    """
    folder = None if name in ("cube", "cube2", "kirov") else data_folder(name)
    return [path for path in files_in(folder) if LAYOUTS[name].match(path)] if folder else []


def is_here(name: str) -> bool:
    """Whether the whole of a set can be used without a download."""
    if name == "elbow":
        return local_elbow() is not None
    return bool(own_files(name)) or (name in PINNED and not lacking(name))


def local_elbow() -> Path | None:
    """Return the elbow set's folder or archive, if it is under EMGWB_DATA or in the cache."""
    folder = data_folder("elbow")
    if own_files("elbow"):
        return folder
    roots = [Path(r).expanduser() for r in (folder, os.environ.get("EMGWB_DATA")) if r]
    places = [*(root / ARCHIVE for root in roots), cache() / "elbow", cache() / ARCHIVE]
    return next((place for place in places if place.exists()), None)


def unpacked(archive: Path, name: str = "") -> Path:
    """Return a folder in the cache with a zip archive's contents, unpacking it only once."""
    with about(archive), reading("a zip archive"):
        target = cache() / (name or f"{checksum(archive)[:16]}/{archive.stem}")
        if not target.is_dir():
            zip_members(archive)
            # Only a complete folder gets its name. extractall keeps every member inside it.
            with staging(target.parent) as scratch, zipfile.ZipFile(archive) as opened:
                opened.extractall(scratch / "files")
                (scratch / "files").rename(target)
    return target
