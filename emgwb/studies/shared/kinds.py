"""What a study keeps apart: paced and simulated recordings, and files that it cannot read."""

from collections.abc import Iterable, Mapping

from emgwb.recording import Recording


def kind_of(rec: Recording) -> str:
    """Return what keeps a recording apart from real, measured ones, or "" if nothing does."""
    marks = {"simulated": rec.simulated, "paced": rec.paced}
    return " and ".join(mark for mark, true in marks.items() if true)


def by_kind(recordings: Iterable[Recording]) -> list[list[Recording]]:
    """Group recordings by `kind_of`: real before simulated, and measured before paced."""
    groups: dict[str, list[Recording]] = {}
    for rec in sorted(recordings, key=lambda rec: (rec.simulated, rec.paced)):
        groups.setdefault(kind_of(rec), []).append(rec)
    return list(groups.values())


def best_kind(recordings: Iterable[Recording]) -> tuple[list[Recording], str]:
    """Return the first group of `by_kind`, and a sentence on any others."""
    best, *others = by_kind(recordings)
    if not others:
        return best, ""
    counts = ", ".join(f"{len(group)} {kind_of(group[0])}" for group in others)
    return best, f"Kept apart, to be run from a folder of their own: {counts}."


def unreadable(causes: Mapping[str, str]) -> list[str]:
    """Return a sentence for each file that `datasets.readable` could not read."""
    return [f"Left out {name}: {cause}" for name, cause in causes.items()]
