"""Getting the EMG elbow dataset onto this computer, and unpacking archives into the cache."""

import hashlib
import json
import os
import tempfile
import zipfile
from http.client import HTTPException
from pathlib import Path
from urllib.parse import quote
from urllib.request import urlopen

from emgwb.checks import InputError
from emgwb.datasets.catalog import LAYOUTS, data_folder, files_in
from emgwb.files import PathLike
from emgwb.readers.formats import about, reading
from emgwb.readers.packing import zip_members

ARCHIVE = "EMG elbow dataset.zip"
RECORD = "https://zenodo.org/api/records/7946782"
TIMEOUT_S = 5


def cache() -> Path:
    """Return the folder for downloads: EMGWB_CACHE, or the system's usual one."""
    import pooch

    return Path(os.environ.get("EMGWB_CACHE") or pooch.os_cache("emgwb")).expanduser()


def unpacked(archive: Path, name: str = "") -> Path:
    """Return a folder in the cache with a zip archive's contents, unpacking it only once."""
    with about(archive), reading("a zip archive"):
        if not name:
            with archive.open("rb") as file:
                name = f"{hashlib.file_digest(file, 'sha256').hexdigest()[:16]}/{archive.stem}"
        target = cache() / name
        if not target.is_dir():
            zip_members(archive)
            target.parent.mkdir(parents=True, exist_ok=True)
            # Only a complete folder gets its name. extractall keeps every member inside it.
            with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
                with zipfile.ZipFile(archive) as opened:
                    opened.extractall(Path(scratch, "files"))
                Path(scratch, "files").rename(target)
    return target


def local_elbow() -> Path | None:
    """Return the elbow set's folder or archive, if it is under EMGWB_DATA or in the cache."""
    folder = data_folder("elbow")
    if folder and any(map(LAYOUTS["elbow"].match, files_in(folder))):
        return folder
    roots = [Path(r).expanduser() for r in (folder, os.environ.get("EMGWB_DATA")) if r]
    places = [*(root / ARCHIVE for root in roots), cache() / "elbow", cache() / ARCHIVE]
    return next((place for place in places if place.exists()), None)


def download(archive: PathLike | None = None) -> Path:
    """Make the EMG elbow dataset available as the source "elbow", and return its folder.

    It is fetched from Zenodo once, with a progress bar, unless it is already here or `archive`
    is a copy that you have. A download is checked against the checksum in Zenodo's record.
    """
    found = Path(archive).expanduser() if archive else local_elbow() or _fetch()
    if found.is_dir() and archive is None:
        return found
    with about(found), reading("a zip archive"):
        if not found.is_file():
            raise InputError("it is not a zip file. A folder can be given as the source itself.")
        if not any(LAYOUTS["elbow"].match(Path(name)) for name in zip_members(found)):
            raise InputError(
                "it has no files named like 1_flex_train_0.txt, so it is not the EMG elbow "
                "dataset as emgwb knows it. Remove it, or open its files with emgwb.read."
            )
    return unpacked(found, "elbow")


def _fetch() -> Path:
    import pooch

    record = os.environ.get("EMGWB_ELBOW_RECORD", RECORD)
    print(f"Downloading {LAYOUTS['elbow'].credit} (reported as CC BY 4.0). Please cite it.")
    try:
        with urlopen(record, timeout=TIMEOUT_S) as response:
            files = json.loads(response.read(2**22))["files"]
        # Zenodo has served both spellings of a file's name and of its checksum.
        entry = {file.get("key") or file["filename"]: file for file in files}[ARCHIVE]
        checksum = "md5:" + entry["checksum"].removeprefix("md5:")
        address = f"{record}/files/{quote(ARCHIVE)}/content"
        downloader = pooch.HTTPDownloader(progressbar=True, timeout=(TIMEOUT_S, 60))
        return Path(pooch.retrieve(address, checksum, ARCHIVE, cache(), downloader=downloader))
    except (OSError, HTTPException, ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(
            f"The EMG elbow dataset could not be downloaded ({type(error).__name__}: "
            f"{str(error)[:200]}). Try again, or get {ARCHIVE!r} from "
            f"https://doi.org/10.5281/zenodo.7946782 and put it in {cache()}."
        ) from error
