"""The Digital Calibration Certificate. The schema accepts any unit and no uncertainty, so those are checked here."""

import io
from functools import cache
from importlib.metadata import distribution

import pytest
from dcclib.validation import SchematronValidator
from lxml import etree
from pypdf import PdfReader

from certificates.dcc import dcc_xml
from certificates.dsi import dsi_unit
from tests.papers import lab_paper
from tests.support import ISSUED, WORKED_CASES, advance, body, expected

NAMESPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
UNITS = {
    "℃": r"\degreecelsius",
    "℃/min": r"\degreecelsius\minute\tothe{-1}",
    "s": r"\second",
    "mL": r"\milli\litre",
    "mm": r"\milli\metre",
    "mg": r"\milli\gram",
    "g": r"\gram",
    "%": r"\percent",
    "mW": r"\milli\watt",
}


@cache
def schema():
    path = distribution("dcclib").locate_file("dcclib/validation/schema/dcc/v3.3.0.xsd")
    return etree.XMLSchema(etree.parse(str(path), etree.XMLParser(no_network=True)))


@cache
def schematrons():
    """dcclib carries the rules twice: compiled, and in a later edition as their source."""
    source = distribution("dcclib").locate_file("dcclib/validation/schema/dcc.sch")
    return SchematronValidator.for_dcc(), SchematronValidator.from_file(str(source))


def schematron_findings(document):
    """Each failed assertion, and each report at the level of an error."""
    faults = "*[local-name() = 'failed-assert' or local-name() = 'successful-report' and @role = 'error']"
    reports = (rules.xslt_processor.transform_str(etree.tostring(document).decode()) for rules in schematrons())
    return [fault.xpath("string()") for report in reports for fault in etree.fromstring(report.encode()).xpath(faults)]


def valid_dcc(certificate):
    return valid_xml(certificate.dcc.read())


def valid_xml(content):
    document = etree.fromstring(content)
    schema().assertValid(document)
    assert schematron_findings(document) == []
    return lambda path: document.xpath(path, namespaces=NAMESPACES)


@pytest.mark.parametrize(("code", "instrument"), WORKED_CASES)
def test_every_result_with_its_unit_and_uncertainty(lab, code, instrument):
    certificate = advance(lab, lab.draft(code, instrument), ISSUED).certificate
    find = valid_dcc(certificate)
    assert find("//dcc:uniqueIdentifier/text()") == [certificate.number]
    assert len(find("//dcc:result[@id]")) == len(expected(code))
    for right, result in zip(expected(code), certificate.snapshot.content.outcome.results, strict=True):
        real = f"//dcc:result[@id='{result.key}']/dcc:data/dcc:quantity[last()]/si:real"
        assert find(f"{real}/si:value/text() | {real}/si:unit/text()") == [
            right["reported"]["value"],
            UNITS[result.unit],
        ]
        assert find(f"{real}//si:expandedMU/*/text()") == ([right["reported"]["U"], "2", "0.95"] if right["u"] else [])


def test_it_is_attached_under_the_seal_and_downloads_alone(lab, plate, as_):
    lab.type(plate, {"header.remarks": "a < b & ]]>", "sections.timer.p1.phase": "as_left", "decision_rule": "simple"})
    old = advance(lab, plate, ISSUED).certificate
    new = advance(lab, plate, f"amend {ISSUED}").certificate
    find, pdf = valid_dcc(new), PdfReader(io.BytesIO(new.file.read()))
    assert (
        pdf.attachments["dcc.xml"] == [new.dcc.read()] == [body(as_("customer").get(f"/certificates/{new.pk}/dcc.xml"))]
    )
    assert pdf.trailer["/Root"]["/AF"][0].get_object()["/AFRelationship"] == "/Alternative"
    assert find("//dcc:replacedUniqueIdentifier/text() | //dcc:status/text()") == [old.number, "afterAdjustment"]
    assert "a < b & ]]>" in find("//dcc:declaration/dcc:content/text()")
    assert find("//dcc:statement/dcc:conformity/text()") == ["pass"]


def test_a_unit_outside_the_si_is_stated_in_words(lab):
    record, standard = lab.draft("indication-error", "gauge"), lab.standards["pressure"]
    standard.unit = "psi"
    standard.save()
    lab.type(record, {"instrument.unit": "psi"})
    find = valid_dcc(advance(lab, record, ISSUED).certificate)
    assert find("//dcc:result//si:unit") == []
    assert "1.33 psi, U = 0.97 psi (k = 2), p = 0.95" in find("//dcc:noQuantity/dcc:content/text()")


@pytest.mark.parametrize(
    ("unit", "written"),
    [
        ("kPa", r"\kilo\pascal"),
        ("um", r"\micro\metre"),
        ("kg/m³", r"\kilogram\metre\tothe{-3}"),
        ("N·m", r"\newton\metre"),
        ("", r"\one"),
        ("m/s/s", None),
        ("pH", None),
        ("Gs", None),
        ("dH", None),
        ("度", None),
        ("度/s", None),
        ("C/kg", None),
        ("W/mK", None),
        ("W/(m K)", r"\watt\metre\tothe{-1}\kelvin\tothe{-1}"),
        ("″", r"\arcsecond"),
        ("pF", r"\pico\farad"),
        ("hPa", r"\hecto\pascal"),
    ],
)
def test_units(unit, written):
    assert dsi_unit(unit) == written


