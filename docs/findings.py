"""Run notebooks 02 to 06 on the public recordings, and write findings.md and its pictures.

python docs/findings.py [--jobs 2] [--out FOLDER]

The paragraphs are fixed text with their numbers filled in. Each `require` beside them stops
the script if the results no longer bear them out. The pictures are drawn by Chromium through
playwright, which the `dev` extra installs.
"""

import argparse
import importlib
import io
import json
import sys
import textwrap
import time
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import pandas as pd
from plotly.offline import get_plotlyjs

from emgwb import datasets
from emgwb._system.files import atomic
from emgwb._system.words import from_to
from emgwb.plots.summaries import with_interval
from emgwb.reports import execute
from emgwb.reports.pages import main_outputs
from emgwb.show import FIGURE_TYPE

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/support"))
from chromium import MISSING, find_chromium

ELBOWS = ["cube", "cube2", "kirov"]
PUBLIC = [*ELBOWS, "knee"]
PAGE = """\
# Findings

EMG is the small voltage that a working muscle gives off. Five papers describe ways to use it. Each
turns short windows of EMG into numbers, called *features*. Their own recordings are not public, so
we ran their methods on other people's: three elbows, called `cube`, `cube2` and `kirov`, and six
knees. The text and the tables are about the elbows. Nothing here judges the authors' measurements.

A *trial* is one recording, with a few *cycles* of bending and straightening. An *error* in degrees
is the root mean square error (RMSE) of the estimated angle. A person's value is the mean over
their trials. A bar or a bracket is its 95% interval, which speaks for that person alone. For the
knees, both are over people. A dotted line is the result of ignoring the EMG and always guessing
the mean angle. The papers leave some things open, and one [interpretation](readings.md) of each is
used here. Each notebook's last section shows the others.

{sections}
## Limits

- Three elbows cannot speak for people in general. A public set of ten more exists, as
  `source="elbow"`, but we could not download it.
- The networks take every muscle that was recorded: three in `cube` and `cube2`, and one in `kirov`.
- Papers A to C scale each cycle by its own extremes, and so do we. A device could not, because
  that needs the measured angle. [Accuracy](accuracy.md) has errors without such help.
- The [recordings](../data/README.md) are by J. Fu (`cube`, `cube2`), D. Kirov (`kirov`, whose
  angle's scale we assumed), and O. Sanchez and J. Sotelo (knees).

These commands rewrite this page, and make a [report](reports.md) with all the papers' figures:

```text
emgwb data get cube cube2 kirov knee
python docs/findings.py
emgwb run all --out report
```
"""


class Run(NamedTuple):
    """A notebook's tables by name, and its main figure as plotly's JSON."""

    tables: dict[str, pd.DataFrame]
    figure: dict


def require(condition: bool, sentence: str) -> None:
    """Stop if the results do not bear a sentence out."""
    if not condition:
        sys.exit(f"The results no longer show that {sentence}. Rewrite that sentence.")


def elbows(run: Run, score: str, by: list[str]) -> pd.DataFrame:
    """Return the mean `score` with a row for each level of `by`, and a column for each elbow."""
    means = run.tables["results"].pivot_table(score, by, "person")
    require(set(ELBOWS) <= set(means), "three elbows were scored")
    return means[ELBOWS]


def paired(run: Run, method: str) -> pd.DataFrame:
    """Return a method's ``difference`` from the paper's, with its limits, for each elbow."""
    table = run.tables["differences"].set_index(["method", "panel"])
    return table.loc[method].loc[[f"{name} (elbow)" for name in ELBOWS]].set_axis(ELBOWS)


def span(values: pd.Series | pd.DataFrame, unit: str, digits: int = 0) -> str:
    """Return the lowest and the highest value, as in "15° to 44°"."""
    return from_to(values.to_numpy().min(), values.to_numpy().max(), f".{digits}f", unit)


def listed(values: pd.DataFrame, digits: int = 0) -> pd.Series:
    """Return each elbow's values in one cell, as in "44, 45, 51"."""
    return values.agg(lambda column: ", ".join(f"{value:.{digits}f}" for value in column))


def with_limits(table: pd.DataFrame) -> pd.Series:
    """Return each elbow's paired difference with its interval."""
    cells = [with_interval(row.difference, row.low, row.high, "+") for row in table.itertuples()]
    return pd.Series(cells, table.index)


