"""Tables for people: headings in words with units, and no more digits than mean something."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

# Other names are spelt out by rule: "fit_time_s" becomes "Fit time (s)".
HEADINGS = {
    "rmse_percent": "RMSE (% of range)",
    "r": "Correlation r",
    "r2": "R²",
    "n": "Count",
    "sd": "SD",
    "lag_deg": "Lag part (°)",
    "left_deg": "Left over (°)",
    "constant_rmse": "RMSE of a constant (°)",
    "low": "Lower limit",
    "high": "Upper limit",
    "a": "First",
    "b": "Second",
    "d": "Cohen's d",
    "p": "p",
    "p_holm": "p (Holm)",
    "p_corrected": "p (Greenhouse–Geisser)",
    "p_independent": "p (rows as independent)",
    "p_printed": "p (as printed)",
    "df1": "df, effect",
    "df2": "df, error",
    "eta2": "Effect size η²",
    "C": "Threshold C (× RMS)",
    "G": "Gain G",
    "q": "Kalman Q/R",
    "cutoff_hz": "Cut-off (Hz)",
    "fs": "Sampling rate (Hz)",
    "reference": "RMS of",
    "at_limit": "At the limit of its range",
}
_UNITS = {"s": "s", "ms": "ms", "hz": "Hz", "db": "dB", "deg": "°", "kg": "kg", "mv": "mV"}
_UNITS |= {"percent": "%"}
_CAPITALS = {"rmse", "mae", "snr", "rms", "sd", "emg"}
_DECIMALS = {
    r"(\b[Ll]ag\b.*|^Time |^Start |^Stop )\(s\)": 2,
    r"\((°|%|% of range)\)": 1,
    r"^(Correlation r|R²|r\b|Effect size|Cohen's d|F$|d′)": 2,
}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def heading(name: str) -> str:
    """Return a column's name in words, with its unit. What is no name in code is left as it is."""
    if re.fullmatch(r"[a-z]{2,} .*", name):
        return name[0].upper() + name[1:]
    if name in HEADINGS or not re.fullmatch(r"[a-z][a-z\d]*(_[a-z\d]+)*", name):
        return HEADINGS.get(name, name)
    words = name.split("_")
    unit = "°" if {"rmse", "mae"} & set(words) else ""
    if words[1:] and words[-1] in _UNITS:
        unit = _UNITS[words.pop()]
    text = " ".join(word.upper() if word in _CAPITALS else word for word in words)
    text = text if words[0] in ("p", "r") else text[0].upper() + text[1:]
    return f"{text} ({unit})" if unit else text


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
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:z.{3 if abs(value) >= 0.01 else 2}g}"


def _title(label: Any, levels: list[Any], headings: Mapping[Any, str]) -> str:
    if label in headings:
        return headings[label]
    parts = []
    for part, level in zip(label if len(levels) > 1 else [label], levels, strict=True):
        if part in headings or not re.fullmatch(r"-?([\d.]+|inf)", str(part)):
            parts.append(headings.get(part) or heading(str(part)))
        else:  # a setting's value heads the column, as in "SNR 20 dB"
            name, _, unit = headings.get(level, heading(str(level or ""))).partition(" (")
            parts.append(f"{name} {_cell(part)} {unit.rstrip(')')}".strip())
    return ", ".join(filter(None, parts))


def _cell(value: Any, title: str = "", largest: float = 0, decimals: int | None = None) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return "–"
    if isinstance(value, float | np.floating):
        dust = abs(float(value)) < 1e-13 * largest  # what rounding leaves of a zero
        return number(0 if dust else float(value), title, decimals)
    text = re.sub(r"(?<= )rmse\b", "RMSE", str(value))
    return HEADINGS.get(text, text) if "_" in text else text


def readable(
    frame: pd.DataFrame, headings: Mapping[Any, str] | None = None, decimals: int | None = None
) -> pd.DataFrame:
    """Return a table as text to be read. An index that has a name becomes its first columns."""
    levels, index = list(frame.columns.names), frame.index.names
    if any(name is not None for name in index):
        frame = frame.reset_index(allow_duplicates=True)
    titles, columns = [], []
    for label, values in frame.items():
        titles.append(_title(label, levels, headings or {}))
        largest = values.abs().replace(np.inf, 0).max() if values.dtype == float else 0
        places = None if label in index else decimals
        columns.append([_cell(value, titles[-1], largest, places) for value in values])
    return pd.DataFrame(zip(*columns, strict=True), columns=titles)
