"""The tables of means and tests in the notebooks up to 0.4.0."""

from typing import Any

import pandas as pd

from emgwb import stats
from emgwb._system.labels import study_label
from emgwb.studies.shared.scoring import caption, captioned, summary


def means(results: pd.DataFrame, value: str, rows: list[str], columns: str) -> pd.DataFrame:
    """Return the means of `summary` as a table. Each replicate counts once, however long it is."""
    long = summary(results, value, [*rows, columns])
    for name in (*rows, columns):
        long[name] = long[name].map(lambda v: f"{v:g}" if isinstance(v, float) else v)
    table = long.pivot_table(value, ["data", *rows], columns, sort=False)
    text = f"{study_label(value)}: the mean, by {study_label(columns)}"
    return captioned(table, caption(results, text))


def comparisons(results: pd.DataFrame, value: str, factor: str, against: Any) -> pd.DataFrame:
    """Compare each level with one: as independent samples, and paired with Holm's correction."""
    tables = []
    for data, part in results.groupby("data", sort=False):
        paired = stats.posthoc(part, value, factor, "replicate", against=against)
        plain = stats.posthoc(part, value, factor, against=against).set_index("a")["p"]
        table = paired.assign(data=data, p_independent=paired["a"].map(plain))
        tables.append(table.rename(columns={"a": factor}).drop(columns=["b", "p"]))
    table = pd.concat(tables).set_index(["data", factor])
    level = f"{against:g}" if isinstance(against, float) else against
    text = (
        f"{study_label(value)} at each {study_label(factor)} less that at {level}, paired over "
        "people, with 95% limits"
    )
    return captioned(table, caption(results, text))


def pairs(results: pd.DataFrame, value: str, factor: str) -> pd.DataFrame:
    """Compare the levels of `factor` in pairs, over the people of each kind of data."""
    kinds = results.groupby("data", sort=False)
    found = {kind: stats.posthoc(part, value, factor, "replicate") for kind, part in kinds}
    return pd.concat({k: t for k, t in found.items() if len(t)}, names=["data"]).droplevel(1)
