"""What each vendor's text export adds to an ordinary table."""

import json
import math
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from emgwb.checks import InputError
from emgwb.readers.channel import SECONDS, standard_unit, without_subject
from emgwb.readers.header import NUMBER, loose_number
from emgwb.readers.table import TIME, Table


@dataclass(frozen=True)
class Vendor:
    """How to recognise an export, and to label a table of it given the file's opening text."""

    signature: str
    adapt: Callable[[Table, str], None]
    prepare: Callable[[str], str] = str  # rewrites the text first, keeping its lines
    sections: str = ""  # "blocks" that follow one another, or tables recorded "together"


def _rate(table: Table, fs: float) -> None:
    table.rates = [fs] * len(table.columns)


def _row(table: Table, key: str) -> list[str]:
    """Return the cells after `key` in the header row that starts with it."""
    return next((row[1:] for row in table.rows if row and row[0].rstrip("=") == key), [])


def _groups(table: Table, row: list[str]) -> None:
    """Note the sensor of each column, from a row that names it only above its first column."""
    table.set("hints", row)
    for i in range(1, len(table.hints)):
        table.hints[i] = table.hints[i] or table.hints[i - 1]


def _biopac(table: Table, head: str) -> None:
    step = re.search(rf"({NUMBER}) ?(\w+)/sample", head)
    count = re.search(r'^"?(\d+) channels?.*\n', head, re.MULTILINE)
    if not (step and count):
        return
    _rate(table, 1 / (loose_number(step[1]) * SECONDS.get(standard_unit(step[2]), math.nan)))
    lines = [line.strip('\t,;" ') for line in head[count.end() :].split("\n")[: 2 * int(count[1])]]
    timed = int(standard_unit(table.names[0]) in SECONDS)
    table.set("names", lines[0::2], timed)
    table.set("units", lines[1::2], timed)
    # Under the column names stands each channel's number of samples.
    first = np.array([column[0] for column in table.columns[timed:]])[: int(count[1])]
    bare = "samples" not in table.header[-1] and "CH" in table.header[-1]
    if bare and (first % 1 == 0).all() and (first > 0).all():
        table.columns = [column[1:] for column in table.columns]


def _emgworks(table: Table, head: str) -> None:
    pattern = rf"Label: (.*?) Sampling frequency: ({NUMBER}).*? Unit: (.*?) ?Domain"
    stated = {
        name.lower(): (loose_number(fs), unit) for name, fs, unit in re.findall(pattern, head)
    }
    for i, name in enumerate(table.names):
        if name.lower() in stated:
            table.rates[i], table.units[i] = stated[name.lower()]


def _discover(table: Table, head: str) -> None:
    modes = [i for i, line in enumerate(table.header) if "sensor mode" in line.lower()]
    if modes:
        _groups(table, table.rows[modes[0] - 1])
    # A list of markers may stand to the right of the signals.
    table.skip = {i for i, name in enumerate(table.names) if not name}


def _noraxon(table: Table, head: str) -> None:
    for keys, values in zip(table.rows, table.rows[1:], strict=False):
        record = dict(zip(map(str.lower, keys), values, strict=False))
        if "frequency" in record:
            _rate(table, loose_number(record["frequency"]))
            # A file of one signal names it above, and calls its column "value".
            if record.get("name") and "value" in table.names:
                i = table.names.index("value")
                table.names[i], table.units[i] = record["name"], record.get("units", "")


def _opensignals(table: Table, head: str) -> None:
    try:
        devices = json.JSONDecoder().raw_decode(head[head.index("{") :])[0].values()
        start = 0
        for device in sorted(devices, key=lambda device: device.get("position", 0)):
            names = [str(name) for name in device["column"]]
            sensors = dict(zip(device["label"], map(str, device["sensor"]), strict=False))
            table.set("names", names, start)
            table.set("hints", [sensors.get(name, "digital") for name in names], start)
            table.set("rates", [float(device["sampling rate"])] * len(names), start)
            start += len(names)
    except (ValueError, LookupError, AttributeError, TypeError) as error:
        raise InputError("line 2, the OpenSignals header, is damaged. Export it again.") from error
    table.units = ["counts" if "GON" in hint.upper() else "" for hint in table.hints]
    table.signals = set(range(len(table.columns)))


def _openbci(table: Table, head: str) -> None:
    # The stamps tell when the computer got each burst of samples, not when they were taken.
    table.skip = table.clocks | {i for i, column in enumerate(table.columns) if column[0] > 1e9}
    table.signals = {0}
    if table.names[0].casefold() in ("sample index", "sampleindex"):
        table.skip |= {i for i, name in enumerate(table.names) if TIME.search(name)}
        return
    # Older files name no columns. Boards have 4, 8 or 16 channels, then up to three others.
    stated = re.search(r"Number of channels = (\d{1,2})", head)
    room = len(table.columns) - len(table.skip) - 1
    count = int(stated[1]) if stated else 16 if room >= 16 else 8 if room >= 8 else 4
    table.names = [f"Other {i}" for i in range(len(table.columns))]
    table.set("names", ["Sample Index", *(f"EXG Channel {i}" for i in range(count))])
    table.set("units", ["uV" if "microvolts" in head else ""] * count, 1)


