"""A result against its points, with U as bars and the limits as dashed lines. It reads in black and white."""

from collections.abc import Callable
from dataclasses import dataclass

from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from common.notation import written
from common.numbers import significant
from records.certificate.document import Judgement, Section
from web.charts import ticks

WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM = 640, 150, 70, 30, 8, 20
Scale = Callable[[float], str]


@dataclass(frozen=True)
class _Mark:
    x: float
    y: float
    expanded: float
    limits: tuple[float | None, float | None]
    is_as_found: bool


def chart_of(section: Section) -> SafeString | None:
    """None with fewer than two different points."""
    marks = sorted(_marks(section), key=lambda mark: mark.x)
    if len({mark.x for mark in marks}) < 2:
        return None
    ys = [y for mark in marks for y in (mark.y - mark.expanded, mark.y + mark.expanded, *mark.limits) if y is not None]
    levels, places = ticks(min(ys), max(ys)), ticks(marks[0].x, marks[-1].x)
    x, y = _scale(places, LEFT + 10, WIDTH - RIGHT - 10), _scale(levels, HEIGHT - BOTTOM, TOP)
    rules = format_html_join(
        "",
        '<path d="M{0} {1}H{2}" stroke="{3}" stroke-width="0.6"/>'
        '<text x="{4}" y="{1}" dy="4" text-anchor="end">{5}</text>',
        ((LEFT, y(at), WIDTH - RIGHT, "#ccc" if at else "#000", LEFT - 6, _label(at)) for at in levels),
    )
    labels = format_html_join(
        "", '<text x="{}" y="{}" text-anchor="middle">{}</text>', ((x(at), HEIGHT - 3, _label(at)) for at in places)
    )
    return format_html(
        '<svg class="chart" role="img" font-family="Calibook Serif, Noto Serif CJK SC, serif" font-size="11" '
        'width="{0}" height="{1}" viewBox="0 0 {0} {1}">{2}{3}{4}{5}</svg>',
        WIDTH, HEIGHT, rules, labels, _limits(marks, x, y), _results(marks, x, y),
    )  # fmt: skip


def _marks(section: Section) -> list[_Mark]:
    return [
        _Mark(
            float(point.at),
            float(result.value),
            float(result.uncertainty.U) if result.uncertainty else 0,
            _limits_of(result.judgement),
            point.phase == "as_found",
        )
        for point in section.points
        for result in point.results
        if point.at and section.chart and result.name == section.chart.result and not result.words
    ]


def _limits_of(judgement: Judgement | None) -> tuple[float | None, float | None]:
    if judgement is None:
        return None, None
    if bounds := judgement.bounds:
        return float(bounds.lower) if bounds.lower else None, float(bounds.upper) if bounds.upper else None
    return -float(judgement.limit) if judgement.both_signs else None, float(judgement.limit)


def _label(number: float) -> str:
    return written(significant(number, 10))


def _scale(marked: list[float], start: float, end: float) -> Scale:
    return lambda value: f"{start + (value - marked[0]) / (marked[-1] - marked[0]) * (end - start):.1f}"


def _limits(marks: list[_Mark], x: Scale, y: Scale) -> SafeString:
    sides = ([(mark.x, limit) for mark in marks if (limit := mark.limits[side]) is not None] for side in (0, 1))
    paths = (["M" + "L".join(f"{x(a)} {y(b)}" for a, b in side)] for side in sides if side)
    return format_html_join("", '<path d="{}" fill="none" stroke="#000" stroke-dasharray="6 4"/>', paths)


def _results(marks: list[_Mark], x: Scale, y: Scale) -> SafeString:
    """A result from before an adjustment is hollow."""
    return format_html_join(
        "",
        '<path d="M{0} {2}m-3 0h6m-3 0V{3}m-3 0h6" fill="none" stroke="#000"/>'
        '<circle cx="{0}" cy="{1}" r="2.6" fill="{4}" stroke="#000"/>',
        (
            (x(m.x), y(m.y), y(m.y - m.expanded), y(m.y + m.expanded), "#fff" if m.is_as_found else "#000")
            for m in marks
        ),
    )
