"""The form that says how to read a file: its channels, its rate, and where its angle is."""

import math
from collections.abc import Sequence
from typing import Any

import ipywidgets as widgets

from emgwb.checks import InputError, one_of
from emgwb.datasets.typed import typed_number, typed_option
from emgwb.readers import Channel, row_of, suggest

UNCHOSEN = "unchosen"  # the angle list's value while several channels could be the angle
FILE_OPTIONS = ("angle_file", "encoding", "decimal")  # needed before the channels are known


def unquoted(path: str) -> str:
    """Return a typed path without the quotes that Windows copies with it."""
    return path.strip().strip("\"'")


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


def _typed(control: widgets.Text, name: str) -> Any:
    """Return what is typed into a box as the option `name`, or None if the box is empty."""
    text = control.value.strip()
    return typed_option(name, text.removesuffix("Hz")) if text else None


def _listed(channels: Sequence[Channel]) -> list[tuple[str, Any]]:
    """Return each channel's name, unit and rate for a list, with its row."""
    options = []
    for row, channel in enumerate(channels):
        words = channel.bare_name
        if channel.unit:
            words += f" ({channel.unit})"
        if channel.fs > 0:
            words += f", {channel.fs:.6g} Hz"
        options.append((words, row))
    return options


class ImportForm:
    """Controls for the options of `emgwb.read`."""

    def __init__(self) -> None:
        self.emg = field(widgets.SelectMultiple, "EMG", rows=5)
        self.angle = field(widgets.Dropdown, "Angle")
        self.fs = field(widgets.Text, "Rate (Hz)")
        units = [("as in the file", ""), ("degrees", "deg"), ("radians", "rad")]
        self.make_gaps = field(widgets.Checkbox, "Make gaps of false samples")
        self.angle_unit = field(widgets.Dropdown, "Angle unit", options=units)
        self.calibration = field(widgets.Text, "Calibration", placeholder="0.5 = 0°; 2.5 = 90°")
        self.angle_file = field(widgets.Text, "Angle file", placeholder="if it is in a second file")
        self.angle_fs = field(widgets.Text, "Angle (Hz)", placeholder="if that file states no rate")
        self.angle_offset_s = field(widgets.Text, "Shift (s)", placeholder="added to its times")
        marks = [("as in the file", ""), ("point", "."), ("comma", ",")]
        self.decimal = field(widgets.Dropdown, "Decimal", options=marks)
        self.pace_s = field(widgets.Text, "Pace (s)", placeholder="the metronome's whole cycle")
        self.rest_deg = field(widgets.Text, "At rest (°)", placeholder="0")
        self.far_deg = field(widgets.Text, "Far end (°)", placeholder="such as 130")
        self.encoding = field(widgets.Text, "Encoding", placeholder="such as gbk, if garbled")
        self.controls = dict(vars(self))
        rare = list(self.controls.values())[4:]
        title = "More: an angle in radians, in volts or in a second file; a metronome in its place"
        self.more = widgets.Accordion([grid(*rare)], titles=[title])

    def clear(self) -> None:
        """Forget what was entered for the last file."""
        for control in self.controls.values():
            if isinstance(control, widgets.Text):
                control.value = ""
        self.angle_unit.index = self.decimal.index = 0
        self.make_gaps.value = False

    def offer(self, found: Sequence[Channel], others: Sequence[Channel] | None) -> None:
        """List a file's channels and choose the clear ones. `others` are the angle file's."""

        kept = self.emg.value if others and list(self.emg.options) == _listed(found) else ()
        self.emg.options = _listed(found)
        muscles, rows = suggest(found, others)
        self.emg.value = kept or muscles
        angles = [("none", "none"), *_listed(others or found)]
        if len(rows) > 1 or (others and not rows):
            self.angle.options = [("choose one", UNCHOSEN), *angles]
            self.angle.value = UNCHOSEN
        else:
            self.angle.options = angles
            self.angle.value = rows[0] if rows else "none"

    def fill(self, given: dict[str, Any], found: Sequence[Channel], others: Any) -> None:
        """Show options that were given as to `emgwb.read`."""
        for name, value in given.items():
            if name == "emg":
                several = value if isinstance(value, list | tuple | range) else [value]
                value = [row_of(found, one) for one in several]
            elif name == "angle":
                value = "none" if value is False else row_of(others or found, value)
            elif name == "calibration":
                value = "; ".join(f"{reading} = {degrees}°" for reading, degrees in value)
            elif name == "angle_unit":
                value = one_of(str(value)[:3], ["deg", "rad"], "angle_unit")
            elif name == "decimal":
                value = one_of(value, ".,", "decimal")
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
        if self.make_gaps.value:
            chosen["make_gaps"] = True
        for name in ("fs", "angle_fs", "angle_offset_s", "calibration"):
            if (value := _typed(self.controls[name], name)) is not None:
                chosen[name] = value
        return chosen

    def files(self) -> dict[str, str]:
        """Return the chosen ``angle_file``, ``encoding`` and ``decimal``."""
        typed = {name: unquoted(self.controls[name].value) for name in FILE_OPTIONS}
        return {name: text for name, text in typed.items() if text}

    def pace(self) -> tuple[float, tuple[float, float]] | None:
        """Return the metronome's period in seconds and the range in degrees, if they are typed."""
        boxes = [self.pace_s, self.rest_deg, self.far_deg]
        period, rest, far = (box.value.strip(" °s") for box in boxes)
        if not period and not far:
            return None
        if not period or not far:
            raise InputError("A metronome needs both its Pace and the angle at the Far end.")
        ends = typed_number(rest or "0", "At rest"), typed_number(far, "Far end")
        return typed_number(period, "Pace"), ends
