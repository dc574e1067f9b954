"""Run the five studies on the public recordings, and write findings.md and its pictures.

python docs/findings.py [--subjects 20] [--jobs 2] [--out FOLDER]

The sentences are fixed text with their numbers filled in. Each `require` beside them stops
the script if the results no longer bear them out. The pictures are drawn by Chromium through
playwright, which the `dev` extra installs.
"""

import argparse
import importlib
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from types import ModuleType
from urllib.parse import unquote

import pandas as pd
from plotly.offline import get_plotlyjs

from emgwb import datasets
from emgwb._system.files import atomic
from emgwb._system.words import in_a_list
from emgwb.plots.findings import people
from emgwb.studies.feature_tolerance.spectrum import by_spectrum, wins_by_spectrum
from emgwb.studies.judging import tables
from emgwb.studies.judging.people import Answer
from emgwb.studies.judging.telling import span
from emgwb.studies.judging.verdicts import Findings

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/support"))
from chromium import MISSING, find_chromium

PUBLIC = ["cube", "cube2", "kirov", "knee"]
PAGE = """\
# Findings

We ran five papers' methods on public recordings. The authors' own are not public, so nothing here
judges their measurements.

{key} Each section takes the fair
[interpretation](readings.md) that is kindest to the paper on the elbows.

{sections}
## Limits

- Three elbows cannot speak for people in general. `source="elbow"` would add ten people whom we
  have never seen: we could not download that set or try it.
- The [recordings](../data/README.md) are by J. Fu (`cube`, `cube2`), D. Kirov (`kirov`, whose
  angle's scale we assumed), O. Sanchez and J. Sotelo (knees), and U. Côté-Allard and others
  (forearms, which emgwb cannot download).

These commands rewrite this page, and make a [report](reports.md) with every other claim:

```text
emgwb data get cube cube2 kirov knee
python docs/findings.py
emgwb run all --out report
```
"""


def require(condition: bool, sentence: str) -> None:
    """Stop if the results do not bear a sentence out."""
    if not condition:
        sys.exit(f"The results no longer show that {sentence}. Rewrite that sentence.")


def elbows(found: Findings, question: int = 0, **changes: str) -> Answer:
    """Return the elbows' answer to a question, under the section's reading with any `changes`."""
    inquiry = found.inquiry
    every = inquiry.every_reading(inquiry.told[question][0])
    (answer,) = [one for one in every if one.reading == inquiry.reading | changes]
    return answer


def paper_a(found: Findings) -> tuple[str, str]:
    told = elbows(found)
    require(told.reading == {"scaling": "minimum to maximum", "ranges": "wide"}, "A is read so")
    require(list(told.people["winner"]) == ["SSC", "ZC", "WAMP"], "SSC, ZC and WAMP won")
    limited = elbows(found, ranges="paper").people
    require(list(limited.index[limited["rank"] == 1]) == ["kirov"], "MYOPm can win in kirov")
    require(elbows(found, 1).wins == 3, "MYOPm beats MYOP by the mean")
    held = found.under(scaling="held from clean EMG", ranges="wide")
    held = held[(held["data"] == "elbow") & (held["feature"] != "switch")]
    means = held.groupby(["subject", "feature", "recording"])["rmse"].mean()
    best = means.groupby(["subject", "feature"]).mean().unstack().idxmin(axis=1)
    require(set(best) == {"MYOPm"}, "MYOPm has the lowest mean with the scale held")
    return (
        f"MYOPm was the best of 13 features in none of three elbows: it erred by {span(told)}, "
        "and counts of turns (SSC), crossings (ZC) or steps (WAMP) did better.",
        "The error is the median over all noise levels, as in the paper. Each cycle is scaled from "
        "minimum to maximum, and all are tuned freely on the scored cycles. With the paper's "
        "ranges, MYOPm wins in `kirov`. By the mean error, which weighs strong noise more, it "
        "beats plain MYOP in all three, and every feature if the scale is held from clean EMG.",
    )