def paper_a(run: Run) -> tuple[str, str, dict[str, pd.Series]]:
    error = elbows(run, "rmse", ["method", "snr_db"])
    constant = elbows(run, "constant_rmse", ["method"]).loc["MYOPm"]
    rise = error.xs(0, level="snr_db") - error.xs(60, level="snr_db")
    clean = error.loc["MYOPm", 60]
    counts = error.loc[["SSC", "ZC"]]
    quiet, noisy = counts.xs(60, level="snr_db"), counts.xs(15, level="snr_db")
    require((rise.loc["MYOPm"] < 10).all(), "MYOPm withstands noise")
    require((rise.loc["MYOP"] > 1.5 * rise.loc["MYOPm"]).all(), "a fixed threshold loses more")
    require(set(rise.idxmin()) == {"VAR"}, "VAR changes least")
    require((clean > 9).all(), "9° is not reached")
    require((quiet < clean / 1.5)[["cube", "cube2"]].all(axis=None), "two counts can do far better")
    require((noisy > constant).all(axis=None), "both counts end worse than a constant")
    text = f"""\
**MYOPm withstands noise, as the paper says, but in our elbows it is less accurate.** MYOPm is
the share of the EMG's samples that reach a threshold, and that threshold rises with the noise.
We lowered the signal-to-noise ratio from 60 dB, which is nearly clean, to 0 dB, where the noise
is as strong as the EMG. MYOPm's error rose by {span(rise.loc["MYOPm"], "°")}. With a fixed
threshold (MYOP) it rose by {span(rise.loc["MYOP"], "°")}. The EMG's power (VAR) changed least,
as in the paper. But even in clean EMG, MYOPm erred by {span(clean, "°")}, where the paper
reports 9°. Counting the EMG's turns (SSC) or zero crossings (ZC) did far better in two of the
elbows, as long as there was little noise. At 15 dB those counts erred by {span(noisy, "°")},
which is worse than ignoring the EMG. Every feature was tuned on the trials that were scored, so
all these errors are optimistic."""
    names = ["MYOPm", "MYOP", "VAR", "SSC", "ZC"]
    rows = {name: listed(error.loc[name].loc[[60, 15, 0]]) for name in names}
    return (
        text,
        "Error (°) at 60, 15 and 0 dB",
        rows | {"A constant angle": constant.map("{:.0f}".format)},
    )


def paper_b(run: Run) -> tuple[str, str, dict[str, pd.Series]]:
    error = elbows(run, "rmse_percent", ["filter", "window_ms"])
    held, again = error.loc["held"], error.loc["tuned again"]
    require((held.loc[50] > 1.5 * held.loc[250]).all(), "the held filter's error falls")
    require((again.max() - again.min() < 1).all(), "the retuned curve is flat")
    require((held.loc[250] > 5.68).all(), "5.68% is not reached")
    text = f"""\
**The total amount of smoothing matters, and the window's length hardly does.** The method
counts the EMG's zero crossings in each window, and smooths the counts with a filter. The paper
found that a longer window is better: its error fell from 17.3% of the range of motion at 50 ms
to 5.68% at 250 ms. We get a falling curve too, if we tune the filter at 250 ms and hold it. Our
error is then {span(held.loc[50], "%")} at 50 ms, and {span(held.loc[250], "%")} at 250 ms. But
a held filter averages over a fixed number of windows, so shorter windows also mean less
smoothing. When we tuned it again for every window, the curve was flat: the error stayed within
{span(again, "%", 1)}. Both filters were tuned on the trials that were scored."""
    names = {"Filter held from 250 ms": held, "Filter tuned again": again}
    rows = {name: listed(table.loc[[50, 100, 250]], 1) for name, table in names.items()}
    return text, "Error (% of the range) at 50, 100 and 250 ms", rows


