"""Tables for people: headings in words with units, and no more digits than mean something."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from emgwb._system.labels import LABELS, label

_DECIMALS = {
    r"(\b[Ll]ag\b.*|^Time |^Start |^Stop )\(s\)": 2,
    r"\((°|%|% of range)\)": 1,
    r"^(Correlation r|R²|r\b|Effect size|Cohen's d|F$|d′)": 2,
}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def number(value: float, title: str = "", decimals: int | None = None) -> str:
    """Return a number with the digits that suit the column headed `title`, or else `decimals`."""
    if np.isinf(value):
        return "∞" if value > 0 else "-∞"
    if re.match(r"p\b", title):
        return "< 0.001" if value < 0.001 else f"{value:.3f}"
    decimals = next((n for pattern, n in _DECIMALS.items() if re.search(pattern, title)), decimals)
    if decimals is not None:
        return f"{value:z.{decimals}f}"
    if value and not 1e-4 <= abs(value) < 1e9:
        digits, power = f"{value:.2e}".split("e")
        return f"{digits}×10{str(int(power)).translate(_RAISED)}"
    if abs(value) >= 100:
        return f"{value:.0f}"
    return f"{value:z.3g}" if abs(value) >= 0.01 else f"{value:z.2g}"


def _title(column: Any, levels: list[Any], headings: Mapping[Any, str]) -> str:
    if column in headings:
        return headings[column]
    parts = column if len(levels) > 1 else [column]
    words = []
    for part, level in zip(parts, levels, strict=True):
        if part in headings or not re.fullmatch(r"-?([\d.]+|inf)", str(part)):
            words.append(headings.get(part) or label(str(part)))
        else:  # a setting's value heads the column, as in "SNR 20 dB"
            name, _, unit = headings.get(level, label(str(level or ""))).partition(" (")
            words.append(f"{name} {_cell(part)} {unit.rstrip(')')}".strip())
    return ", ".join(filter(None, words))


def _cell(value: Any, title: str = "", largest: float = 0, decimals: int | None = None) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return "–"
    if isinstance(value, float | np.floating):
        dust = abs(float(value)) < 1e-13 * largest  # what rounding leaves of a zero
        return number(0 if dust else float(value), title, decimals)
    text = re.sub(r"(?<= )rmse\b", "RMSE", str(value))
    return LABELS.get(text, text) if "_" in text else text


def readable(
    frame: pd.DataFrame, headings: Mapping[Any, str] | None = None, decimals: int | None = None
) -> pd.DataFrame:
    """Return a table as text to be read. An index that has a name becomes its first columns."""
    levels = list(frame.columns.names)
    index = frame.index.names
    if any(name is not None for name in index):
        frame = frame.reset_index(allow_duplicates=True)
    titles, columns = [], []
    for column, values in frame.items():
        titles.append(_title(column, levels, headings or {}))
        largest = values.abs().replace(np.inf, 0).max() if values.dtype == float else 0
        places = None if column in index else decimals
        columns.append([_cell(value, titles[-1], largest, places) for value in values])
    return pd.DataFrame(zip(*columns, strict=True), columns=titles)
