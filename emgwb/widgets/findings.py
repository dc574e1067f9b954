"""A study's findings, from the plainest statement to the full tables."""

import pandas as pd

from emgwb import show
from emgwb.plots.findings import main_claim
from emgwb.studies.judging.verdicts import KEY, Findings


def show_findings(found: Findings) -> None:
    """Show what was found, the main claims and a picture. The evidence follows, folded."""
    show.note(found.in_short)
    own = {"claim": "Claim", "paper": "In the paper"}
    caption = f"The main claims ({found.how})" if found.how else "The main claims"
    show.table(found.main_claims, "main_claims", caption, headings=own)
    if found.lead:
        show.figure(main_claim(found))
    show.small_print(f"{KEY} {found.about}")
    show.table(found.summary, "claims_in_words", "Every claim", headings=own, folded=True)
    caption = "Every claim in numbers: the median and the span of the interpretations"
    show.table(found.claims, "claims", caption, folded=True)
    caption = "Every claim under every interpretation, which the table calls a reading"
    show.table(found.readings, "readings", caption, rows=200, folded=True)
    methods = {"citation": found.citation, "methods": found.methods, "in_short": found.in_short}
    show.table(pd.DataFrame([methods]), "methods", "The methods of this run, to quote", folded=True)
