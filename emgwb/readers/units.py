"""The one parser of units. It takes a whole expression or nothing: "0.1 mV" is not mV."""

import math
import re
import unicodedata
from contextlib import suppress

MILLIVOLTS = {"V": 1e3, "mV": 1.0, "uV": 1e-3, "nV": 1e-6}
DEGREES = {"deg": 1.0, "rad": 180 / math.pi}
SECONDS = {"min": 60.0, "s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}

# Spellings are in lower case. Volts and seconds may follow a prefix.
_PREFIXES = {
    "": "",
    "m": "m|mill?i|м|милли|毫",
    "u": r"u|μ|\\?mu|mc|mi[ck]ro|мк|микро|微",
    "n": "n|nano",
}
_BASES = {"V": "v|volt(s|ios?|i)?|в|вольт|伏", "s": "s|secs?|seconds?|seg(undos)?|sek(unden)?|с"}
_SPELLINGS = {
    **{
        prefix + base: rf"({before})[ _-]?({word})\.?"
        for prefix, before in _PREFIXES.items()
        for base, word in _BASES.items()
    },
    "deg": r"deg(s|rees?|rés?)?\.?|[°º˚]|grad(os|i|en)?|graus|度|град",
    "rad": "rad(s|ians?)?",
    "min": "min(s|utes)?",
}
_OTHERS = r"g|n|nm|n\.?mm?|mm|cm|m|kg|hz|%|[a-z°]{1,3}/s(ec)?\^?[2²]?"
_COUNTS = (
    r"(raw ?|\d+.?bit )?(adc|a/d|counts?|bits?|lsb|ticks)( (counts|units|values?))?|[ad]\.?u\.?"
)
# What turns the unit beside it into another: a factor, a prefix, or a division.
_SCALES = (
    r"(?i)\d[.,]\d|\de[-+]?\d|[*×^]|\bx ?\d|\dx\b|(^|[ (\[])10+ ?$|"
    r"(\b|_)(k|m|kilo|pico|per|[mu]?v)$"
)
_FACTOR = r"[*×^]|(\bx ?|\de-?)\d+$"
_MUSCLES = r"(?i)(carp|brach).*rad$|(dig(it[io]?(rum)?)?|finger)[ _.]+V$"
_GAP = r"(?<=\S)(?: in |[\s_,:/.-]+)|(?<=[a-z])(?=Ms|Us|Sec|Mi|Deg|Rad|[muµμ]V$)"


def tidy(text: object) -> str:
    """Return a name from a file on one line, without padding or control characters."""
    halfwidth = str(text)[:400].translate(str.maketrans("（）［］", "()[]"))
    printable = "".join(c if c.isprintable() else " " for c in halfwidth)
    return " ".join(printable.split())[:120]


def _parse(text: str) -> str:
    """Return the unit that all of `text` spells, or ""."""
    readings = [text, unicodedata.normalize("NFKC", text)]
    if not text.isascii():  # µ and ° are garbled if the code page was not the expected one.
        for wrong in ("latin-1", "cp1252"):
            for right in ("utf-8", "cp932", "gbk", "cp850"):
                with suppress(UnicodeError):
                    readings.append(text.encode(wrong).decode(right))
    for reading in readings:
        folded = tidy(reading).casefold().removeprefix("in ")
        for unit, spelling in _SPELLINGS.items():
            if re.fullmatch(spelling, folded):
                return unit
    return ""


def standard_unit(text: str) -> str:
    """Return the usual spelling of a unit, or the text itself if it is not one to convert."""
    bare = re.sub(r"^\s*[(\[（]([^()\[\]]*)[)\]）]\s*$", r"\1", text[:400])
    blank = tidy(bare).casefold() in ("", "*", "-", "no_units", "none", "n/a", "unknown")
    return "" if blank else _parse(bare) or tidy(bare)


def per_second(step: float, unit: str) -> float:
    """Return the rate in Hz of samples that are `step` apart, or NaN if `unit` is not of time."""
    return 1 / (step * SECONDS.get(standard_unit(unit), math.nan))


def is_counts(text: str) -> bool:
    """Whether the text says that values are a converter's own, or in arbitrary units."""
    return re.fullmatch(_COUNTS, text, re.IGNORECASE) is not None


def mentions_volts(text: str) -> bool:
    """Whether the text has a voltage somewhere in it, as "x10 mV" has."""
    return re.search(r"(?<![A-Za-z])[mu]?V(rms|pp)?(?![A-Za-z])|(?i:volts?\b)", text) is not None


def is_unit(text: str) -> bool:
    """Whether the text is a unit that emgwb knows, rather than a name."""
    unit = standard_unit(text)
    return unit in _SPELLINGS or is_counts(unit) or bool(re.fullmatch(_OTHERS, unit, re.IGNORECASE))


def split_unit(label: str) -> tuple[str, str]:
    """Split "biceps (mV)", "biceps [micro V]", "biceps_mV" or "biceps, mV" into name and unit."""
    for match in reversed(list(re.finditer(r"(?<=\S)\s*[(\[{<]([^()\[\]]+)[)\]}>]", label))):
        remark, _, unit = (part.strip() for part in match[1].rpartition(","))
        before, after = label[: match.start()], label[match.end() :]
        factor = re.search(_SCALES, f"{remark} {after}".strip()) or re.search(_FACTOR, before)
        if is_unit(unit) and not (factor or remark.isdigit() or after.lstrip().startswith("/")):
            if after and standard_unit(unit) not in _SPELLINGS:  # "Biceps (M) left"
                continue
            if remark:
                before += f" ({remark})"
            return before + after, standard_unit(unit)
    # The longest ending comes first, so that "micro V" is never taken for "V".
    for gap in re.finditer(_GAP, label):
        name, ending = label[: gap.start()], label[gap.end() :]
        if unit := _parse(ending):
            # "biceps_s" and "knee_min" are names, not times; "flex_carp_rad" and "Flex dig V" are
            # muscles; and the M of "Vastus M V" may be for medialis.
            if unit in SECONDS:
                doubtful = not re.match(r"(?i)t$|.*(time|zeit|tiempo|temps|tempo|elapsed)", name)
            else:
                scaled = re.search(_SCALES + r"|[?\ufffd]$", name)
                doubtful = bool(scaled or re.match("(?i)[mn][ _-]", ending))
            if doubtful or re.search(_MUSCLES, label):
                break
            return name, unit
    return label, ""
