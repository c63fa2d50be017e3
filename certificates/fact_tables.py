"""The tables of a certificate that hold no results: the place, the standards, the checks and an amendment's changes."""

from certificates.grid import Column, Entry, Table, tables_of
from certificates.set_rows import with_sets_joined
from common.notation import in_prose
from common.text import Text, say
from records.certificate.document import CertificateDocument, Check, Difference, Fact, StandardFacts, Verification
from records.certificate.wording import NONE, ambient_text, fact_text
from records.sheet.cells import ANSWERS
from records.sheet.kinds import worded


def _column(head: Text, texts: list[Text] | list[str], unit: str = "", is_key: bool = False) -> Column:
    return Column(Entry(head, unit), [Entry(text or NONE) for text in texts], is_key=is_key)


def place_tables(document: CertificateDocument) -> list[Table]:
    ambient = [_column(one.label, [ambient_text(one)], one.unit) for one in document.environment]
    return tables_of([_column(worded(say("Place of calibration"), document.kind), [document.place]), *ambient])


def particular_tables(facts: list[Fact]) -> list[Table]:
    return (
        tables_of([Column(Entry(fact.label, fact.unit), [Entry(fact_text(fact))]) for fact in facts]) if facts else []
    )


def authority_tables(verification: Verification | None) -> list[Table]:
    if not (verification and verification.authority):
        return []
    standard = verification.authority.standard
    return tables_of(
        [
            _column(say("Name"), [standard.name], is_key=True),
            _column(say("Measuring range"), [standard.range]),
            _column(say("U, class or MPE"), [standard.accuracy]),
            _column(say("Certificate and validity"), [f"{standard.certificate}\n{standard.valid_until}"]),
        ]
    )


def standard_tables(standards: list[StandardFacts]) -> list[Table]:
    standards = with_sets_joined(standards)
    columns = [
        _column(say("Name and model"), [f"{one.name} {one.model}".strip() for one in standards], is_key=True),
        _column(say("Number"), [one.serial for one in standards]),
        _column(say("Range or value"), [in_prose(one.range) for one in standards]),
        _column(say("U, class or MPE"), [in_prose(one.accuracy) for one in standards]),
        _column(say("Certificate and validity"), [f"{one.certificate}\n{one.valid_until}" for one in standards]),
        _column(say("Calibrated by"), [one.calibrated_by for one in standards]),
    ]
    return tables_of(columns) if standards else []


def check_tables(checks: list[Check]) -> list[Table]:
    verdicts = [{True: "pass", False: "fail", None: ""}[check.passed] for check in checks]
    answers = [Entry(ANSWERS.get(verdict, NONE), verdict=verdict) for verdict in verdicts]
    names = _column(say("Item"), [check.label for check in checks], is_key=True)
    return tables_of([names, Column(Entry(say("Verdict")), answers)]) if checks else []


def change_tables(changes: list[Difference]) -> list[Table]:
    columns = [
        _column(say("What changed"), [change.label for change in changes], is_key=True),
        _column(say("Was"), [change.old for change in changes]),
        _column(say("Now"), [change.new for change in changes]),
    ]
    return tables_of(columns) if changes else []
