"""Taking a point's readings from a logger's export."""

import re

import pytest

from common.hashing import digest
from common.problems import InputError
from records.review.snapshots import content_of
from tests.support import advance, assert_prints, body, pdf_pages, text_of, upload

POINT = "sections.temperature.p1"


MAPPING = {f"channel_{index}": f"CH{index + 1}" for index in range(5)}


def log(unit=" (°C)", offset=0):
    """Ten minutes cold, then steady. Each reading tells its channel and minute: CH3 at minute 12 is 200.312."""
    lines = ["Time," + ",".join(f"CH{n}{unit}" for n in range(1, 6))]
    for minute in range(50):
        level = 25 if minute < 10 else 200 + offset
        lines.append(f"10:{minute:02}:00," + ",".join(f"{level}.{n}{minute:02}" for n in range(1, 6)))
    return "\n".join(lines) + "\n"


def drop(client, record, content, point=POINT):
    return client.post(f"/records/{record.pk}/logs/{point}/", {"file": upload("巡检 1.csv", content)}).url


def take(client, url, choices):
    preview = client.post(url, choices)
    buttons = dict(re.findall(r'name="(take|revision)" value="(\w+)"', preview.content.decode()))
    return client.post(url, choices | buttons, follow=True) if "take" in buttons else preview


def test_readings_are_taken_and_the_file_stays(lab, plate, as_):
    client = as_("technician")
    url = drop(client, plate, log())
    assert "Choose the logger's channel" in text_of(client.get(url))
    assert content_of(plate).attachments == []
    assert "16 readings from 0:12:00 to 0:42:00" in text_of(take(client, url, MAPPING | {"start": "0:12:00"}))
    plate.refresh_from_db()
    assert [plate.cells[f"{POINT}.channels.C.{row}"] for row in (0, 1, 15)] == ["200.312", "200.314", "200.342"]
    assert body(client.get(f"/records/{plate.pk}/files/{digest(log())}/")) == log().encode()
    advance(lab, plate, "submit")
    assert_prints(pdf_pages(body(client.get(f"/records/{plate.pk}/record.pdf"))), "巡检 1.csv", digest(log()))

    # The same logger again: its mapping is remembered, and the window is proposed.
    later = lab.draft("thermal-plate", "plate2")
    assert "16 readings from 0:10:00 to 0:40:00" in text_of(client.get(drop(client, later, log(offset=1))))


@pytest.mark.parametrize(
    ("content", "choices", "cause"),
    [
        (log(" (kPa)"), MAPPING, "is in kPa, and the record needs ℃"),
        (log(""), MAPPING, "Confirm the unit"),
        (log(), MAPPING | {"channel_1": "CH1"}, "two positions"),
        (log(), MAPPING | {"start": "0:30:00"}, "no row near 0:50:00"),
        (log().replace("200.214", "OVER"), MAPPING | {"start": "0:12:00"}, "CH2 has no reading at 0:14:00"),
    ],
    ids=["another quantity", "no unit", "twice", "short", "over range"],
)
def test_nothing_doubtful_is_taken(plate, as_, content, choices, cause):
    client, before = as_("technician"), dict(plate.cells)
    assert cause in text_of(take(client, drop(client, plate, content), choices))
    plate.refresh_from_db()
    assert plate.cells == before


def test_a_ramp_gives_its_seconds(plate, as_):
    content = "t (s),O (°C)\n" + "".join(f"{second},{90 + second * 0.8:.1f}\n" for second in range(0, 200, 7))
    client = as_("technician")
    take(client, drop(client, plate, content, "sections.rate.p1"), {"channel_0": "O"})
    plate.refresh_from_db()
    assert plate.cells["sections.rate.p1.seconds"] == "100.00"  # 110 ℃ to 190 ℃ at 0.8 ℃/s


def test_an_unreadable_file_is_told_with_its_line(plate, as_):
    page = as_("technician").post(
        f"/records/{plate.pk}/logs/{POINT}/", {"file": upload("a.csv", log().replace("25.303", "2.5.3"))}, follow=True
    )
    assert "a.csv: line 5, CH3" in text_of(page)


def test_the_mapping_says_which_channels_corrections_apply(lab, plate, as_):
    calibration = lab.standards["thermometer"].calibrations.last()
    calibration.points += [
        point | {"channel": str(n), "correction": str(n)} for point in calibration.points for n in range(1, 6)
    ]
    calibration.save()
    client = as_("technician")
    with pytest.raises(InputError, match="Choose the channel that stood here"):
        advance(lab, plate, "submit")
    url = drop(client, plate, log())
    take(client, url, MAPPING)
    assert advance(lab, plate, "").cells["wiring.O"] == "5"
    assert content_of(plate).outcome.figures["temperature"][0].values["f"]["O"] == "5.00"
    assert "channel 1 at A, not CH5" in text_of(take(client, url, MAPPING | {"channel_0": "CH5", "channel_4": "CH1"}))
