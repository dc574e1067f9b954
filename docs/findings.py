"""Run the five studies at full size, and write findings.md and its pictures.

python docs/findings.py [--subjects 20] [--jobs 2] [--out FOLDER] [STUDY ...]

The pictures are drawn by Chromium through playwright, which the `dev` extra installs.
"""

import argparse
import importlib
import os
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import unquote

import pandas as pd
from plotly.offline import get_plotlyjs

from emgwb.files import atomic
from emgwb.plots.specification import specification_curve
from emgwb.studies.verdicts import RULES, Findings

NOTEBOOKS = {
    "noise_robustness": "02",
    "window_length": "03",
    "dynamic_threshold": "04",
    "feature_tolerance": "05",
    "neural_networks": "06",
}

OPENING = """\
# Findings

What became of the five papers' claims when their methods were run again. The authors' recordings
are not public, so nothing here is a verdict on their measurements.

Each paper leaves choices open. A **reading** is one way of making them, and every claim is judged
under every [reading](readings.md). The list of readings was drawn up after the first results were
seen. {rules}

In the tables, a *lead* is how far an error lies below its nearest rival's, and a range of values
spans the readings. The column *elbow* is the data sets `cube` and `kirov`, one person each, and
*knee* is the data set `knee`. A column marked optional needs data that cannot be downloaded.

This page is generated. These commands rewrite it:

```text
emgwb data get cube kirov knee
python docs/findings.py --subjects {subjects} --seed {seed}
```
"""


def markdown(table: pd.DataFrame) -> str:
    """Return a table in Markdown."""
    rows = [table.columns.str.capitalize(), ["---"] * table.shape[1], *table.to_numpy()]
    cells = [[str(cell).replace("|", r"\|") for cell in row] for row in rows]
    return "\n".join(f"| {' | '.join(row)} |" for row in cells)


def section(name: str, title: str, found: Findings) -> str:
    """Return one paper's part of the page."""
    notebook = f"{NOTEBOOKS[name]}_{name}"
    parts = [
        f"## {title}",
        f"{found.citation.rstrip('.')}. Notebook: [`{notebook}`](../notebooks/{notebook}.ipynb).",
        markdown(found.main_claims),
        f"![Each main claim's result under each reading](findings/{name}.svg)",
        "### Every claim",
        markdown(found.summary),
        "### Methods",
        found.methods.replace(f" {RULES}", ""),  # the opening has them
    ]
    return "\n\n".join(parts) + "\n"


def chromium() -> str:
    """Return the browser that draws the pictures."""
    names = [os.environ.get("EMGWB_BROWSER", "chromium"), "chromium-browser", "google-chrome"]
    if found := next(filter(None, map(shutil.which, names)), None):
        return found
    raise SystemExit("The pictures need Chromium: put it on PATH, or set EMGWB_BROWSER.")


def write(path: Path, text: str) -> None:
    """Replace a file, whole or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic(path, overwrite=True) as draft:
        draft.write_text(text, encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", help=f"by default all of: {', '.join(NOTEBOOKS)}")
    parser.add_argument("--subjects", type=int, default=20, help="simulated, in each study")
    parser.add_argument("--jobs", type=int, default=2, help="cores")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path(__file__).parent)
    given = parser.parse_args()
    if unknown := set(given.studies) - set(NOTEBOOKS):
        parser.error(f"there is no study {unknown.pop()!r}")
    from playwright.sync_api import sync_playwright

    browser, start = chromium(), time.perf_counter()
    studies = {n: importlib.import_module(f"emgwb.studies.{n}") for n in given.studies or NOTEBOOKS}

    def run(name: str) -> Findings:
        found = studies[name].findings(subjects=given.subjects, seed=given.seed, jobs=given.jobs)
        found.results, found.recordings = pd.DataFrame(), []  # the page needs neither
        print(f"{name} done after {time.perf_counter() - start:.0f} s", flush=True)
        return found

    sections = [OPENING.format(rules=RULES, subjects=given.subjects, seed=given.seed)]
    # With several cores three studies are under way, so that the workers have one to sweep while
    # this process loads or judges the others.
    with ThreadPoolExecutor(1 if given.jobs == 1 else 3) as pool, sync_playwright() as playwright:
        running = pool.map(run, studies)
        page = playwright.chromium.launch(executable_path=browser).new_page()
        page.add_script_tag(content=get_plotlyjs())
        draw = "f => Plotly.toImage(JSON.parse(f), {format: 'svg', width: 1150, height: null})"
        for name, found in zip(studies, running, strict=True):
            picture = page.evaluate(draw, specification_curve(found).to_json())
            write(given.out / "findings" / f"{name}.svg", unquote(picture.partition(",")[2]))
            sections.append(section(name, studies[name].TITLE, found))
    write(given.out / "findings.md", "\n".join(sections))
    print(f"{time.perf_counter() - start:.1f} s with {given.subjects} subjects, jobs={given.jobs}")


if __name__ == "__main__":
    main()
