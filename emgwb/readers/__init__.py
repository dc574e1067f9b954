"""Open what lab equipment saved, choosing the reader by the file's content."""

import math
import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from emgwb.checks import Array, InputError, number, positive, rate
from emgwb.files import PathLike
from emgwb.readers import align, choose
from emgwb.readers.channel import MILLIVOLTS, Channel, ReadWarning
from emgwb.readers.choose import Choice, Choices
from emgwb.readers.formats import about, load
from emgwb.readers.native import write
from emgwb.recording import Recording

__all__ = ["ReadWarning", "channels", "read", "write"]


def channels(
    path: PathLike, *, encoding: str | None = None, decimal: str | None = None
) -> pd.DataFrame:
    """List a file's channels: ``name``, ``unit`` as stored, ``fs`` in Hz and ``samples``.

    ``fs`` is NaN where the file gives no rate. Time and row-number columns are not channels.
    `encoding` and `decimal` are as in `read`.
    """
    return describe(load(path, encoding, decimal))


def describe(found: Sequence[Channel]) -> pd.DataFrame:
    """Return the table that `channels` gives."""
    rows = [(c.name, c.unit, c.fs, len(c.values)) for c in found]
    return pd.DataFrame(rows, columns=["name", "unit", "fs", "samples"])


def read(
    path: PathLike,
    emg: Choices | None = None,
    angle: Choice | None = None,
    fs: float | None = None,
    *,
    angle_file: PathLike | None = None,
    angle_fs: float | None = None,
    angle_offset_s: float = 0.0,
    angle_unit: str | None = None,
    calibration: align.Calibration | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Recording:
    """Read a recording: unfiltered EMG, in mV if the file names a voltage, and the angle.

    Parameters
    ----------
    path : path
        A file in any supported format, compressed or not.
    emg : name, row of `channels`, or a list of them, optional
        By default, every channel that is clearly EMG.
    angle : name, row of `channels`, or False for none, optional
        By default, the one channel that is clearly an angle, if there is one.
    fs : float, optional
        The EMG's sampling rate in Hz. It is needed if the file gives none, and wins if it does.
    angle_file : path, optional
        A second file that holds the angle; `angle` then names a channel of that file.
    angle_fs : float, optional
        The angle's sampling rate in Hz, if it has its own and the file gives none.
    angle_offset_s : float
        Seconds to add to the angle's times.
    angle_unit : {"deg", "rad"}, optional
        The unit that the angle is stored in. By default the file's, or degrees if it has none.
    calibration : [(reading, degrees), (reading, degrees)], optional
        Two points that turn a goniometer's readings, in the file's own unit, into degrees.
    encoding, decimal : str, optional
        A text file's encoding and decimal mark, for the rare file that leaves them open.
    """
    return assemble(
        path,
        load(path, encoding, decimal),
        emg,
        angle,
        fs,
        others=None if angle_file is None else load(angle_file, encoding, decimal),
        angle_fs=angle_fs,
        angle_offset_s=angle_offset_s,
        angle_unit=angle_unit,
        calibration=calibration,
    )


def assemble(
    path: PathLike,
    found: Sequence[Channel],
    emg: Choices | None = None,
    angle: Choice | None = None,
    fs: float | None = None,
    *,
    others: Sequence[Channel] | None = None,
    angle_fs: float | None = None,
    angle_offset_s: float = 0.0,
    angle_unit: str | None = None,
    calibration: align.Calibration | None = None,
) -> Recording:
    """Do the rest of `read` on channels already loaded; `others` are the angle file's."""
    offset_s = number(angle_offset_s, "angle_offset_s")
    with about(path), np.errstate(all="ignore"):
        joint = None if angle is None or angle is False else choose.find(others or found, angle)
        muscles = choose.choose_emg(found, emg, None if others else joint)
        first = muscles[0]
        if angle is None:
            joint = _guess_angle(found, muscles, others)
        if joint is None and angle is None and (others or calibration or angle_unit or angle_fs):
            raise InputError(
                f"it is not clear which channel is the angle: {choose.listing(others or found)}. "
                "Choose one by name or number, with angle=..."
            )
        notes = list(first.notes)
        if emg is None and (blocks := len({c.block for c in found})) > 1:
            notes.append(
                f"It holds {blocks} blocks, and block {first.block} was read. "
                "emgwb.channels(path) names the channels of the others."
            )
        hz = _rate(first, fs, notes)
        samples = align.emg_array(muscles)
        if not first.stored and np.isnan(samples[0]).all() and np.isnan(samples).all():
            raise InputError(f"{first.name!r} holds no numbers. Choose another channel.")
        measured: Array | None = None
        if joint is not None:
            if not others and joint.block != first.block:
                raise InputError(f"{joint.name!r} and {first.name!r} are from different blocks.")
            values = align.degrees(joint, angle_unit, calibration, notes)
            if not (others or angle_fs or offset_s) and align.same_rows(joint, first):
                measured = align.by_row(values, joint, len(samples))
            else:
                if angle_fs is not None:
                    joint = replace(joint, fs=positive(angle_fs, "angle_fs"), time=None)
                elif not others and align.share_unknown_rate(joint, first):
                    joint = replace(joint, fs=hz * first.every / joint.every)
                times = np.arange(len(samples), dtype=np.float64) / hz
                measured = align.by_time(values, joint, times, first, offset_s)
        facts: dict[str, Any] = {
            "name": file_stem(path),
            "unit": "mV" if first.unit in MILLIVOLTS else first.unit,
            "meta": {"notes": notes} if notes else {},
            **(first.stored or {}),
        }
        recording = Recording(samples, hz, measured, channels=_names(muscles), **facts)
    for note in notes:
        warnings.warn(f"{path}: {note}", ReadWarning, stacklevel=3)
    return recording


def file_stem(path: PathLike) -> str:
    """Return a file's name without its extension, such as .csv or .csv.gz."""
    return re.sub(r"(\.\w{1,4})?(\.(gz|bz2|xz|zip))?$", "", Path(path).name, count=1)


def _guess_angle(
    found: Sequence[Channel], muscles: Sequence[Channel], others: Sequence[Channel] | None
) -> Channel | None:
    if others:
        return others[0] if len(others) == 1 else choose.choose_angle(others, others)
    taken = {id(c) for c in muscles}
    rest = [c for c in found if c.block == muscles[0].block and id(c) not in taken]
    return choose.choose_angle(found, rest)


def _rate(channel: Channel, fs: float | None, notes: list[str]) -> float:
    if fs is None:
        if math.isnan(channel.fs):
            raise InputError(
                f"{channel.no_rate or 'it does not state its sampling rate'}. Give the rate in "
                "Hz, as in emgwb.read(path, fs=1000); the recording software's settings show it."
            )
        return channel.fs
    if abs(rate(fs) / channel.fs - 1) > 0.01:
        notes.append(f"The file gives {channel.fs:g} Hz, but fs={fs:g} was used as asked.")
    return rate(fs)


def _names(muscles: Sequence[Channel]) -> list[str]:
    names = [c.bare_name for c in muscles]
    return [f"{n} #{i + 1}" if names.count(n) > 1 else n for i, n in enumerate(names)]
