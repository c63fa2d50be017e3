"""How a certificate differs from the one that it replaces.

Both documents are taken apart into lines, field by field. A field of the document that has no line here is an error,
so nothing can be printed and not compared.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from pydantic import BaseModel

from common.notation import written, written_bounds, written_result
from common.numbers import significant
from common.text import Text, say
from records.certificate import document as model
from records.certificate.document import VERDICT_WORDS, CertificateDocument, Difference
from records.certificate.wording import NONE, fact_line, in_both, limit_line, only_in, point_name, value_line, with_unit
from records.sheet.cells import ANSWERS, HEADER, PHASES, joined

_LABORATORY, _TECHNICIAN = say("Laboratory"), say("Technician")
_LABELS: dict[type[BaseModel], dict[str, Text]] = {
    model.LaboratoryFacts: {
        "name": _LABORATORY,
        "name_en": joined(_LABORATORY, say("Name in English")),
        "address": joined(_LABORATORY, say("Address")),
        "address_en": joined(_LABORATORY, say("Address in English")),
        "country": joined(_LABORATORY, say("Country code")),
        "phone": joined(_LABORATORY, say("Phone")),
        "email": joined(_LABORATORY, say("E-mail")),
        "accreditation": say("Accreditation number"),
        "logo": say("Logo"),
        "seal_image": say("Seal image"),
    },
    model.CustomerFacts: {"name": say("Customer"), "address": say("Customer's address")},
    model.InstrumentFacts: {
        "name": say("Instrument"),
        "model": say("Model"),
        "serial": say("Serial number"),
        "maker": say("Maker"),
        "asset_number": say("Customer's asset number"),
        "interval_months": say("Agreed interval in months"),
    },
    model.Person: {
        "name": _TECHNICIAN,
        "position": joined(_TECHNICIAN, say("Position")),
        "image": joined(_TECHNICIAN, say("Signature image")),
    },
    model.Specification: {"number": say("Document number"), "title": say("Document title"), "method": say("Method")},
    model.StandardFacts: {
        "name": say("Name"),
        "model": say("Model"),
        "serial": say("Number"),
        "range": say("Range or value"),
        "accuracy": say("U, class or MPE"),
        "certificate": say("Certificate number"),
        "valid_until": say("Valid until"),
        "calibrated_by": say("Calibrated by"),
    },
    model.Verification: {
        "conclusion": say("Conclusion of the verification"),
        "valid_until": say("Valid until"),
        "failed": say("Failed items"),
        "authority": say("Authorisation to verify"),
    },
    model.Authority: {"number": say("Number of the authorisation")},
    model.MeasurementStandardFacts: {
        name: joined(say("Measurement standard"), label)
        for name, label in {
            "name": say("Name"),
            "range": say("Measuring range"),
            "accuracy": say("U, class or MPE"),
            "certificate": say("Certificate number"),
            "valid_until": say("Valid until"),
        }.items()
    },
    CertificateDocument: {
        "verification": say("Verification"),
        "mark": say("Accreditation mark"),
        **{name: HEADER[name][1] for name in ("place", "received_on", "calibrated_on", "deviation", "remarks")},
        "specimen": say("Invented, for a demo"),
        "deviations_found": HEADER["deviation"][1],
        "notes": HEADER["remarks"][1],
        "statements": say("Statements"),
    },
}
_PICTURES = ("logo", "seal_image", "image", "mark")
# A standard's id is not printed, and an amendment tells of the step before.
_NOT_COMPARED = ("id", "amendment")
Key = tuple[object, ...]


@dataclass(frozen=True)
class _Line:
    """`parts` has further fields behind `text`. They are spelled out only if nothing else shows the difference.

    `start` is the beginning of `text`, which is left out where it has not changed.
    """

    label: Text
    text: str
    parts: tuple[object, ...] = ()
    start: str = ""


def differences(before: CertificateDocument, after: CertificateDocument, language: str = "both") -> list[Difference]:
    """The verdict comes first, then the results, then the other facts.

    `language` only words them. What differs in the other language alone is listed in both.
    """
    found = _changed_lines(before, after)
    if language != "both":
        with only_in(language):
            found |= {key: own for key, own in _changed_lines(before, after).items() if key in found}
    return [*found.values(), *_reordered(before, after)]


def _changed_lines(before: CertificateDocument, after: CertificateDocument) -> dict[Key, Difference]:
    old, new = dict(_lines(before)), dict(_lines(after))
    found = {}
    for key in new | old:
        was, now = old.get(key), new.get(key)
        if was and now and was.text == now.text:
            changed = [pair for pair in zip(was.parts, now.parts, strict=True) if pair[0] != pair[1]]
            texts = ["; ".join(_text(pair[side]) or NONE for pair in changed) for side in (0, 1)]
        else:
            texts = [line.text if line else "" for line in (was, now)]
        if was and now and was.start == now.start and texts[0].startswith(f"{was.start}; "):
            texts = [text.removeprefix(f"{was.start}; ") if text != was.start else NONE for text in texts]
        if any(texts):
            found[key] = Difference(label=(now or old[key]).label, old=texts[0], new=texts[1])
    return found


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return in_both(say("Yes") if value else say("No"))
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    return in_both(value) if isinstance(value, Text) else "" if value is None else str(value)


def _lines(document: CertificateDocument) -> Iterator[tuple[Key, _Line]]:
    yield from _conformity(document.conformity)
    for check in document.checks:
        answer = NONE if check.passed is None else in_both(ANSWERS["pass" if check.passed else "fail"])
        yield ("check", check.name), _Line(check.label, answer, (check.label,))
    for section in document.sections:
        yield from _section(section)
    for standard in document.standards:
        yield from _fields(standard, ("standard", standard.id), joined(say("Standard"), standard.name, standard.serial))
    for ambient in document.environment:
        readings = " / ".join(written(reading) if reading else NONE for reading in (ambient.start, ambient.end))
        yield ("ambient", ambient.name), _Line(ambient.label, with_unit(readings, ambient.unit), (ambient.label,))
    for fact in document.particulars:
        yield ("particular", fact.name), _Line(fact.label, fact_line(fact), (fact.label, fact.unit))
    if document.drawing:
        yield from _drawing(document.drawing)
    design = document.design
    yield ("design",), _Line(say("Certificate design"), f"v{design.version}", (design,))
    for statement in (*filter(None, [design.cover_note]), *design.statements):
        yield ("statements", statement), _Line(say("Statements"), in_both(statement))
    yield ("kind",), _Line(say("Kind of document"), in_both(document.title), (document.kind,))
    done = (
        "design",
        "conformity",
        "checks",
        "sections",
        "standards",
        "environment",
        "particulars",
        "drawing",
        "kind",
        "title",
    )
    yield from _fields(document, (), done=done)


def _drawing(drawing: model.Drawing) -> Iterator[tuple[Key, _Line]]:
    title = say("Sensor layout")
    size = with_unit(
        f"{'Ø ' * drawing.round}{significant(drawing.width)} × {significant(drawing.height)}", drawing.unit
    )
    yield ("drawing",), _Line(title, size, (drawing.levels,))
    for name, (x, y) in drawing.points.items():
        place = [significant(x * drawing.width), significant(y * drawing.height), drawing.level_of.get(name)]
        yield ("drawing", name), _Line(joined(title, name), ", ".join(map(str, filter(None, place))))


def _fields(
    facts: BaseModel, key: Key, place: Text | str = "", done: tuple[str, ...] = ()
) -> Iterator[tuple[Key, _Line]]:
    for name, value in facts:
        if name in (*done, *_NOT_COMPARED):
            continue
        if isinstance(value, BaseModel):
            yield from _fields(value, (*key, name))
            continue
        label = joined(place, _LABELS[type(facts)][name])
        if isinstance(value, list):
            yield from (((*key, name, text), _Line(label, in_both(text))) for text in value)
        elif name in _PICTURES and value:
            yield (*key, name), _Line(label, f"SHA-256 {value[:12]}…", (value,))
        else:
            yield (*key, name), _Line(label, _text(value))


def _conformity(conformity: model.Conformity | None) -> Iterator[tuple[Key, _Line]]:
    """With no statement the lines are there and blank, so that a verdict taken away is still listed first."""
    label = say("Statement of conformity")
    verdict = _verdict(conformity.verdict, conformity.is_within_limits) if conformity else ""
    yield ("verdict",), _Line(label, verdict, (conformity and conformity.is_within_limits,))
    yield ("rule",), _Line(say("Decision rule"), in_both(conformity.rule) if conformity else "")
    for reason in conformity.reasons if conformity else ():
        yield ("reason", reason), _Line(label, in_both(reason))


def _verdict(verdict: str, is_within: bool) -> str:
    if verdict != "undecided":
        return in_both(VERDICT_WORDS[verdict])
    return in_both(say("Undecided, within the limit") if is_within else say("Undecided, beyond the limit"))


def _section(section: model.Section) -> Iterator[tuple[Key, _Line]]:
    points = [*section.points, *section.overall]
    labels = {name: part.label for point in points for name, part in point.parts.items()}
    shown = ", ".join(in_both(labels[name]) for name in section.shown if name in labels)
    layout = (section.title, section.style, section.heading, section.compact, section.chart)
    yield ("section", section.name), _Line(joined(section.title, say("Items printed")), shown, layout)
    for sentence in section.sentences:
        yield ("section", section.name, sentence), _Line(section.title, in_both(sentence))
    for listing in section.listings:
        yield from _listing(listing, ("section", section.name, listing.title))
    for point in points:
        key, name = ("section", section.name, point.key), point_name(section, point)
        yield (*key, ".channel"), _Line(joined(name, say("Channel")), "", (point.channel,))
        yield (*key, ".phase"), _Line(joined(name, say("Adjustment")), in_both(PHASES.get(point.phase or "")))
        if point.at and not any(fact.number and Decimal(fact.number) == Decimal(point.at) for fact in point.facts):
            yield (*key, ".at"), _Line(joined(name, say("Point")), written(point.at))
        for fact in point.facts:
            yield (*key, fact.name), _Line(joined(name, fact.label), fact_line(fact), (fact.label, fact.unit))
        for result in point.results:
            yield (*key, result.name), _result(joined(name, result.label), result)


def _listing(listing: model.Listing, key: Key) -> Iterator[tuple[Key, _Line]]:
    """A row is named by its first figure."""
    units = [column.unit for column in listing.columns]
    for row in zip(*(column.series[0].numbers for column in listing.columns), strict=True):
        first, *others = (with_unit(written(figure), unit) for figure, unit in zip(row, units, strict=True))
        labels = ([column.label for column in listing.columns],)
        yield (*key, first), _Line(joined(listing.title, first), "; ".join(others or [first]), labels)


def _result(label: Text, result: model.StatedResult) -> _Line:
    parts, judgement = [value_line(result)], result.judgement
    if judgement:
        if judgement.unrounded:
            parts.append(f"({written_result(judgement.unrounded, result.kind)})")
        if limit := limit_line(result):
            parts.append(f"{in_both(say('Limit'))} {limit}")
        parts.append(_verdict(judgement.verdict, judgement.is_within_limit))
    if result.is_outside_scope:
        parts.append(in_both(say("Outside the accredited scope")))
    further = (
        result.label,
        result.kind,
        result.uncertainty and f"p = {result.uncertainty.p}",
        judgement and judgement.acceptance and say("Acceptance limit {limit}", limit=written(judgement.acceptance)),
        judgement and judgement.is_within_limit,
        judgement and judgement.full_limit and f"{in_both(say('Limit'))} {written(judgement.full_limit)}",
        judgement and _bounds(say("Limit"), judgement.full_bounds),
        judgement and _bounds(say("Acceptance limit {limit}", limit=""), judgement.acceptance_bounds),
        result.uncertainty and result.uncertainty.shape,
    )
    return _Line(label, "; ".join(parts), further, parts[0])


def _bounds(name: Text, bounds: model.Bounds | None) -> str | None:
    return f"{in_both(name)} {written_bounds(bounds.lower, bounds.upper)}" if bounds else None


def _reordered(before: CertificateDocument, after: CertificateDocument) -> list[Difference]:
    """Points that both have, in another order. They are named by their places on the earlier certificate."""
    earlier = {section.name: [point.key for point in section.points] for section in before.sections}
    found = []
    for section in after.sections:
        keys = earlier.get(section.name, [])
        places = [keys.index(point.key) + 1 for point in section.points if point.key in keys]
        if places != sorted(places):
            old, new = (", ".join(f"#{place}" for place in order) for order in (sorted(places), places))
            found.append(Difference(label=joined(section.title, say("Order of the points")), old=old, new=new))
    return found
