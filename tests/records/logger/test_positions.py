"""Which positions a log fills, and which of the standard's channels each takes."""

import pytest

from instruments.models import Standard
from records.sheet.evaluation import evaluate
from tests.records.logger.test_reading_choices import drop, take
from tests.support import text_of

TEMPERATURE = "sections.temperature.p1"


def export(names, unit="°C", minutes=range(0, 34, 2)):
    head = ",".join(f"{name} ({unit})" for name in names)
    rows = (
        f"10:{minute:02}:00," + ",".join(f"40.{column}{row % 10}" for column in range(len(names)))
        for row, minute in enumerate(minutes)
    )
    return "\n".join([f"Time,{head}", *rows])


def mapped(names):
    return {f"channel_{index}": name for index, name in enumerate(names)}


def calibrate_by_channel(record, role, at, count):
    calibration = Standard.objects.get(pk=record.cells[f"standards.{role}"]).calibrations.last()
    calibration.points = [
        {"at": at, "correction": "0.1", "U": "0.1", "k": "2", "channel": str(n)} for n in range(1, count + 1)
    ]
    calibration.save()


def blocked(record):
    evaluation = evaluate(record)
    problems = [*evaluation.problems, *evaluation.outcome.at_level("block")]
    return [problem.path.rsplit(".", 2)[-2:] for problem in problems if problem.level == "block"]


@pytest.fixture
def chamber(lab):
    return lab.draft("chamber", "chamber")


def test_a_log_fills_only_the_positions_of_its_item(chamber, as_):
    client, names = as_("technician"), [str(n) for n in range(101, 110)]
    take(client, drop(client, chamber, export(names), TEMPERATURE), chamber, **mapped(names))
    assert chamber.cells[f"{TEMPERATURE}.grid.9.1"] == "40.81"
    page = client.get(drop(client, chamber, export("ABO", "%RH"), "sections.humidity.p1"))
    assert list(page.context["target"].columns) == ["grid.A", "grid.B", "grid.O"]


def test_readings_at_a_position_of_another_item_stop_the_record(lab, chamber):
    lab.type(chamber, {f"{TEMPERATURE}.grid.A.{row}": "23.0" for row in range(16)})
    assert blocked(chamber) == [["grid", "A"]]


def test_two_standards_may_each_have_a_channel_1(lab, chamber):
    calibrate_by_channel(chamber, "thermometer", "40", 9)
    assert blocked(chamber) == []
    calibrate_by_channel(chamber, "hygrometer", "75", 3)
    lab.type(chamber, {"wiring.A": "1", "wiring.B": "2", "wiring.O": "3"})
    assert blocked(chamber) == []
    lab.type(chamber, {"wiring.O": "2"})
    assert blocked(chamber) == [["wiring", "O"]]


def test_a_logged_name_that_the_standard_lacks_needs_its_channel_chosen(lab, chamber, as_):
    calibrate_by_channel(chamber, "thermometer", "40", 9)
    client, names = as_("technician"), [str(n) for n in range(109, 100, -1)]
    url = drop(client, chamber, export(names), TEMPERATURE)
    assert "none is called 109" in text_of(client.post(url, mapped(names)))
    lab.type(chamber, {f"wiring.{n}": str(10 - n) for n in range(1, 10)})
    take(client, url, chamber, **mapped(names))
    assert (chamber.cells["wiring.1"], chamber.cells[f"{TEMPERATURE}.grid.1.1"]) == ("9", "40.01")


def test_without_an_interval_no_row_is_skipped(lab, as_):
    pipette, client = lab.draft("pipette", "pipette", example=1), as_("technician")
    uneven = export("ABCDEFGH", "mg", [0, 1, 2, 3, 4, 20, 21, 22, 40, 59])
    url = drop(client, pipette, uneven, "sections.volumes.p1")
    take(client, url, pipette, **mapped("ABCDEFGH"), start="0:00:00")
    target = client.get(url).context["target"]
    taken = [pipette.cells[f"sections.volumes.p1.{target.key}.8.{row}"] for row in range(target.count)]
    assert taken == [f"40.7{row}" for row in range(target.count)]
