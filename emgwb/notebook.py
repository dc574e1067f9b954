"""The one import that a notebook needs beside emgwb itself: ``from emgwb import notebook as nb``.

========================================  ====================================================
``table``, ``figure``, ``note``           Show a result, so that it also reaches a report
``tables``, ``figures``, ``keep``         Several tables, folded; several figures; a table
                                          for a report alone
``loading``                               A message that the next output replaces
``explore``, ``slider``, ``choice``       Put controls on a function that returns a figure
``opening``                               The same for a first figure, where Run All ends
``recordings``                            A control for them: real and simulated arms
``Bench``, ``workbench``                  A recording with settings, and its sliders
``bench_scores``                          Its settings, scores and cycles as tables
``your_recording``, ``live``              The import form, and the live view
``recorder``, ``my_trials``               Lab 4: record the protocol, and open its trials
``class_picture``, ``drawing``            Lab 4: everyone's errors, and the set-up
``FirstFigure``                           An ``opening`` that later cells draw
``values_to_try``, ``asked_by``           A paper's experiment: what to tune, and the part of
                                          it that a function takes
``at_window``                             The same values, for another window
``split``, ``score_by_cycle``             What to tune on and to score, and the scores
``for_each``, ``by_person``               Run it on every trial, or on each person's trials
``whose``, ``summary``                    Whose recordings they were, and the results as tables
``interpretations``                       The package's own run of every interpretation
``numbers``, ``one_of``, ``describe``     Check a parameter, and put several into a caption
``Comparison``                            The comparison of methods, section by section
``check``, ``checked``                    Check an exercise; use it, or ours until it passes
``plots``, ``studies``                    The modules of figures and of analyses
========================================  ====================================================
"""

from pkgutil import resolve_name
from typing import Any

import emgwb.show  # noqa: F401  (from here on, emgwb's warnings show as notes)

# Each is imported on first use, so that a notebook waits only for what it shows.
_PLACES = {
    "table": "show:table",
    "tables": "show:tables",
    "figure": "show:figure",
    "note": "show:note",
    "loading": "show:loading",
    "explore": "widgets.explore:explore",
    "opening": "widgets.explore:opening",
    "slider": "widgets.explore:slider",
    "choice": "widgets.explore:choice",
    "recordings": "widgets.sources:Recordings",
    "Bench": "bench.state:Bench",
    "workbench": "widgets.workbench:show_bench",
    "bench_scores": "widgets.workbench:show_scores",
    "your_recording": "widgets.your_recording:show_recording",
    "live": "widgets.live:show_live",
    "recorder": "widgets.own_arm:show_recorder",
    "my_trials": "widgets.own_arm:my_trials",
    "class_picture": "widgets.classroom:show_class",
    "drawing": "show:drawing",
    "Comparison": "widgets.compare:Comparison",
    "figures": "show:figures",
    "keep": "show:keep",
    "FirstFigure": "widgets.first_figure:FirstFigure",
    "values_to_try": "studies.shared.experiment:values_to_try",
    "at_window": "studies.shared.experiment:at_window",
    "asked_by": "studies.shared.experiment:asked_by",
    "for_each": "studies.shared.experiment:for_each",
    "numbers": "studies.shared.experiment:numbers",
    "describe": "studies.shared.experiment:describe",
    "one_of": "checks:one_of",
    "split": "studies.shared.scoring:split",
    "score_by_cycle": "studies.shared.scoring:score_by_cycle",
    "by_person": "studies.shared.facts:alike",
    "whose": "widgets.papers:show_whose",
    "summary": "widgets.papers:show_summary",
    "interpretations": "widgets.papers:show_interpretations",
    "findings": "_released.findings:show_findings",
    "check": "labs:check",
    "checked": "labs:checked",
    "plots": "plots",
    "studies": "studies",
}


def __getattr__(name: str) -> Any:
    if name not in _PLACES:
        raise AttributeError(f"emgwb.notebook has no {name!r}. It has: {', '.join(_PLACES)}.")
    return resolve_name(f"emgwb.{_PLACES[name]}")


def __dir__() -> list[str]:
    return list(_PLACES)
