"""What laboratories write in words in a list: intervals, statuses and the wording around a date."""

import re
from fractions import Fraction

from common.numbers import fold
from common.problems import Refusal
from common.text import say, shorten

_MONTHS_IN = {
    r"周?年|years?|yrs?|y|a": Fraction(12),
    r"个?季度?|quarters?": Fraction(3),
    r"个?月|months?|mths?|mos?|m": Fraction(1),
    r"周|个?星期|weeks?|wks?|w": Fraction(12, 52),
    r"天|日|days?|d": Fraction(12, 365),
}
_WHOLE_WORDS = {
    r"annual(?:ly)?|yearly|年检|年度|每年": 12,
    r"semi-?annual(?:ly)?|half[ -]?(?:a )?year(?:ly)?": 6,
    r"quarterly|每?季度?": 3,
    r"monthly|每月": 1,
    r"biennial(?:ly)?": 24,
    r"一年半|1年半": 18,
}
_NUMERALS = dict(zip("一二三四五六七八九十", map(str, range(1, 11)), strict=True))
_NUMERALS |= {"两": "2", "半": "0.5", "壹": "1", "贰": "2", "十二": "12", "十八": "18", "二十四": "24", "三十六": "36"}
_NUMERALS |= {"one": "1", "two": "2", "three": "3", "six": "6", "twelve": "12"}

_OUT_OF_USE = (
    r"停用|停止使用|暂停使用|禁用|报废|作废|封存|注销|损坏|遗失|丢失|维修中|待修|送修"
    r"|withdrawn(?: from use)?|retired|scrapped|out of (?:service|use|order)|not in use|do not use|decommissioned"
)
_STATUSES = {
    "in_use": r"在用|正常(?:使用|在用)?|使用中?|合格(?:在用)?|准用|有效|启用|完好|良好|可用|备用|即将到期|临期"
    r"|in[ _](?:use|service)|active|ok|valid|good|current|calibrated|available|due soon",
    "withdrawn": rf"(?:已|暂)?(?:{_OUT_OF_USE}|暂停|闲置|维修|故障|[送待][检校](?:定|准)?中?|[外借][借出])"
    r"|inactive|lost|broken|damaged|obsolete|quarantined?|suspended|(?:in|under) repair|out for calibration",
    "out_of_tolerance": r"(?:发现)?超差|不合格|(?:found )?out[ _]of[ _]tolerance|failed",
}


def months_in(unit: str) -> Fraction | None:
    return next(
        (size for words, size in _MONTHS_IN.items() if re.fullmatch(words, unit.strip(" ."), re.IGNORECASE)), None
    )


def _unit_of_column(header: str) -> Fraction | None:
    """Months unless its name says otherwise. None where that names a unit which is not known."""
    text = re.sub(r"周期", " ", fold(header))
    words = re.findall(r"[A-Za-z]+|周年|[年月周天]|季度|星期|(?<=[(/])日", text)
    if len(sizes := set(filter(None, map(months_in, words)))) == 1:
        return sizes.pop()
    unknown = r"(?i)[(\[].*[)\]]|/ ?(?:小时|次)$|(?:/|\bin )\s*(?!cal|interval|period|cycle|freq)[a-z]+\.?$"
    return None if sizes or re.search(unknown, text) else Fraction(1)


def interval_months(cell: str, header: str) -> int:
    """`1年`, `半年`, `18 months`, or a bare number in the unit of its column."""
    text = re.sub(r"(?:/|每)?一?次$|^1次/|^every ", "", fold(cell).casefold()).strip()
    if months := next((own for words, own in _WHOLE_WORDS.items() if re.fullmatch(words, text)), None):
        return months
    numerals = "|".join(sorted(_NUMERALS, key=len, reverse=True))
    # Twice a year is six months.
    per_year = r"(?i)次 ?[/每] ?年|(?:times ?)?(?:/|per |a )(?:year|yr)"
    cell_counts = re.fullmatch(r"([1-6]) ?(?:次 ?[/每] ?年|(?:x|times) ?(?:/|per |a )(?:year|yr))", text)
    if cell_counts or (text.isdecimal() and re.search(r"(?i)次 ?[/每]|times|\bper\b", header)):
        times = int(cell_counts[1] if cell_counts else text[:4])
        text = str(12 // times) + "月" if times and not 12 % times and re.search(per_year, header + text) else "?"
    match = re.fullmatch(rf"每? ?(\d{{1,4}}(?:\.\d{{1,4}})?|{numerals})? ?(\D*)", text)
    if match and (size := months_in(match[2]) if match[2] else _unit_of_column(header)) and (match[1] or match[2]):
        count = Fraction(_NUMERALS.get(match[1], match[1] or "1"))
        exact = count * size
        # Days and weeks never make whole months: 180 days and 26 weeks both stand for six.
        if exact == round(exact) or (size < 1 and abs(exact - round(exact)) <= exact / 50):
            return round(exact)
    raise Refusal(
        say("“{value}” is not a whole number of months. Write it as 12 months or 1 year.", value=shorten(cell))
    )


def may_be_years(cell: str, header: str) -> bool:
    """A bare 1, 2 or 3 under a name with no unit."""
    return fold(cell) in ("1", "2", "3") and not re.search(
        r"(?i)[年月天次(/]|周(?!期)|month|year|yr|week|day", fold(header)
    )


def status_in_remark(remark: str) -> str | None:
    """Of a cell in a column that is not imported."""
    if re.fullmatch(rf"(?i)(?:检定|校准)?(?:{_STATUSES['out_of_tolerance']})", fold(remark)):
        return "out_of_tolerance"
    return "withdrawn" if says_out_of_use(remark) else None


def says_out_of_use(remark: str) -> bool:
    """Of a cell in any column: the word alone, or with a date or a cause beside it."""
    return bool(re.search(rf"(?i)(?:^|[\W\d日月起已])(?:{_OUT_OF_USE})(?:$|[^\w ]| ?\d| since)", fold(remark)))


def status_of(cell: str, header: str, has_expired: bool) -> str:
    """A standard that the list calls expired stays in use only where its dates already keep it from being used."""
    text = " ".join(fold(cell).casefold().split())
    if re.fullmatch(r"已?(?:过期|超期|到期)|expired|overdue", text):
        return "in_use" if has_expired else "withdrawn"
    is_yes = re.fullmatch(r"是|y|yes|true|√|✓", text)
    if is_yes or re.fullmatch(r"否|n|no|false|×", text):
        if re.search(rf"(?i){_OUT_OF_USE}|inactive", header):
            return "withdrawn" if is_yes else "in_use"
        if re.search(r"(?i)在用|启用|in use|in service|active", header):
            return "in_use" if is_yes else "withdrawn"
    if status := next((own for own, words in _STATUSES.items() if re.fullmatch(words, text)), None):
        return status
    if says_out_of_use(text):
        return "withdrawn"
    raise Refusal(say("“{value}” is not a known status. Write “in use” or “withdrawn”.", value=shorten(cell)))


def bare_date(cell: str, is_end: bool) -> str:
    """The date in `至2027.2.8` or `2027年2月8日止`. Of a period, its end."""
    text = fold(cell)
    period = re.fullmatch(r"\d{4}\D\d\d?\D\d\d?日? ?(?:[~至到-]+|to) ?(\d{4}\D\d\d?\D\d\d?日?)", text)
    return period[1] if period and is_end else re.sub(r"^(?:有效期)?[至到]:? ?|止$", "", text) if is_end else cell
