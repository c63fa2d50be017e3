"""Opening a record."""

import lxml.html
import pytest

from instruments.models import Standard
from records.models import Record
from records.review.snapshots import content_of
from tests.records.support import POINT
from tests.support import ISSUED, WORKED_CASES, advance, expected


@pytest.mark.parametrize(("code", "instrument"), WORKED_CASES)
def test_standards_from_the_register_give_the_worked_cases_results(lab, as_, code, instrument):
    record = lab.draft(code, instrument)
    found = [result.reported.model_dump() for result in content_of(record).outcome.results]
    assert found == [right["reported"] for right in expected(code)]
    assert as_("technician").get(record.get_absolute_url()).status_code == 200


def test_a_new_record_takes_the_last_ones_set_up_and_no_reading(lab, plate, as_):
    advance(lab, plate, ISSUED)
    as_("technician").post(
        f"/records/new/?instrument={plate.instrument_id}", {"procedure": "thermal-plate", "from_last": "on"}
    )
    cells = Record.objects.latest("id").cells
    assert (cells[f"{POINT}.setpoint"], cells["instrument.length"]) == ("200.0", "300")
    assert cells["standards.timer"] == plate.cells["standards.timer"]
    assert not [
        path
        for path in cells
        if any(word in path for word in ("display", "channels", "study", "seconds", "environment", "prechecks"))
    ]


def units_offered(as_, record, role):
    page = lxml.html.fromstring(as_("technician").get(record.get_absolute_url()).content)
    offered = [value for value in page.xpath(f'//select[@name="standards.{role}"]/option/@value') if value]
    return set(Standard.objects.filter(pk__in=offered).values_list("unit", flat=True))


def test_a_role_is_offered_the_standards_of_its_quantity(plate, as_):
    assert units_offered(as_, plate, "timer") == {"s"}
    assert units_offered(as_, plate, "thermometer") == {"℃"}


def test_a_role_in_the_instruments_unit_is_offered_what_converts_to_it(lab, as_):
    record = lab.draft("indication-error", "gauge")
    reference = Standard.objects.get(pk=record.cells["standards.reference"])
    lab.type(record, {"instrument.unit": "psi", "standards.reference": ""})
    assert units_offered(as_, record, "reference") == {reference.unit}
