"""Write findings.md from the claims tables of a report: python docs/findings.py REPORT"""

import argparse
from pathlib import Path

import pandas as pd

from emgwb.files import atomic
from emgwb.studies.claims import FAILS, HOLDS, INCONCLUSIVE, UNTESTABLE

PAPERS = {
    "02_noise_robustness": "A. Robust features",
    "03_window_length": "B. Window length",
    "04_dynamic_threshold": "C. Dynamic WAMP",
    "05_feature_tolerance": "D. Noise tolerance",
    "06_neural_networks": "E. Neural networks",
}
KINDS = ("simulated", "real")
VERDICTS = (HOLDS, FAILS, INCONCLUSIVE, UNTESTABLE)

OPENING = """\
# Findings

The verdict on each claim of the five papers, at the notebooks' defaults. This page is generated.
With `EMGWB_DATA` pointing at a folder that holds `curls/` and `wrist/`, these commands rewrite it:

```sh
emgwb run all --out report
python docs/findings.py report
```

The authors' recordings are not public, so no verdict here is a verdict on their measurements.

- **Simulated** results follow each paper's protocol. They test the method's logic and are no
  evidence about people.
- **Real** results for A, B, C and E come from `curls`: thirteen sets by two people, about three
  times as fast as the papers' cycles, with one muscle and an angle from a wrist sensor. Their
  intervals are over recordings. D uses `wrist`: three people, in ADC counts.
- A, B and C are scored **offline**, on the cycles they were tuned on, as the papers do. E is causal
  and scored on other trials.
- A claim **holds** if the whole 95% interval meets its rule, **does not hold** if all of it misses,
  and is otherwise inconclusive. A *lead* is how far an error lies below its nearest rival's.
  A verdict whose interval ends near the limit can change with the `seed`.

The papers leave values open, and some verdicts depend on how we filled them in. Above all, paper
B's best window follows from a cut-off that it does not give: B is judged with the filter tuned at
100 ms, and one row repeats the test with it tuned at 250 ms. [Readings](readings.md) has the
citations, the rules and each choice.
"""


def markdown(table: pd.DataFrame) -> str:
    """Return a table in Markdown."""
    rows = [table.columns, ["---"] * table.shape[1], *table.to_numpy()]
    cells = [[str(cell).replace("|", r"\|") for cell in row] for row in rows]
    return "\n".join(f"| {' | '.join(row)} |" for row in cells)


def finding(value: float, interval: str, verdict: str) -> str:
    """Return one result as text, with a decided verdict in bold."""
    word = f"**{verdict}**" if verdict in (HOLDS, FAILS) else verdict
    return f"{word}: {interval}" if pd.isna(value) else f"{word}: {value:.3g} {interval}"


def page(report: Path) -> str:
    """Return the page for the report in a folder."""
    counts, sections = [], []
    for name, title in PAPERS.items():
        path = report / name / "claims.csv"
        if not path.is_file():
            raise SystemExit(f"{path} is missing. Make it with: emgwb run all --out {report}")
        claims = pd.read_csv(path, dtype={"paper": str})
        shown = claims[["claim", "paper", "rule"]].copy()
        for kind in KINDS:
            cells = claims[[kind, f"interval {kind}", f"verdict {kind}"]].to_numpy()
            shown[kind] = [finding(*row) for row in cells]
            counts.append([title, kind, *(list(cells[:, 2]).count(v) for v in VERDICTS)])
        table = markdown(shown.rename(columns=str.capitalize))
        sections.append(f"## {title}\n\nNotebook: `{name}`.\n\n{table}\n")
    totals = markdown(
        pd.DataFrame(counts, columns=["Paper", "Data", *map(str.capitalize, VERDICTS)])
    )
    return "\n".join([OPENING, totals + "\n", *sections])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("report", type=Path, help="a folder that `emgwb run all` wrote")
    text = page(parser.parse_args().report)
    with atomic(Path(__file__).with_suffix(".md"), overwrite=True) as draft:
        draft.write_text(text, encoding="utf-8")
