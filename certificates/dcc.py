"""A certificate as a Digital Calibration Certificate: PTB's DCC 3.3.0, with D-SI quantities."""

import math
import re
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from budgets.engine.decisions import RULES, VERDICTS
from budgets.engine.outcome import Result
from budgets.engine.procedure import Section, fill_unit, label_of
from budgets.engine.sheet import AMBIENT
from certificates.dsi import dsi_unit
from certificates.paper import Paper
from common.assets import VERSION
from common.numbers import clean_number, significant
from common.text import Text, say
from records.cells import MOMENTS
from records.content import StandardFacts

_NAMESPACES = {"xmlns:dcc": "https://ptb.de/dcc", "xmlns:si": "https://ptb.de/si"}
_STATUS = {"as_found": "beforeAdjustment", "as_left": "afterAdjustment"}


def _node(tag: str, *children: Any, **attributes: str) -> Element:
    """Children that are None are left out; one that is no element is the text."""
    element = Element(tag if ":" in tag else f"dcc:{tag}", attributes)
    for child in children:
        if isinstance(child, Element):
            element.append(child)
        elif child is not None:
            element.text = re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", " ", str(child)).strip()
    return element


def _optional(tag: str, text: Any) -> Element | None:
    return _node(tag, text) if text else None


def _words(tag: str, text: Text | str) -> Element:
    if isinstance(text, str):
        return _node(tag, _node("content", text))
    return _node(tag, _node("content", text.zh, lang="zh"), _node("content", text.en, lang="en"))


def _identification(issuer: str, value: str, name: Text, **attributes: str) -> Element:
    return _node("identification", _node("issuer", issuer), _node("value", value), _words("name", name), **attributes)


def dcc_xml(paper: Paper) -> bytes:
    """The same certificate always gives the same bytes."""
    root = _node(
        "digitalCalibrationCertificate",
        _administration(paper),
        _measurements(paper),
        schemaVersion="3.3.0",
        **_NAMESPACES,
    )
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True))


def _administration(paper: Paper) -> Element:
    content, laboratory, instrument = paper.content, paper.content.laboratory, paper.content.instrument
    substitution = _node(
        "reportAmendedSubstituted",
        _node("typeOfChange", "substituted"),
        _node("replacedUniqueIdentifier", paper.replaces),
    )
    core = _node(
        "coreData",
        _node("countryCodeISO3166_1", laboratory.country),
        *(_node("usedLangCodeISO639_1", language) for language in ("zh", "en")),
        _node("mandatoryLangCodeISO639_1", "zh"),
        _node("uniqueIdentifier", paper.number),
        _node("receiptDate", content.received_on),
        _node("beginPerformanceDate", content.calibrated_on),
        _node("endPerformanceDate", content.calibrated_on),
        _node("performanceLocation", "laboratory" if content.place.startswith(laboratory.name) else "other"),
        _node("issueDate", paper.issued_on),
        substitution if paper.replaces else None,
    )
    numbers = [_identification("manufacturer", instrument.serial, say("Serial number"), refType="basic_serialNo")]
    if instrument.asset_number:
        numbers.append(_identification("customer", instrument.asset_number, say("Customer's asset number")))
    item = _node(
        "item",
        _words("name", instrument.name),
        _node("manufacturer", _words("name", instrument.maker)),
        _node("model", instrument.model),
        _node("identifications", *numbers),
    )
    contact = _node(
        "contact",
        _words("name", Text(laboratory.name, laboratory.name_en or laboratory.name)),
        _optional("eMail", laboratory.email),
        _optional("phone", laboratory.phone),
        _node("location", _node("countryCode", laboratory.country), _words("further", laboratory.address)),
    )
    people = {
        "signatory": paper.signers["approved"],
        "reviewer": paper.signers["checked"],
        "technician": content.technician,
    }
    responsible = [
        _node(
            "respPerson",
            _node("person", _words("name", person.name)),
            _words("description", person.position) if person.position else None,
            _node("role", role),
            _node("mainSigner", str(role == "signatory").lower()),
        )
        for role, person in people.items()
    ]
    return _node(
        "administrativeData",
        _node("dccSoftware", _node("software", _words("name", "Calibook"), _node("release", VERSION))),
        core,
        _node("items", item),
        _node("calibrationLaboratory", _optional("calibrationLaboratoryCode", laboratory.accreditation), contact),
        _node("respPersons", *responsible),
        _node(
            "customer",
            _words("name", content.customer.name),
            _node("location", _words("further", content.customer.address)),
        ),
        _node("statements", *_statements(paper)),
    )


def _statement(name: Text, declaration: Text | str, *more: Element | None, **attributes: str) -> Element:
    return _node("statement", _words("name", name), _words("declaration", declaration), *more, **attributes)


def _conformity(verdict: str | None) -> Element | None:
    """The schema has no word for an undecided result."""
    return _node("conformity", verdict) if verdict in ("pass", "fail") else None


