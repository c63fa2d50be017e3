"""Drawing the cells and figures of a record's form, for typing into or for reading."""

from typing import Any

from django import template
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from budgets.engine.gum.decisions import VERDICTS
from budgets.engine.sheets.outcome import Layout
from common.notation import as_typed
from common.text import translated
from records.certificate.document import Drawing
from records.entry.sheet_form import Cell, Option
from records.printouts import print_layout
from records.printouts.drawing import drawing
from records.sheet.kinds import worded
from web.templatetags.text import label, prose, t

register = template.Library()
_SINGLE_LINE = {"number": "cell", "time": "cell time", "study": "series-line", "names": "", "text": ""}


@register.simple_tag(takes_context=True)
def cell(context: template.Context, cell: Cell) -> SafeString:
    struck = format_html_join(
        "", '<span class="corrected"><del>{}</del> {}</span>', ((as_typed(c.old), c.by) for c in cell.corrections)
    )
    if context["form"].editable:
        return format_html("{}{}", _control(cell), struck)
    chosen = next((option.label for option in cell.options if option.value == cell.text), cell.text or cell.placeholder)
    if cell.kind in ("number", "study"):
        chosen = " ".join(map(as_typed, str(chosen).split(" ")))
    text = prose(chosen) if isinstance(chosen, str) else label(context, chosen)
    return format_html('<span class="typed {}" id="{}">{}</span>{}', cell.kind, cell.path, text, struck)


def _control(cell: Cell) -> SafeString:
    name = f"{t(cell.label)} / {cell.unit}" if cell.unit else t(cell.label)
    common = format_html('name="{0}" id="{0}" aria-label="{1}" data-saved="{2}"', cell.path, name, cell.text)
    if cell.kind == "area":
        return format_html('<textarea {} rows="2" maxlength="3000">\n{}</textarea>', common, cell.text)
    if cell.kind == "choice":
        options = [Option("", cell.placeholder or "—"), *cell.options]
        return format_html(
            "<select {}>{}</select>", common, format_html_join("", "{}", ([_option(o, cell)] for o in options))
        )
    if cell.kind in _SINGLE_LINE:
        return format_html(
            '<input {} value="{}" class="{}" placeholder="{}" autocomplete="off" spellcheck="false" inputmode="{}">',
            common, cell.text, _SINGLE_LINE[cell.kind], t(cell.placeholder) or ("hh:mm" if cell.kind == "time" else ""),
            "decimal" if cell.kind == "number" else "text",
        )  # fmt: skip
    field = format_html(
        '<input type="{}" {} value="{}">', "date" if cell.kind == "date" else "hidden", common, cell.text
    )
    if cell.kind != "weights":
        return field
    boxes = format_html_join(
        "",
        '<label><input type="checkbox" value="{}" data-short="{}"> {}</label>',
        ((option.value, option.data["short"], option.label) for option in cell.options),
    )
    return format_html(
        '<details class="weights"><summary title="{}" data-empty="{}"></summary>{}<div>{}</div></details>',
        name,
        _("Choose weights"),
        field,
        boxes,
    )


def _option(option: Option, cell: Cell) -> SafeString:
    data = format_html_join("", ' data-{}="{}"', option.data.items())
    selected = " selected" if option.value == cell.text else ""
    return format_html('<option value="{}"{}{}>{}</option>', option.value, data, selected, t(option.label))


@register.simple_tag(takes_context=True)
def figure(context: template.Context, *parts: str) -> SafeString:
    key = "".join(parts)
    return format_html('<span data-figure="{}">{}</span>', key, prose(context["form"].figures.get(key, "")))


@register.simple_tag(takes_context=True)
def verdict_of(context: template.Context, *path: str) -> SafeString:
    key = f"{''.join(path)}:verdict"
    verdict = context["form"].figures.get(key, "")
    text = label(context, VERDICTS[verdict]) if verdict else ""
    return format_html('<span class="verdict {}" data-verdict="{}">{}</span>', verdict, key, text)


@register.simple_tag(takes_context=True)
def table_parts(context: template.Context, points: list[print_layout.Point]) -> list[list[print_layout.Point]]:
    """On a page a wide table scrolls. On paper it is split."""
    return print_layout.table_parts(points, context["form"].figures) if context.get("bilingual") else [points]


@register.simple_tag(takes_context=True)
def grid_parts(context: template.Context, point: print_layout.Point) -> list[print_layout.Point]:
    is_split = context.get("bilingual") and point["columns"]
    return print_layout.grid_parts(point, context["form"].figures) if is_split else [point]


@register.simple_tag(takes_context=True)
def label_for_kind(context: template.Context, english: str) -> SafeString:
    """A calibration's wording, or a verification's where the record is one."""
    return label(context, worded(translated(english), context["form"].sheet.kind))


@register.filter
def shared_unit(column: dict[str, Any]) -> str:
    """For the heading of a field, a value or a result."""
    return "" if column["own_unit"] else str(column["unit"])


@register.filter
def own_unit(column: dict[str, Any]) -> str:
    """For its cell."""
    return format_html(' <span class="unit plain">{}</span>', column["unit"]) if column["own_unit"] else ""


@register.simple_tag(takes_context=True, name="drawing")
def drawing_in_language(context: template.Context, layout: Layout | Drawing) -> SafeString:
    return drawing(layout, (context.get("only") if context.get("bilingual") else get_language()) or "")


register.filter(drawing)
