"""Drawing the parts of a budget."""

import base64
from functools import lru_cache
from typing import Any

import ziamath
from django import template
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from budgets.engine.formulas import typeset
from budgets.engine.formulas.parsing import parse
from budgets.engine.gum.budget import Budget, Component
from budgets.engine.gum.decisions import RULES, VERDICTS, Rule
from budgets.engine.gum.monte_carlo import MonteCarlo
from budgets.engine.gum.uncertainty import DISTRIBUTIONS
from budgets.engine.procedures.language import with_unit
from budgets.engine.sheets.judged import judged_figures
from budgets.engine.sheets.outcome import Result
from common.notation import with_powers, written, written_result
from common.text import Text
from web.forms import local

register = template.Library()
register.filter(typeset.freedom)
register.filter(with_unit)
MAX_TYPESET = 400


@register.filter
def beside(number: float, u: float) -> str:
    return written(typeset.beside(number, u))


@register.filter
def reported(budget: Budget) -> dict[str, str]:
    """Its value and its U, in one style."""
    if words := getattr(budget, "words", None):
        return {"value": local(words), "U": ""}
    value, expanded = budget.reported.value, budget.reported.U
    (powers,) = with_powers([filter(None, [value, expanded])])
    return {
        "value": written_result(value, getattr(budget, "kind", ""), powers=powers, beside=expanded),
        "U": written(expanded, powers=powers) if expanded else "",
    }


@register.filter
def judged(result: Result, rule: Rule) -> dict[str, str]:
    """Its limit as the certificate prints it, and the further digits that its verdict may need."""
    figures = judged_figures(result, rule) if isinstance(result, Result) else None
    if figures is None:
        return {}
    return {
        "limit": figures.written(),
        "unrounded": written_result(figures.unrounded, result.kind) if figures.unrounded else "",
    }


@register.filter
def symbol(name: str) -> SafeString:
    base, subscript = typeset.symbol_parts(name)
    return (
        format_html("<var>{}</var><sub>{}</sub>", base, subscript) if subscript else format_html("<var>{}</var>", base)
    )


@lru_cache(maxsize=256)
def _typeset(name: str, model: str) -> str:
    drawing = ziamath.Latex(f"{typeset.symbol(name)} = {typeset.latex(parse(model))}", size=17)
    return base64.b64encode(drawing.svg().encode()).decode()


@register.filter
def equation(budget: Budget) -> SafeString:
    """The model typeset; as plain text where it is too long for one line or uses letters that the maths font lacks."""
    text = f"{budget.symbol} = {budget.model}"
    if len(text) > MAX_TYPESET or any(ord(character) > 0x3FF for character in text):
        return format_html("<code>{}</code>", text)
    return format_html(
        '<img class="equation" alt="{}" src="data:image/svg+xml;base64,{}">',
        text,
        _typeset(budget.symbol, budget.model),
    )


@register.filter
def distribution(name: str) -> Text:
    return DISTRIBUTIONS[name]


@register.filter
def verdict(name: Any) -> Text | str:
    return VERDICTS.get(name, "")


@register.filter
def decision_rule(name: str) -> Text:
    return RULES[name]


@register.filter
def bar(component: Component, budget: Budget) -> SafeString:
    longest = max(other.contribution for other in budget.components)
    width = f"{100 * component.contribution / longest:.1f}" if longest else "0"
    return format_html(
        '<svg class="bar" viewBox="0 0 100 10" preserveAspectRatio="none" aria-hidden="true">'
        '<rect width="{}" height="10" fill="{}"/></svg>',
        width,
        "#1f5f8b" if component.used else "#c3cbd3",
    )


@register.filter
def histogram(run: MonteCarlo) -> SafeString:
    """With the first-order interval dashed and the Monte Carlo one solid."""
    shape = run.histogram
    low, high = min(shape.low, run.first_order[0]), max(shape.high, run.first_order[1])
    if high <= low or not max(shape.counts):
        return SafeString("")

    def x(value: float) -> str:
        return f"{40 + 440 * (value - low) / (high - low):.1f}"

    step = (shape.high - shape.low) / len(shape.counts)
    outline = "".join(
        f"V{130 - 120 * count / max(shape.counts):.1f}H{x(shape.low + (index + 1) * step)}"
        for index, count in enumerate(shape.counts)
    )
    marks = [(x(end), "#1f5f8b", "none") for end in run.symmetric] + [
        (x(end), "#b3412e", "4 3") for end in run.first_order
    ]
    return format_html(
        '<svg class="histogram" font-family="Calibook Serif, Noto Serif CJK SC, serif" viewBox="0 0 520 152" '
        'role="img"><path d="M{} 130{}V130Z" fill="#b9d2e4"/>'
        '<path d="M30 130H490" stroke="#66717c"/>{}{}</svg>',
        x(shape.low),
        outline,
        format_html_join("", '<path d="M{} 4V134" stroke="{}" stroke-dasharray="{}" stroke-width="1.5"/>', marks),
        format_html_join(
            "",
            '<text x="{}" y="148" font-size="11" text-anchor="middle">{}</text>',
            ((x(end), beside(end, run.u)) for end in run.symmetric),
        ),
    )


@register.filter
def unit_of(budget: Budget, name: str) -> str:
    return next(item.unit for item in budget.inputs if item.name == name)
