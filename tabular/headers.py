"""What the name of a log's column says: its role, its channel's name and its unit."""

import re
from functools import lru_cache

from common.numbers import fold
from common.units import canonical_unit, unit_of
from tabular.numerals import read_unit

_INDEX = re.compile(
    r"#|№|(?:no|nr|num|number|index|idx|id|row|line|seq|count|item)\.?"
    r"|(?:scan|sample|record|reading|sweep|point|rec|data|serial|lfd\.?)[ _]?(?:#"
    r"|no\.?|nr\.?|num(?:ber)?|index|id|count)"
    r"|scan|sample|record|sweep|scan sweep number|序号|编号|次数|行号|(?:记录|扫描|采样)(?:号|序号|编号|次数)?",
    re.IGNORECASE,
)
_TIME = re.compile(
    r"(?<![a-z])(?:time|date|elapsed|duration|zeit|datum|temps|seconds?|secs?|minutes?|hours?|epoch|unix)(?![a-z])"
    r"|x_value|timestamp|datetime|runtime|uhrzeit|时间|时刻|日期|时长|^秒|^分钟|^t ?[(\[/_,] ?(?:m?s|min|h)\b",
    re.IGNORECASE,
)
_FLAG = re.compile(
    r"alarm|alert|event|status|\bstate\b|flag|marker|comment|remark|\bnotes?\b"
    r"|\bstep\b|segment|relay|error code|serial|s/n$"
    r"|报警|告警|事件|状态|备注|标记|序列号|段号",
    re.IGNORECASE,
)
_SUMMARY = re.compile(
    r"[#\s]*(?:max(?:imum|imal)?|min(?:imum|imal)?|av(?:g|e|erage)|mean"
    r"|mittel\w*|median|std|st\.? ?dev\w*|standard dev\w*"
    r"|sd|sum|summary|total|count|range|p-p|peak|rms|statisti\w*|upper|lower|high|low|limit)(?![a-z]).*"
    r"|.{0,4}(?:最大|最小|最高|最低|平均|均值|极差|标准差|偏差|合计|总计|统计|波动|均匀|上限|下限).*",
    re.IGNORECASE,
)
_PROCESSING = re.compile(
    r"smp|avg|min|max|tot|std|ts|rn|(?:type ?)?[bejnrst](?: ?type|型)?|type ?k|k ?(?:type|型)|pt100|[-=_ ]+",
    re.IGNORECASE,
)
_CLOCK_PARTS = [("year", "年"), ("month", "月"), ("day", "日"), ("hour", "时"), ("minute", "分"), ("second", "秒")]
_FRACTIONS = {
    1e-3: r"m_?s|m_?secs?|milli(?:tm| ?-?s(?:ec(?:ond)?s?)?)?|m_?seconds?|毫秒数?",
    1e-6: r"[uµμ]s(?:ec)?|micro ?-?s(?:ec(?:ond)?s?)?|微秒",
    1e-9: r"nsec|nano ?-?s(?:ec(?:ond)?s?)?",
    1e-2: r"hundredths?|centisec\w*|1/100 ?s",
    1e-1: r"tenths?|1/10 ?s",
    1: r"frac\w*\.?(?:[ _](?:of )?(?:a )?s(?:ec\w*)?)?|sub[ _-]?sec\w*|sec\w*[ _]frac\w*|小数秒|秒的?小数(?:部分)?",
}
_TIME_UNITS = {
    0.001: r"ms|msec|millis\w*|毫秒",
    60: r"min|mins|minutes?|分钟|分",
    3600: r"h|hrs?|hours?|小时",
    1: r"x_value|s|sec|secs|seconds?|秒",
}
_GAUGE_UNITS = ("psig", "psia", "barg", "bara", "kPag", "inH2O", "inWC")
FAHRENHEIT = re.compile(
    r"℉|[°º˚] ?F\b|\bdeg(?:rees?)?\.? ?_?F\b|fahrenheit|华氏|(?:units?|单位|scale)\W{1,4}F\b", re.IGNORECASE
)


def is_index(header: str, first: bool) -> bool:
    """I and N are positions too, so they count only in the `first` column."""
    return bool(_INDEX.fullmatch(header.lstrip("# ") or header)) or (first and header.lower() in ("i", "n"))


def clock_part(header: str) -> int | None:
    """0 to 5, where the year, month, day, hour, minute or second has a column of its own."""
    return next((index for index, names in enumerate(_CLOCK_PARTS) if header.lower() in names), None)


def names_channels(header: str) -> bool:
    """Whether a column would say which channel its row is for."""
    return bool(
        re.fullmatch(r"(?i)(channel|ch|sensor|probe)[ _]?(no\.?|name|id|#)?|(通道|测点|探头)(号|名称|编号)?", header)
    )


@lru_cache(maxsize=4096)
def is_time(header: str) -> bool:
    return bool(_TIME.search(fold(header[:200]))) and name_and_unit(header)[1] is None


