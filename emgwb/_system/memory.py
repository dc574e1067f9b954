"""Refusing work that cannot fit in memory, before it starts."""

import math
import os
import sys
from contextlib import suppress
from pathlib import Path

from emgwb.checks import Array, InputError

BROWSER = 2 * 1024**3  # WebAssembly addresses 4 GiB at most, and no array may pass 2 GiB.
SMALL = 2**20  # Less than this is not worth asking the system about.
FEWER_CHANNELS = "fewer channels, chosen with emg=[...]"
PROC, CGROUPS = Path("/proc/self"), Path("/sys/fs/cgroup")


def require(n_bytes: float, what: str, fewer: str = "smaller settings") -> None:
    """Raise an InputError that names the limit if `n_bytes` more cannot fit in memory.

    Parameters
    ----------
    n_bytes : float
        The most that the work will hold at once, copies included.
    what : str
        The work, as the start of a sentence, such as "Simulating cycles=6000".
    fewer : str
        What would help, besides a shorter recording.
    """
    if n_bytes < SMALL:
        return
    limit, used, whose = min(_limits(), key=lambda found: found[0] - found[1])
    if n_bytes > limit - used:
        raise InputError(
            f"{what} needs about {_size(n_bytes)} of memory, and only {_size(limit - used)} is "
            f"left of {whose} limit of {_size(limit)}. Use a shorter recording or {fewer}, or "
            "a computer with more memory."
        )


def require_copies(emg: Array, copies: float, what: str) -> None:
    """Refuse work that holds so many copies of (samples, channels), and a few of one channel."""
    samples, channels = emg.shape
    require(8 * samples * (copies * channels + 3), f"{what} {channels} channel(s)", FEWER_CHANNELS)


def _size(n_bytes: float) -> str:
    if n_bytes < 1000 * 2**20:
        return f"{max(n_bytes, 0) / 2**20:.0f} MiB"
    return f"{min(n_bytes, 1e300) / 2**30:.3g} GiB"


def _limits() -> list[tuple[float, float, str]]:
    """Return each limit in bytes, how much of it this process uses, and whose limit it is."""
    if sys.platform == "emscripten":
        return [(BROWSER, 0, "the browser's")]
    if sys.platform == "win32":
        import ctypes

        kilobytes = ctypes.c_ulonglong()
        ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kilobytes))
        return [(1024 * kilobytes.value or math.inf, 0, "this computer's")]
    import resource

    page = os.sysconf("SC_PAGE_SIZE")
    pages = [0] * 6
    with suppress(OSError):  # macOS has no /proc.
        pages = [int(count) for count in (PROC / "statm").read_text().split()]
    mapped, resident, data = (pages[i] * page for i in (0, 1, 5))
    limits: list[tuple[float, float, str]] = [
        (os.sysconf("SC_PHYS_PAGES") * page, resident, "this computer's"),
        (_container(), resident, "this container's"),
    ]
    for kind, used in [(resource.RLIMIT_AS, mapped), (resource.RLIMIT_DATA, data)]:
        if (cap := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            limits.append((cap, used, "this process's"))
    return limits


def _container() -> float:
    """Return the least memory that this process's control groups, or those above them, allow."""
    files = []
    with suppress(OSError):
        for line in (PROC / "cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            group = Path(name.lstrip("/"))
            for level in (group, *group.parents):
                if not controllers:
                    files.append(CGROUPS / level / "memory.max")
                elif "memory" in controllers:  # version 1
                    files.append(CGROUPS / "memory" / level / "memory.limit_in_bytes")
    least = math.inf
    for file in files:
        with suppress(OSError, ValueError):  # "max" stands for no limit.
            least = min(least, int(file.read_text()))
    return least
