"""What every reader returns: channels as the file stores them, and the limits on their size."""

import math
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emgwb.checks import Array, InputError

MAX_BYTES = 2 * 1024**3
MAX_CHANNELS = 512

# Each unit that is converted, with its spellings in lower case.
_SPELLINGS = {
    "V": "v volt volts voltios в",
    "mV": "mv millivolt millivolts mvolt mvolts мв",
    "uV": "uv μv microvolt microvolts uvolt uvolts microv мкв",
    "nV": "nv",
    "deg": "deg degs degree degrees ° º ˚ grad grados graus gradi degrés 度",
    "rad": "rad rads radian radians",
    "min": "min mins minutes",
    "s": "s sec secs second seconds seg sek с segundos sekunden",
    "ms": "ms msec msecs millis millisec millisecond milliseconds",
    "us": "us μs usec micros microsec microsecond microseconds",
    "ns": "ns nanoseconds",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
MILLIVOLTS = {"V": 1e3, "mV": 1.0, "uV": 1e-3, "nV": 1e-6}
DEGREES = {"deg": 1.0, "rad": 180 / math.pi}
SECONDS = {"min": 60.0, "s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}


class ReadWarning(UserWarning):
    """A file was read, but something about it needs the user's attention."""


@dataclass
class Channel:
    """One stored signal. `fs` is NaN where the file gives no rate, and `no_rate` may say why."""

    name: str
    values: NDArray[Any]
    unit: str = ""
    fs: float = math.nan
    time: Array | None = None  # each sample's stamp in seconds, where the file has them
    slots: NDArray[np.int64] | None = None  # each sample's place, where rows are missing
    rows: int = 0  # of the table or array that it is a column of
    every: float = 1.0  # rows per sample, for a slow channel in a fast table
    hint: str = ""  # the sensor or group that the file puts it under
    block: int = 1
    no_rate: str = ""
    notes: list[str] = field(default_factory=list)
    stored: dict[str, Any] | None = None  # what only emgwb's own files hold

    def __post_init__(self) -> None:
        if self.stored is None:
            self.name, self.hint = tidy(self.name), tidy(self.hint)
            self.unit = standard_unit(self.unit) or split_unit(self.name)[1]
        if not 0 < self.fs < math.inf:
            self.fs = math.nan

    @property
    def bare_name(self) -> str:
        """The name without its unit, which conversion would make untrue."""
        return self.name if self.stored else split_unit(self.name)[0]


def tidy(text: object) -> str:
    """Return a name from a file on one line, without padding or control characters."""
    halfwidth = str(text)[:400].translate(str.maketrans("（）［］", "()[]"))
    printable = "".join(c if c.isprintable() else " " for c in halfwidth)
    return " ".join(printable.split())[:120]


def standard_unit(text: str) -> str:
    """Return the usual spelling of a unit, or the text itself if it is not one to convert."""
    unit = tidy(text).strip("()[] ")
    blank = unit.casefold() in ("*", "-", "no_units", "none", "n/a", "unknown")
    return "" if blank else _UNITS.get(unit.casefold(), unit)


def is_unit(text: str) -> bool:
    """Whether the text is a unit that emgwb knows, rather than a name."""
    others = r"g|n|nm|n\.?mm?|mm|cm|m|kg|hz|%|a\.?u\.?|adc|counts?|bits?|[a-z°]{1,3}/s(ec)?\^?[2²]?"
    unit = standard_unit(text)
    return unit in _SPELLINGS or re.fullmatch(others, unit, re.IGNORECASE) is not None


def split_unit(label: str) -> tuple[str, str]:
    """Split "biceps (mV)", "biceps [mV]", "biceps_mV" or "biceps, mV" into name and unit."""
    bracketed = re.fullmatch(r"(.+?)\s*[(\[]\s*(?:in )?([^()\[\]]+)[)\]]( \(block \d+\))?", label)
    if bracketed and is_unit(bracketed[2]):
        return bracketed[1] + (bracketed[3] or ""), standard_unit(bracketed[2])
    joined = re.fullmatch(r"(.+?)(?: in |[\s_,/.-]+)([^\s_,/.-]+)", label)
    joined = joined or re.fullmatch(r"(.*[a-z])(Ms|Us|Sec|Millis|Micros|Deg|Rad)", label)
    if joined and (unit := standard_unit(joined[2])) in _SPELLINGS:
        # "biceps_s" and "knee_min" are names, not times, and "flex_carp_rad" is a muscle.
        is_time = re.match(r"t$|.*(time|zeit|tiempo|temps|tempo|elapsed)", joined[1], re.IGNORECASE)
        is_muscle = unit == "rad" and re.search("carp|brach", joined[1], re.IGNORECASE)
        if (unit not in SECONDS or is_time) and not is_muscle:
            return joined[1], unit
    return label, ""


def without_subject(labels: list[str]) -> list[str]:
    """Drop the subject's name from motion-capture labels such as "Name:RElbowAngles"."""
    subjects = list(dict.fromkeys(label.partition(":")[0] for label in labels if ":" in label))
    alias = {s: f"subject {i + 1} " if len(subjects) > 1 else "" for i, s in enumerate(subjects)}
    return [re.sub(r"^([^:]*):", lambda match: alias[match[1]], label) for label in labels]


def check_size(size: float = 0, channels: int = 0) -> None:
    """Refuse a file that unpacks to `size` bytes, or holds `channels`, past the limits."""
    if size > MAX_BYTES:
        raise InputError(
            f"it unpacks to more than the limit of {MAX_BYTES / 1024**3:g} GiB. "
            "Export a shorter part or fewer channels."
        )
    if channels > MAX_CHANNELS:
        raise InputError(
            f"it has {channels} channels, and the limit is {MAX_CHANNELS}. Export fewer "
            "channels, with one column for each."
        )
