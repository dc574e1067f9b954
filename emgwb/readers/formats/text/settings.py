"""What the lines above a table state as settings or in sentences: rates, units and names."""

import math
import re

from emgwb.readers.choose import is_angle_name, is_named
from emgwb.readers.columns import Table
from emgwb.readers.formats.text.dialect import COMMENT, to_number
from emgwb.readers.units import (
    DEGREES,
    is_counts,
    is_unit,
    mentions_volts,
    per_second,
    standard_unit,
)

NUMBER = r"\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?"
_VALUE = rf"(?<![\d.,])(?P<value>\d{{1,2}}[ ']\d{{3}}|{NUMBER})(?!\d|[ .,']\d)"
_PER_S = r"(?:sps|(?:s|sa|samples) ?(?:/|per) ?s(?:ec(?:ond)?)?)\b"
_HZ = rf"(?P<kilo>k)?(?:hz|hertz|{_PER_S})"
_RATE = (
    r"(?:(?:sampl(?:e|ing)|acquisition)[ _-]?(?:rate|freq(?:uency)?)|abtast(?:rate|frequenz)|\bfs|"
    r"(?:fr[ée][cq]u[eê]n\w+|ta[sx]a) d\w?.(?:muestreo|amostragem|[ée]chantillonnage|"
    r"campionamento)|частота дискретизации|采样频?率|サンプリング周波数)"
)
# Only these words may come between, so that "recorded with a 50 Hz notch" states no rate.
_FILLER = (
    r"(?: (?:is|was|set|fixed|used|equal|to|at|of|for|with|an?|the|all|each|rate|frequency|"
    r"emg|data|signals?|channels?|system|amplifier|about|approximately|"
    r"p[eoa]r|pro|[ck]anal))"
)
_RATES = [
    rf"(?:{_RATE}{_FILLER}*|sampled at|^\W*(?:freq(?:uency)?|rate))[ _(\[]*(?P<before>k?hz|emg)?"
    rf"[)\]\"':：=\s,;|]*{_VALUE}[\s,;|\"]*(?:{_HZ})?",
    rf"(?:sampled{_FILLER}+|(?:digiti[sz]ed|recorded|acquired|collected) at{_FILLER}*) "
    rf"{_VALUE} ?{_HZ}",
    rf"{_VALUE} ?{_HZ},? sampl(?![^\d,;(]{{0,25}}\d)",  # but not "450 Hz, sampled at 2000 Hz"
    rf"{_VALUE} ?(?P<kilo>k)?{_PER_S}",
]
_ELSEWHERE = r"video|camera|kinemat|marker|mocap|\bimu|force"
_KEYS = {
    "names": r"(channel|source|signal|column)[ _]?(names|labels|titles)|labels",
    "units": r"(channel|signal|data|measure(ment)?|physical|amplitude|voltage|vertical|y)?[ _]?"
    r"(units?([ _]label| of measure(ment)?)?|einheit(en)?|unidad(es?)?|unités?)|physical dimension",
    "rates": r"channel[ _]frequencies",
    "step": r"delta[ _]?[xt]|dt|sampl(e|ing)[ _](interval|period)|time[ _](step|increment)",
}
_UNIT_SENTENCE = r'(.*)(?: in | to |[:=(\[])[\s"]*([^()\[\]"}]+)[\s")\]}]*'
_SIGNALS = r"(?i)\b(data|values|signals?|amplitudes?|scale|uni[td]\w*)\b|einheit|[单単]位"
_NOT_SIGNALS = (
    rf"(?i){_ELSEWHERE}|time|e[ce]g|range|threshold|offset|gain|noise|resolution|supply|batter"
)


def loose_number(text: str) -> float:
    """Read a number from a header, whose decimal mark need not be the table's."""
    return to_number(text.strip().replace(",", ".")) or math.nan


def stated_rates(lines: list[str]) -> set[float]:
    """Return each sampling rate in Hz that the lines may state for the EMG."""
    rates = set()
    for clause in (clause for line in lines for clause in line[:500].lower().split(". ")):
        for match in (match for pattern in _RATES for match in re.finditer(pattern, clause)):
            subject = re.split(r"[,;] ", clause[: match.start()])[-1]
            if "emg" in subject or not (re.search(_ELSEWHERE, subject) or is_angle_name(subject)):
                kilo = match["kilo"] or match.groupdict().get("before") == "khz"
                rates.add(value := loose_number(match["value"]) * (1000 if kilo else 1))
                if not kilo and re.fullmatch(r"\d{1,2}[.,]\d{3}", match["value"]):
                    rates.add(1000 * value)  # "1,000 Hz" is 1000 Hz to some and 1 Hz to others.
    return rates