def paper_c(run: Run) -> tuple[str, str, dict[str, pd.Series]]:
    error, extra = elbows(run, "rmse", ["method"]), paired(run, "fixed")
    require((extra["difference"] > 0).all(), "the fixed threshold errs more in every elbow")
    require((error.loc["dynamic"] > 10.39).all(), "10.39° is not reached")
    by_load = elbows(run, "rmse", ["method", "load"])
    gaps = [(by_load.loc["fixed"] - by_load.loc["dynamic"])[name].dropna() for name in ELBOWS]
    require(all(abs(gap.iloc[0]) < 2 for gap in gaps), "the two are alike at the lightest load")
    heaviest = pd.Series([gap.iloc[-1] for gap in gaps])
    require((heaviest > 5).all(), "they part at the heaviest load")
    others = run.tables["readings"].query("data == 'elbow' and claim.str.contains('beats a fixed')")
    others = others.query("reference.str.contains('trial') and tuning.str.contains('first')")
    lead = others.set_index("ranges")["value"]
    require(0 < lead["wide"] < extra["difference"].mean(), "a new resting angle shrinks the lead")
    require(lead["paper"] < 0.5, "the lead vanishes within the paper's ranges")
    text = f"""\
**A threshold that follows the EMG's strength helps when the load changes, if it is tuned
freely.** The method counts how often the EMG jumps by at least a threshold from one sample to
the next. We tuned it on each person's first trial, which had the lightest load, and scored
their other trials. The paper's *dynamic* threshold grows with each trial's EMG, and we compared
it with a *fixed* one. At the lightest load the two were within 2° of each other. At the
heaviest, the fixed one erred by {span(heaviest, "°")} more. The dynamic one still erred by
{span(error.loc["dynamic"], "°")}, where the paper reports about 10°. Its lead over all loads,
{extra["difference"].mean():.0f}° on average, depends on our choices. It fell to
{lead["wide"]:.0f}° when the resting angle and the
range of motion were learnt again in each trial,
and vanished when the
tuning also kept to the paper's narrow ranges."""
    rows = {
        f"{name.capitalize()} threshold": row.map("{:.1f}".format) for name, row in error.iterrows()
    }
    return text, "Error (°) in the later trials", rows | {"Fixed minus dynamic": with_limits(extra)}


def paper_d(run: Run) -> tuple[str, str, dict[str, pd.Series]]:
    error = elbows(run, "error", ["snr_db", "method"])
    low = "WAMP at 5 mV"
    d_prime = elbows(run, "separation", ["snr_db", "method"]).loc[0, low]
    spectra = run.tables["spectra"].pivot_table("error", "method", "mean_frequency_hz")
    require(set(error.loc[0].idxmin()) == {low}, "strong noise moves WAMP at 5 mV least")
    require((error.loc[0, low] > 2.28).all(), "2% is not reached")
    require((d_prime < 1).all(), "WAMP then hardly tells rest from contraction")
    require((error.loc[20, "MNF"] > error.loc[20, "RMS"]).all(), "RMS is steadier than MNF")
    steadiest = list(spectra.idxmin())
    require(steadiest[0] != "MNF" and steadiest[-1] == "MNF", "MNF turns on the spectrum")
    text = f"""\
**Strong noise hardly moves the feature WAMP, but then WAMP hardly sees the muscle either.**
This paper estimates no angle. It asks by what percentage noise changes a feature. WAMP counts
the jumps between samples that reach a threshold, which is 10 mV in the figure. With the paper's
lowest threshold, 5 mV, noise as strong as the EMG (0 dB) changed it by
{span(error.loc[0, low], "%")}. In the elbows no feature changed less, as the paper says, though
it reports about 2%. But a resting muscle in that noise gave almost the same count as a working
one: the two were only {span(d_prime, "", 1)} standard deviations apart. The paper also found
that weak noise moves the EMG's mean frequency (MNF) least. In our elbows its size (RMS) was
steadier. In **simulated** forearms, MNF was the steadiest if it was {spectra.columns[-1]:.0f}
Hz, but not if it was {spectra.columns[0]:.0f} Hz, so that finding depends on the muscle. The
EMG of `kirov` is not in volts, so its thresholds are assumed."""
    names = {low: low, "WAMP": "WAMP at 10 mV", "RMS": "RMS", "MNF": "MNF"}
    rows = {
        words: listed(error.xs(name, level="method").loc[[20, 10, 0]], 1)
        for name, words in names.items()
    }
    return text, "Change (%) at 20, 10 and 0 dB", rows


