"""A study's findings, from the plainest statement to the full tables."""

import pandas as pd

from emgwb import show
from emgwb.plots.specification import specification_curve
from emgwb.studies.verdicts import RULES, Findings


def show_findings(found: Findings) -> None:
    """Show the main claims, their specification curve, every claim, and the methods paragraph."""
    own = {"claim": "The paper's claim", "paper": "Its figure"}
    own |= {kind: f"Found here: {kind}" for kind in found.kinds}
    caption = "The main claims. A reading is one way of filling in what the paper leaves open."
    caption += f" The protocol is {found.how}." * bool(found.how)
    show.table(found.main_claims, "main_claims", caption, headings=own)
    show.figure(specification_curve(found))
    for sentence in filter(None, [found.about, found.at_limit]):
        show.note(sentence)
    show.table(found.summary, "claims_in_words", "Every claim", headings=own)
    show.note(RULES)
    caption = "Every claim in numbers; values and intervals are the readings' median and span"
    show.table(found.claims, "claims", caption, folded=True)
    caption = "Every claim under every reading"
    show.table(found.readings, "readings", caption, rows=200, folded=True)
    methods = pd.DataFrame([{"citation": found.citation, "methods": found.methods}])
    show.table(methods, "methods", "The methods of this run, to quote", folded=True)
