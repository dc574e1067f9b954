"""The form that says how to read a file: its channels, its rate, and where its angle is."""

import math
import re
from collections.abc import Sequence
from typing import Any

import ipywidgets as widgets

from emgwb.checks import InputError, one_of
from emgwb.readers import choose
from emgwb.readers.channel import Channel

UNCHOSEN = "unchosen"  # the angle list's value while several channels could be the angle


def field(kind: type, label: str, **traits: Any) -> widgets.Widget:
    """Return a labelled control that fills its cell, and reports a value once it is entered."""
    control = kind(description=label, **traits)
    control.layout.width, control.style.description_width = "auto", "82px"
    control.continuous_update = False
    return control


def grid(*children: widgets.Widget, columns: str = "repeat(3, 1fr)") -> widgets.GridBox:
    """Return controls side by side."""
    tracks = columns.replace("1fr", "minmax(0, 1fr)")
    return widgets.GridBox(children, layout={"grid_template_columns": tracks})


def _numbers(control: widgets.Text, count: int) -> list[float] | None:
    """Return the `count` numbers typed into a box, or None if it is empty."""
    if not control.value.strip():
        return None
    words = re.findall(r"[-+]?\d*[.,]?\d+(?:e[-+]?\d+)?", control.value)
    if len(words) != count or re.search(r"\d,\d{3}\b|k", control.value):
        raise InputError(
            f"Cannot read {control.value!r} under {control.description!r}. Type {count} plain "
            f"number{'s' * (count > 1)}, with a point as the decimal mark."
        )
    return [float(word.replace(",", ".")) for word in words]


class ImportForm:
    """Controls for the options of `emgwb.read`."""

    def __init__(self) -> None:
        self.emg = field(widgets.SelectMultiple, "EMG", rows=5)
        self.angle = field(widgets.Dropdown, "Angle")
        self.fs = field(widgets.Text, "Rate (Hz)")
        units = [("as in the file", ""), ("degrees", "deg"), ("radians", "rad")]
        self.angle_unit = field(widgets.Dropdown, "Angle unit", options=units)
        self.calibration = field(widgets.Text, "Calibration", placeholder="0.5 = 0°; 2.5 = 90°")
        self.angle_file = field(widgets.Text, "Angle file", placeholder="if it is in a second file")
        self.angle_fs = field(widgets.Text, "Angle (Hz)", placeholder="if that file states no rate")
        self.angle_offset_s = field(widgets.Text, "Shift (s)", placeholder="added to its times")
        marks = [("as in the file", ""), ("point", "."), ("comma", ",")]
        self.decimal = field(widgets.Dropdown, "Decimal", options=marks)
        self.controls = dict(vars(self))
        rare = list(self.controls.values())[3:]
        title = "More: an angle in radians, in volts or in a second file"
        self.more = widgets.Accordion([grid(*rare)], titles=[title])

    def clear(self) -> None:
        """Forget what was entered for the last file."""
        for control in self.controls.values():
            if isinstance(control, widgets.Text):
                control.value = ""
        self.angle_unit.index = self.decimal.index = 0

    def offer(self, found: Sequence[Channel], others: Sequence[Channel] | None) -> None:
        """List a file's channels and choose the clear ones. `others` are the angle file's."""

        def options(channels: Sequence[Channel]) -> list[tuple[str, Any]]:
            rates = [f", {c.fs:.6g} Hz" if c.fs > 0 else "" for c in channels]
            units = [f" ({c.unit})" if c.unit else "" for c in channels]
            return [(f"{c.bare_name}{units[i]}{rates[i]}", i) for i, c in enumerate(channels)]

        kept = self.emg.value if list(self.emg.options) == options(found) and others else ()
        self.emg.options = options(found)
        likely = choose.likely_emg([c for c in found if c.block == 1])
        alike = [c for c in likely if f"{c.fs:.6g}" == f"{likely[0].fs:.6g}"]
        self.emg.value = kept or _rows(found, alike)
        among = others or [c for c in found if c.block == 1]
        angles = among if others and len(others) == 1 else choose.likely_angles(among)
        rows = _rows(others or found, angles)
        unclear = [("choose one", UNCHOSEN)] * (len(rows) > 1 or bool(others and not rows))
        self.angle.options = [*unclear, ("none", "none"), *options(others or found)]
        self.angle.value = UNCHOSEN if unclear else rows[0] if rows else "none"

    def fill(self, given: dict[str, Any], found: Sequence[Channel], others: Any) -> None:
        """Show options that were given as to `emgwb.read`."""
        for name, value in given.items():
            if name == "emg":
                several = value if isinstance(value, list | tuple) else [value]
                value = _rows(found, [choose.find(found, one) for one in several])
            elif name == "angle":
                among = others or found
                value = "none" if value is False else _rows(among, [choose.find(among, value)])[0]
            elif name == "calibration":
                value = "; ".join(f"{reading} = {degrees}°" for reading, degrees in value)
            elif name == "angle_unit":
                value = one_of(value, ["deg", "rad"], "angle_unit")
            control = self.controls[name]
            control.value = str(value) if isinstance(control, widgets.Text) else value

    def options(self, found: Sequence[Channel]) -> dict[str, Any]:
        """Return the chosen options of `emgwb.read`, other than which files and how to decode."""
        stated = found[self.emg.value[0]].fs if self.emg.value else math.nan
        self.fs.placeholder = f"{stated:.8g}, from the file" if stated > 0 else "type it here"
        if not self.emg.value:
            raise InputError("Pick a channel under EMG to see it. Ctrl or ⌘ picks several.")
        angle = False if self.angle.value in ("none", UNCHOSEN) else self.angle.value
        chosen: dict[str, Any] = {"emg": list(self.emg.value), "angle": angle}
        if self.angle_unit.value:
            chosen["angle_unit"] = self.angle_unit.value
        for name in ("fs", "angle_fs", "angle_offset_s"):
            if typed := _numbers(self.controls[name], 1):
                chosen[name] = typed[0]
        if points := _numbers(self.calibration, 4):
            chosen["calibration"] = [tuple(points[:2]), tuple(points[2:])]
        return chosen


def _rows(channels: Sequence[Channel], wanted: Sequence[Channel]) -> tuple[int, ...]:
    return tuple(i for i, c in enumerate(channels) if any(c is other for other in wanted))
