"""The workbench's controls: their ranges, their layout and when each is enabled."""

import math
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
import numpy as np

from emgwb.features import FEATURES
from emgwb.plots.workbench import LABELS, LOGARITHMIC
from emgwb.studies.workbench import Bench
from emgwb.thresholds import REFERENCES
from emgwb.widgets.explore import choice, slider

# Lowest, highest and step. The step of a logarithmic slider is in decades.
RANGES = {
    "snr_db": (-10.0, 60.0, 1.0),
    "window_ms": (25.0, 500.0, 5.0),
    "C": (0.02, 2.0, 0.025),
    "G": (0.2, 3.0, 0.02),
    "q": (0.001, 10.0, 0.05),
    "cutoff_hz": (0.1, 5.0, 0.025),
}
ROWS = [
    ["source", "method", "snr_db"],
    ["channel", "feature", "window_ms"],
    ["smoother", "reference", "C"],
    ["q", "cutoff_hz", "G"],
]


def make(settings: dict[str, Any], sources: list[tuple[str, Any]]) -> dict[str, widgets.Widget]:
    """Return a control for each setting. `follow` gives them their values."""

    def with_own(name: str, options: list[tuple[str, Any]]) -> list[tuple[str, Any]]:
        given = settings[name]
        listed = any(given == value for _, value in options)
        return (
            options if listed else [(f"your {getattr(given, '__name__', given)}", given), *options]
        )

    smoothers = [("Kalman", "kalman"), ("Butterworth", "butterworth"), ("none", "none")]
    methods = [("feature and smoother", "pipeline"), ("recommended", "recommended")]
    made = {
        "source": choice("Source", sources),
        "channel": choice("Channel", []),
        "method": choice("Method", methods),
        "feature": choice("Feature", with_own("feature", [(name, name) for name in FEATURES])),
        "smoother": choice("Smoother", with_own("smoother", smoothers)),
        "reference": choice(
            "RMS of", with_own("reference", [(v, k) for k, v in REFERENCES.items()])
        ),
        "rectify": widgets.Checkbox(description="Rectify first", indent=False),
    }
    for name, (low, high, step) in RANGES.items():
        made[name] = slider(LABELS[name], low, low, high, step, log=name in LOGARITHMIC)
    for control in made.values():
        control.layout.width, control.style.description_width = "auto", "90px"
    return made


def grid(made: dict[str, widgets.Widget]) -> widgets.GridBox:
    """Lay the controls out in three columns."""
    columns = "minmax(0, 1fr) minmax(0, 1fr) minmax(0, 1.2fr)"
    return widgets.GridBox(
        [made[name] for row in ROWS for name in row], layout={"grid_template_columns": columns}
    )


def button(label: str, tip: str, action: Callable[[], None]) -> widgets.Button:
    """Return a button that calls `action`."""
    made = widgets.Button(description=label, tooltip=tip, layout={"width": "96px"})
    made.on_click(lambda _: action())
    return made


def follow(made: dict[str, widgets.Widget], bench: Bench) -> None:
    """Set the controls to the bench's settings, and disable those that have no effect."""
    active = bench.active()
    if made["channel"].options != bench.whole.channels:
        made["channel"].options = bench.whole.channels
    made["channel"].value = bench.rec.channels[0]
    made["channel"].disabled = len(bench.whole.channels) == 1
    made["snr_db"].continuous_update = active["method"] == "pipeline"
    for name, value in bench.settings.items():
        control = made[name]
        control.disabled = name not in active
        if name not in RANGES:
            control.value = value
        elif value is not None and math.isfinite(value) and float(f"{control.value:.3g}") != value:
            _place(control, name, value)


def _place(control: widgets.Widget, name: str, value: float) -> None:
    """Set a slider, moving its steps so that one lies on `value`.

    The browser moves a slider to its nearest step and, while it updates continuously, reports
    that as the user's doing: perhaps late, after something else has been set.
    """
    (low, high, step), at = RANGES[name], value
    if name in LOGARITHMIC:
        low, high, at = (math.log10(max(v, 1e-9)) for v in (low, high, value))
    continuous, control.continuous_update = control.continuous_update, False
    with control.hold_sync():
        control.max = max(high, at)
        control.min = at - step * max(0, math.ceil((at - low) / step - 1e-6))
        control.value = value
    control.continuous_update = continuous


def spread(control: widgets.Widget, count: int) -> list[float]:
    """Return `count` values evenly along a slider."""
    places = np.linspace(control.min, control.max, count)
    return list(10**places if isinstance(control, widgets.FloatLogSlider) else places)
