"""Replacing many files in a folder at once: all of them change, or none does."""

import hashlib
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path, PurePosixPath

from emgwb._system.files import cannot_write
from emgwb.checks import InputError


def checksum(path: Path) -> str:
    """Return a file's SHA-256."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def inside(name: str) -> bool:
    """Return whether a name from a list of files stays within the folder that the list is of."""
    path = PurePosixPath(name)
    return not (path.is_absolute() or ".." in path.parts or "\\" in name or ":" in name)


def refuse_to_replace(out: Path, names: Iterable[str], ours: Mapping[str, str], way: str) -> None:
    """Stop at any of `names` that is there without its checksum in `ours`. `way` is the way out."""
    for name in names:
        path = out / name
        if path.is_dir() or (path.parent.exists() and not path.parent.is_dir()):
            raise InputError(f"Something else is in the way of {path}. Choose another folder.")
        if path.exists() and checksum(path) != ours.get(name):
            raise InputError(f"{path} was edited, or was not written by emgwb. {way}")


@contextmanager
def staging(out: Path) -> Iterator[Path]:
    """Yield a scratch folder inside `out`. An error from the system becomes an InputError."""
    # Not tempfile's: on Windows, files made there stay private to one user after they are moved.
    stage = out / f".emgwb-{uuid.uuid4().hex[:8]}"
    new = not out.exists()
    try:
        stage.mkdir(parents=True)
        yield stage
    except ChildProcessError:
        raise
    except OSError as error:
        raise cannot_write(error.filename or out, error) from error
    finally:
        shutil.rmtree(stage, ignore_errors=True)
        with suppress(OSError):
            if new:
                out.rmdir()


def publish(stage: Path, out: Path, names: Iterable[str], stale: Mapping[str, str]) -> None:
    """Move the files `names` from `stage` to `out`, or leave `out` as it was.

    Files in `stale`, by name and checksum, would pass for new ones: they go, unless edited.
    """
    gone = [n for n, digest in stale.items() if (out / n).is_file() and checksum(out / n) == digest]
    aside = out / f".replaced-{uuid.uuid4().hex[:8]}"
    # If even undoing fails, the folder set aside stays, with the earlier files in it.
    with ExitStack() as undo:
        _make(aside, undo)
        for number, name in enumerate([*gone, *names]):
            target = out / name
            earlier = aside / f"{number}-{Path(name).name}"
            try:
                if target.exists():
                    os.replace(target, earlier)
                    undo.callback(os.replace, earlier, target)
                if number >= len(gone):
                    _make(target.parent, undo)
                    os.replace(stage / name, target)
                    undo.callback(target.unlink)
            except OSError as error:
                raise InputError(f"{cannot_write(target, error)} Nothing was changed.") from error
        undo.pop_all()
    shutil.rmtree(aside, ignore_errors=True)


def _make(folder: Path, undo: ExitStack) -> None:
    if not folder.exists():
        _make(folder.parent, undo)
        folder.mkdir()
        undo.callback(folder.rmdir)