def setting(line: str) -> tuple[str, list[str]]:
    """Return which of _KEYS a line such as "Units: mV, deg" sets, if any, and its values."""
    for what, key in _KEYS.items():
        start = rf"\W*(?:{key})(?: ?[(\[](?P<unit>\w+)[)\]])?\"? *(?:[:=]+|[\t,;]|\]|$| (?=\d))"
        if match := re.match(start, line, re.IGNORECASE):
            rest = line[match.end() :]
            inner = re.search(r"\t|;|^[^.]*\d,\d[^.]*$", rest)  # Commas are then decimal marks.
            marks = r"[\t;|]" if inner and ",," not in rest else ","
            values = [text for cell in re.split(marks, rest) if (text := cell.strip(' ",'))]
            if what != "names" and any(map(is_named, values)):
                break  # a row of column names, of which the first happens to be "unit" or "dt"
            unit = match["unit"] or ""
            return what, [f"{value} {unit}".strip() for value in values] or unit.split()
    return "", []


def apply(table: Table) -> None:
    """Note in `table` what its header states for the signals, in their order or for all."""
    rates = stated_rates(table.header)
    if len(rates) == 1:
        table.set_rate(min(rates))
    elif rates:
        table.no_rate = f"its header may mean {min(rates):g} Hz or {max(rates):g} Hz"
    section = ""
    for i, line in enumerate(table.header, 1):
        what, values = setting(line)
        if line.startswith("["):  # MegaWin lists the values under a [HEADING].
            section = what
        elif section and not what:
            what = section
            values = [line.strip('\t,;" ')]
        table.listed.setdefault(what, []).extend(values)
        remark = line.startswith(COMMENT) and (i < len(table.header) or " in " in line)
        title = sum(map(bool, table.rows[i - 1])) == 1 < table.needed
        if remark or title or not re.search(r"[(\[\t]", line):  # Else the unit is one column's.
            _units_in_words(table, line)
    table.listed["rates"] = [loose_number(value) for value in table.listed.get("rates", [])]
    if step := re.fullmatch(rf"({NUMBER}) ?(\w*)", (table.listed.get("step") or [""])[0]):
        fs = per_second(loose_number(step[1]), step[2] or "s")
        table.spare_rate = fs if step[2] or fs >= 20 else math.nan  # Else it may be in ms.
    if len(units := table.listed.get("units", [])) == 1:
        words = units[0].split()
        if len(words) > 1 and not is_unit(units[0]) and all(map(is_unit, words)):
            table.listed["units"] = words
        else:
            _unit_for_all(table, "", table.listed.pop("units")[0])


def _units_in_words(table: Table, line: str) -> None:
    for clause in re.split(r"[,;]|\. | and ", line[:500]):
        match = re.fullmatch(_UNIT_SENTENCE, clause.rstrip(". "))
        if match and is_unit(match[2]) and (is_named(match[1]) or re.search(_SIGNALS, match[1])):
            _unit_for_all(table, match[1], match[2])
        elif re.search(r"(?i)(?<!from )(raw adc|(?<!raw )adc (count|value|unit|reading))", clause):
            _unit_for_all(table, clause, "counts")


def _unit_for_all(table: Table, subject: str, text: str) -> None:
    """Note the unit of the EMG, of the angle or of both, according to what `subject` names."""
    unit = standard_unit(text)
    if re.search(_NOT_SIGNALS, subject):
        return
    if unit in DEGREES or is_angle_name(subject):
        table.general["angle"] = unit
    elif mentions_volts(unit) or is_counts(unit):
        known = table.general.get("emg", unit)  # Two units for the EMG leave it unclear.
        table.general["emg"] = unit if unit == known else f"{known} or {unit}"
        if not is_named(subject) and unit != "uV":  # No goniometer gives a few hundred µV.
            table.general.setdefault("angle" if is_counts(unit) else "any", unit)
