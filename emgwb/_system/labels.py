"""What tables, axes, captions and sliders call each name in the code."""

import re

# Other names are spelt out by rule: "snr_db" becomes "SNR (dB)".
LABELS = {
    "C": "C (× RMS)",
    "G": "Gain G",
    "q": "Kalman Q/R",
    "cutoff_hz": "Cut-off (Hz)",
    "fs": "Sampling rate (Hz)",
    "reference": "RMS of",
    "at_limit": "At the limit of its range",
    "snr_estimated_db": "SNR that the switch estimated (dB)",
    "rmse_percent": "RMSE (% of range)",
    "constant_rmse": "RMSE of a constant (°)",
    "lag_deg": "Lag part (°)",
    "left_deg": "Left over (°)",
    "fit_s": "Time to fit (s)",
    "stream_percent": "Streaming (% of real time)",
    "r": "Correlation r",
    "r2": "R²",
    "n": "Count",
    "low": "Lower limit",
    "high": "Upper limit",
    "a": "First",
    "b": "Second",
    "d": "Cohen's d",
    "p_holm": "p (Holm)",
    "p_corrected": "p (Greenhouse–Geisser)",
    "p_independent": "p (rows as independent)",
    "p_printed": "p (as printed)",
    "df1": "df, effect",
    "df2": "df, error",
    "eta2": "Effect size η²",
}
# These are too common to mean the same in a student's own table.
IN_A_STUDY = {
    "load": "Load (kg, or as the data set states it)",
    "error": "Percentage error (%)",
    "separation": "Rest against contraction (d′)",
    "d_prime": "d′",
    "accuracy": "Accuracy (%)",
    "n": "People",
    "low": "95% from (°)",
    "high": "95% to (°)",
    "behind": "Behind the best (°)",
    "stress": "Fault",
    "covered": "Held on average (%)",
    "worst": "Held in the worst recording (%)",
    "width": "Width (°)",
}
IN_A_SENTENCE = {"cutoff_hz": "cut-off", "q": "Q / R", "G": "gain G"}
_UNITS = {
    "s": "s",
    "ms": "ms",
    "hz": "Hz",
    "db": "dB",
    "deg": "°",
    "kg": "kg",
    "mv": "mV",
    "percent": "%",
}
_CAPITALS = {"rmse", "mae", "snr", "rms", "sd", "emg"}


def capitalised(text: str) -> str:
    """Return the text with a capital first letter, and the rest as it is."""
    return text[:1].upper() + text[1:]


def error_name(paced: bool) -> str:
    """Return what the RMSE is called in a sentence: against a paced angle it is no accuracy."""
    return "difference from the pace" if paced else "RMSE"


def error_heading(paced: bool) -> str:
    """Return what it is called on an axis or over a column."""
    return "Off the pace (°)" if paced else "RMSE (°)"


def label(name: str) -> str:
    """Return a name in words, with its unit. What is no name in code is left as it is."""
    if name in LABELS:
        return LABELS[name]
    if re.fullmatch(r"[a-z]{2,} .*", name):
        return capitalised(name)
    if not re.fullmatch(r"[a-z][a-z\d]*(_[a-z\d]+)*", name):
        return name

    words = name.split("_")
    unit = ""
    if len(words) > 1 and words[-1] in _UNITS:
        unit = _UNITS[words.pop()]
    elif "rmse" in words or "mae" in words:
        unit = "°"
    text = " ".join(word.upper() if word in _CAPITALS else word for word in words)
    if words[0] not in ("p", "r"):
        text = capitalised(text)
    return f"{text} ({unit})" if unit else text


def study_label(name: str) -> str:
    """Return the `label` of a column of a study's results."""
    return IN_A_STUDY.get(name) or label(name)


def score_label(score: str, paced: bool) -> str:
    """Return the `study_label` of a score, which against a paced angle is no accuracy."""
    heading = study_label(score)
    if not paced:
        return heading
    return heading.replace("RMSE", "Off the pace").replace("Accuracy", "Match with the pace")
