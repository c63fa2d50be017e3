"""The parts of a document as lines of text."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import Decimal

from common.notation import with_powers, written, written_bounds, written_coverage, written_limit, written_result
from common.text import Text, shorten
from records.certificate.document import Ambient, Fact, Judgement, Point, Section, StatedResult
from records.sheet.cells import PHASES, joined

NONE = "—"
OUTSIDE_SCOPE = "△"
_only = ContextVar("only_language", default="")


@contextmanager
def only_in(language: str) -> Iterator[None]:
    """Lines that are made inside the block have only this language."""
    token = _only.set(language)
    try:
        yield
    finally:
        _only.reset(token)


def in_both(text: Text | str | None) -> str:
    """For a place that has one string for both languages."""
    if not isinstance(text, Text):
        return text or ""
    return text.in_language(_only.get()) if _only.get() else " ".join(dict.fromkeys([text.zh, text.en]))


def fact_text(fact: Fact, powers: bool | None = None) -> Text | str:
    """Without its unit."""
    if fact.number is not None:
        return written(fact.number, powers=powers)
    parts = [
        (f"{series.position}: " if series.position else "")
        + " ".join(written(x, powers=powers) for x in series.numbers)
        for series in fact.series
    ]
    return fact.words or "; ".join(parts) or NONE


def with_unit(text: str, unit: str) -> str:
    return f"{text} {unit}".strip()


def fact_line(fact: Fact) -> str:
    has_figures = fact.number is not None or fact.series
    return with_unit(in_both(fact_text(fact)), fact.unit if has_figures else "")


def ambient_text(ambient: Ambient) -> str:
    """From the lower reading to the higher."""
    readings = map(written, sorted(filter(None, (ambient.start, ambient.end)), key=Decimal))
    return "～".join(dict.fromkeys(readings)) or NONE


def point_name(section: Section, point: Point) -> Text:
    """Such as `Indication error · 400.0 kPa · After adjustment`."""
    heading = " → ".join(fact_line(fact) for fact in point.facts if fact.name in section.heading)
    if not heading and len(section.points) > 1:
        heading = next((f"#{number}" for number, other in enumerate(section.points, 1) if other is point), "")
    return joined(section.title, shorten(heading, 80), PHASES.get(point.phase or "", ""))


def _has_powers(result: StatedResult) -> bool:
    return with_powers([figures_of(result)])[0]


def figures_of(result: StatedResult) -> list[str]:
    """Those that are written in one style."""
    uncertainty, judgement = result.uncertainty, result.judgement
    own = [result.value, *([uncertainty.U] if uncertainty else []), *(judgement.figures if judgement else [])]
    return [] if result.words else own


def limit_text(judgement: Judgement, powers: bool | None = None) -> str:
    """Blank for a check."""
    if judgement.bounds:
        return written_bounds(judgement.bounds.lower, judgement.bounds.upper, powers=powers)
    return judgement.limit and written_limit(judgement.limit, judgement.both_signs, powers=powers)


def value_line(result: StatedResult) -> str:
    """Such as `+1.33 kPa, U = 0.97 kPa (k = 2)`."""
    if result.words:
        return in_both(result.words)
    uncertainty = result.uncertainty
    beside = uncertainty.U if uncertainty else None
    powers = _has_powers(result)
    value = with_unit(written_result(result.value, result.kind, powers=powers, beside=beside), result.unit)
    if uncertainty is None:
        return value
    coverage = written_coverage(uncertainty.k, uncertainty.p if uncertainty.p_is_set else None)
    capability = " (CMC)" if uncertainty.is_capability else ""
    relative = f", Urel = {written(uncertainty.relative)} %" if uncertainty.relative else ""
    expanded = with_unit(written(uncertainty.U, powers=powers), result.unit)
    return f"{value}, U = {expanded}{relative} ({coverage}){capability}"


def limit_line(result: StatedResult) -> str:
    text = limit_text(result.judgement, _has_powers(result)) if result.judgement else ""
    return text and with_unit(text, result.unit)
