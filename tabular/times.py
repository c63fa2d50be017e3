"""Dates and times as loggers and people spell them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise
from statistics import median

import numpy as np

from common.numbers import fold
from common.problems import Refusal
from common.text import Text, say, shorten

DAY = 86400
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_DATE = (
    r"\d{1,4}-\d{1,2}-\d{1,4}|\d{1,4}/\d{1,2}/\d{1,4}|\d{4}\.\d{1,2}\.\d{1,2}"
    r"|\d{1,2}\. ?\d{1,2}\. ?(?:\d{4}|\d\d)(?!\d)\.?"
    r"|(?:\d{2,4} ?年 ?)?\d{1,2} ?月 ?\d{1,2} ?[日号]?|(?:19|20)\d{6}(?=[ T_]\d)|\d\d?[-/]\d\d?(?= +\d+:)"
    r"|\d\d?-\d\d?月-\d{2,4}|\d{1,4}[-/ ]?[a-z]{3,9}\.?[-/ ]?\d{2,4}|[a-z]{3,9}\.?[-/ ]\d{1,2},?[-/ ]\d{2,4}"
)
_MORNING = r"a\.? ?m\.?|上午|凌晨|早上|午前|오전|dop\.?|vorm\.?|π\.?μ\.?"
_HALF = rf"{_MORNING}|p\.? ?m\.?|下午|晚上|中午|午後|오후|odp\.?|nachm\.?|μ\.?μ\.?"
_MOMENT = re.compile(
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?(?P<date>{_DATE})?(?: ?(?:星期|周).)?[ ,T_/-]*"
    rf"(?:(?P<days>\d+)(?: ?d(?:ays?)?,? +|天 ?|\.(?=\d\d:\d\d:)))?"
    rf"(?:(?P<before>{_HALF}) ?)?"
    r"(?:(?P<h>\d{1,5}) ?[:时点h] ?(?P<m>[0-5]?\d)(?: ?[:分m] ?(?P<s>[0-5]?\d))?"
    r"(?:[.,](?P<fraction>\d{1,9})|:(?P<ms>\d{1,3}))? ?[分秒s]?)?"
    rf" ?(?P<after>{_HALF})? ?(?:z|(?:utc|gmt)? ?(?P<zone>[+-]\d\d(?::?\d\d)?)|utc|[a-z]{{2,3}}t)?",
    re.IGNORECASE,
)
_USUAL = re.compile(r"(?:(\d{1,4}(?:-\d\d?-|/\d\d?/)\d{1,4}) )?(\d\d?):([0-5]\d):([0-5]\d(?:\.\d{1,9})?)", re.ASCII)
_ORDERS = ("ymd", "dmy", "mdy")


@dataclass(frozen=True, slots=True)
class Moment:
    day: str | None
    clock: float | None
    is_short: bool = False  # 12:30, which may be hours and minutes or minutes and seconds
    period: int = DAY  # after which a clock with no date starts again


@lru_cache(maxsize=4096)
def readings_of(day: str) -> dict[str, date]:
    """Each date that the text can mean, by the order of its parts."""
    parts = re.findall(r"\d+|[a-z]+", day.lower())
    orders: Sequence[str] = _ORDERS
    if len(parts) == 1:
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
    elif len(parts) == 2:  # no year
        return {
            order: found
            for order, found in readings_of("/".join([*parts, "2000"])).items()
            if "月" not in day or order == "mdy"
        }
    if "年" in day:
        orders = ["ymd"]
    elif re.fullmatch(r"\d\d?[-/ ]?(?:[a-z]+|\d+月)[-/ ]?\d\d", day.lower()):  # 19-Mar-26, as spreadsheets write it
        orders = ["dmy"]
    found = {}
    for order in orders:
        year, month, number = (parts[order.index(part)] for part in "ymd")
        with suppress(ValueError):
            if len(year) in (2, 4) and len(number) <= 2:
                index = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
                found[order] = date(int(year) + (2000 if len(year) == 2 else 0), index, int(number))
    return found


def parse_moment(text: str) -> Moment | None:
    if usual := _USUAL.fullmatch(text):
        day, hour, minute, second = usual.groups()
        if day is None or readings_of(day):
            return Moment(day, int(hour) * 3600 + int(minute) * 60 + float(second))
    text = (text if text.isascii() else " ".join(fold(text).split())).lstrip("'")
    match = _MOMENT.fullmatch(text) if len(text) < 60 else None
    if match is None and (time_first := re.fullmatch(r"(\d\d?:[\d:.]{2,12}) (\d[\d/.-]{5,9})", text)):
        match = _MOMENT.fullmatch(f"{time_first[2]} {time_first[1]}")
    if not match or not (match["h"] or match["date"]) or (match["date"] and not readings_of(match["date"])):
        return None
    if not match["h"]:
        return Moment(match["date"], None)
    hours, minutes = int(match["h"]), int(match["m"])
    fraction = float(f"0.{match['fraction'] or 0}") + int(match["ms"] or 0) / 1000
    if match["fraction"] and not match["s"]:  # 12:30.5 is minutes and seconds
        return Moment(match["date"], hours * 60 + minutes + fraction, period=3600)
    if half := (match["before"] or match["after"] or "").lower():
        afternoon = not re.fullmatch(_MORNING, half) and (half != "中午" or hours != 11)
        hours = hours if hours > 12 else hours % 12 + 12 * afternoon
    clock = int(match["days"] or 0) * DAY + hours * 3600 + minutes * 60 + int(match["s"] or 0) + fraction
    if zone := match["zone"]:
        clock -= int(zone[0] + "1") * (int(zone[1:3]) * 3600 + int(zone[3:].lstrip(":") or 0) * 60)
    return Moment(match["date"], clock, is_short=not (match["s"] or match["date"] or half))


def parse_date(text: str, column: Sequence[str] = ()) -> date:
    """Where day and month could be either way round and no other date of its `column` tells, it is refused."""
    if re.fullmatch(r"[3-5]\d{4}", text):  # a spreadsheet's count of days
        return date(1899, 12, 30) + timedelta(days=int(text))
    moment = parse_moment(text + " 0:00" if re.fullmatch(r"\d{8}", text) else text)
    has_year = moment and moment.day and len(re.findall(r"\d+|[a-z]+", moment.day.lower())) != 2
    if not has_year or moment is None or moment.day is None:
        raise Refusal(say("“{value}” is not a date such as 2026-03-09.", value=shorten(text)), "not_a_date")
    meanings = readings_of(moment.day)
    alike = (other for other in column if len(meanings) > 1 and re.sub(r"\d+", "", other) == re.sub(r"\d+", "", text))
    for other in alike:
        meanings = {order: day for order, day in meanings.items() if order in readings_of(other)} or meanings
    if len(days := set(meanings.values())) > 1:
        choices = " / ".join(sorted(map(str, days)))
        raise Refusal(
            say("“{value}” can mean {choices}. Write the year first.", value=text, choices=choices), "ambiguous"
        )
    return days.pop()


def regular_seconds(cells: Sequence[str]) -> list[float] | None:
    """The quick way, for dates and 24-hour times that are all spelled alike and leave no doubt. Otherwise None."""
    layout = re.fullmatch(
        r"([0-9]{4}[-/.][0-9]{2}[-/.][0-9]{2})[ T][0-9]{2}:[0-9]{2}:[0-9]{2}(\.[0-9]{1,6})?", cells[0]
    )
    text, width = "".join(cells), len(cells[0])
    if not layout or not text.isascii() or set(map(len, cells)) != {width}:
        return None
    grid = np.frombuffer(text.encode(), np.uint8).reshape(-1, width)
    is_digit = (grid >= 48) & (grid <= 57)
    if (is_digit != is_digit[0]).any() or (grid[:, ~is_digit[0]] != grid[0, ~is_digit[0]]).any():
        return None

    def number(start: int, end: int) -> np.ndarray:
        return (grid[:, start:end] - 48) @ 10 ** np.arange(end - start - 1, -1, -1)

    hours, minutes, seconds = number(11, 13), number(14, 16), number(17, 19)
    _, firsts, which = np.unique(number(0, 4) * 10_000 + number(5, 7) * 100 + number(8, 10), True, True)
    days = [readings_of(cells[row][:10]).get("ymd") for row in firsts]
    if None in days or hours.max() > 23 or minutes.max() > 59 or seconds.max() > 59:
        return None
    day = np.array([own.toordinal() for own in days if own])[which]
    fraction = number(20, width) / 10 ** (width - 20) if layout[2] else 0.0
    return list(((day - day[0]) * DAY + hours * 3600 + minutes * 60 + seconds + fraction).tolist())


def elapsed(moments: Sequence[Moment], short_is_minutes: bool) -> tuple[list[float], Text | None]:
    """Seconds on one scale, and a caution where the spelling left a doubt."""
    clocks = [moment.clock or 0.0 for moment in moments]
    if any(moment.day for moment in moments):
        return _with_dates(moments, clocks)
    caution = None
    period = moments[0].period
    if all(moment.is_short for moment in moments):
        if short_is_minutes:
            clocks, period = [clock / 60 for clock in clocks], 3600
        elif clocks[0] < 3600 or max(clocks) >= DAY:
            caution = say("Times such as 00:30 were read as hours and minutes. If they are minutes and seconds, "
                          "put “mm:ss” in the column's name.")  # fmt: skip
    if max(clocks) >= period:
        return clocks, caution
    # A clock without a date starts again at midnight.
    seconds = [clocks[0]]
    for before, after in pairwise(clocks):
        seconds.append(seconds[-1] + (after - before + period / 2) % period - period / 2)
    return seconds, caution


def _with_dates(moments: Sequence[Moment], clocks: list[float]) -> tuple[list[float], Text | None]:
    """Only differences matter, so the order of day and month is the one that keeps the rows closest in time."""
    days, day = [], next(moment.day for moment in moments if moment.day)
    for moment in moments:
        day = moment.day or day  # some loggers write the date only when it changes
        days.append(day)
    meanings = {day: readings_of(day) for day in set(days)}
    # A spreadsheet may have rewritten some dates year first; those mean the same under every order.
    fixed = {day: found["ymd"] for day, found in meanings.items() if re.match(r"\d{4}", day)}
    scales = []
    for order in _ORDERS:
        if all(day in fixed or order in found for day, found in meanings.items()):
            start = {day: (fixed.get(day) or found[order]).toordinal() * DAY for day, found in meanings.items()}
            scales.append([start[day] - start[days[0]] + clock for day, clock in zip(days, clocks, strict=True)])
    if not scales:
        raise Refusal(say("The dates are not all written in one order of day, month and year."), "ambiguous")
    best = min(scales, key=lambda scale: sum(abs(b - a) for a, b in pairwise(scale)))
    steps = [abs(b - a) for a, b in pairwise(best)]
    if any(scale != best for scale in scales) and max(steps) > min(10 * median(steps), DAY / 2):
        return best, say("Day and month could be either way round; the order that gives the shortest log was taken.")
    return best, None
