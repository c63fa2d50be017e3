"""What the lines above a log's table say about its columns: their names, their units and the time between rows."""

import re

from tabular import headers
from tabular.numerals import read_unit

_LISTED = re.compile(
    r"(?im)^[#\s\"]*(sig(?:nal)?|col(?:umn)?|field|ch(?:annel)?|列|通道) ?#?(\d{1,3})"
    r"(?: ?name)?[ :=：.,;\t]+(\S.*?)\s*$"
)
_WORDS = re.compile(r"[^\s:=：,;，；\"]+")
_UNIT_WORD = r"\bunits?\b|单位|\bscale\b|\beinheit\b"
_TEMPERATURE = r"temp|温度"
_HUMIDITY = r"hum|湿度|\brh\b|feucht"
# PerkinElmer's Pyris writes no units in its table.
_PYRIS = {
    r"^time$": "min",
    r"temperature$": "°C",
    r"heat flow$": "mW",
    r"weight$": "mg",
    r"(gas|purge) flow$": "mL/min",
}


def listed_names(preamble: str, count: int) -> tuple[list[str], bool]:
    """The names of `count` columns from lines such as `Sig2 Temperature (°C)`, and whether they are called signals."""
    lists: dict[str, dict[int, str]] = {}
    for word, number, name in _LISTED.findall(preamble):
        lists.setdefault(word.lower(), {})[int(number)] = name
    for word, names in lists.items():
        if sorted(names) in (list(range(1, count + 1)), list(range(count))):
            return [names[number] for number in sorted(names)], word.startswith("sig")
    return [], False


def _units_on(line: str) -> set[str]:
    """Those that follow no number: “Limit 80 °C” gives the unit of a limit."""
    line = re.sub(r"(?i)\b(deg(?:rees?)?\.?|%) +(?=[CFK]\b|r\.?h)", r"\1", line)
    line = re.sub(r"(?<![\w.#])[+-]?\d+(?:\.\d+)? ?[^\s\d:=,;]+\s*$" if re.search(r"[:=：]", line) else r"$^", "", line)
    words = _WORDS.findall(re.sub(r"[(\[（]", " ", line))[1:]
    units = {word: read_unit(word.rstrip(")]）")) for word in words}
    return {
        unit for word, unit in units.items() if unit and (len(word) > 1 or word in "℃℉%" or _names_unit(line, word))
    }


def _names_unit(line: str, letter: str) -> bool:
    return bool(re.search(rf"(?i)(?:{_UNIT_WORD}|{_TEMPERATURE}\w*)\W*{letter}\W*$", line))


def stated_unit(preamble: str, name: str) -> str:
    """The unit of one column, from a line such as `Humidity = %rh`, or else from one such as `Unit: °C`."""
    lines = [line for line in preamble.splitlines()[-200:] if len(line) < 200]
    if headers.is_time(name):
        pattern = (
            rf"(?i)\W*(?:{re.escape(name)}|time|时间)\W*(?:units?|单位)?[\s:=：(\[]+(ms|s|sec|seconds|min|minutes|h)\W*"
        )
        return next((match[1] for line in lines if (match := re.fullmatch(pattern, line))), "")
    own = rf"(?i)(?<![^\W_]){re.escape(name)}(?:(?![^\W_])|单位)"
    general = rf"(?i)^\W*(?:measur\w+ |测量)?(?:{_UNIT_WORD})"
    kind = next((words for words in (_HUMIDITY, _TEMPERATURE) if re.search(words, name, re.IGNORECASE)), None)
    of_kind = rf"(?i)(?:{kind or _TEMPERATURE})\w*\W*(?:{_UNIT_WORD})"
    for pattern in (own, of_kind, general):
        naming = [line for line in lines if name and re.search(pattern, line)]
        if pattern is own:
            naming = [line for line in naming if not re.search(r"\d\.\d|\d ?[°℃℉%]", re.sub(own, "", line))]
        units = {unit for line in naming for unit in _units_on(re.sub(r"单位", "单位 ", line))}
        if kind == _HUMIDITY:
            units -= {"℃", "℉", "K"}
        elif kind:
            units &= {"℃", "℉", "K"}
        if len(units) == 1:
            return units.pop()
    return ""


def customary_units(names: list[str]) -> dict[int, str]:
    """For the one make whose table is known by its names and states no units."""
    if not any(re.match(r"(?i)unsubtracted (heat flow|weight)", name) for name in names):
        return {}
    pairs = ((column, words) for column in range(len(names)) for words in _PYRIS)
    return {column: _PYRIS[words] for column, words in pairs if re.search(words, names[column], re.IGNORECASE)}


def row_interval(preamble: str) -> float | None:
    """LabVIEW may leave its column of times blank and state the step above, in seconds."""
    stated = re.findall(r"(?m)^Delta_X((?: \d+(?:[.,]\d+)?(?:[eE][+-]?\d\d?)?)+)\s*$", preamble)
    steps = {float(step.replace(",", ".")) for line in stated for step in line.split()}
    is_time = not re.search(r"(?m)^X_Dimension (?!Time)\w", preamble)
    return steps.pop() or None if len(steps) == 1 and is_time else None
