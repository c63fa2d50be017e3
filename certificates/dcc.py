"""A certificate as a Digital Calibration Certificate: PTB's DCC 3.3.0, with D-SI quantities."""

from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from certificates.dcc_elements import conformity, node, optional, words
from certificates.dcc_results import identification, measurement_results, software
from certificates.paper import Paper
from common.text import Text, say
from records.certificate.document import VERDICT_WORDS, CertificateDocument, InstrumentFacts, LaboratoryFacts
from records.certificate.wording import NONE, fact_line
from records.sheet.cells import joined

_NAMESPACES = {"xmlns:dcc": "https://ptb.de/dcc", "xmlns:si": "https://ptb.de/si"}


def dcc_xml(paper: Paper) -> bytes:
    """The same certificate always gives the same bytes."""
    root = node(
        "digitalCalibrationCertificate",
        _administration(paper),
        measurement_results(paper.document),
        schemaVersion="3.3.0",
        **_NAMESPACES,
    )
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True))


def _administration(paper: Paper) -> Element:
    customer = paper.document.customer
    return node(
        "administrativeData",
        node("dccSoftware", software()),
        _core(paper),
        node("items", _item(paper.document.instrument)),
        _laboratory(paper.document.laboratory),
        node("respPersons", *_people(paper)),
        node("customer", words("name", customer.name), node("location", words("further", customer.address))),
        node("statements", *_statements(paper), _conformity(paper.document)),
    )


def _core(paper: Paper) -> Element:
    document = paper.document
    substitution = node(
        "reportAmendedSubstituted",
        node("typeOfChange", "substituted"),
        node("replacedUniqueIdentifier", paper.replaces),
    )
    return node(
        "coreData",
        node("countryCodeISO3166_1", document.laboratory.country),
        *(node("usedLangCodeISO639_1", language) for language in ("zh", "en")),
        node("mandatoryLangCodeISO639_1", "zh"),
        node("uniqueIdentifier", paper.number),
        node("receiptDate", document.received_on),
        node("beginPerformanceDate", document.calibrated_on),
        node("endPerformanceDate", document.calibrated_on),
        node("performanceLocation", "laboratory" if document.place.startswith(document.laboratory.name) else "other"),
        node("issueDate", paper.issued_on),
        substitution if paper.replaces else None,
    )


def _item(instrument: InstrumentFacts) -> Element:
    numbers = [identification("manufacturer", instrument.serial, say("Serial number"), refType="basic_serialNo")]
    if instrument.asset_number:
        numbers.append(identification("customer", instrument.asset_number, say("Customer's asset number")))
    return node(
        "item",
        words("name", instrument.name),
        node("manufacturer", words("name", instrument.maker)),
        node("model", instrument.model),
        node("identifications", *numbers),
    )


def _laboratory(laboratory: LaboratoryFacts) -> Element:
    contact = node(
        "contact",
        words("name", Text(laboratory.name, laboratory.name_en or laboratory.name)),
        optional("eMail", laboratory.email),
        optional("phone", laboratory.phone),
        node("location", node("countryCode", laboratory.country), words("further", laboratory.address)),
    )
    return node("calibrationLaboratory", optional("calibrationLaboratoryCode", laboratory.accreditation), contact)


def _people(paper: Paper) -> Iterator[Element]:
    people = {
        "signatory": paper.signers["approved"],
        "reviewer": paper.signers["checked"],
        "technician": paper.document.calibrator,
    }
    for role, person in people.items():
        yield node(
            "respPerson",
            node("person", words("name", person.name)),
            words("description", person.position) if person.position else None,
            node("role", role),
            node("mainSigner", str(role == "signatory").lower()),
        )


def _statements(paper: Paper) -> list[Element]:
    document = paper.document
    deviations, remarks = say("Deviations from the specification"), say("Remarks")
    stated: list[tuple[Text, Text | str]] = [
        (say("Place of calibration"), document.place),
        (deviations, document.deviation),
        *((deviations, text) for text in document.deviations_found),
        (remarks, document.remarks),
        *((remarks, text) for text in document.notes),
    ]
    stated += [(fact.label, fact_line(fact)) for fact in document.particulars]
    stated += [(section.title, sentence) for section in document.sections for sentence in section.sentences]
    stated += _verification(document)
    if amendment := document.amendment:
        stated += [(say("Amendment"), amendment.reason), (say("Amending technician"), ", ".join(amendment.amended_by))]
        stated += [
            (joined(say("What changed"), change.label), f"{change.old or NONE} → {change.new or NONE}")
            for change in amendment.changes
        ]
    stated += [*((say("Statements"), text) for text in paper.statements), (say("Public check"), paper.verify_url)]
    return [node("statement", words("name", name), words("declaration", text)) for name, text in stated if text]


def _verification(document: CertificateDocument) -> Iterator[tuple[Text, Text | str]]:
    """The DCC knows only calibrations, so a verification's own facts are statements."""
    if (verification := document.verification) is None:
        return
    yield say("Kind of document"), document.title
    yield say("Conclusion of the verification"), verification.conclusion or ""
    yield say("Valid until"), str(verification.valid_until or "")
    yield from ((say("Failed items"), item) for item in verification.failed)
    if authority := verification.authority:
        yield say("Number of the authorisation"), authority.number
        yield say("Measurement standard"), "; ".join(map(str, dict(authority.standard).values()))


def _conformity(document: CertificateDocument) -> Element | None:
    if (stated := document.conformity) is None:
        return None
    return node(
        "statement",
        words("name", say("Statement of conformity")),
        words("description", joined(VERDICT_WORDS[stated.verdict], *stated.reasons)),
        words("declaration", stated.rule),
        conformity(stated.verdict, stated.is_within_limits),
        refType="basic_conformity",
    )
