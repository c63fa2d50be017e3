"""The measurement results of a Digital Calibration Certificate."""

import re
from collections.abc import Iterator
from decimal import Decimal
from xml.etree.ElementTree import Element

from certificates.dcc_elements import conformity, in_words, node, optional, quantity, series, words
from common.assets import VERSION
from common.numbers import plain
from common.text import Text, say
from records.certificate.document import (
    VERDICT_WORDS,
    Bounds,
    CertificateDocument,
    Check,
    Judgement,
    Listing,
    Point,
    Section,
    StandardFacts,
    StatedResult,
)
from records.sheet.cells import ANSWERS, MOMENTS, PHASES, joined

_STATUS = {"as_found": "beforeAdjustment", "as_left": "afterAdjustment"}
_AMBIENT_TYPES = {
    "temperature": "basic_temperature",
    "humidity": "basic_humidityRelative",
    "pressure": "basic_ambientPressure",
}


def identification(issuer: str, value: str, name: Text, **attributes: str) -> Element:
    return node("identification", node("issuer", issuer), node("value", value), words("name", name), **attributes)


def software() -> Element:
    return node("software", words("name", "Calibook"), node("release", f"v{VERSION}"))


def measurement_results(document: CertificateDocument) -> Element:
    groups = [group for section in document.sections for group in _section(document, section)]
    if checks := [_check(check) for check in document.checks if check.passed is not None]:
        groups.append(_group(document, say("Appearance and function"), checks))
    return node(
        "measurementResults",
        _methods(document),
        node("measuringEquipments", *map(_equipment, document.standards)) if document.standards else None,
        node("influenceConditions", *_environment(document)),
        *groups,
    )


def _methods(document: CertificateDocument, **attributes: str) -> Element:
    specification = document.specification
    name = words("name", specification.title or specification.method or specification.number)
    return node("usedMethods", node("usedMethod", name, optional("norm", specification.number), **attributes))


def _environment(document: CertificateDocument) -> Iterator[Element]:
    for ambient in document.environment:
        readings = zip(MOMENTS.values(), (ambient.start, ambient.end), strict=True)
        data = node("data", *(quantity(moment, reading, ambient.unit) for moment, reading in readings if reading))
        yield node("influenceCondition", words("name", ambient.label), data, refType=_AMBIENT_TYPES[ambient.name])


def _equipment(standard: StandardFacts) -> Element:
    facts = "; ".join(filter(None, [standard.range, standard.accuracy, standard.calibrated_by]))
    return node(
        "measuringEquipment",
        words("name", standard.name),
        words("description", say("{facts}; valid until {day}", facts=facts, day=standard.valid_until)),
        optional("model", standard.model),
        node(
            "identifications",
            identification("calibrationLaboratory", standard.serial, say("Number")),
            identification("other", standard.certificate, say("Certificate number")),
        ),
    )


def _group(document: CertificateDocument, name: Text, results: list[Element], phase: str | None = None) -> Element:
    """The schematron wants the method and the conditions in each group, and every id referred to."""
    ids = " ".join(filter(None, (result.get("id") for result in results)))
    adjustment = phase and node(
        "influenceCondition",
        words("name", say("Adjustment")),
        node("status", _STATUS[phase]),
        node("data", words("text", PHASES[phase])),
    )
    return node(
        "measurementResult",
        words("name", name),
        _methods(document, **({"refId": ids} if ids else {})),
        node("usedSoftware", software()),
        node("influenceConditions", adjustment, *_environment(document)),
        node("results", *results),
    )


def _section(document: CertificateDocument, section: Section) -> Iterator[Element]:
    points = [*section.points, *section.overall]
    for phase in dict.fromkeys(point.phase for point in points):
        if results := [result for point in points if point.phase == phase for result in _point(section, point)]:
            yield _group(document, section.title, results, phase)
    if section.listings:
        yield _group(document, section.title, list(map(_listing, section.listings)))


def _listing(listing: Listing) -> Element:
    columns = (series(column.label, column.series[0].numbers, column.unit) for column in listing.columns)
    return node("result", words("name", listing.title), node("data", *columns))


def _id_of(result: StatedResult) -> str:
    """A channel's name may hold what an XML name may not."""
    return re.sub(r"[^A-Za-z0-9_.]", lambda mark: f"-{ord(mark[0]):x}-", result.key)


def _point(section: Section, point: Point) -> Iterator[Element]:
    """Each result follows the figures that say where it holds, such as the set point."""
    for result in point.results:
        data = node("data", *_facts(point), _result(result))
        outside = words("description", say("Outside the accredited scope")) if result.is_outside_scope else None
        yield node("result", words("name", result.label), outside, data, id=_id_of(result))
    if not point.results and set(section.shown) & {fact.name for fact in point.facts} and (facts := [*_facts(point)]):
        yield node("result", words("name", section.title), node("data", *facts))


def _facts(point: Point) -> Iterator[Element]:
    for fact in point.facts:
        if fact.number is not None:
            yield quantity(fact.label, fact.number, fact.unit)
        elif fact.words:
            yield in_words(fact.label, fact.words)
        for own in fact.series:
            if own.numbers:
                yield series(joined(fact.label, own.position), own.numbers, fact.unit)


def _result(result: StatedResult) -> Element:
    attributes = {"refType": "basic_measurementError"} if result.kind == "error" else {}
    if result.words:
        stated = in_words(result.label, result.words)
    else:
        stated = quantity(result.label, result.value, result.unit, result.uncertainty, **attributes)
    if judgement := result.judgement:
        data = None if result.words else node("data", *_grounds(judgement, result.unit))
        stated.append(_judged(VERDICT_WORDS[judgement.verdict], judgement.verdict, judgement.is_within_limit, data))
    return stated


def _grounds(judgement: Judgement, unit: str) -> Iterator[Element]:
    """The figures that the verdict follows from."""
    bounds = {
        "toleranceLimit": judgement.full_bounds or _bounds(judgement.full_limit or judgement.limit, judgement),
        "acceptanceLimit": judgement.acceptance_bounds or _bounds(judgement.acceptance, judgement),
    }
    names = {
        "toleranceLimit": (say("Lower limit"), say("Upper limit")),
        "acceptanceLimit": (say("Lower acceptance limit"), say("Upper acceptance limit")),
    }
    for kind, own in bounds.items():
        for name, side, figure in zip(names[kind], ("Lower", "Upper"), (own.lower, own.upper), strict=True):
            if figure is not None:
                yield quantity(name, figure, unit, refType=f"basic_{kind}{side}")
    if judgement.unrounded:
        yield quantity(say("Unrounded value"), judgement.unrounded, unit)


def _bounds(limit: str | None, judgement: Judgement) -> Bounds:
    lower = plain(Decimal(limit).copy_negate()) if limit and judgement.both_signs else None
    return Bounds(lower=lower, upper=limit or None)


def _judged(declaration: Text, verdict: str, is_within_limit: bool, data: Element | None = None) -> Element:
    parts = words("declaration", declaration), conformity(verdict, is_within_limit), data
    return node("measurementMetaData", node("metaData", *parts, refType="basic_conformity"))


def _check(check: Check) -> Element:
    verdict = "pass" if check.passed else "fail"
    answer = in_words(check.label, ANSWERS[verdict])
    answer.append(_judged(ANSWERS[verdict], verdict, bool(check.passed)))
    return node("result", words("name", check.label), node("data", answer))
