"""C3D files written byte by byte, so that they can have each maker's quirks."""

from functools import partial

import numpy as np

GROUPS = ["POINT", "ANALOG", "TRIAL", "FORCE_PLATFORM"]
PROCESSORS = {"intel": 84, "dec": 85, "mips": 86}


def _packed(values, processor):
    array, order = np.ravel(values), ">" if processor == "mips" else "<"
    if array.dtype.kind != "f":
        return array.astype(order + "i2").tobytes()
    if processor == "dec":
        return (4 * array).astype("<f4").view("<u2").reshape(-1, 2)[:, ::-1].tobytes()
    return array.astype(order + "f4").tobytes()


def _record(group, name, body, pack):
    return bytes([len(name), group % 256]) + name.encode() + pack(len(body) + 3) + body + b"\0"


def _parameter(key, value, pack):
    group, name = key.strip().split(":")
    array = np.asarray(value)
    if array.dtype.kind == "U":
        width = max(map(len, array.ravel())) or 1
        head = [255, array.ndim + 1, width, *array.shape]
        data = "".join(text.ljust(width) for text in array.ravel()).encode("latin-1")
    else:
        head, data = [4 if array.dtype.kind == "f" else 2, array.ndim, *array.shape], pack(array)
    return _record(GROUPS.index(group) + 1, name, bytes(head) + data, pack)


def c3d(analog, labels, *, rate=100.0, per_frame=10, points=None, extra=(), processor="intel"):
    """Return a file of `analog` (samples, channels) and `points` (frames, points, 3).

    Integer samples make an integer file. `extra` sets parameters; a key that ends in a space is
    written as well as the usual one, and a value of None leaves the parameter out.
    """
    pack = partial(_packed, processor=processor)
    frames, count = len(analog) // per_frame, analog.shape[1]
    points = np.zeros((frames, 0, 3)) if points is None else points
    markers = np.concatenate([points, np.zeros((*points.shape[:2], 1))], axis=2)
    scale, used, start = -1.0 if analog.dtype.kind == "f" else 1.0, points.shape[1], 6
    parameters = {
        "POINT:USED": used,
        "POINT:SCALE": scale,
        "POINT:RATE": rate,
        "POINT:DATA_START": start,
        "POINT:FRAMES": min(frames, 65535),
        "POINT:LABELS": [f"M{i}" for i in range(min(used, 255))] or [""],
        "ANALOG:USED": count,
        "ANALOG:RATE": rate * per_frame,
        "ANALOG:GEN_SCALE": 1.0,
        "ANALOG:SCALE": [1.0] * count,
        "ANALOG:OFFSET": [0] * count,
        "ANALOG:LABELS": labels,
        "ANALOG:UNITS": ["mV"] * count,
        **dict(extra),
    }
    words = [used, count * per_frame, 1, min(frames, 65535), 0, scale, start, per_frame, rate]
    head = b"\2P" + b"".join(map(pack, words))
    section = bytes([1, 80, start - 2, PROCESSORS[processor]])
    section += b"".join(_record(-i, name, b"", pack) for i, name in enumerate(GROUPS, 1))
    section += b"".join(_parameter(k, v, pack) for k, v in parameters.items() if v is not None)
    data = pack(np.c_[markers.reshape(frames, -1), analog.reshape(frames, -1)].astype(analog.dtype))
    padding = bytes(-len(data) % 512)
    return head.ljust(512, b"\0") + section.ljust(512 * (start - 2), b"\0") + data + padding
