"""Run the five studies at full size, and write findings.md and its pictures.

python docs/findings.py [--subjects 20] [--jobs 2] [--out FOLDER] [STUDY ...]

The pictures are drawn by Chromium through playwright, which the `dev` extra installs.
"""

import argparse
import importlib
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import unquote

import pandas as pd
from plotly.offline import get_plotlyjs

from emgwb._system.files import atomic
from emgwb.plots.findings import main_claim
from emgwb.recording import Recording
from emgwb.studies.judging.verdicts import KEY, Findings, at_a_glance

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/support"))
from chromium import MISSING, find_chromium

NOTEBOOKS = {
    "noise_robustness": "02",
    "window_length": "03",
    "dynamic_threshold": "04",
    "feature_tolerance": "05",
    "neural_networks": "06",
}

PAGE = """\
# Findings

We ran the methods of five papers again, on {subjects} simulated people and on public recordings.
The authors' own recordings are not public, so nothing here is a verdict on their measurements.

{glance}

**How to read a cell.** {key}
A paper's own figure is only called similar, higher or lower. The [interpretations](readings.md)
were listed after the first results were seen. [Methods](methods.md#features) defines the features.

{sections}
## The real recordings

{credits}

## Every other claim

These commands rewrite this page, and make a report with every claim, each interpretation's numbers
and a methods paragraph to quote. A column marked optional needs data that cannot be downloaded.

```text
emgwb data get cube cube2 kirov knee
python docs/findings.py --subjects {subjects} --seed {seed}
emgwb run all -p subjects {subjects} -p seed {seed} --out report
```
"""


def cell(text: str) -> str:
    """Return a verdict in bold, with its counts beneath it."""
    verdict, *details = text.split("; ")
    return "<br>".join([f"**{verdict}**", *details])


def markdown(table: pd.DataFrame) -> str:
    """Return a table in Markdown."""
    rows = [table.columns.str.capitalize(), ["---"] * table.shape[1]]
    kinds = table.columns.difference(["paper", "claim"])
    table = table.assign(**{kind: table[kind].map(cell) for kind in kinds})
    rows += table.to_numpy().tolist()
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def section(name: str, title: str, found: Findings) -> str:
    """Return one paper's part of the page."""
    notebook = f"{NOTEBOOKS[name]}_{name}"
    protocol = f" {found.how.capitalize()}." if found.how else ""
    parts = [
        f"## {title}",
        f"{found.citation}. [Notebook {NOTEBOOKS[name]}](../notebooks/{notebook}.ipynb).{protocol}",
        found.in_short,
        markdown(found.main_claims.drop(columns="paper")),
        f"![The first claim under each interpretation](findings/{name}.svg)",
    ]
    return "\n\n".join(parts) + "\n"


def credits(recordings: list[Recording]) -> list[str]:
    """Return a line for each real recording: its column, its data set, and whose that is."""
    return [
        f"- **{rec.meta['data']}**, `{rec.meta['dataset']}`. {rec.provenance}"
        for rec in recordings
        if not rec.simulated
    ]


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

    browser = find_chromium() or sys.exit(MISSING)
    start = time.perf_counter()
    studies = {n: importlib.import_module(f"emgwb.studies.{n}") for n in given.studies or NOTEBOOKS}

    def run(name: str) -> Findings:
        found = studies[name].findings(subjects=given.subjects, seed=given.seed, jobs=given.jobs)
        lines[name] = credits(found.recordings)
        found.results, found.recordings = pd.DataFrame(), []  # the page needs neither
        print(f"{name} done after {time.perf_counter() - start:.0f} s", flush=True)
        return found

    sections, main_claims, lines = [], {}, {}
    # With several cores three studies are under way, so that the workers have one to sweep while
    # this process loads or judges the others.
    with ThreadPoolExecutor(1 if given.jobs == 1 else 3) as pool, sync_playwright() as playwright:
        running = pool.map(run, studies)
        page = playwright.chromium.launch(executable_path=browser).new_page()
        page.add_script_tag(content=get_plotlyjs())
        draw = "f => Plotly.toImage(JSON.parse(f), {format: 'svg', width: 1000, height: null})"
        for name, found in zip(studies, running, strict=True):
            picture = page.evaluate(draw, main_claim(found).to_json())
            write(given.out / "findings" / f"{name}.svg", unquote(picture.partition(",")[2]))
            sections.append(section(name, studies[name].TITLE, found))
            main_claims[studies[name].TITLE] = found.main_claims
    each_set = dict.fromkeys(line for name in studies for line in lines[name])
    text = PAGE.format(
        glance=markdown(at_a_glance(main_claims)),
        key=KEY,
        sections="\n".join(sections),
        credits="\n".join(each_set) or "None were used.",
        subjects=given.subjects,
        seed=given.seed,
    )
    write(given.out / "findings.md", text)
    print(f"{time.perf_counter() - start:.1f} s with {given.subjects} subjects, jobs={given.jobs}")


if __name__ == "__main__":
    main()
