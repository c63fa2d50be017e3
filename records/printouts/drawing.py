"""The working area and its sensors, to scale, with a plan for each level."""

from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from budgets.engine.sheets.outcome import Layout
from common.numbers import significant
from records.certificate.document import Drawing
from records.certificate.wording import in_both

_GAP = 28


def drawing(layout: Layout | Drawing, language: str = "") -> SafeString:
    """A position that was added on the record has no level, and is drawn on the first. No `language` means both."""
    titles = [level.in_language(language) if language else in_both(level) for level in layout.levels] or [""]
    count = len(titles)
    scale = min((250 if count == 1 else 500 / count) / layout.width, (150 if count == 1 else 110) / layout.height)
    width, height = layout.width * scale, layout.height * scale
    step = max(width + _GAP, 110)
    plans = [_plan(layout, index + 1, title, 4 + index * step, width, height) for index, title in enumerate(titles)]
    sides = [layout.width] if layout.round else [layout.width, layout.height]
    size = ("Ø " if layout.round else "") + " × ".join(map(significant, sides))
    foot = height + (36 if layout.levels else 20)
    return format_html(
        '<svg class="layout" font-family="Calibook Serif, Noto Serif CJK SC, serif" font-size="12" role="img" '
        'aria-label="{0}" width="{1}" height="{2}" viewBox="0 0 {1} {2}">{3}<text x="4" y="{4}">{0}</text></svg>',
        f"{size} {layout.unit}",
        f"{max(count * step, 130):.0f}",
        f"{foot + 6:.0f}",
        SafeString("".join(plans)),
        f"{foot:.0f}",
    )


def _plan(layout: Layout | Drawing, level: int, title: str, left: float, width: float, height: float) -> SafeString:
    outline = format_html(
        '<rect x="{}" y="4" width="{}" height="{}" rx="{}" fill="#f3f6f9" stroke="#3d4a57"/>',
        *(f"{length:.1f}" for length in (left, width, height, width / 2 if layout.round else 0)),
    )
    names_at: dict[tuple[float, float], list[str]] = {}
    for name, place in layout.points.items():
        if layout.level_of.get(name, 1) == level:
            names_at.setdefault(place, []).append(name)
    sensors = format_html_join(
        "",
        '<circle cx="{0}" cy="{1}" r="3" fill="#1f5f8b"/><text x="{0}" y="{1}" dx="5" dy="{3}">{2}</text>',
        (
            (f"{left + x * width:.1f}", f"{4 + y * height:.1f}", " ".join(names), -3 if y * height > 12 else 9)
            for (x, y), names in names_at.items()
        ),
    )
    caption = format_html('<text x="{}" y="{}">{}</text>', f"{left:.1f}", f"{height + 20:.0f}", title) if title else ""
    return format_html("{}{}{}", outline, sensors, caption)
