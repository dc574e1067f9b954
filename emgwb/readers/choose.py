"""Which channels are the EMG and the angle: as the caller names them, or guessed if clear."""

import re
from collections.abc import Sequence

import numpy as np

from emgwb.checks import InputError, one_of
from emgwb.readers.channel import DEGREES, MILLIVOLTS, Channel, is_unit

Choice = str | int
Choices = Choice | Sequence[Choice]

_EMG = re.compile(
    r"emg|\bexg|myo|muscle|bicep|tricep|bíceps|tríceps|bizeps|trizeps|brachi|delt(oid|\b)|trapez|"
    r"pector|flexor|extensor|carp|vast|rect(us|o)\b|femor|semit|semim|hamstr|quadric|glut|gastroc|"
    r"soleu|tibial|perone|肌|\b(rf|bf|vm|vl|st|ta|bb|tb)\b"
)
_ANGLE = re.compile(r"angle|[aáâ]ngulo|angolo|winkel|gonio|sudut|угол|角度")
_NEVER = re.compile(r"\b(acc|gyr|mag\b|quat|status|marker|time|veloc|speed|n ?seq)")
_OTHER = re.compile(
    r"\b(imu|e[ceko]g|eda\b|gsr|ppg|resp|temp\b|force|torque|moment|press|digital|event|trig(ger)?\b|"
    r"sync|batt|(label|class|index|frame|sample|packet|subject|trial|other) ?(id|no|number)? ?$)"
)
_PROCESSED = re.compile(r"\b(rms|env|rectif|filt|process|smooth|integ|mav\b)")


def _words(text: str) -> str:
    return re.sub(r"[\W_\d]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)).casefold()


def is_named(name: str) -> bool:
    """Whether a name says that it is of a muscle or an angle."""
    return bool(_EMG.search(_words(name)) or _ANGLE.search(_words(name)))


def _is_other(channel: Channel) -> bool:
    """Whether a channel's name or sensor says that it measures something else."""
    # Delsys puts the sensor's name, which is the user's to choose, before a colon.
    own = _words(channel.name.rstrip(":").split(":")[-1])
    return bool(
        _NEVER.search(own) or "emg" not in own and _OTHER.search(f"{own} {_words(channel.hint)}")
    )


def _is_angle(channel: Channel) -> bool:
    name = _words(channel.name)
    if channel.stored or channel.unit in DEGREES:
        return not channel.stored and not re.search(r"\btemp", name)
    could_be = channel.unit in (*MILLIVOLTS, "counts") or not is_unit(channel.unit)
    joint = not channel.unit and re.fullmatch(r"(elbow|knee|theta)( flexion)? ?", name)
    named = joint or _ANGLE.search(f"{name} {_words(channel.hint)}")
    return bool(could_be and named and "emg" not in name and not _is_other(channel))


def _could_be_emg(channel: Channel) -> bool:
    counts = re.fullmatch(r"|a\.?u\.?|adc|counts?|bits?|raw|lsb|%.*", channel.unit, re.IGNORECASE)
    return (
        bool(channel.unit in MILLIVOLTS or counts)
        and not _is_other(channel)
        and not _is_angle(channel)
    )


def listing(channels: Sequence[Channel], among: Sequence[Channel] | None = None) -> str:
    """Name channels with their rows in `channels(path)`, for a message."""
    wanted = {id(channel) for channel in among or channels}
    rows = [f"{row}: {c.name!r}" for row, c in enumerate(channels) if id(c) in wanted]
    return ", ".join(rows[:40]) + (f" and {len(rows) - 40} more" if len(rows) > 40 else "")


def find(channels: Sequence[Channel], choice: Choice) -> Channel:
    """Return the channel with this name (its unit may be left off) or row number."""
    if isinstance(choice, int | np.integer) and not isinstance(choice, bool):
        if not 0 <= choice < len(channels):
            raise InputError(f"there is no channel {choice}. Choose from {listing(channels)}.")
        return channels[choice]
    wanted = " ".join(str(choice).split())
    for matches in (
        [c for c in channels if c.name in (choice, wanted)],
        [c for c in channels if wanted.casefold() in (c.name.casefold(), c.bare_name.casefold())],
    ):
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise InputError(
                f"several channels are called {choice!r} ({listing(channels, matches)}). "
                "Give the number in place of the name."
            )
    name = one_of(choice, [c.name for c in channels], "channel")
    return next(c for c in channels if c.name == name)


def likely_emg(channels: Sequence[Channel]) -> list[Channel]:
    """Return the channels that are clearly EMG; none if that is unclear."""
    if own := [c for c in channels if c.stored]:
        return own
    possible = [c for c in channels if _could_be_emg(c)]
    named = [c for c in possible if _EMG.search(_words(f"{c.name} {c.hint}"))]
    if named:
        return [c for c in named if not _PROCESSED.search(_words(c.name))] or named
    alike = {c.unit for c in possible} in ({"mV"}, {"uV"})
    return possible if alike or len(possible) == 1 else []


def likely_angles(channels: Sequence[Channel]) -> list[Channel]:
    """Return the channels whose unit or name says that they are angles."""
    return [c for c in channels if _is_angle(c)]


def choose_emg(
    channels: Sequence[Channel], emg: Choices | None, angle: Channel | None
) -> list[Channel]:
    """Return the EMG channels, which share one rate and one kind of unit."""
    if emg is None:
        block = angle.block if angle else channels[0].block
        chosen = likely_emg([c for c in channels if c.block == block and c is not angle])
        if not chosen:
            example = next((c for c in channels if _could_be_emg(c)), channels[0])
            raise InputError(
                f"it is not clear which channel is the EMG. The channels are {listing(channels)}. "
                f"Choose by name or number, as in emgwb.read(path, emg={example.name!r}), and "
                "add angle=... if one of them is the angle."
            )
    else:
        several = isinstance(emg, Sequence | np.ndarray) and not isinstance(emg, str)
        choices: list[Choice] = list(emg) if several else [emg]  # type: ignore[arg-type, list-item]
        chosen = [find(channels, choice) for choice in choices]
        if not chosen or len({id(c) for c in chosen}) < len(chosen):
            raise InputError(f"emg must name one or more different channels, not {emg!r}.")
    kinds = {(f"{c.fs:.6g}", c.every, c.block, c.unit in MILLIVOLTS or c.unit) for c in chosen}
    if len(kinds) > 1:
        raise InputError(
            f"the EMG channels ({listing(channels, chosen)}) differ in rate, unit or block, so "
            "they cannot form one recording. emgwb.channels(path) shows which are alike; choose "
            f"among those, as in emgwb.read(path, emg={chosen[0].name!r})."
        )
    return chosen


def choose_angle(channels: Sequence[Channel], among: Sequence[Channel]) -> Channel | None:
    """Return the one angle `among` the channels, or None if there is none."""
    angles = likely_angles(among)
    if len(angles) > 1:
        raise InputError(
            f"several channels could be the angle: {listing(channels, angles)}. Choose one, as "
            f"in emgwb.read(path, angle={angles[0].name!r}), or pass angle=False for none."
        )
    return angles[0] if angles else None
