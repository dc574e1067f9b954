"""Several files that were recorded together: one list of channels, on one clock."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from emgwb._system.files import PathLike
from emgwb.checks import InputError
from emgwb.readers.channel import Channel, Channels, file_stem
from emgwb.readers.choose import is_muscle, run_of

Paths = PathLike | Sequence[PathLike]
_SEPARATE = "Read separate runs one at a time, or as a folder with emgwb.datasets.load_all."


def listed(path: Paths) -> list[PathLike]:
    """Return one file or several as a list."""
    files = list(path) if isinstance(path, Sequence) and not isinstance(path, str) else [path]
    if not files or len(set(map(str, files))) < len(files):
        raise InputError(f"path must be a file, or a list of different files, not {path!r}.")
    return files


def join(files: Sequence[list[Channel]]) -> list[Channel]:
    """Return the channels of all the files, with names that tell them apart."""
    found = [channel for channels in files for channel in channels]
    for channel, *rest in files:
        if not rest and re.fullmatch(r"(column|channel) \d|values?|data|signal", channel.name):
            channel.name = file_stem(channel.file)
    runs = {run_of(file_stem(channel.file)) for channel in found} - {""}
    names = [channel.bare_name for channel in found]
    for channel, name in zip(found, names, strict=True):
        twins = {c.file for c, n in zip(found, names, strict=True) if n == name} - {channel.file}
        stem = file_stem(channel.file)
        if any(file_stem(twin) == stem for twin in twins):
            raise InputError(
                f"{channel.file} and {min(twins)} both hold {name!r}, so they seem to be "
                f"separate runs. {_SEPARATE}"
            )
        # Files named for their muscles may each call their signal "EMG".
        kinds = {re.sub(r"\d", "", file_stem(file)) for file in (channel.file, *twins)}
        alike = twins and (is_muscle(name) or not is_muscle(stem) or len(kinds) <= len(twins))
        if alike or len(runs) > 1:
            doubt = "The files were read as recorded together, but their names suggest otherwise."
            channel.notes = [*channel.notes, f"{doubt} {_SEPARATE}"]
        if twins:
            channel.name = f"{stem}: {channel.name}"
    return found


def on_one_clock(muscles: Channels, fs: float) -> list[Channel]:
    """Return EMG channels at `fs` Hz, with those whose times start later moved along."""
    starts = [c.time[0] for c in muscles if c.time is not None]
    moved = []
    for channel in muscles:
        late = 0 if channel.time is None else int((channel.time[0] - min(starts)) * fs + 0.1)
        if late >= max(len(c.values) for c in muscles):
            raise InputError(
                f"{channel.name!r} starts {late / fs:g} s after the other EMG, when that has "
                f"ended. {_SEPARATE}"
            )
        if late:
            slots = np.arange(len(channel.values)) if channel.slots is None else channel.slots
            channel = replace(channel, slots=slots + late)
        moved.append(channel)
    return moved


def mismatches(channels: Channels, fs: float) -> list[str]:
    """Return a warning if the files that `channels` come from do not cover the same time."""
    spans, step = {}, 0.0
    origin = min((c.time[0] for c in channels if c.time is not None), default=0.0)
    for channel in reversed(channels):
        hz = channel.fs if channel.fs > 0 else fs
        if channel.time is not None and not channel.fs > 0:  # uneven, as a video's may be
            hz = (len(channel.time) - 1) / np.ptp(channel.time)
        start = 0.0 if channel.time is None else channel.time[0] - origin
        spans[channel.file] = (start, start + channel.length / hz)
        step = max(step, 1 / hz)
    if np.ptp(list(spans.values()), axis=0).max() <= 1.5 * step:
        return []
    each = "; ".join(f"{Path(f).name}, {a:g} to {b:g} s" for f, (a, b) in reversed(spans.items()))
    return [
        f"The files do not cover the same time ({each}), so they may be of different runs. "
        "They were lined up by their times, with a gap where one has no samples."
    ]
