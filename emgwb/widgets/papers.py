"""What a paper's notebook shows beside its figures: whose data, tables, and its last section."""

import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import ipywidgets as widgets
import pandas as pd
import plotly.graph_objects as go
from IPython.display import display

from emgwb import datasets, show
from emgwb._system.words import in_a_list, sentences
from emgwb.checks import InputError
from emgwb.plots import summaries
from emgwb.studies.judging.report import for_a_report
from emgwb.studies.judging.telling import UNLIKE_REAL
from emgwb.studies.judging.verdicts import Findings
from emgwb.studies.shared import panels, sweep
from emgwb.studies.shared.material import COLUMNS, NO_REAL
from emgwb.widgets.explore import Explorer
from emgwb.widgets.figure import LiveFigure
from emgwb.widgets.panel import Panel, button, stylesheet
from emgwb.widgets.sources import Download

SIMULATED = "These people are simulated, which is no evidence about people."
PACED = "These angles are paced and not measured, so an error in them is no accuracy."


def show_whose(
    results: pd.DataFrame, about: str, interactive: bool, unlike_real: str = UNLIKE_REAL
) -> None:
    """Say whose recordings the results are from. Offer the public sets if none is here."""
    warning = ""
    if results["data"].str.contains("simulated").any():
        warning = sentences(SIMULATED, unlike_real)
    if results["paced"].any():
        warning = sentences(warning, PACED)
    if warning:
        show.note(warning)
    show.small_print(about)
    show.keep(pd.DataFrame([{"warning": warning, "about": about}]), "recordings")

    here = datasets.available()
    missing = [name for names in COLUMNS.values() for name in names if name not in here]
    some_public = results["data"].isin(list(COLUMNS)).any()
    can_download = sys.platform != "emscripten"
    if missing and can_download and some_public:
        show.small_print(
            f"The manual's findings also rest on {in_a_list(missing)}, which is not here."
        )
    if missing and can_download and interactive and (some_public or NO_REAL in about):
        display(Download(missing, then="Choose Run ▸ Run All Cells"))


def show_summary(
    results: pd.DataFrame,
    score: str,
    how: str,
    *,
    by: Sequence[str] = (),
    values: Mapping[str, Any] | None = None,
    **levels: Sequence[float],
) -> None:
    """Show each method's mean score, and its paired difference from the first method.

    A report also gets the `results`, and both tables at every level with all their digits.

    Parameters
    ----------
    by : list of str
        Columns that tell lines apart, besides ``method``.
    values : mapping, optional
        The lists that were tuned over. A sentence says how often the best lay at an end.
    **levels
        The factor that was varied, with the levels to show: ``snr_db=[60, 15, 0]``.
    """
    factors = [*by, *levels]
    words = summaries.mean_table(results, score, by, levels)
    show.table(words, "summary", sentences(words.attrs["caption"], how))
    show.small_print(sentences(summaries.INTERVALS, summaries.at_limits(results, values or {})))
    show.keep(results, "results")
    show.keep(panels.means(results, score, ["method", *factors]), "means")
    if results["method"].nunique() > 1:
        words = summaries.difference_table(results, score, by, levels)
        show.table(words, "paired", rows=len(words), folded=len(words) > 12)
        show.keep(panels.differences(results, score, factors), "differences")


class Interpretations(Panel):
    """A button that runs a study under every interpretation, and then draws the figure."""

    def __init__(self, run: Callable[[], Findings], plot: Callable[[Findings], go.Figure]) -> None:
        self._run, self._plot = run, plot
        self.button = button("Run every interpretation", "It may take a minute", self._start)
        self.button.layout = {"width": "220px"}
        self.status = widgets.HTML()
        # Only a live figure says that the kernel has restarted, and leaves words in a saved copy.
        unseen = LiveFigure({"data": [], "layout": {}})
        unseen.pictured = False
        unseen.layout.display = "none"
        super().__init__([self.button, self.status, stylesheet(), unseen])

    def _tell(self, label: str, done: int, total: int) -> None:
        self.status.value = show.note_html(f"Working ({label}: {done} of {total})…")

    def _start(self) -> None:
        self.button.disabled = True
        self.status.value = show.note_html("Working…")
        sweep.watchers.append(self._tell)
        try:
            fig = self._plot(self._run())
        except InputError as error:
            self.status.value = show.note_html(str(error))
        else:
            self.children = [Explorer(lambda: fig)]
        finally:
            sweep.watchers.remove(self._tell)
            self.button.disabled = False


def show_interpretations(
    findings: Callable[..., Findings],
    plot: Callable[[Findings], go.Figure],
    results: pd.DataFrame,
    interactive: bool,
) -> None:
    """Draw how a study's main figure varies over the interpretations of its paper.

    If `interactive`, this waits for a button. Otherwise a report also gets the tables of
    `findings`. Nobody is simulated for it unless the `results` are of simulated people.
    """
    simulated = (results["data"] == "simulated").any()

    def run() -> Findings:
        return findings() if simulated else findings(subjects=0)

    if interactive:
        display(Interpretations(run, plot))
        return
    found = run()
    show.figure(plot(found))
    for name, table in for_a_report(found).items():
        show.keep(table, name)
