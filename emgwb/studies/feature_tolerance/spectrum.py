"""How paper D's claim for MNF turns on the muscle's spectrum, which the paper does not give."""

import pandas as pd

from emgwb._system.words import counted, in_a_list
from emgwb.studies.feature_tolerance.paper import WEAK_DB
from emgwb.studies.shared.kinds import foremost

# Weak white noise of power share p moves RMS by p / 2, and MNF by p (250 - MNF) / MNF at 1000 Hz.
# MNF can therefore win only above 167 Hz. These put the simulated forearm below, at and above that.
SPECTRA = {"as measured": 1, "1.5 times as high": 1.5, "twice as high": 2}


def by_spectrum(judged: pd.DataFrame) -> pd.DataFrame:
    """Return each muscle's mean frequency, with the error of ``MNF`` and of the ``best_other``.

    Those are percentage errors in weak noise, from ``found.judged``. Each simulated forearm has a
    row for each of `SPECTRA`.
    """
    shown = [*foremost(judged["data"].unique()), "simulated"]
    rows = judged[judged["data"].isin(shown) & judged["threshold_mv"].isna()]
    rows = rows[rows["snr_db"].between(*WEAK_DB) & (rows["amplitude"] == "as it is")]
    muscle = ["data", "spectrum", "subject"]
    rows = rows.fillna({"spectrum": "its own"})
    table = rows.groupby(muscle, sort=False)[["mean_frequency_hz"]].mean()
    errors = rows.groupby([*muscle, "feature"])["error"].mean().unstack()
    table["MNF"] = errors.get("MNF")
    table["best_other"] = errors.drop(columns="MNF", errors="ignore").min(axis=1)
    return table.reset_index()


def wins_by_spectrum(muscles: pd.DataFrame) -> pd.DataFrame:
    """Count the simulated ``forearms`` of `by_spectrum`, and MNF's ``wins``, at each spectrum.

    ``hz`` is their mean frequency.
    """
    simulated = muscles[muscles["data"] == "simulated"]
    won = simulated.assign(won=simulated["MNF"] < simulated["best_other"])
    return won.groupby("spectrum", sort=False).agg(
        forearms=("won", "size"), wins=("won", "sum"), hz=("mean_frequency_hz", "mean")
    )


def on_spectrum(muscles: pd.DataFrame) -> str:
    """Say how often MNF wins in the simulated forearms of `by_spectrum`, at each spectrum."""
    each = wins_by_spectrum(muscles)
    if each.empty:
        return ""
    counts = in_a_list(f"{row.wins} at {row.hz:.0f} Hz" for row in each.itertuples())
    forearms = counted(each["forearms"].iloc[0], "simulated forearm")
    figures = f"Of {forearms}, MNF was the steadiest in weak noise in {counts}."
    if each["wins"].iloc[-1] <= each["wins"].iloc[0]:
        return figures
    return f"The paper's claim for MNF turns on the muscle's mean frequency. {figures}"
