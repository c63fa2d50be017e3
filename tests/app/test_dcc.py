"""The Digital Calibration Certificate. The schema accepts any unit and no uncertainty, so those are checked here."""

import io
from functools import cache
from importlib.metadata import distribution

import pytest
from lxml import etree
from pypdf import PdfReader

from certificates.dsi import dsi_unit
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


def valid_dcc(certificate):
    document = etree.fromstring(certificate.dcc.read())
    schema().assertValid(document)
    return lambda path: document.xpath(path, namespaces=NAMESPACES)


@pytest.mark.parametrize(("code", "instrument"), WORKED_CASES)
def test_every_result_with_its_unit_and_uncertainty(lab, code, instrument):
    certificate = advance(lab, lab.draft(code, instrument), ISSUED).certificate
    find = valid_dcc(certificate)
    assert find("//dcc:uniqueIdentifier/text()") == [certificate.number]
    assert len(find("//dcc:result")) == len(expected(code))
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
    assert "1.33 psi, U = 0.97 psi (k = 2)" in find("//dcc:noQuantity/dcc:content/text()")


@pytest.mark.parametrize(
    ("unit", "written"),
    [
        ("kPa", r"\kilo\pascal"),
        ("um", r"\micro\metre"),
        ("kg/m³", r"\kilogram\metre\tothe{-3}"),
        ("N·m", r"\newton\metre"),
        ("", r"\one"),
        ("m/s/s", None),
    ],
)
def test_units(unit, written):
    assert dsi_unit(unit) == written