def fraction_size(header: str) -> float | None:
    """Seconds in one count of a column that holds the fractions of a clock's seconds."""
    bare = re.sub(r"(?i) ?[(\[](?:m?s|[uµμ]s)[)\]]$", "", re.sub(r"(?i)^time[ _]?[(\[]?", "", fold(header)))
    bare = bare.strip("()[]")
    return next((size for size, words in _FRACTIONS.items() if re.fullmatch(words, bare, re.IGNORECASE)), None)


def is_segment(header: str) -> bool:
    return bool(
        re.fullmatch(r"(?i)(?:segment|seg\.?|step|stage|cycle)(?: ?(?:no\.?|number|#))?|段号|程序段|阶段", header)
    )


def is_flag(header: str) -> bool:
    return name_and_unit(header)[1] is None and bool(_FLAG.search(header))


def is_summary(cell: str) -> bool:
    return bool(_SUMMARY.fullmatch(cell))


def is_processing(cell: str) -> bool:
    """A word that some loggers put under the names: how the value was made, or the type of sensor."""
    return bool(_PROCESSING.fullmatch(cell))


def seconds_per_unit(header: str) -> float | None:
    for factor, words in _TIME_UNITS.items():
        if re.search(rf"(?<![a-z])(?:{words})(?![a-z:])", header, re.IGNORECASE):
            return factor
    return None


def name_and_other_unit(header: str) -> tuple[str, str | None]:
    """A unit in closing brackets that loggers seldom write, as in `Load (kN)`, or one with a factor: `T (0.1 °C)`."""
    if not (match := re.fullmatch(r"(.+?) ?[(\[]([^()\[\]]{1,20})[)\]]", header)):
        return header, None
    note = match[2].strip()
    # `Oven (100 °C)` may be a set point, but `(0.1 °C)` and `(x100 °C)` are factors.
    factor = re.match(r"(?:[x×*] ?10*(?:\^?-?\d+)?|0[.,]0*1|1/10+|10\^-?\d+|1[eE]-?\d+) ?", note)
    symbol = note[factor.end() :] if factor else note
    # TL is top left, MV a controller's output and min a minimum. `(0.1 m)` is a depth.
    is_word = symbol != "N" and bool(re.fullmatch(r"[A-Z]+|[a-z]|in|min", symbol))
    is_known = bool(symbol) and (unit_of(symbol).is_known or bool(read_unit(symbol)) or symbol in _GAUGE_UNITS)
    if (is_known and not is_word) or (factor and (read_unit(symbol) or (not symbol and note[0] != "0"))):
        return match[1], note if factor else canonical_unit(note)
    return header, None


def name_and_unit(header: str) -> tuple[str, str | None]:
    """`103 <oven> (C)` → (103, ℃); `Temp, °C (LGR S/N: 1)` → (Temp, ℃); `T1_degF` → (T1, ℉)."""
    text = " ".join(fold(header).split())
    text = re.sub(r" ?<[^>]*>| ?\((?:LGR )?S/N[^)]*\)", "", text).strip() or text

    if (slashed := re.fullmatch(r"(.+?)/\((.+/.+)\)", text)) and slashed[1].count("(") == slashed[1].count(")"):
        return slashed[1].strip(), read_unit(slashed[2]) or slashed[2]  # DSC/(mW/mg)
    if (rate := re.fullmatch(r"(.+?)[ ,_]+[(\[]?(\S+/\S+)", text)) and (unit := read_unit(rate[2])):
        return rate[1], unit
    for bracket in reversed(list(re.finditer(r"[(\[【]([^()\[\]]*)[)\]】]", text))):
        if unit := read_unit(bracket[1].upper() if bracket[1] in ("c", "f") else bracket[1]):
            return " ".join((text[: bracket.start()] + text[bracket.end() :]).split()).strip(",/ "), unit
    # A bare letter after a space is a position, as in “Point C”. After a slash, or after “Temp”, it is a unit.
    for split in reversed(list(re.finditer(r" ?[/,_-] ?| (?:in )?|(?=[°º℃℉%])|(?<=[Tt]emp)(?=[CF]$)", text))):
        name, rest = text[: split.start()], text[split.end() :]
        is_bare = len(rest) == 1 and rest.isascii() and rest.isalpha()
        is_unit = (
            not is_bare
            or split[0].strip() in ("/", ",", "in")
            or (rest in "CFcf" and re.search(r"(?i)temp|温度|\d$", name))
        )
        if (
            name
            and name.count("(") == name.count(")")
            and is_unit
            and (unit := read_unit(rest.upper() if is_bare and rest in "cf" else rest))
            and not re.search(r"(?i)([°º]|deg\w*\.?)$", name)
        ):
            return name.rstrip(" ,/_-"), unit
    if len(text) > 1 and (unit := read_unit(text)):
        return text, unit
    return text, "℉" if FAHRENHEIT.search(text) else None