def _statements(paper: Paper) -> list[Element]:
    content, outcome = paper.content, paper.content.outcome
    stated: list[tuple[Text, Text | str]] = [
        (say("Place of calibration"), content.place),
        (say("Deviations from the specification"), content.deviation),
        *((say("Deviations from the specification"), text) for text in paper.deviations),
        (say("Remarks"), content.remarks),
        *((say("Remarks"), text) for text in paper.notes),
        (say("Amendment"), content.replaces.reason if content.replaces else ""),
        *((say("Statements"), text) for text in paper.statements),
        (say("Public check"), paper.verify_url),
    ]
    statements = [_statement(name, text) for name, text in stated if text]
    if outcome.verdict:
        rule = RULES[outcome.decision_rule]
        statements.append(
            _statement(say("Statement of conformity"), rule, _conformity(outcome.verdict), refType="basic_conformity")
        )
    return statements


def _measurements(paper: Paper) -> Element:
    content = paper.content
    method = _node("usedMethod", _words("name", paper.procedure.document), _optional("norm", content.document_number))
    log = content.sheet["environment"]
    conditions = [
        _node(
            "influenceCondition",
            _words("name", name),
            _node(
                "data",
                *(_quantity(label, clean_number(log[moment][key], unit), unit) for moment, label in MOMENTS.items()),
            ),
            refType="basic_temperature" if key == "temperature" else "basic_humidityRelative",
        )
        for key, (name, unit) in AMBIENT.items()
    ]
    sections = [
        _section(paper, name, section, phase)
        for name, section in paper.procedure.sections.items()
        for phase in dict.fromkeys(result.phase for result in content.outcome.results if result.section == name)
    ]
    return _node(
        "measurementResults",
        _node("usedMethods", method),
        _node("measuringEquipments", *map(_equipment, content.standards)) if content.standards else None,
        _node("influenceConditions", *conditions),
        *sections,
    )


def _equipment(standard: StandardFacts) -> Element:
    facts = [standard.range, standard.accuracy, standard.calibrated_by]
    return _node(
        "measuringEquipment",
        _words("name", standard.name),
        _words(
            "description",
            say("{facts}; valid until {day}", facts="; ".join(filter(None, facts)), day=standard.valid_until),
        ),
        _optional("model", standard.model),
        _node(
            "identifications",
            _identification("calibrationLaboratory", standard.serial, say("Number")),
            _identification("other", standard.certificate, say("Certificate number")),
        ),
    )


def _section(paper: Paper, name: str, section: Section, phase: str | None) -> Element:
    results = [result for result in paper.content.outcome.results if (result.section, result.phase) == (name, phase)]
    entries = [
        _node(
            "result",
            _words("name", result.label),
            _node("data", *_point(paper, section, result), _result(result)),
            id=result.key,
        )
        for result in results
    ]
    adjustment = phase and _node(
        "influenceConditions",
        _node(
            "influenceCondition",
            _words("name", say("Adjustment")),
            _node("status", _STATUS[phase]),
            _node("data", _words("text", phase)),
        ),
    )
    return _node("measurementResult", _words("name", section.title), adjustment, _node("results", *entries))


def _point(paper: Paper, section: Section, result: Result) -> list[Element]:
    """The figures that say where the result holds, such as the set point."""
    if result.point is None:
        return []
    sheet, quantities = paper.content.sheet, []
    typed = (
        sheet["sections"][result.section][result.point]
        | paper.content.outcome.figures[result.section][result.point].values
    )
    for name in dict.fromkeys([*section.heading, *section.printed]):
        if name not in section.results and isinstance(value := typed.get(name), str):
            label, unit = label_of(section, name)
            is_number = name not in section.fields or section.fields[name].kind == "number"
            quantities.append(_quantity(label, value, fill_unit(unit, sheet["instrument"]) if is_number else None))
    return quantities


def _quantity(name: Text, value: str, unit: str | None, result: Result | None = None, **attributes: str) -> Element:
    """Text, or a number in a unit that D-SI lacks, is stated in words rather than under a wrong unit."""
    expanded = result.reported.U if result else None
    if unit is None or (written := dsi_unit(unit)) is None or not re.fullmatch(r"[-+.\deE]+", value):
        tail = f", U = {expanded} {unit} (k = {significant(result.k or 2, 3)})" if result and expanded else ""
        return _node(
            "quantity", _words("name", name), _words("noQuantity", f"{value} {unit or ''}{tail}"), **attributes
        )
    real = _node("si:real", _node("si:value", value), _node("si:unit", written))
    if result and expanded and result.k:
        # With a stated k, the probability is that of a normal distribution.
        probability = result.p or math.floor(100 * math.erf(result.k / math.sqrt(2))) / 100
        figures = {
            "valueExpandedMU": expanded,
            "coverageFactor": significant(result.k, 3),
            "coverageProbability": probability,
        }
        real.append(
            _node(
                "si:measurementUncertaintyUnivariate",
                _node("si:expandedMU", *(_node(f"si:{tag}", x) for tag, x in figures.items())),
            )
        )
    return _node("quantity", _words("name", name), real, **attributes)


def _result(result: Result) -> Element:
    attributes = {"refType": "basic_measurementError"} if result.kind == "error" else {}
    quantity = _quantity(result.label, result.reported.value, result.unit, result, **attributes)
    if result.verdict and result.limit is not None:
        limit = _quantity(say("Limit"), significant(result.limit), result.unit, refType="basic_toleranceLimitUpper")
        judged = [_words("declaration", VERDICTS[result.verdict]), _conformity(result.verdict), _node("data", limit)]
        quantity.append(_node("measurementMetaData", _node("metaData", *judged, refType="basic_conformity")))
    return quantity
