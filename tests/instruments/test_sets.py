"""Sets under one certificate, and a calibrator's specification."""

from certificates.verification import faults
from instruments.figures import as_on_sheet, combined, shared_figures
from instruments.models import Calibration, Standard
from tests.support import text_of

CERTIFICATE = {"number": "C-1", "calibrated_by": "院", "calibrated_on": "2026-01-05", "valid_until": "2099-01-01"}
SET = {"name": "E2 砝码组", "serial": "K9", "k": "2", "small_unit": "mg", **CERTIFICATE}
SET |= {"properties-name": "density", "properties-value": "7950", "properties-unit": "kg/m³"}


def pieces(*rows):
    keys = ("nominal", "unit", "mark", "deviation", "U", "mpe")
    return {f"pieces-{key}": list(column) for key, column in zip(keys, zip(*rows, strict=True), strict=True)}


TWENTIES = [("20", "g", "", "+0.012", "0.025", "0.08"), ("20", "g", "*", "-0.03", "0.025", "0.08")]


def test_a_set_is_entered_and_calibrated_again_as_one(lab, as_):
    assert as_("technician").post("/standards/new-set/", SET | pieces(*TWENTIES)).status_code == 302
    both = Standard.objects.filter(serial="K9")
    parts = [as_on_sheet(one.newest_calibration(), "g", "certified") for one in both]
    together = shared_figures(parts) | combined(parts)
    assert [together[key] for key in ("value", "U", "mpe")] == ["39.999982", "0.000050", "0.00016"]
    assert together["properties"] == {"density": {"value": "7950", "unit": "kg/m3"}}

    again = f"/standards/{both[0].pk}/set/"
    assert "already has this certificate" in text_of(as_("technician").post(again, SET | pieces(*TWENTIES)))
    as_("technician").post(again, SET | {"number": "C-2", "calibrated_on": "2026-06-01"} | pieces(*TWENTIES))
    assert [one.calibrations.count() for one in both] == [2, 2]
    other = SET | {"number": "C-3", "accuracy_class": "F1"} | pieces(*TWENTIES)
    assert "with other facts" in text_of(as_("technician").post("/standards/new-set/", other))
    assert shared_figures([parts[0] | {"drift": "0.001"}, parts[1]])["drift"] == "0.001"
    assert list(faults()) == []


def test_a_bad_piece_is_named_and_none_is_registered(lab, as_):
    rows = pieces(TWENTIES[0], TWENTIES[0], ("5", "mm", "", "", "", "1"), ("1", "g", "", "0.1", "", "1"))
    page = text_of(as_("technician").post("/standards/new-set/", SET | rows))
    assert "Row 2, 20 g: This piece is given twice" in page
    assert "Row 3, 5 mm: The two units" in page
    assert "Row 4, 1 g: Give the deviation with its U" in page
    assert not Standard.objects.filter(serial="K9")


def test_a_calibrator_needs_nothing_but_its_specification(lab, as_, api):
    row = {"function": "DCV", "high": "330", "unit": "mV", "ppm": "20", "floor": "0.001"}
    row |= dict.fromkeys(("frequency_low", "frequency_high", "U"), "")
    data = {"name": "校准源", "serial": "M1", "unit": "V", **CERTIFICATE}
    as_("technician").post("/standards/new/", data | {f"specification-{key}": text for key, text in row.items()})
    standard = Standard.objects.get(serial="M1")
    assert "20 ppm + 0.001 mV" in text_of(as_("technician").get(standard.get_absolute_url()))
    (calibration,) = api("technician").get(f"/api/v1/standards/{standard.pk}/").json()["calibrations"]
    assert calibration["specification"] == [{key: text for key, text in row.items() if text}]


def test_a_calibrators_limits_are_stated_whole_for_each_function():
    rows = [("DCV", "mV", "20", "0.001"), ("DCV", "V", "50", "0.0006"), ("R", "kΩ", "28", "0")]
    specification = [dict(zip(("function", "unit", "ppm", "floor"), row, strict=True)) for row in rows]
    calibration = Calibration(standard=Standard(unit="V"), specification=specification)
    assert calibration.accuracy_text() == "DCV MPE ±[(20～50) ppm + (0.001～0.6) mV]; R MPE ±[28 ppm]"
