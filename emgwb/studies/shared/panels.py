"""Summing up an experiment's results: for each person, or over people where they are many."""

from collections.abc import Sequence

import pandas as pd

from emgwb._system.words import spelt
from emgwb.studies.shared.facts import person
from emgwb.studies.shared.kinds import foremost, nouns
from emgwb.studies.shared.material import COLUMNS
from emgwb.studies.shared.scoring import mean_score

MANY = 6  # from this many people on, one panel shows their mean


def with_panels(results: pd.DataFrame) -> pd.DataFrame:
    """Add each row's ``panel``, and the ``unit`` that counts once in it: a trial, or a person."""
    results = results.reset_index(drop=True)
    panel = results["person"].astype(object)
    unit = results["trial"].astype(object)
    nobody = results["person"] == results["trial"]  # the subject is unknown
    for (data, unknown), rows in results.groupby(["data", nobody], sort=False):
        one, several = nouns(data, "recording", "recordings") if unknown else nouns(data)
        count = rows["person"].nunique()
        if count >= MANY:
            panel[rows.index] = f"Mean of {spelt(count)} {several}"
            unit[rows.index] = rows["person"]
        elif not unknown and one != "person" and data != "simulated":
            panel[rows.index] = rows["person"] + f" ({one})"
    if "tuned_on" in results:  # paper C's caption explains the mark
        panel = panel.mask(results["tuned_on"].groupby(panel).transform("any"), panel + "*")
    return results.assign(panel=panel, unit=unit)


def each_unit(results: pd.DataFrame, score: str, by: Sequence[str]) -> pd.DataFrame:
    """Return the mean `score` of each `with_panels` unit, at each level of the columns `by`."""
    rows = with_panels(results).groupby(["panel", *by, "unit"], sort=False)
    return rows[score].mean().dropna().reset_index()


def _intervals(units: pd.DataFrame, score: str, by: Sequence[str]) -> pd.DataFrame:
    rows = []
    for key, values in units.groupby(["panel", *by], sort=False)[score]:
        rows.append([*key, *mean_score(values.to_numpy(), score, fewest=2), len(values)])
    return pd.DataFrame(rows, columns=["panel", *by, score, "low", "high", "n"])


def means(results: pd.DataFrame, score: str, by: Sequence[str]) -> pd.DataFrame:
    """Return the mean `score` in each panel, at each level of the columns `by`.

    ``low`` and ``high`` are Student's 95% limits over its ``n`` trials, or people.
    """
    return _intervals(each_unit(results, score, by), score, by)


def differences(results: pd.DataFrame, score: str, by: Sequence[str]) -> pd.DataFrame:
    """Return `means` of each method's ``difference`` from the first method, in the same trials.

    `by` leaves out ``method``.
    """
    name = results["method"].iloc[0]
    keys = ["person", "trial", *by]
    first = results[results["method"] == name].groupby(keys)[score].mean().rename("first")
    paired = results.join(first, on=keys)
    paired["difference"] = paired[score] - paired["first"]
    units = each_unit(paired, "difference", ["method", *by])
    return _intervals(units[units["method"] != name], "difference", ["method", *by])


def from_findings(rows: pd.DataFrame) -> pd.DataFrame:
    """Return rows of a study's `findings` with the columns that `for_each` gives."""
    rows = rows[rows["data"].isin(foremost(rows["data"].unique()))]
    home = rows["recording"].str.partition("/")[0]
    one_elbow = home.isin(COLUMNS["elbow"])  # named alone, such a set keeps its subject's code
    subjects = rows["subject"].mask(one_elbow, home)
    rows = rows.assign(data=rows["data"].mask(one_elbow, "elbow"), trial=rows["recording"])
    people = list(map(person, rows["data"], subjects, rows["trial"]))
    return rows.assign(person=people, paced=rows["data"].str.contains("paced"))