def paper_e(run: Run) -> tuple[str, str, dict[str, pd.Series]]:
    accuracy, gap = elbows(run, "accuracy", ["method"]), paired(run, "GRNN")
    constant = elbows(run, "constant_accuracy", ["method"]).loc["MLP"]
    error = elbows(run, "rmse", ["method"])
    above = (accuracy.loc["MLP"] > 89.63) & (accuracy.loc["GRNN"] > 88.35)
    require(above.sum() == 2 and (accuracy > 85).all(axis=None), "both are about as accurate")
    require(((gap["low"] < 0) & (gap["high"] > 0)).all(), "no difference is clear")
    text = f"""\
**Both networks are about as accurate as the paper says, and we cannot tell them apart.** One is
a small multilayer perceptron (MLP). The other, a general regression network (GRNN), averages
the angles of similar moments in its training data. Each person's networks were scored on data
that they had not been trained on. Their accuracy was {span(accuracy, "%")}, where the paper
reports 89.63% for the MLP and 88.35% for the GRNN. In no elbow did they differ by more than
chance could explain. Accuracy here is 100% minus the mean error as a share of the range of
motion, which sounds better than it is. Ignoring the EMG already scores {span(constant, "%")},
and the networks still erred by {span(error, "°")}."""
    rows = {name: accuracy.loc[name].map("{:.1f}".format) for name in ("MLP", "GRNN")}
    rows |= {"GRNN minus MLP": with_limits(gap), "A constant angle": constant.map("{:.1f}".format)}
    return text, "Accuracy (%)", rows


SECTIONS = {
    "02_noise_robustness": paper_a,
    "03_window_length": paper_b,
    "04_dynamic_threshold": paper_c,
    "05_feature_tolerance": paper_d,
    "06_neural_networks": paper_e,
}


def run(name: str, **parameters: object) -> Run:
    """Run a notebook on the public recordings. Only paper C's paragraph needs the last section."""
    notebook = execute.load(execute.shipped()[name])
    if SECTIONS[name] is not paper_c:
        cells = notebook.cells
        notebook.cells = [c for c in cells if "interpretations" not in c.metadata.get("tags", [])]
    done, _ = execute.execute(
        name, notebook, {"source": PUBLIC, "interactive": False, **parameters}
    )
    tables = {key: pd.read_csv(io.StringIO(text)) for key, text in execute.tables(done).items()}
    figures = [
        output.data[FIGURE_TYPE] for output in main_outputs(done) if FIGURE_TYPE in output.data
    ]
    return Run(tables, figures[-1])


def markdown(heading: str, rows: dict[str, pd.Series]) -> str:
    """Return a table of the elbows in Markdown."""
    lines = [[heading, *(f"`{name}`" for name in ELBOWS)], ["---", *["--:"] * len(ELBOWS)]]
    lines += [[name, *cells[ELBOWS]] for name, cells in rows.items()]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def section(name: str, found: Run) -> str:
    """Return one paper's part of the page."""
    text, heading, rows = SECTIONS[name](found)
    study = importlib.import_module(f"emgwb.studies.{name[3:]}")
    title = found.figure["layout"]["title"]["text"].partition("<br>")[0]
    parts = [
        f"## {study.TITLE}",
        textwrap.fill(text, 120, break_on_hyphens=False),
        f"![{title}](findings/{name[3:]}.svg)",
        markdown(heading, rows),
        f"{study.CITATION}. [Notebook](../notebooks/{name}.ipynb).",
    ]
    return "\n\n".join(parts) + "\n"


def write(path: Path, text: str) -> None:
    """Replace a file, whole or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic(path, overwrite=True) as draft:
        draft.write_text(text, encoding="utf-8")


def draw(found: dict[str, Run], browser: str, folder: Path) -> None:
    """Write each notebook's main figure as SVG."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=browser).new_page()
        tab.add_script_tag(content=get_plotlyjs())
        script = "f => Plotly.toImage(JSON.parse(f), {format: 'svg', width: 950, height: null})"
        for name, one in found.items():
            picture = tab.evaluate(script, json.dumps(one.figure))
            write(folder / f"{name[3:]}.svg", unquote(picture.partition(",")[2]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=2, help="cores")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path(__file__).parent)
    given = parser.parse_args()
    if missing := [name for name in PUBLIC if name not in datasets.available()]:
        sys.exit(f"The page needs real recordings. Run: emgwb data get {' '.join(missing)}")
    browser = find_chromium() or sys.exit(MISSING)
    start = time.perf_counter()
    found = {name: run(name, seed=given.seed, jobs=given.jobs) for name in SECTIONS}
    sections = "\n".join(section(name, one) for name, one in found.items())
    write(given.out / "findings.md", PAGE.format(sections=sections))
    draw(found, browser, given.out / "findings")
    print(f"{time.perf_counter() - start:.1f} s with jobs={given.jobs}")


if __name__ == "__main__":
    main()
