"""What students find on a site: the notebooks, the recordings and the page that leads to them."""

import json
import mimetypes
import os
import re
from collections.abc import Sequence
from html import escape
from pathlib import Path
from string import Template
from urllib.parse import quote

from emgwb import datasets, workspace
from emgwb.checks import InputError
from emgwb.readers import find_encoding

SETS, OWN = "data-sets", "recordings"
DRIVE = "/drive"  # where the browser's kernel sees these files


def recordings(data: Sequence[str], credit: str) -> tuple[dict[str, Path], dict[str, str]]:
    """Return the files of each set or path by their place, and the credit for each source."""
    sets, files, credits = datasets.overview(), dict[str, Path](), dict[str, str]()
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
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            place = file.relative_to(path.parent)
            if file.is_file() and not any(part.startswith(".") for part in place.parts):
                files[f"{OWN}/{place.as_posix()}"] = file
    return files, credits


def _for_browser(file: Path) -> bytes:
    """Return a file's bytes, with text as UTF-8: JupyterLite takes all text to be so."""
    content = file.read_bytes()
    kind = "text" if file.suffix.lower() == ".csv" else mimetypes.guess_type(file.name)[0] or ""
    if kind.startswith("text") and (encoding := find_encoding(content)):
        return content.decode(encoding, "replace").encode()
    return content


def fill(folder: Path, files: dict[str, Path], credits: dict[str, str], solutions: bool) -> None:
    """Write the notebooks and copy the recordings, with their credits beside them."""
    workspace.fill(folder, solutions)
    for place, file in files.items():
        (folder / place).parent.mkdir(parents=True, exist_ok=True)
        (folder / place).write_bytes(_for_browser(file))
    if credits:
        text = "".join(f"{source}: {credit}\n\n" for source, credit in credits.items())
        (folder / "CREDITS.txt").write_text(text, encoding="utf-8")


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
