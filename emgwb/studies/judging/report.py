"""The tables of a study's findings that a report keeps as CSV files."""

import pandas as pd

from emgwb._system.words import sentences
from emgwb.studies.judging import tables
from emgwb.studies.judging.claims import UNTESTABLE
from emgwb.studies.judging.verdicts import Findings

# Programs read these columns of claims.csv, so they stay when nobody was simulated.
_NOBODY_SIMULATED = {
    "simulated": float("nan"),
    "interval simulated": "no simulated data",
    "verdict simulated": UNTESTABLE,
}


def for_a_report(found: Findings) -> dict[str, pd.DataFrame]:
    """Return each table by the name of its file."""
    claims = found.claims
    if "simulated" not in found.kinds:
        claims = claims.assign(**_NOBODY_SIMULATED)
    texts = {
        "citation": found.citation,
        "methods": found.methods,
        "in_short": found.in_short,
        "beware": found.beware,
        "key": found.key,
        "remarks": sentences(*found.remarks),
    }
    kept = {"people": tables.table(found.answers)} if found.answers else {}
    return kept | {
        "by_person": found.by_person,
        "main_claims": found.main_claims,
        "claims_in_words": found.summary,
        "claims": claims,
        "readings": found.readings,
        "methods": pd.DataFrame([texts]),
    }
