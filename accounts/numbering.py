"""Patterns for the numbers of certificates and records, such as JZ{year}-{number:5}."""

import re
from collections.abc import Callable
from datetime import date

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

_NUMBER = re.compile(r"\{number(?::0?([1-9]))?\}")


def _dated(pattern: str, day: date) -> str:
    return pattern.replace("{year}", f"{day:%Y}").replace("{yy}", f"{day:%y}").replace("{month}", f"{day:%m}")


def validate_pattern(pattern: str) -> None:
    rest, count = _NUMBER.subn("", _dated(pattern, date(2000, 1, 1)))
    if count != 1 or "{" in rest or "}" in rest:
        raise ValidationError(_("The pattern needs {number} once, and may also use {year}, {yy} and {month}."))
    if "{month}" in pattern and "{year}" not in pattern and "{yy}" not in pattern:
        raise ValidationError(_("A pattern with {month} also needs {year} or {yy}."))


def next_number(pattern: str, day: date, take: Callable[[str], int]) -> str:
    """`take` counts within a series: the pattern with its dates filled in, whatever the padding."""
    dated = _dated(pattern, day)
    count = take(_NUMBER.sub("#", dated))
    return _NUMBER.sub(lambda match: str(count).zfill(int(match[1] or 1)), dated)
