"""The Python that a site runs in the browser: Pyodide, and the packages added to it."""

import json
import shutil
import zipfile
from collections.abc import Iterable
from importlib.metadata import distribution
from pathlib import Path, PurePosixPath
from typing import Any

from emgwb._system.folders import checksum, inside
from emgwb._system.resources import bundled
from emgwb.checks import InputError

SERIES, VERSION = "0.27.", "0.27.7"
OFFICIAL = f"https://cdn.jsdelivr.net/pyodide/v{VERSION}/full/pyodide.js"
KERNEL = "@jupyterlite/pyodide-kernel-extension"

_LOCK = "pyodide-lock.json"
_CORE = ["pyodide.js", "pyodide.asm.js", "pyodide.asm.wasm", "python_stdlib.zip"]
# The first four are the kernel's own needs. Naming them here fetches everything at once.
_BUILT = ["micropip", "ssl", "jedi", "ipython", "numpy", "pandas", "scipy"]
# Taken from this environment, so that they match the JupyterLab extensions taken from it.
_PURE = ["anywidget", "comm", "ipywidgets", "narwhals", "plotly", "psygnal", "tqdm"]
_PURE += ["platformdirs", "typing_extensions"]
# Figures take plotly.js from its JupyterLab extension, so the kernel needs no copy of it.
_UNUSED = {"..", "__pycache__", "labextension", "nbextension", "widgetbundle.js", "plotly.min.js"}
_NATIVE = {".so", ".pyd", ".pyi"}  # psygnal keeps plain Python beside its compiled modules
# Pyodide avoids a crash of iOS 18 where the platform is an iPad, but an iPad says that it is a Mac
# (https://github.com/pyodide/pyodide/issues/5670). A worker cannot tell the two apart, so every
# Safari takes the safe way.
_START = """\
if (/Macintosh.*AppleWebKit/.test(navigator.userAgent) && !/Chrome/.test(navigator.userAgent))
  Object.defineProperty(navigator, "platform", { value: "iPad" });
importScripts(%s);
"""


def local_files(folder: Path) -> tuple[dict[str, Any], list[str]]:
    """Return a copy of Pyodide's lock, cut to the packages that are used, and the files needed."""
    way = f"Give the folder that holds pyodide.js and {_LOCK}, from Pyodide {VERSION} in full."
    try:
        lock = json.loads((folder / _LOCK).read_bytes())
        if not lock["info"]["version"].startswith(SERIES):
            raise InputError(f"{folder} holds Pyodide {lock['info']['version']}. {way}")
        used = {}
        waiting = list(_BUILT)
        while waiting:
            if (name := waiting.pop().replace("_", "-").lower()) not in used:
                used[name] = lock["packages"][name]
                waiting += used[name]["depends"]
        digests = {package["file_name"]: package["sha256"] for package in used.values()}
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{folder} is no usable Pyodide ({error!r}). {way}") from error
    for name in [*_CORE, *digests]:
        if not inside(name) or not (folder / name).is_file():
            raise InputError(f"{folder} lacks {name}. {way}")
        if name in digests and checksum(folder / name) != digests[name]:
            raise InputError(f"{folder / name} is damaged. Unpack Pyodide again.")
    return {**lock, "packages": used}, [*_CORE, *digests]


def _wheel(folder: Path, name: str, files: Iterable[tuple[str, Path]]) -> str:
    """Pack installed files as a wheel with no requirements, and return its file name."""
    version = distribution(name).version
    wheel = f"{name}-{version}-py3-none-any.whl"
    info = f"{name}-{version}.dist-info"
    with zipfile.ZipFile(folder / wheel, "w", zipfile.ZIP_DEFLATED) as archive:
        for place, path in files:
            parts = PurePosixPath(place)
            if not _UNUSED & set(parts.parts) and parts.suffix not in _NATIVE:
                archive.writestr(place, path.read_bytes())
        about = f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n"
        archive.writestr(f"{info}/METADATA", about)
    return wheel


def _installed(name: str) -> list[tuple[str, Path]]:
    return [
        (file.as_posix(), Path(file.locate()))
        for file in distribution(name).files or []
        if not file.parts[0].endswith(".dist-info") or "licen" in file.as_posix().lower()
    ]


def address(pyodide: Path | None) -> str:
    """Return where a site's browsers get pyodide.js: from the site, if it has a local copy."""
    return "./python/pyodide.js" if pyodide else OFFICIAL


def install(site: Path, pyodide: Path | None, variables: dict[str, str]) -> dict[str, Any]:
    """Put the packages, and a local Pyodide if given, in a site. Return the kernel's settings."""
    (folder := site / "python").mkdir()
    if pyodide:
        lock, names = local_files(pyodide)
        (folder / _LOCK).write_text(json.dumps(lock), encoding="utf-8")
        for name in names:
            shutil.copyfile(pyodide / name, folder / name)
    package = Path(__file__).parent.parent
    own = {p.relative_to(package.parent).as_posix(): p for p in package.rglob("*") if p.is_file()}
    # An installed copy holds the labs' solutions.
    code = [(place, p) for place, p in own.items() if not place.startswith("emgwb/notebooks/")]
    code += [
        (f"emgwb/data/{p.name}", p) for p in bundled("data").glob("*.*") if p not in own.values()
    ]
    wheels = [_wheel(folder, name, _installed(name)) for name in _PURE]
    wheels.append(_wheel(folder, "emgwb", code))
    # Addresses are relative to the kernel's script, in extensions/@jupyterlite/NAME/static/, so
    # that the site works under any path and Pyodide's own lock file need not be changed.
    packages = _BUILT + [f"../../../../python/{wheel}" for wheel in wheels]
    script = "../../../../python/pyodide.js" if pyodide else OFFICIAL
    (folder / "start.js").write_text(_START % json.dumps(script), encoding="utf-8")
    return {
        "pyodideUrl": "./python/start.js",
        "disablePyPIFallback": True,
        "loadPyodideOptions": {
            "indexURL": address(pyodide).removesuffix("pyodide.js"),
            "packages": packages,
            "env": {"HOME": "/home/pyodide", **variables},
        },
    }
