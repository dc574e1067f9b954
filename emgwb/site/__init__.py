"""`emgwb site`: a static JupyterLite site, on which the notebooks run in the browser."""

import json
import shutil
import subprocess
import sys
from collections.abc import Sequence
from importlib.metadata import requires
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from jupyter_core.paths import jupyter_path

from emgwb._system import folders
from emgwb._system.files import PathLike, read_json, write_json
from emgwb._system.resources import install_command
from emgwb.checks import InputError
from emgwb.site import contents, runtime

RECORD, FORMAT_VERSION = "emgwb-site.json", 1

# Any other installed extension would cost every student a download, and may need a server.
_EXTENSIONS = [
    runtime.KERNEL,
    "@jupyter-widgets/jupyterlab-manager",
    "anywidget",
    "jupyterlab-plotly",
]
_SETTINGS = {"@jupyterlab/docmanager-extension:plugin": {"autosaveInterval": 5}}


def _earlier(out: Path) -> dict[str, str]:
    """Return the checksums of the site in `out`, and refuse a folder that holds anything else."""
    if (out / RECORD).is_file():
        files = read_json(out / RECORD, "site", FORMAT_VERSION).get("files")
        if isinstance(files, dict) and all(map(folders.inside, files)):
            return files
        raise InputError(f"{out / RECORD} is damaged. Choose a new folder.")
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise InputError(f"{out} exists and is not an emgwb site. Choose a new or empty folder.")
    return {}


def _extension(name: str) -> str:
    for place in [f"{sys.prefix}/share/jupyter/labextensions", *jupyter_path("labextensions")]:
        if Path(place, name).is_dir():
            return str(Path(place, name))
    raise InputError(f"The JupyterLab extension {name} is missing. Install emgwb again.")


def _jupyterlite(source: Path, site: Path) -> None:
    """Build the application from the folder `source`, whose files/ the students will see."""
    options = {
        "output_dir": str(site),
        "apps": ["lab"],
        "no_sourcemaps": True,
        "no_unused_shared_packages": True,
        "ignore_sys_prefix": True,
        "ignore_contents": [],  # its own list would drop recordings in a folder such as lib/
        "federated_extensions": [_extension(name) for name in _EXTENSIONS],
    }
    (source / "jupyter_lite_config.json").write_text(json.dumps({"LiteBuildConfig": options}))
    (source / "overrides.json").write_text(json.dumps(_SETTINGS))
    command = [sys.executable, "-m", "jupyterlite_core", "build"]
    done = subprocess.run(command, cwd=source, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise ChildProcessError(
            f"JupyterLite failed, so nothing was changed:\n{done.stderr[-2000:]}"
        )


def build(
    folder: PathLike,
    *,
    pyodide: PathLike | None = None,
    data: Sequence[str] = (),
    credit: str = "",
    solutions: bool = False,
) -> Path:
    """Build a site in `folder`, which is new, empty or an earlier site. Return its first page.

    Parameters
    ----------
    pyodide : path, optional
        A local copy of Pyodide to include. Without it, browsers fetch the official release.
    data : sequence of str
        Downloaded data sets by name, and your own files or folders, to include.
    credit : str
        Who recorded your own files, and their licence.
    solutions : bool
        Whether to include the labs' solutions.
    """
    if not find_spec("jupyterlite_core") or not find_spec("jupyterlite_pyodide_kernel"):
        needs = [need for need in requires("emgwb") or [] if need.startswith("jupyterlite")]
        command = install_command(*dict.fromkeys(need.partition(";")[0] for need in needs))
        raise InputError(f"A site needs JupyterLite. Install it with: {command}")
    out = Path(folder).expanduser().resolve()
    local = None if pyodide is None else Path(pyodide).expanduser()
    ours = _earlier(out)
    files, credits = contents.recordings(data, credit or "")
    print("Building the site", flush=True)
    with folders.staging(out) as stage, TemporaryDirectory(prefix="emgwb-") as scratch:
        source = Path(scratch)
        variables = {"EMGWB_DATA": f"{contents.DRIVE}/{contents.SETS}"}
        kernel = runtime.install(stage, local, variables)
        contents.fill(source / "files", files, credits, solutions)
        settings = {
            "litePluginSettings": {f"{runtime.KERNEL}:kernel": kernel},
            "exposeAppInBrowser": True,  # to page.js
        }
        (source / "jupyter-lite.json").write_text(json.dumps({"jupyter-config-data": settings}))
        _jupyterlite(source, source / "site")
        contents.require_listed(source / "site", files)
        contents.mend_page(source / "site", files, runtime.address(local))
        for path in filter(Path.is_file, (source / "site").rglob("*")):
            target = stage / path.relative_to(source / "site")
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, target)
        (stage / "index.html").write_bytes(contents.welcome(source / "files", credits).encode())
        (stage / ".nojekyll").touch()  # or GitHub Pages leaves out names that begin with _
        # A site is often published through git, which must take every file and change none.
        (stage / ".gitignore").write_text("!*\n")
        (stage / ".gitattributes").write_text("* -text\n")

        made = {p.relative_to(stage).as_posix(): p for p in stage.rglob("*") if p.is_file()}
        record = {name: folders.checksum(path) for name, path in sorted(made.items())}
        write_json(stage / RECORD, "site", FORMAT_VERSION, {"files": record})
        folders.refuse_to_replace(out, made, ours, "Move it away, or choose a new folder.")
        stale = {name: digest for name, digest in ours.items() if name not in made}
        folders.publish(stage, out, [*made, RECORD], stale)
    print(
        f"The site is in {out}. Put it on any https web host. To try it, run "
        "`python -m http.server --bind 127.0.0.1` there and open http://localhost:8000"
    )
    if not local:
        print("Browsers will fetch Pyodide from its official release, unless you add --pyodide.")
    return out / "index.html"
