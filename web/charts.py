"""Line charts, as SVG drawn on the server."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from common.notation import written
from common.numbers import significant

WIDTH, LEFT, RIGHT, TOP, BOTTOM = 520, 58, 34, 10, 30
COLOURS = 8
LABEL_CHARACTER = 10  # the widest that one is drawn, on a phone

Points = Sequence[tuple[float, float]]


@dataclass(frozen=True)
class _Axis:
    low: float
    high: float
    start: float
    end: float

    def __call__(self, value: float) -> str:
        share = (value - self.low) / (self.high - self.low) if self.high > self.low else 0.5
        return f"{self.start + share * (self.end - self.start):.1f}"


def ticks(low: float, high: float) -> list[float]:
    """About five round numbers that span the range."""
    span = max(high - low, abs(high) * 1e-9) if high > low else abs(high) / 10 or 1
    size = 10 ** math.floor(math.log10(span / 4))
    step = next(size * factor for factor in (1, 2, 5, 10) if size * factor >= span / 5)
    first, last = math.floor(low / step), math.ceil(high / step)
    return [index * step for index in range(first - (first == last), last + 1 + (first == last))]


def line_chart(
    title: str,
    lines: Mapping[str, Points],
    x_labels: Mapping[float, str] | None = None,
    *,
    height: int = 220,
    band: tuple[float, float] | None = None,
    bars: Mapping[str, Sequence[float]] | None = None,
) -> SafeString:
    """`band` shades a stretch of x. `bars` gives the half-height of an error bar for each point of a line."""
    xs = [x for points in lines.values() for x, _ in points]
    if not xs:
        return SafeString("")
    ys = [y for points in lines.values() for _, y in points]
    for name, halves in (bars or {}).items():
        ys += [y + sign * half for (_, y), half in zip(lines[name], halves, strict=True) for sign in (-1, 1)]
    levels = ticks(min(ys), max(ys))
    level_labels = [written(significant(level)) for level in levels]
    left = max(LEFT, 12 + LABEL_CHARACTER * max(map(len, level_labels)))
    x, y = _Axis(min(xs), max(xs), left + 8, WIDTH - RIGHT), _Axis(levels[0], levels[-1], height - BOTTOM, TOP)
    if x_labels is None:
        x_labels = {tick: written(significant(tick)) for tick in ticks(x.low, x.high) if x.low <= tick <= x.high}

    parts = []
    if band:
        rectangle = '<path class="band" d="M{0} {2}H{1}V{3}H{0}Z"/>'
        parts.append(format_html(rectangle, x(band[0]), x(band[1]), TOP, height - BOTTOM))
    rule = '<path class="rule" d="M{0} {1}H{2}"/><text x="{3}" y="{1}" dy="4" text-anchor="end">{4}</text>'
    parts += [
        format_html(rule, left, y(level), WIDTH - RIGHT + 8, left - 6, text)
        for level, text in zip(levels, level_labels, strict=True)
    ]
    for value, text in x_labels.items():
        # A long label, such as a date, would run off the edge if it were centred there.
        ends = {x.low: "start", x.high: "end"} if len(text) > 8 and x.low < x.high else {}
        label = '<text x="{}" y="{}" text-anchor="{}">{}</text>'
        parts.append(format_html(label, x(value), height - 6, ends.get(value, "middle"), text))
    for index, (name, points) in enumerate(lines.items()):
        path = "M" + "L".join(f"{x(a)} {y(b)}" for a, b in points) if points else ""
        for (a, b), half in zip(points, (bars or {}).get(name, ()), strict=False):
            path += f"M{x(a)} {y(b - half)}V{y(b + half)}"
        dots = "".join(f"M{x(a)} {y(b)}h0" for a, b in points) if len(points) <= 40 else ""
        line = '<path class="line c{0}" d="{1}"/><path class="dots c{0}" d="{2}"/>'
        parts.append(format_html(line, index % COLOURS, path, dots))
    legend = format_html_join("", '<span class="key c{}">{}</span>', ((i % COLOURS, n) for i, n in enumerate(lines)))
    return format_html(
        '<figure class="chart"><svg viewBox="0 0 {} {}" role="img" aria-label="{}">{}</svg>'
        "<figcaption><b>{}</b> {}</figcaption></figure>",
        WIDTH, height, title, SafeString("".join(parts)), title, legend,
    )  # fmt: skip
