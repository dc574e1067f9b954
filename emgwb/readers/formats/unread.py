"""Formats that emgwb recognises but does not read, each with the way out."""

import json
import re
from contextlib import suppress
from pathlib import Path

_EXPORT = "Export the samples as text or CSV from its own software"
_UNPACK = "Unpack it, and give one of its files or its folder"
_WFDB = (
    "part of a WFDB (PhysioNet) record, which emgwb does not read. Convert it with the package "
    "wfdb: wfdb.rdrecord(name).to_dataframe().to_csv('record.csv')"
)
_JSON = (
    "JSON, which emgwb does not read. Load it with json.load and pass the samples to "
    "emgwb.Recording(emg, fs, angle), or save them as CSV"
)
_KINDS = {
    r"Rar!": f"a RAR archive. {_UNPACK}",
    r"7z\xbc\xaf": f"a 7-Zip archive. {_UNPACK}",
    r".{257}ustar": f"a tar archive. {_UNPACK}",
    r"%PDF": "a PDF document. Export the samples themselves as text or CSV",
    r"version https://git-lfs": "a Git LFS pointer. Fetch the real file with git lfs pull",
    r"TDSm": f"a LabVIEW TDMS file. {_EXPORT}",
    r"XDF:": "an XDF file of Lab Streaming Layer. Load it with pyxdf, and save one stream as CSV",
    r"PAR1": "a Parquet table. Convert it with pandas.read_parquet(path).to_csv('table.csv')",
    r"\x80[\x02-\x05][\x95c(\]}]": "a Python pickle, which could run code. Save arrays or CSV",
    r"Brain ?Vision Data Exchange": "a BrainVision header. Export the recording as EDF or text",
    r"PK.{28}mimetype.{0,40}opendocument": "an OpenDocument file. Save it as .xlsx or CSV",
    r"<.{0,2000}office:spreadsheet": "an Excel 2003 XML sheet. Open it in a spreadsheet "
    "program, and save it as .xlsx or CSV",
    r"<(?i:!doctype html|html|table)": "a web page. If it shows the table, open it in a "
    "spreadsheet program and save it as CSV; if not, download the file itself",
    r"<\?xml": f"XML, which emgwb does not read. {_EXPORT}",
    r"(#[^\n]*\n)*[\w/-]+ \d+[^\n]*\n(#[^\n]*\n)*\S+\.(dat|mat) \d": _WFDB,
}


def recognise(path: Path, head: bytes, encoding: str | None) -> str:
    """Return which of these a file that starts with `head` is and what to do, or else ""."""
    if path.suffix.lower() == ".dat" and path.with_suffix(".hea").exists():
        return _WFDB  # Its samples have no mark of their own.
    text = head.decode(encoding or "latin-1", "replace").lstrip("\ufeff \t\r\n")
    if re.match(r'\{\s*"|\[\s*([\[{"]|-?\d[\d.eE+-]*\s*,)', text):
        rest = ""
        with suppress(ValueError, RecursionError):  # The head of a long file is not whole.
            rest = text[json.JSONDecoder().raw_decode(text)[1] :]
        if not re.match(r"\s*[^\s\[{,]", rest):  # One line of JSON may head a table.
            return _JSON
    starts = text[:4000], head[:4000].decode("latin-1")
    kinds = (what for mark, what in _KINDS.items() for s in starts if re.match(f"(?s){mark}", s))
    return next(kinds, "")
