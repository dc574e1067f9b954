"""A study's findings in two or three sentences, each worked out from its verdicts."""

from collections.abc import Iterable, Mapping, Sequence

from emgwb._system.words import in_a_list
from emgwb.studies.judging import claims as c
from emgwb.studies.judging.claims import Claim
from emgwb.studies.judging.overall import Overall

ByKind = Mapping[str, Overall]  # one claim's verdict on each kind of data

_VERBS = {
    c.HOLDS: "holds",
    c.FAILS: "does not hold",
    c.INCONCLUSIVE: "is inconclusive",
    c.UNTESTABLE: "cannot be tested",
}


def _data(kinds: Iterable[str]) -> str:
    return f"{in_a_list(kind.removesuffix(' data') for kind in kinds)} data"


def on_verdicts(found: ByKind) -> str:
    """Say where a claim holds and where it does not."""
    kinds: dict[str, list[str]] = {}
    for kind, overall in found.items():
        verb = f"depends on {overall.choice}" if overall.turns else _VERBS[overall.verdict]
        kinds.setdefault(verb, []).append(kind)
    claim = _claim(found)
    subject = "our own test" if claim.ours else "the claim"
    words = claim.headline.removeprefix("Our own test: ")
    (verb, where), *others = kinds.items()
    first = f"On {_data(where)}, {subject} “{words}” {verb}"
    return "; ".join([first, *(f"on {_data(where)} it {verb}" for verb, where in others)]) + "."


def on_figure(found: ByKind) -> str:
    """Set a paper's figure beside ours, if there are any."""
    measured = {kind: overall for kind, overall in found.items() if len(overall.values)}
    if not measured:
        return ""
    claim = _claim(found)
    ours = in_a_list(f"{overall.span} ({kind})" for kind, overall in measured.items())
    return f"{claim.text} is {claim.paper} in the paper, and here {ours}."


def on_choice(kind: str, overall: Overall, option_words: Mapping[str, str], named: bool) -> str:
    """Say which options of the one deciding choice are for a claim, and which against.

    `named` says that the sentence before has named the claim.
    """
    (name,) = overall.turns

    def options(verdict: str) -> str:
        chosen = [r.options[name] for r in overall.readings if r.verdict == verdict]
        return in_a_list((option_words.get(one, one) for one in dict.fromkeys(chosen)), " or ")

    subject = "it" if named else f"“{overall.claim.headline}”"
    return (
        f"On {_data([kind])}, {subject} finds support with {options(c.HOLDS)}, "
        f"and is contradicted with {options(c.FAILS)}."
    )


def _claim(found: ByKind) -> Claim:
    return next(iter(found.values())).claim


def summarise(main: Sequence[ByKind], option_words: Mapping[str, str]) -> list[str]:
    """Tell of the first claim, a deciding choice or the next claim, and our test or a figure."""
    figures = [found for found in main if _claim(found).absolute]
    ours = [found for found in main if _claim(found).ours]
    claims = [found for found in main if found not in figures + ours]
    turning = [pair for found in claims for pair in found.items() if len(pair[1].turns) == 1]

    sentences = [on_verdicts(found) for found in claims[:1]]
    if turning:
        kind, overall = turning[0]
        sentences.append(
            on_choice(kind, overall, option_words, named=overall in claims[0].values())
        )
    elif len(claims) > 1:
        sentences.append(on_verdicts(claims[1]))
    if ours:
        sentences.append(on_verdicts(ours[0]))
    elif figures:
        sentences.append(on_figure(figures[0]))
    return list(filter(None, sentences))
