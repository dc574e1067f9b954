"""A study's findings, as the notebooks up to 0.4.0 show them."""

import html
import sys

from IPython.display import display

from emgwb import datasets, show
from emgwb._released.findings_plots import people
from emgwb._system.words import in_a_list
from emgwb.studies.judging import tables
from emgwb.studies.judging.report import for_a_report
from emgwb.studies.judging.verdicts import Findings
from emgwb.studies.shared.material import COLUMNS, NO_REAL
from emgwb.widgets.sources import Download


def _offer(found: Findings, interactive: bool) -> None:
    """Offer the public sets that are missing, unless the study was given a source of its own."""
    here = datasets.available()
    missing = [name for names in COLUMNS.values() for name in names if name not in here]
    some_used = any(kind in COLUMNS for kind in found.kinds)
    if not missing or not (some_used or found.about == NO_REAL):
        return
    if sys.platform == "emscripten":  # a browser can download none
        return
    if some_used:
        show.note(
            f"The manual's findings also rest on {in_a_list(missing)}, and so may differ. To add "
            f'them, run `emgwb data get {" ".join(missing)}` and leave source as "simulated".'
        )
    if interactive:
        display(Download(missing))


def show_findings(found: Findings, interactive: bool = False) -> None:
    """Show what was found in each person, as a sentence, a table and a picture.

    The verdicts over people follow, folded. If `interactive`, a button offers any missing data.
    """
    if found.beware:
        show.note(found.beware)
    _offer(found, interactive)
    show.note(found.in_short)
    if found.answers:
        words = tables.table(found.answers)
        headings = {name: name for name in words}
        show.table(
            words, "people", found.answers[0].question.text, rows=len(words), headings=headings
        )
        show.small_print(found.key)
        show.figure(people(found))
    for remark in found.remarks:
        _paragraph(remark)
    if found.about not in found.beware:
        show.small_print(found.about)
    _evidence(found)


def _evidence(found: Findings) -> None:
    """Show the tables that a report keeps."""
    show.table(found.by_person, "by_person", "Each person's answers in numbers", folded=True)
    own = {"claim": "Claim", "paper": "In the paper"}
    caption = "Verdicts over people, by how many interpretations are for and against"
    show.table(found.main_claims, "main_claims", caption, headings=own, folded=True)
    show.table(
        found.summary, "claims_in_words", "The same for every claim", headings=own, folded=True
    )
    caption = "Every claim in numbers: the median and the span of the interpretations"
    show.table(found.claims, "claims", caption, folded=True)
    caption = "Every claim under every interpretation, which the table calls a reading"
    show.table(found.readings, "readings", caption, rows=200, folded=True)
    texts = for_a_report(found)["methods"]
    show.table(texts, "methods", "The methods of this run, to quote", folded=True)


def _paragraph(text: str) -> None:
    """Show text that was worked out from the results, as prose."""
    markup = f'<p class="{show._PLAIN}">{html.escape(text)}</p>'
    display({"text/html": markup, "text/plain": text}, raw=True)