def _labchart(table: Table, head: str) -> None:
    interval = re.match(rf"({NUMBER}) ?(\S*)", " ".join(_row(table, "Interval")))
    if interval:
        unit = SECONDS.get(standard_unit(interval[2]) or "s", math.nan)
        _rate(table, 1 / (loose_number(interval[1]) * unit))
    titles = _row(table, "ChannelTitle")
    if not titles:
        raise InputError(f"block {table.block} is damaged, or has no header. Export it again.")
    while titles and not titles[-1]:
        titles.pop()
    # Before the channels come a date, a time, both or neither.
    start = max(table.needed - len(titles), 0)
    ranges = [cell.partition(" ")[2] for cell in _row(table, "Range")]
    named = _row(table, "UnitName") + ["*"] * len(ranges)
    table.names, table.units = [""] * len(table.columns), [""] * len(table.columns)
    table.set("names", titles, start)
    table.set("units", [r if n == "*" else n for r, n in zip(ranges, named, strict=False)], start)
    table.skip, table.signals = set(range(start)), set(range(start, len(table.columns)))


def _vicon(table: Table, head: str) -> None:
    at = next((i for i, row in enumerate(table.rows) if row and row[0].lower() == "frame"), 0)
    stated = [row[0] for row in table.rows[:at] if re.fullmatch(NUMBER, row[0])]
    if not stated:
        raise InputError("a Vicon section lacks its rate or its Frame row. Export it again.")
    _rate(table, loose_number(stated[-1]))
    table.set("names", table.rows[at])
    table.set("units", table.rows[at + 1] if at + 1 < len(table.rows) else [])
    groups = ["", *table.rows[at - 1][1:]]
    _groups(table, groups if "Devices" in table.header[0] else without_subject(groups))
    for i, name in enumerate(table.names):
        if re.fullmatch("R?[XYZ]", name):
            table.names[i] = f"{table.hints[i]}: {name}"
    table.skip, table.signals = {0, 1}, set(range(len(table.columns)))


def _biometrics(table: Table, head: str) -> None:
    pattern = r"Channel \w+: '(.*)'.*?units: ([^,\s]*)|(Digital)s? "
    labels = [match for line in table.header if (match := re.match(pattern, line.lstrip('"')))]
    table.set("names", [match[1] or match[3] for match in labels])
    table.units = [""] * len(table.columns)
    table.set("units", [match[2] or "" for match in labels])
    table.hints = ["EMG" if unit == "mV" else "" for unit in table.units]
    table.signals = set(range(len(table.columns)))
    # Slow channels are brought up to the fastest, and only their lines say what that rate is.
    if stated := re.search(rf"to ({NUMBER}) samples per second", head):
        _rate(table, loose_number(stated[1]))
    # Such a channel may stop a row before the EMG does, within the time of its last sample.
    for column, match in zip(table.columns, labels, strict=False):
        if "extrapolated" in match.string and len(column) > 1 and np.isnan(column[-1]):
            column[-1] = column[-2]


def _opensim(table: Table, head: str) -> None:
    stated = re.search(r"inDegrees\s*=\s*(yes|no)", head, re.IGNORECASE)
    joint = r"angle|flex(ion)?(_[rl])?($|/)|_add(uction)?_|_rot|tilt|_list|bending|pro_sup|_dev|elv"
    for i, name in enumerate(table.names):
        if name.lower() == "time":
            table.units[i] = "s"
        elif stated and re.search(joint, name) and not re.search("speed|moment|force|_u$", name):
            table.units[i] = "deg" if stated[1].lower() == "yes" else "rad"


_LABELLED = r"([A-Za-z][\w ]{0,30}?) ?[:=] ?(?=-?\d)"


def _serial_text(text: str) -> str:
    """Turn "10:03:27.691 -> EMG:368,Angle:12" into tab-separated numbers."""
    text = re.sub(_LABELLED, " ", text.replace(" -> ", " "))
    return re.sub(r"(?m)^\t|\t$", "", re.sub(r"[,; \t]+", "\t", text))


def _serial(table: Table, head: str) -> None:
    lines = [re.findall(_LABELLED, line) for line in head.split("\n")[:50]]
    if any(lines):
        usual = max(lines, key=lines.count)
        table.set("names", usual, len(table.clocks))


PLAIN = Vendor("", lambda table, head: None)
VENDORS = [
    Vendor(r'sec/sample.*\n"?\d+ channel', _biopac),
    Vendor(r'^"?Label: .* Sampling frequency:', _emgworks),
    Vendor(r"Trigno Discover|^\W*sensor mode:", _discover),
    Vendor(r'^"?type\W.*\bfrequency\b', _noraxon),
    Vendor(r"^# OpenSignals Text File", _opensignals),
    Vendor(r'^"?%OpenBCI', _openbci),
    Vendor(r'^"?ChannelTitle=', _labchart, lambda text: re.sub(r"\t#.*", "", text), "blocks"),
    Vendor(r'^"?Frame\W+Sub Frame', _vicon, sections="together"),
    Vendor(r"^\"?Channel \w+: '.*engineering units", _biometrics),
    Vendor(r"^endheader", _opensim),
    Vendor(rf"^[\d:.]{{8,12}} -> |^{_LABELLED}.*(\n+\1 ?[:=].*){{4}}", _serial, _serial_text),
]


def recognise(head: str) -> Vendor:
    """Return the vendor whose export starts with `head`, or PLAIN."""
    return next(
        (v for v in VENDORS if re.search(v.signature, head, re.MULTILINE | re.IGNORECASE)), PLAIN
    )
