"""Paper E's main questions and claims, and how each is measured."""

from emgwb.studies.judging import claims as c
from emgwb.studies.judging.claims import Claim, lead, levels, mean_of, smallest_gap
from emgwb.studies.judging.people import Question


def _accuracy_of(network: str, printed: float) -> Claim:
    """An accuracy is similar if the error that it leaves is within the usual margin."""
    return Claim(
        f"The {network}'s accuracy",
        f"{printed}%",
        "accuracy (%)",
        mean_of("accuracy"),
        **c.about(printed, c.MARGIN * (100 - printed), c.HIGHER),
        on={"method": network},
        main=f"The {network} is {printed}% accurate",
    )


QUESTIONS = [
    Question(
        "Is the MLP more accurate than the GRNN?",
        lambda t: levels(t, "accuracy", "method")[["MLP", "GRNN"]],
        backed="MLP",
        figure="the MLP's accuracy",
        unit="%",
        printed={"MLP": 89.63, "GRNN": 88.35},
        subject="The MLP",
        predicate="more accurate than the GRNN",
        higher_is_better=True,
        beside={"rmse": c.per_replicate("rmse", method="MLP")},
    ),
    Question(
        "How accurate is the GRNN?",
        lambda t: levels(t, "accuracy", "method")[["GRNN"]],
        backed="GRNN",
        figure="the GRNN's accuracy",
        unit="%",
        printed={"GRNN": 88.35},
        higher_is_better=True,
    ),
]

CLAIMS = [
    Claim(
        "The MLP is more accurate than the GRNN",
        "by 1.28 points",
        "MLP less GRNN (points)",
        lambda t: smallest_gap(levels(t, "accuracy", "method"), [("MLP", "GRNN")]),
        low=0,
        main=True,
    ),
    _accuracy_of("MLP", 89.63),
    _accuracy_of("GRNN", 88.35),
    Claim(
        "Both networks follow the angle",
        "usable for control",
        "the weaker one's lead over a constant angle (points)",
        lambda t: lead(-levels(t, "accuracy", "method"), "MLP", "GRNN"),
        low=0,
    ),
]
