"""An experiment's results as tables in words, with a column for each person or group."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from emgwb._system.labels import score_label, study_label
from emgwb._system.words import in_a_list
from emgwb.studies.shared.panels import differences, means
from emgwb.tuning import is_list

INTERVALS = (
    "A person's value is the mean over their trials. A bar or a bracket is its 95% interval, which "
    "speaks for that person alone. For six people or more, both are over people."
)
Levels = Mapping[str, Sequence[float]]


def _at_levels(results: pd.DataFrame, levels: Levels) -> pd.DataFrame:
    """Keep the rows at the levels that were run, nearest to those wanted."""
    for factor, wanted in levels.items():
        run = results[factor].unique()
        results = results[results[factor].isin([run[abs(run - one).argmin()] for one in wanted])]
    return results


def with_interval(value: float, low: float, high: float, sign: str = "") -> str:
    """Return "2.0 (1.5 to 2.5)", or the value alone if it has no limits."""
    if math.isnan(low):
        return f"{value:{sign}z.1f}"
    return f"{value:{sign}z.1f} ({low:z.1f} to {high:z.1f})"


def spread_out(cells: pd.Series) -> pd.DataFrame:
    """Turn the last level of an index into columns. Rows and columns keep their order."""
    # Before pandas 3, unstack(sort=False) can put values under the wrong labels.
    rows, columns = cells.index.droplevel(-1).unique(), cells.index.unique(-1)
    return cells.unstack().reindex(index=rows, columns=columns).rename_axis(columns=None)


def _by_panel(cells: pd.DataFrame, rows: list[str], caption: str) -> pd.DataFrame:
    """Return a column for each panel. Cells that share a place are listed in it."""
    table = spread_out(cells.groupby([*rows, "panel"], sort=False)["cell"].agg(", ".join))
    table.attrs = {"caption": caption, "headings": {name: name for name in table}}
    return table


def mean_table(
    results: pd.DataFrame, score: str, by: Sequence[str], levels: Levels
) -> pd.DataFrame:
    """Return each method's mean `score` at a few `levels` or, with none, with its interval."""
    shown = _at_levels(results, levels)
    caption = score_label(score, results["paced"].any())
    cells = means(shown, score, ["method", *by, *levels])
    if levels:
        cells["cell"] = cells[score].map("{:.1f}".format)
    else:
        cells["cell"] = list(map(with_interval, cells[score], cells["low"], cells["high"]))
    for factor in levels:
        unit = study_label(factor).partition(" (")[2]
        at = in_a_list(f"{level:g}" for level in shown[factor].unique())
        caption += f" at {at} {unit.rstrip(')')}"
    if (constant := f"constant_{score}") in results:
        guess = means(results, constant, [])
        guess = guess.assign(method="a constant angle", cell=guess[constant].map("{:.1f}".format))
        cells = pd.concat([cells, guess.assign(**dict.fromkeys(by, ""))])
    return _by_panel(cells, ["method", *by], f"{caption}.")


def difference_table(
    results: pd.DataFrame, score: str, by: Sequence[str], levels: Levels
) -> pd.DataFrame:
    """Return each method's paired difference from the first, with its interval."""
    cells = differences(_at_levels(results, levels), score, [*by, *levels])
    limits = cells[["difference", "low", "high"]].to_numpy()
    cells["cell"] = [with_interval(value, low, high, "+") for value, low, high in limits]
    first = results["method"].iloc[0]
    better = "Above" if score == "accuracy" else "Below"
    caption = (
        f"Paired differences in {score_label(score, results['paced'].any())}: each method minus "
        f"{first}, in the same trials. {better} 0, it does better than {first}."
    )
    return _by_panel(cells, ["method", *by, *levels], caption)


def at_limits(results: pd.DataFrame, values: Mapping[str, Any]) -> str:
    """Say how often each tuned value is the lowest or the highest that was tried."""
    counts = []
    for name, tried in values.items():
        if name in results and is_list(tried) and len(tried) > 2:
            chosen = results[name].dropna()
            share = chosen.isin([min(tried), max(tried)]).mean()
            if share > 0:
                counts.append(f"{name} in {math.ceil(100 * share)}%")
    if not counts:
        return ""
    return (
        "A tuned value at an end of its range may have a better one beyond it. That is so for "
        f"{in_a_list(counts)} of the results."
    )