def paper_b(found: Findings) -> tuple[str, str]:
    told = elbows(found)
    require(told.reading == {"filter": "coefficients tuned at 250 ms", "ranges": "wide"}, "B is so")
    require(told.wins == 3, "250 ms won in all three")
    early = elbows(found, filter="coefficients tuned at 100 ms").people
    require(set(early["winner"]) == {"100 ms"}, "100 ms wins if tuned there")
    fixed = elbows(found, filter="a fixed cut-off")
    require(fixed.wins == 0 and fixed.people["lead"].min() > -1, "250 ms is within a point")
    typical = elbows(found, 1, filter="a fixed cut-off")
    require((typical.people["value"] - 9.29).abs().max() < 1, "9.29% is nearly met")
    return (
        "The longest window, 250 ms, was the best in all three elbows, with errors of "
        f"{span(told)} of the range, but only with the filter tuned for it.",
        "The filter keeps its coefficients, and is tuned freely on the scored cycles. Tuned at "
        "100 ms, it makes 100 ms the best. With a fixed cut-off, 250 ms loses by under a point, "
        f"and the paper's 9.29% at 150 ms is nearly met: {span(typical)}. Its 5.68% is for 8 s "
        "cycles.",
    )


def paper_c(found: Findings) -> tuple[str, str]:
    told = elbows(found)
    reading = ["the trial's RMS", "wide", "set in the first trial"]
    require(list(told.reading.values()) == reading, "C is read so")
    require(told.wins == 3 and told.people["value"].min() > 10.39, "dynamic won, short of 10.39°")
    limited, literal = elbows(found, ranges="paper"), elbows(found, reference="each window's RMS")
    require(limited.wins == 2 and literal.wins == 0, "the ranges and whose RMS change the winner")
    lead = told.people["lead"]
    _, knees = found.inquiry.told[1]
    require(knees.people["trials"].max() == 1, "each knee has one trial")
    return (
        f"A dynamic threshold beat a fixed one in all three elbows, by {lead.min():.0f}° to "
        f"{lead.max():.0f}°, but it erred by {span(told)}.",
        "Both are set in a person's first trial and scored on their others, each cycle scaled by "
        "its own extremes. This takes the trial's RMS and wide tuning ranges. With the paper's "
        f"ranges it wins in two, and errs by {span(limited)}. With each window's own RMS it wins "
        f"in none, and errs by {span(literal)}. The knees have one trial each; tuned on that, they "
        f"err by {span(knees)}.",
    )


def paper_d(found: Findings) -> tuple[str, str]:
    told = elbows(found)
    require(told.reading == {"amplitude": "doubled"} and told.wins == 3, "WAMP won, doubled")
    real = pd.concat(answer.people for answer in found.answers)
    require(real["d_prime"].max() < 2, "WAMP is blind at 0 dB")
    halved = elbows(found, amplitude="halved")
    require(halved.wins == 2, "WAMP wins in two with the EMG halved")
    require(not any(answer.wins for answer in found.inquiry.told[1]), "MNF won in nobody")
    require(real["mean_frequency_hz"].max() < 167, "every real muscle lies below 167 Hz")
    each = wins_by_spectrum(by_spectrum(found.judged))
    won = each["wins"] / each["forearms"]
    require(won.iloc[0] < 0.5 < won.iloc[-1], "MNF turns on the spectrum")
    shares = in_a_list(
        f"{share:.0%} at {hz:.0f} Hz" for share, hz in zip(won, each["hz"], strict=True)
    )
    return (
        "Strong noise moved WAMP least in all three elbows, but whether weak noise moves the mean "
        "frequency (MNF) least turns on the muscle's spectrum.",
        "In theory MNF wins only above 167 Hz. Every real muscle here lies lower, and it won in "
        f"none. Of {each['forearms'].iloc[0]} **simulated** forearms it won in {shares}.\n\n"
        "The table is for WAMP at 5 mV and 0 dB, with the EMG doubled; halved, it wins in two "
        "elbows. But with d′ below 2, it hardly tells rest from contraction. For `kirov` and the "
        "forearms, which are not in volts, the threshold is assumed.",
    )


