"""Drawing the cells of a certificate's tables."""

from django import template
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from certificates.grid import Entry
from common.text import Text, translated
from records.sheet.kinds import worded
from web.templatetags.text import label, per, prose

register = template.Library()


@register.simple_tag(takes_context=True)
def heading_cell(context: template.Context, entry: Entry) -> SafeString:
    if not entry.symbol:
        return label(context, _as_text(entry.text), entry.unit)
    stated = [(symbol, figure) for symbol, figure in (("k", entry.coverage), ("p", entry.p)) if figure]
    coverage = format_html_join(
        " ",
        '<span class="unit">{}<var>{}</var> = {}{}</span>',
        (("" if n else "(", *pair, ")" if n == len(stated) - 1 else ",") for n, pair in enumerate(stated)),
    )
    name = label(context, _as_text(entry.text))
    subscript = format_html("<sub>{}</sub>", entry.symbol[1:]) if entry.symbol[1:] else ""
    return format_html("{} <var>{}</var>{}{} {}", name, entry.symbol[0], subscript, per(entry.unit), coverage)


@register.simple_tag(takes_context=True)
def text_or_label(context: template.Context, text: Text | str) -> SafeString:
    return label(context, text) if isinstance(text, Text) else prose(text)


@register.simple_tag(takes_context=True)
def for_kind(context: template.Context, english: str) -> SafeString:
    """A calibration's wording, or a verification's where the document is of one."""
    return label(context, worded(translated(english), context["document"].kind))


@register.simple_tag(takes_context=True)
def body_cell(context: template.Context, entry: Entry) -> SafeString:
    if entry.pads is not None:
        before, after = (format_html('<span class="pad">{}</span>', pad) if pad else "" for pad in entry.pads)
        beneath = format_html("<br>{}", entry.beneath) if entry.beneath else ""
        classes = f"figure {entry.verdict}".strip()
        return format_html('<td class="{}">{}{}{}{}</td>', classes, before, entry.text, after, beneath)
    if entry.verdict:
        return format_html('<td class="judged {}">{}</td>', entry.verdict, label(context, entry.text))
    if isinstance(entry.text, Text):
        return format_html("<td>{}</td>", label(context, entry.text, entry.unit))
    lines = ([prose(line)] for line in entry.text.splitlines())
    return format_html("<td>{}</td>", format_html_join(SafeString("<br>"), "{}", lines))


def _as_text(text: Text | str) -> Text:
    return text if isinstance(text, Text) else Text(text, text)
