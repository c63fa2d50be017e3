"""The measurement results of a Digital Calibration Certificate."""

from collections.abc import Iterator
from decimal import Decimal
from xml.etree.ElementTree import Element

from certificates.dcc_elements import conformity, in_words, node, optional, quantity, series, words
from common.assets import VERSION
from common.numbers import plain
from common.text import Text, say
from records.certificate.document import (
    VERDICT_WORDS,
    CertificateDocument,
    Check,
    Judgement,
    Point,
    Section,
    StandardFacts,
    StatedResult,
)
from records.sheet.cells import ANSWERS, MOMENTS, PHASES, joined

_STATUS = {"as_found": "beforeAdjustment", "as_left": "afterAdjustment"}
_AMBIENT_TYPES = {"temperature": "basic_temperature", "humidity": "basic_humidityRelative"}


def identification(issuer: str, value: str, name: Text, **attributes: str) -> Element:
    return node("identification", node("issuer", issuer), node("value", value), words("name", name), **attributes)


def software() -> Element:
    return node("software", words("name", "Calibook"), node("release", f"v{VERSION}"))


def measurement_results(document: CertificateDocument) -> Element:
    groups = [group for section in document.sections for group in _section(document, section)]
    if document.checks:
        groups.append(_group(document, say("Appearance and function"), list(map(_check, document.checks))))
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


def _point(section: Section, point: Point) -> Iterator[Element]:
    """Each result follows the figures that say where it holds, such as the set point."""
    for result in point.results:
        yield node("result", words("name", result.label), node("data", *_facts(point), _result(result)), id=result.key)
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
    stated = quantity(result.label, result.value, result.unit, result.uncertainty, **attributes)
    if judgement := result.judgement:
        data = node("data", *_grounds(judgement, result.unit))
        stated.append(_judged(VERDICT_WORDS[judgement.verdict], judgement.verdict, judgement.is_within_limit, data))
    return stated


def _grounds(judgement: Judgement, unit: str) -> Iterator[Element]:
    """The figures that the verdict follows from."""
    bounds = {"toleranceLimit": judgement.full_limit or judgement.limit, "acceptanceLimit": judgement.acceptance}
    names = {
        "toleranceLimit": (say("Lower limit"), say("Upper limit")),
        "acceptanceLimit": (say("Lower acceptance limit"), say("Upper acceptance limit")),
    }
    for kind, bound in bounds.items():
        if bound is not None:
            if judgement.both_signs:
                lower = plain(Decimal(bound).copy_negate())
                yield quantity(names[kind][0], lower, unit, refType=f"basic_{kind}Lower")
            yield quantity(names[kind][1], bound, unit, refType=f"basic_{kind}Upper")
    if judgement.unrounded:
        yield quantity(say("Unrounded value"), judgement.unrounded, unit)


def _judged(declaration: Text, verdict: str, is_within_limit: bool, data: Element | None = None) -> Element:
    parts = words("declaration", declaration), conformity(verdict, is_within_limit), data
    return node("measurementMetaData", node("metaData", *parts, refType="basic_conformity"))


def _check(check: Check) -> Element:
    verdict = "pass" if check.passed else "fail"
    answer = in_words(check.label, ANSWERS[verdict])
    answer.append(_judged(ANSWERS[verdict], verdict, bool(check.passed)))
    return node("result", words("name", check.label), node("data", answer))