def paper_e(found: Findings) -> tuple[str, str]:
    told, grnn = elbows(found), elbows(found, 1)
    persons = told.people
    require(((persons["lead_low"] < 0) & (persons["lead_high"] > 0)).all(), "no lead is clear")
    above = (persons["value"] > 89.63) & (grnn.people["value"] > 88.35)
    require(above.sum() == 2, "both networks beat the paper in two elbows")
    return (
        f"Both networks beat the paper's accuracy in two of three elbows, and they differed by at "
        f"most {persons['lead'].abs().max():.1f} points, which no one's trials tell from chance.",
        "They are scored on data that they were not trained on. The MLP's figure is the mean of "
        "three random starts.",
    )


SECTIONS = {
    "02_noise_robustness": paper_a,
    "03_window_length": paper_b,
    "04_dynamic_threshold": paper_c,
    "05_feature_tolerance": paper_d,
    "06_neural_networks": paper_e,
}


def study(notebook: str) -> ModuleType:
    return importlib.import_module(f"emgwb.studies.{notebook[3:]}")


def run(notebook: str, subjects: int = 20, seed: int = 0, jobs: int = 1) -> Findings:
    """Run a study. Only paper D's section uses simulated people, so the others get just one."""
    simulated = subjects if notebook == "05_feature_tolerance" else 1
    return study(notebook).findings(subjects=simulated, seed=seed, jobs=jobs)


def markdown(table: pd.DataFrame) -> str:
    """Return a table in Markdown."""
    rows = [table.columns, ["---"] * table.shape[1], *table.to_numpy()]
    return "\n".join(f"|{'|'.join(row)}|" for row in rows)


def section(notebook: str, found: Findings) -> str:
    """Return one paper's part of the page."""
    sentence, choices = SECTIONS[notebook](found)
    parts = [
        f"## {study(notebook).TITLE}",
        f"**{sentence}**",
        markdown(tables.table(found.answers)),
        f"![Each person against the paper](findings/{notebook[3:]}.svg)",
        choices,
        f"{found.citation}. [Notebook](../notebooks/{notebook}.ipynb).",
    ]
    return "\n\n".join(parts) + "\n"


def page(found: dict[str, Findings]) -> str:
    """Return the page, given each notebook's findings."""
    sections = "\n".join(section(notebook, one) for notebook, one in found.items())
    return PAGE.format(key=f"{tables.OWN_TRIALS} {tables.WINNER}", sections=sections)


def write(path: Path, text: str) -> None:
    """Replace a file, whole or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic(path, overwrite=True) as draft:
        draft.write_text(text, encoding="utf-8")


def draw(found: dict[str, Findings], browser: str, folder: Path) -> None:
    """Write each study's picture as SVG."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=browser).new_page()
        tab.add_script_tag(content=get_plotlyjs())
        script = "f => Plotly.toImage(JSON.parse(f), {format: 'svg', width: 800, height: null})"
        for notebook, one in found.items():
            picture = tab.evaluate(script, people(one).to_json())
            write(folder / f"{notebook[3:]}.svg", unquote(picture.partition(",")[2]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--subjects", type=int, default=20, help="simulated forearms for paper D")
    parser.add_argument("--jobs", type=int, default=2, help="cores")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path(__file__).parent)
    given = parser.parse_args()
    if missing := [name for name in PUBLIC if name not in datasets.available()]:
        sys.exit(f"The page needs real recordings. Run: emgwb data get {' '.join(missing)}")
    browser = find_chromium() or sys.exit(MISSING)
    start = time.perf_counter()

    # With several cores three studies are under way, so that the workers have one to sweep while
    # this process loads or judges the others.
    with ThreadPoolExecutor(1 if given.jobs == 1 else 3) as pool:
        one = partial(run, subjects=given.subjects, seed=given.seed, jobs=given.jobs)
        found = dict(zip(SECTIONS, pool.map(one, SECTIONS), strict=True))
    write(given.out / "findings.md", page(found))
    draw(found, browser, given.out / "findings")
    print(f"{time.perf_counter() - start:.1f} s with jobs={given.jobs}")


if __name__ == "__main__":
    main()
