"""Opening a record."""

import pytest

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
