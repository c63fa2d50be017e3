"""Showing bilingual text and numbers. These are built in to every template."""

from datetime import date, datetime
from typing import Any

from django import template
from django.utils import timezone
from django.utils.html import conditional_escape, format_html, format_html_join
from django.utils.safestring import SafeString

from common.notation import as_typed, in_prose, split_at_powers, written
from common.numbers import significant
from common.text import Text, translated
from web.forms import local, named

register = template.Library()


@register.filter
def t(text: Any) -> Any:
    """A Text in the reader's language."""
    return local(text) if isinstance(text, Text) else text


@register.filter
def per(unit: str) -> SafeString:
    """A unit as it follows a column's name: `/ mm`, `/ (℃/min)`."""
    return (
        format_html(' <span class="unit">/ {}</span>', f"({unit})" if "/" in unit else unit) if unit else SafeString()
    )


@register.simple_tag(takes_context=True)
def label(context: template.Context, text: Any, unit: str = "") -> SafeString:
    """In the reader's language on a page; in Chinese with English beside it where `bilingual` is set.

    A document in one language names that as `only`.
    """
    suffix = per(unit)
    if not context.get("bilingual"):
        return format_html("{}{}", t(text), suffix)
    # Documents are rendered in English, so a plain string here is a key of the catalogue.
    pair = text if isinstance(text, Text) else translated(str(text))
    if pair.zh == pair.en or context.get("only"):
        return format_html("{}{}", prose(pair.in_language(context.get("only"))), suffix)
    return format_html('{}{} <span class="en" lang="en">{}</span>', prose(pair.zh), suffix, prose(pair.en))


@register.simple_tag(takes_context=True)
def both(context: template.Context, chinese: str, english: str) -> SafeString:
    """As `label`, for words that only one document has."""
    return label(context, Text(chinese, english))


@register.filter
def prose(text: str) -> SafeString:
    """Text in which no line breaks inside a number."""
    pieces = split_at_powers(str(text))
    return format_html_join(
        "",
        "{}",
        ([format_html('<span class="unbroken">{}</span>', piece) if whole else piece] for piece, whole in pieces),
    )


@register.simple_tag
def colon() -> str:
    return named("", "")


@register.filter
def sig(number: float | None, digits: int = 3) -> str:
    return "—" if number is None or number == "" else prose(written(significant(number, digits)))


@register.filter(name="written")
def written_figure(figure: str | None) -> str:
    return prose(written(figure)) if figure else ""


register.filter(as_typed)


@register.filter(name="in_prose")
def figures_in(text: Text | str) -> Text | str:
    return Text(in_prose(text.zh), in_prose(text.en)) if isinstance(text, Text) else in_prose(text)


@register.filter(name="iso")
def iso(moment: date | None) -> str:
    if isinstance(moment, datetime):
        return timezone.localtime(moment).strftime("%Y-%m-%d %H:%M")
    return moment.isoformat() if moment else "—"


@register.filter
def with_its_end(text: str, length: int) -> str:
    """Cut in the middle, since the end of a serial number is what tells two instruments apart."""
    return text if len(text) <= length else f"{text[: length // 3]}…{text[length // 3 + 1 - length :]}"


@register.filter
def item(mapping: Any, key: Any) -> Any:
    return mapping.get(key, "") if mapping else ""


@register.filter
def or_dash(value: Any) -> SafeString:
    return conditional_escape("—" if value in (None, "") else value)
