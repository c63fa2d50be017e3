"""The mark and the number stand only on a certificate that has results inside the scope."""

import pytest

from accounts import audit
from accounts.models import Laboratory
from budgets import accreditation, catalogue
from budgets.engine.sheets.accredited import ScopeRow, accredited_keys
from budgets.models import ProcedureSettings
from calibration_site.demo import pictures
from certificates.verification import faults
from common.problems import InputError
from instruments.models import Standard
from records.sheet.evaluation import evaluate
from tests.certificates.test_dcc import valid_dcc
from tests.support import advance, assert_prints, pdf_pages, text_of, upload

NUMBER = "CNAS L0001"
ROW = {"item": "points.error", "low": "0", "high": "1", "point_unit": "MPa", "unit": ""}
ROW |= {"valid_from": "2020-01-01", "valid_until": "2099-01-01"}


@pytest.fixture
def gauge(lab):
    """Its points are at 400 and 1600 kPa, and it has a run at 800 kPa."""
    laboratory = Laboratory.current()
    laboratory.accreditation = NUMBER
    audit.save(lab.manager, laboratory)
    return lab.draft("indication-error", "gauge")


@pytest.fixture
def enter(gauge, as_):
    def post(**changes):
        data = {f"scope-{key}": text for key, text in (ROW | changes).items()}
        return as_("manager").post(f"/procedures/{gauge.procedure_id}/scope/", data | {"reason": "r"})

    return post


def review(as_, record):
    return text_of(as_("signatory").get(f"/records/{record.pk}/review/"))


@pytest.mark.parametrize(
    "changes",
    [None, {"low": "2", "high": "3"}, {"point_unit": "V"}, {"valid_until": "2020-06-01"}, {"valid_from": "2098-01-01"}],
)
def test_outside_the_scope_there_is_no_number(lab, gauge, enter, as_, changes):
    assert changes is None or enter(**changes).status_code == 302
    document = advance(lab, gauge, "submit").snapshot.content.document
    assert (document.laboratory.accreditation, document.mark) == ("", None)
    assert "will carry no accreditation" in review(as_, gauge)


def test_each_result_outside_it_is_marked(lab, gauge, enter, as_):
    enter()
    as_("manager").post("/laboratory/accreditation/", {"new_mark": upload("mark.png", pictures.logo())})
    advance(lab, gauge, "submit")
    assert "marked with △" in review(as_, gauge)
    assert "Partly inside the scope" in text_of(as_("signatory").get("/review/"))
    certificate = advance(lab, gauge, "approve issue").certificate
    pages = pdf_pages(certificate.file.read())
    assert certificate.snapshot.content.document.mark
    assert_prints(pages[0], NUMBER)
    assert_prints(pages, "+1.33 0.97", "−3.00 △", "+2.00 △", "△ 该结果不在本实验室的认可范围内")
    assert len(valid_dcc(certificate)("//dcc:result/dcc:description")) == 4
    assert list(faults()) == []


def test_a_change_of_scope_stops_a_submitted_record(lab, gauge, enter, as_):
    enter(item="*", high="1.6")
    advance(lab, gauge, "submit")
    assert "All its results are inside" in review(as_, gauge)
    enter(valid_until="2020-06-01")
    with pytest.raises(InputError, match=NUMBER):
        advance(lab, gauge, "approve")


def test_a_bad_row_is_named(enter):
    assert "Row 1, Unit of the points: A range needs its unit." in text_of(enter(point_unit=""))
    assert "Row 1, Valid until" in text_of(enter(valid_until="2019-01-01"))


def test_an_upgrade_takes_the_cmcs_as_the_first_scope(lab, plate, as_):
    cmc = {"item": "temperature.indication_error", "low": "50", "high": "250", "U": "0.3"}
    catalogue.change_settings(lab.manager, plate.procedure, capabilities=[cmc])
    ProcedureSettings.objects.update(scope=None)
    accreditation.adopt_capabilities()
    (row,) = ProcedureSettings.of("thermal-plate").scope
    assert row == {"item": cmc["item"], "low": "50", "high": "250", "point_unit": "℃", "unit": "℃"}
    assert "taken as the first scope" in text_of(as_("manager").get("/"))
    as_("manager").post("/laboratory/accreditation/")
    assert "taken as the first scope" not in text_of(as_("manager").get("/"))
    assert list(faults()) == []


def test_a_load_counts_by_its_nominal_value(lab):
    record = lab.draft("balance", "balance")
    heaviest = Standard.objects.get(pk=record.cells["sections.errors.p5.standard"].split()[0])
    heaviest.nominal = "219.999"  # its certified value is above this, and above the end of the scope
    heaviest.save()
    evaluation = evaluate(record)
    scope = [ScopeRow(item="errors.error", low="0", high="219.999", point_unit="g")]
    inside = accredited_keys(record.procedure.definition, evaluation.typed_sheet, evaluation.outcome, scope)
    assert "errors.4.error" in inside
