"""What students find on a site: the notebooks, the recordings and the page that leads to them."""

import json
import os
import re
import shutil
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from string import Template
from urllib.parse import quote

from emgwb import datasets, workspace
from emgwb._system.folders import checksum
from emgwb.checks import InputError

SETS, OWN = "data-sets", "recordings"
DRIVE = "/drive"  # where the browser's kernel sees these files


def recordings(data: Sequence[str], credit: str) -> tuple[dict[str, Path], dict[str, str]]:
    """Return the files of each set or path by their place, and the credit for each source."""
    sets = datasets.overview()
    files = dict[str, Path]()
    credits = dict[str, str]()
    for source in dict.fromkeys(data):
        path = Path(os.path.abspath(os.path.expanduser(source)))
        if not path.exists():
            if source not in sets.index:
                known = ", ".join(sets.index[sets["downloadable"]])
                raise InputError(f"{source!r} is no file, folder or data set ({known}). Check it.")
            about = sets.loc[source]
            if not about["downloadable"]:
                raise InputError(
                    f"{source} has no licence, so it cannot go on a site. Leave it out."
                )
            files |= {f"{SETS}/{place}": file for place, file in datasets.files(source).items()}
            facts = f"Recorded by {about['credit']}. Licence: {about['licence']}. {about['caveat']}"
            credits[source] = facts.strip()
            continue
        if not credit.strip():
            raise InputError(
                f"Anyone with the link can copy {path.name}. Say who recorded it and under what "
                'licence, as in --credit "Movement Lab, 2026, CC BY 4.0".'
            )
        if (name := f"{DRIVE}/{OWN}/{path.name}") in credits:
            raise InputError(f"Two of the recordings are called {path.name}. Rename one.")
        credits[name] = credit
        inside = sorted(path.rglob("*")) if path.is_dir() else [path]
        for file in inside:
            place = file.relative_to(path.parent)
            if file.is_file() and not any(part.startswith(".") for part in place.parts):
                _check_name(place)
                files[f"{OWN}/{place.as_posix()}"] = file
    return files, credits


def _check_name(place: Path) -> None:
    """Refuse a name under which JupyterLite could not build or find a file."""
    for name, marks in [(place.name, "=:\\"), (place.parent.as_posix(), "=:\\#%?")]:
        if found := [mark for mark in marks if mark in name]:
            raise InputError(f"A site cannot serve {place}, with {found[0]} in {name}. Rename it.")


def fill(folder: Path, files: dict[str, Path], credits: dict[str, str], solutions: bool) -> None:
    """Write the notebooks and copy the recordings, with their credits beside them."""
    workspace.fill(folder, solutions)
    for place, file in files.items():
        (folder / place).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, folder / place)
    if credits:
        text = "".join(f"{source}: {credit}\n\n" for source, credit in credits.items())
        (folder / "CREDITS.txt").write_text(text, encoding="utf-8")


def require_listed(site: Path, files: Iterable[str]) -> None:
    """Refuse a built site in which JupyterLite has left out any of these files."""
    listed = {
        entry["path"]
        for listing in (site / "api/contents").rglob("all.json")
        for entry in json.loads(listing.read_bytes())["content"]
    }
    if hidden := [place for place in files if place not in listed]:
        raise InputError(f"JupyterLite hides files named like {hidden[0]}. Rename or remove it.")


def mend_page(site: Path, files: dict[str, Path], pyodide: str) -> None:
    """Add `page.js` to JupyterLite's page, with what it must know of this site."""
    books = [path.relative_to(site / "files").as_posix() for path in site.glob("files/**/*.ipynb")]
    facts = {
        "included": {place: checksum(file) for place, file in files.items()},
        "notebooks": sorted(set(books) - set(files)),
        "pyodide": pyodide,
    }
    script = Path(__file__).with_name("page.js").read_text(encoding="utf-8")
    script = f"(() => {{\nconst SITE = {json.dumps(facts)};\n{script}}})();\n"
    (site / "lab/emgwb.js").write_text(script, encoding="utf-8")
    # The version keeps a browser from using the script of an earlier build.
    tag = f'<script src="emgwb.js?v={checksum(site / "lab/emgwb.js")[:8]}"></script>'
    page = (site / "lab/index.html").read_text(encoding="utf-8")
    (site / "lab/index.html").write_text(page.replace("<head>", f"<head>{tag}"), encoding="utf-8")


def _links(folder: Path, pattern: str) -> str:
    items = []
    for path in sorted(folder.glob(pattern)):
        title = re.sub("^# ", "", "".join(json.loads(path.read_bytes())["cells"][0]["source"]))
        address = f"lab/index.html?path={quote(path.relative_to(folder).as_posix())}"
        items.append(f'<li><a href="{address}">{escape(title.splitlines()[0])}</a></li>')
    return "".join(items)


def welcome(folder: Path, credits: dict[str, str]) -> str:
    """Return the site's first page, for the notebooks in `folder`."""
    page = Template(Path(__file__).with_name("welcome.html").read_text(encoding="utf-8"))
    return page.substitute(
        labs=_links(folder, "labs/*.ipynb"),
        notebooks=_links(folder, "*.ipynb"),
        recordings="".join(
            f'<li><code>"{escape(source)}"</code>: {escape(credit)}</li>'
            for source, credit in credits.items()
        ),
    )
