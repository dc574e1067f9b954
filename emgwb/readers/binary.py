"""Binary formats of lab equipment, each through the library that knows it."""

import io
import math
import re
import zipfile
from pathlib import Path

import numpy as np

from emgwb.checks import InputError
from emgwb.readers.channel import Channel, check_size, without_subject
from emgwb.readers.packing import inflate
from emgwb.readers.text import read_text


def _cut_short(found: int, promised: int, what: str) -> InputError:
    return InputError(
        f"it is cut short: it ends after {what} {found} of the {promised} that its header "
        "promises. Copy or export it again."
    )


def read_wav(path: Path) -> list[Channel]:
    """Return the tracks of a WAV file, in the counts that it stores."""
    from scipy.io import wavfile

    bits, size = 0, path.stat().st_size
    with path.open("rb") as file:
        at = 12 if file.read(4) == b"RIFF" else size
        while at + 8 <= size:
            file.seek(at)
            chunk = file.read(24)
            at += 8 + (length := int.from_bytes(chunk[4:8], "little")) + length % 2
            bits = chunk[22] if chunk[:4] == b"fmt " else bits
            if chunk[:4] == b"data" and size + 1 < at < 2**32:
                raise _cut_short(size, at, "byte")
            if not length or chunk[:4] == b"data":
                break
    fs, samples = wavfile.read(path)
    if bits == 24:
        samples = samples >> 8  # scipy puts 24-bit samples at the top of 32 bits.
    tracks = samples.reshape(len(samples), -1).T
    check_size(8 * samples.size, len(tracks))
    return [Channel(f"channel {i + 1}", track, fs=float(fs)) for i, track in enumerate(tracks)]


def read_acq(path: Path) -> list[Channel]:
    """Return the channels of a BIOPAC AcqKnowledge or Student Lab file."""
    from bioread.reader import Reader

    with path.open("rb") as file:
        reader = Reader.read_headers(file)
        if reader.datafile is None:
            raise InputError("its AcqKnowledge header is cut short or damaged. Save it again.")
        sizes = [8 * abs(channel.point_count) for channel in reader.datafile.channels]
        check_size(sum(sizes), len(sizes))
        if not reader.is_compressed:
            promised = reader.data_start_offset + reader.data_length
            if path.stat().st_size < promised:
                raise _cut_short(path.stat().st_size, promised, "byte")
        for header, size in zip(reader.channel_compression_headers, sizes, strict=False):
            file.seek(header.compressed_data_offset)
            inflate(file.read(header.compressed_data_len), size)
        file.seek(0)
        found = Reader.read(file).datafile.channels
    return [Channel(c.name, c.data, c.units, float(c.samples_per_second)) for c in found]


def read_edf(path: Path) -> list[Channel]:
    """Return the signals of an EDF or BDF file. The patient's fields are never looked at."""
    import edfio

    with path.open("rb") as file:
        head = file.read(256)
    is_bdf = head[0] == 255
    check_size(path.stat().st_size * 8 / (3 if is_bdf else 2), int(head[252:256]) - 1)
    read = edfio.read_bdf if is_bdf else edfio.read_edf
    edf = read(path.read_bytes(), header_encoding="latin-1")
    if edf.num_data_records < (promised := int(head[236:244])):
        raise _cut_short(edf.num_data_records, promised, "record")
    if head[195:197] == b"+D" and not edf.is_continuous:
        raise InputError("it is a discontinuous (EDF+D) recording. Export one continuous part.")
    return [
        Channel(s.label, s.data, s.physical_dimension, s.sampling_frequency, hint=s.transducer_type)
        for s in edf.signals
    ]


def read_c3d(path: Path) -> list[Channel]:
    """Return the analog channels of a C3D file, then the joint angles that a model added."""
    import c3d

    with path.open("rb") as file:
        reader = c3d.Reader(file)

        def texts(key: str) -> list[str]:
            found = reader.get(key)
            if found is None or not found.bytes:
                return []
            many = len(found.dimensions) > 1
            return [
                t.strip() for t in (found.string_array.ravel() if many else [found.string_value])
            ]

        count, frames = int(reader.analog_used), int(reader.frame_count)
        check_size(8.0 * count * int(reader.analog_per_frame) * frames, count)
        points = texts("POINT:LABELS")[: reader.point_used]
        angles = [points.index(name) for name in texts("POINT:ANGLES") if name in points]
        if not count and not angles:
            raise InputError("it holds markers but no analog channels. Export it with its devices.")
        rows = [(xyz[angles], analog) for _, xyz, analog in reader.read_frames()]
    if len(rows) < frames:
        raise _cut_short(len(rows), frames, "frame")
    found = []
    labels = [texts(f"ANALOG:{key}") + [""] * count for key in ("LABELS", "UNITS", "DESCRIPTIONS")]
    signals = np.concatenate([analog for _, analog in rows], axis=-1)
    for i, (values, name, unit, hint) in enumerate(zip(signals, *labels, strict=False)):
        fs = float(reader.analog_rate)
        found.append(Channel(name or f"channel {i + 1}", values, unit, fs, hint=hint))
    tracks = np.stack([xyz for xyz, _ in rows], axis=-1)
    unit = (texts("POINT:ANGLE_UNITS") or ["deg"])[0]
    for name, track in zip(without_subject([points[i] for i in angles]), tracks, strict=True):
        for axis, values in zip("XYZ", track, strict=False):
            seen = np.where(track[3] < 0, math.nan, values)
            found.append(Channel(f"{name}: {axis}", seen, unit, float(reader.point_rate)))
    return found


def read_workbook(path: Path, decimal: str | None) -> list[Channel]:
    """Return the channels of each sheet of a workbook, read as a table like any other."""
    from python_calamine import CalamineWorkbook

    if zipfile.is_zipfile(path):
        _check_extent(path)
    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    sheets = []
    for name in book.sheet_names:
        sheet = book.get_sheet_by_name(name)
        text = "\n" * (sheet.start or (0, 0))[0]  # so that a line's number is its row's
        text += "".join("\t".join(map(_cell_text, row)) + "\t\n" for row in sheet.to_python())
        try:
            sheets.append((name, read_text(io.StringIO(text), decimal)))
        except InputError as error:
            raise InputError(f"in sheet {name!r}, {error}") from None
    # A sheet of notes has a few numbers too.
    longest = max((len(c.values) for _, found in sheets for c in found), default=0)
    kept = [(n, f) for n, f in sheets if any(len(c.values) >= min(longest, 20) for c in f)]
    blocks = 0
    for name, found in kept:
        for channel in found:
            channel.block += blocks
            channel.name = f"{name}: {channel.name}" if blocks else channel.name
        blocks = found[-1].block
    return [channel for _, found in kept for channel in found]


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return " ".join(str(cell).replace('"', "'").split())


def _check_extent(path: Path) -> None:
    """Refuse a sheet with a cell so far out that the rectangle up to it would fill the memory."""
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            rows = columns = 0
            with archive.open(name) as sheet:
                tail = b""
                while name.endswith(".xml") and (piece := sheet.read(2**22)):
                    cells = re.findall(rb"""\sr=["']([A-Za-z]+)(\d+)["']""", tail + piece)
                    tail = piece[-30:]
                    for letters in {letters.upper() for letters, _ in cells}:
                        place = sum((c - 64) * 26**i for i, c in enumerate(letters[::-1]))
                        columns = max(columns, place)
                    rows = max([rows, *map(int, {row for _, row in cells})])
                    check_size(32 * rows * columns)