def test_the_schematron_can_object(lab, plate):
    content = advance(lab, plate, ISSUED).certificate.dcc.read().replace(b"<dcc:release>v", b"<dcc:release>")
    assert "release version" in schematron_findings(etree.fromstring(content))[0]


def test_the_calipers_coverage_probability(lab):
    find = valid_dcc(advance(lab, lab.draft("caliper", "caliper"), ISSUED).certificate)
    assert find("//si:expandedMU/*/text()") == ["59", "1.83", "0.95"]


def limits(find, result):
    quantities = find(f"//dcc:result[@id='{result}']//dcc:metaData//dcc:quantity[@refType]")
    return {one.get("refType").removeprefix("basic_"): one.findtext(".//{*}value") for one in quantities}


def test_limits_and_undecided_results(lab):
    """The errors are 1.33 ± 0.97 and −3.00 ± 0.90, against ±2.2. The hysteresis of 3 has no U, and fails."""
    record = lab.draft("indication-error", "gauge")
    lab.type(record, {"instrument.limit_kind": "absolute", "instrument.limit": "2.2", "decision_rule": "jjf1094"})
    find = valid_dcc(advance(lab, record, ISSUED).certificate)
    assert find("//dcc:result[starts-with(@id, 'points')]//dcc:conformity/text()") == [
        "conditionalPass",
        "conditionalFail",
    ]
    assert limits(find, "points.0.error") == {
        "toleranceLimitLower": "-2.2",
        "toleranceLimitUpper": "2.2",
        "acceptanceLimitLower": "-1.23",
        "acceptanceLimitUpper": "1.23",
    }
    assert limits(find, "runs.0.hysteresis") == {"toleranceLimitUpper": "2.2"}
    assert find("//dcc:statement/dcc:conformity/text()") == ["fail"]


@pytest.mark.parametrize(("limit", "stated"), [("3.5", "conditionalPass"), ("2.5", "conditionalFail")])
def test_an_undecided_certificate(lab, limit, stated):
    record = lab.draft("indication-error", "gauge")
    cells = {"instrument.limit_kind": "absolute", "instrument.limit": limit, "decision_rule": "jjf1094"}
    lab.type(record, cells | {"sections.runs.p1": "", "instrument.resolution": "2"})
    assert valid_dcc(advance(lab, record, ISSUED).certificate)("//dcc:statement/dcc:conformity/text()") == [stated]


def test_fields_values_series_and_checks():
    show = 'certificate = { show = ["x", "wet", "grade"] }\nvalues.grade = { formula = "\'0.5\'", label = "grade" }'
    paper = lab_paper("verdicts", "verdicts-hidden", {'certificate = { show = ["x", "y"] }': show}, issued=True)
    find = valid_xml(dcc_xml(paper))
    assert find("//dcc:result[@id='a.0.y']//si:valueXMLList/text()") == ["25 25", "25 25"]
    assert find("//dcc:result[@id='a.0.y']//dcc:noQuantity/*[@lang='en']/text()") == ["0.5"]
    assert find("//dcc:result[@id='a.0.near']//dcc:metaData//si:value/text()") == ["0.5", "0.54"]
    find = valid_xml(dcc_xml(lab_paper("gauge", issued=True)))
    assert find("//dcc:result[not(@id)]//dcc:conformity/text()") == ["pass", "pass"]


def test_bar_is_converted_exactly(lab):
    record = lab.draft("indication-error", "gauge")
    lab.standards["pressure"].unit = "mbar"
    lab.standards["pressure"].save()
    lab.type(record, {"instrument.unit": "mbar"})
    error = "//dcc:result[@id='points.0.error']/dcc:data/dcc:quantity[last()]"
    find = valid_dcc(advance(lab, record, ISSUED).certificate)
    assert find(f"{error}/si:real/*[not(*)]/text() | {error}/si:real//si:valueExpandedMU/text()") == [
        "133",
        r"\pascal",
        "97",
    ]
    assert find(f"{error}/dcc:description/*/text()") == ["1.33 mbar, U = 0.97 mbar (k = 2), p = 0.95"]


def test_a_result_from_before_an_adjustment_does_not_decide_the_side_of_the_limit(lab):
    record, cells = lab.draft("indication-error", "gauge"), {"decision_rule": "jjf1094", "sections.runs.p1": ""}
    cells |= {"instrument.limit_kind": "absolute", "instrument.limit": "2"}
    for point, phase, reading in (("p1", "as_found", "402.5"), ("p2", "as_left", "401.5")):
        path = f"sections.points.{point}"
        cells |= {f"{path}.phase": phase, f"{path}.point": "400"} | {f"{path}.readings.{n}": reading for n in range(3)}
    lab.type(record, cells)
    find = valid_dcc(advance(lab, record, ISSUED).certificate)
    assert find("//dcc:statement/dcc:conformity/text()") == ["conditionalPass"]
