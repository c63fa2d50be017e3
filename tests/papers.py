"""Certificates made straight from a procedure and a sheet, with no database. All their facts are invented."""

from datetime import date

from budgets.engine.procedures.loading import load
from budgets.engine.sheets.compute import compute
from certificates.paper import Paper
from common.schema import read_json
from records.review.snapshot_data import Content, CustomerFacts, InstrumentFacts, LaboratoryFacts, Person
from tests.support import TOP

WRITTEN_BY_A_LAB = TOP / "tests/written_by_a_lab"
DAY = date(2026, 3, 9)
ROOM = {
    "start": {"time": "09:00", "temperature": "20.1", "humidity": "50"},
    "end": {"time": "10:00", "temperature": "20.3", "humidity": "51"},
}


def paper_of(source, sheet, issued=False, **facts):
    procedure = load(source)
    sheet = {"procedure": procedure.code, "environment": ROOM} | sheet
    usual = {
        "laboratory": LaboratoryFacts(name="示例实验室", address="演示路 1 号"),
        "customer": CustomerFacts(name="示例公司", address="实验街 18 号"),
        "instrument": InstrumentFacts(name="示例仪器", model="M-1", serial="S-1", maker="示例厂"),
        "technician": Person(name="示例校准员"),
        "place": "示例实验室",
        "received_on": DAY,
        "calibrated_on": DAY,
    }
    paper = Paper(Content(sheet=sheet, outcome=compute(sheet, procedure), **usual | facts), procedure)
    if issued:
        paper.number, paper.issued_on, paper.verify_url = "T-1", DAY, "http://127.0.0.1/v/x/"
        paper.signers = {"checked": Person(name="示例核验员"), "approved": Person(name="示例批准人")}
    return paper


def lab_paper(procedure, sheet=None, replacing=None, issued=False, **parts_of_sheet):
    """From the files that were written as a new user would write them."""
    source = (WRITTEN_BY_A_LAB / f"{procedure}.toml").read_text()
    for old, new in (replacing or {}).items():
        assert old in source
        source = source.replace(old, new)
    document = read_json((WRITTEN_BY_A_LAB / f"{sheet or procedure}.json").read_text())
    return paper_of(source, document | parts_of_sheet, issued)
