"""Standards, CMCs, kept studies, logs, lists and trends in other units than the record's."""

from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

import pytest
from django.db import transaction
from django.utils import timezone
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from accounts import audit
from budgets import catalogue
from budgets.models import ProcedureSettings, SavedBudget
from common.numbers import plain
from common.problems import Refusal
from instruments import register
from instruments.list_figures import in_unit
from instruments.list_import import import_listing
from instruments.list_reading import read_listing
from instruments.models import Calibration, Standard, Study
from records.logger import log_import
from records.review.plausibility import review_hints
from records.sheet.evaluation import evaluate
from tabular.logs import read_log
from tests.support import ISSUED, advance, text_of

POINT = "sections.points.p1"
IN_KPA = {"kPa": "1", "Pa": "0.001", "MPa": "1000", "bar": "100", "毫巴": "0.1"}
TODAY = timezone.localdate()


def gauge(lab, unit="kPa", readings=("401", "402", "401"), days_ago=0):
    """The demo's gauge, with every figure typed in `unit`."""

    def typed(figure):
        return plain(Decimal(figure) / Decimal(IN_KPA[unit]))

    record = lab.draft("indication-error", "gauge", days_ago)
    cells = {"instrument.unit": unit, "instrument.resolution": typed("1"), "instrument.span": typed("1600")}
    cells |= {f"{POINT}.point": typed("400"), "sections.points.p2": "", "sections.runs.p1": ""}
    lab.type(record, cells | {f"{POINT}.readings.{row}": typed(x) for row, x in enumerate(readings)})
    return record


def reported(record):
    result = evaluate(record).outcome.find("points.0.error")
    return result.reported.value, result.reported.U


def blocks(record):
    return " ".join(problem.message for problem in evaluate(record).all_problems() if problem.level == "block")


def keep_study(lab, **units):
    facts = {"procedure_code": "indication-error", "section": "points", "field": "study", "low": "0", "high": "500"}
    dates = {"performed_on": TODAY - timedelta(9), "valid_until": TODAY + timedelta(9)}
    model = lab.instruments["gauge"].model
    study = Study(instrument_model=model, readings=["400", "401", "402"] * 3, **facts, **dates, **units)
    register.keep_study(lab.technician, study)
    register.approve_study(lab.people["reviewer"], study)
    return study


def set_cmc(lab, **row):
    catalogue.change_settings(
        lab.manager, lab.versions["indication-error"], capabilities=[{"item": "points.error"} | row]
    )


@settings(max_examples=12, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    readings=st.lists(st.integers(394, 406), min_size=3, max_size=3),
    cmc=st.sampled_from(["500", "1300", "3000"]),
    has_study=st.booleans(),
)
def test_one_measurement_in_any_unit_gives_one_certificate(lab, readings, cmc, has_study):
    with transaction.atomic():
        set_cmc(lab, U=cmc, unit="Pa", low="3", high="5", point_unit="bar")
        study, stated = keep_study(lab, unit="kPa", point_unit="kPa"), set()
        for unit, size in IN_KPA.items():
            record = gauge(lab, unit, readings)
            lab.type(record, {f"{POINT}.study.kept": str(study.pk) * has_study})
            result = advance(lab, record, "submit").snapshot.content.document.sections[0].points[0].results[0]
            figures = (result.value, result.uncertainty.U, result.judgement.limit)
            stated.add((*(Fraction(x) * Fraction(size) for x in figures), result.judgement.verdict))
        assert len(stated) == 1
        value, expanded, limit, _ = stated.pop()
        assert abs(value - (Fraction(sum(readings), 3) - 400)) <= Fraction(1, 20)
        assert expanded >= Fraction(cmc) / 1000
        assert limit == 4
        transaction.set_rollback(True)


def test_a_cmc_floors_only_its_own_quantity_and_range(lab):
    set_cmc(lab, U="3", unit="kPa")
    assert [reported(gauge(lab, unit))[1] for unit in ("kPa", "Pa", "MPa")] == ["3.0", "3000", "0.0030"]
    ammeter = gauge(lab)
    Standard.objects.filter(pk=lab.standards["pressure"].pk).update(unit="mA")
    lab.type(ammeter, {"instrument.unit": "mA"})
    assert reported(ammeter) == ("1.33", "0.97")


def test_a_cmc_without_a_unit_stops_the_record_until_a_manager_gives_it(lab, as_):
    set_cmc(lab, U="3")
    record, manager = gauge(lab, "MPa"), as_("manager")
    assert "has no unit" in blocks(record)
    assert "CMC · indication-error" in text_of(manager.get("/"))
    url, row = f"/procedures/{record.procedure_id}/capabilities/", {"item": "points.error", "U": "3"}
    row = {
        f"capabilities-{key}": row.get(key, "")
        for key in ("item", "low", "high", "point_unit", "U", "unit", "relative")
    }
    assert "Row 1, Unit of U: Each record chooses" in text_of(manager.post(url, row | {"reason": "x"}))
    manager.post(url, row | {"capabilities-unit": "千帕", "reason": "x"})
    assert (blocks(record), reported(record)[1]) == ("", "0.0030")


def test_a_stored_cmc_takes_the_unit_that_its_procedure_fixes(lab, plate, as_):
    catalogue.change_settings(
        lab.manager, plate.procedure, capabilities=[{"item": "timer.indication_error", "U": "0.25"}]
    )
    assert blocks(plate) == ""
    assert "U = 0.25 s" in text_of(as_("manager").get(plate.procedure.get_absolute_url()))
    assert ProcedureSettings.of("thermal-plate").capabilities == [{"item": "timer.indication_error", "U": "0.25"}]


def test_a_study_without_a_unit_stops_the_record_until_a_manager_gives_it(lab, as_):
    study, record = keep_study(lab), gauge(lab, "MPa")
    lab.type(record, {f"{POINT}.study.kept": str(study.pk)})
    assert "without its unit" in blocks(record)
    assert str(study) in text_of(as_("manager").get("/"))
    as_("manager").post(f"/studies/{study.pk}/units/", {"unit": "kPa"})
    assert (blocks(record), reported(record)[1]) == ("", "0.0012")  # 2 √(0.75/3 + 0.36/3) kPa
    assert 'data-high="0.5"' in as_("technician").get(record.get_absolute_url()).content.decode()
    lab.type(record, {f"{POINT}.point": "0.6"})
    assert "holds for 0～500 kPa" in blocks(record)
    Study.objects.update(unit="mA", point_unit="mA")
    assert f"{study} is in mA, and MPa is needed" in blocks(record)


def test_a_thermometer_in_celsius_serves_a_record_in_fahrenheit(lab):
    standard = Standard(name="T", serial="T", unit="℃", range_low="0", range_high="100")
    points = [{"at": at, "correction": c, "U": "0.10", "k": "2"} for at, c in (("0", "0"), ("100", "0.5"))]
    dates = {"calibrated_on": TODAY, "valid_until": TODAY}
    register.add_standard(lab.technician, standard, Calibration(number="N", calibrated_by="X", points=points, **dates))
    record = gauge(lab, readings=["123.0"] * 3)
    cells = {"instrument.unit": "℉", "instrument.resolution": "0", "standards.reference": str(standard.pk)}
    lab.type(record, cells | {f"{POINT}.point": "122"})
    assert reported(record) == ("0.55", "0.18")  # 122 ℉ is 50 ℃, where the correction is 0.25 K or 0.45 ℉
    lab.type(record, {f"{POINT}.point": "31"})
    assert "outside the reference's range" in blocks(record)


def test_a_log_in_fahrenheit_is_converted_and_says_so(lab, plate):
    rows = [f"10:{minute:02}:00," + ",".join(["392.9"] * 5) for minute in range(40)]
    log = read_log("\n".join(["Time," + ",".join(f"{name} (°F)" for name in "ABCDO"), *rows]).encode())
    target = log_import.Target(plate, "sections.temperature.p1")
    taken = target.take(log.seconds, target.channels(log, target.usual_mapping(log)), 0)
    assert Decimal(taken.cells["channels.A.0"]) == Decimal("200.5")
    assert "converted from ℉ to ℃" in taken.summary.en


def test_a_list_converts_values_with_their_offset_and_uncertainties_without(lab):
    header = "名称,编号,单位,下限(K),上限(℉),U / mK,k,分辨力（毫开）,证书编号,校准机构,校准日期,有效期至"
    listing = read_listing("standards", f"{header}\nT,T9,℃,273.15,212,20,2,1,N,X,2026-01-05,2027-01-04".encode())
    import_listing(lab.technician, "standards", listing, commit=True)
    standard = Standard.objects.get(serial="T9")
    figures = (standard.range_low, standard.range_high, standard.calibrations.get().U, standard.resolution)
    assert list(map(Decimal, figures)) == [0, 100, Decimal("0.02"), Decimal("0.001")]


def test_trends_and_jumps_compare_in_one_unit(lab, as_):
    advance(lab, gauge(lab, "MPa", days_ago=20), ISSUED)
    same, jumped = (advance(lab, gauge(lab, "kPa", x), "submit") for x in (("401", "402", "401"), ("398",) * 3))
    hints = [review_hints(r, r.snapshot.content.typed_sheet, r.snapshot.content.outcome) for r in (same, jumped)]
    assert hints[0] == []
    assert "was 0.00133 MPa" in hints[1][0].message
    advance(lab, same, "check approve issue")
    page = as_("manager").get(same.instrument.get_absolute_url())
    assert len(page.context["charts"]) == 1
    assert "400 kPa" in page.context["charts"][0]
    assert "MPa" not in page.context["charts"][0]


@pytest.mark.parametrize("convert", [True, False])
def test_the_budget_page_converts_unless_told_not_to(lab, as_, convert):
    client = as_("technician")
    assert client.get("/budgets/new/").context["forms"][0]["convert_units"].value() is True
    rows = {
        "name": ["l", "d"],
        "value": ["50", "215"],
        "unit": ["mm", "nm"],
        "kind": ["u", "u"],
        "figure": ["0.00001", "10"],
    }
    typed = {f"inputs-{key}": rows.get(key, ["", ""]) for key in (*rows, "label", "k", "dof")}
    typed |= {"title": "t", "model": "l + d", "unit": "mm", "rounding": "nearest-2"} | (
        {"convert_units": "on"} if convert else {}
    )
    page = text_of(client.post("/budgets/new/", typed, follow=True))
    assert ("50.000215" in page, "do not agree" in page) == (convert, not convert)
    saved = SavedBudget.objects.get()
    assert client.get(f"/budgets/{saved.pk}/edit/").context["forms"][0]["convert_units"].value() is convert


def test_a_stored_budget_with_a_null_uncertainty_still_opens(lab, as_, api):
    budget = SavedBudget(
        title="t", author=lab.technician, document={"model": "x", "inputs": {"x": {"value": 7, "u": None}}}
    )
    audit.save(lab.technician, budget)
    assert "counts as exact" in text_of(as_("technician").get(budget.get_absolute_url()))
    assert api("technician").get(f"/api/v1/budgets/{budget.pk}/").json()["result"]["value"] == 7


def test_the_unit_of_u_is_not_taken_for_that_of_the_points(lab, plate, as_):
    row = {"item": "temperature.indication_error", "low": "50", "high": "300", "U": "5000", "unit": "mK"}
    typed = {f"capabilities-{key}": row.get(key, "") for key in (*row, "point_unit", "relative")}
    as_("manager").post(f"/procedures/{plate.procedure_id}/capabilities/", typed)
    assert evaluate(plate).outcome.find("temperature.0.indication_error").reported.U == "5.0"


def test_a_misspelt_unit_never_drops_a_cmc_in_silence(lab):
    set_cmc(lab, U="3", unit="kPa", low="0", high="1600", point_unit="KPA")
    assert "kPa cannot be converted to KPA" in evaluate(gauge(lab)).outcome.errors[0].message


def test_a_relative_u_in_a_list_is_not_converted_to_ppm():
    with pytest.raises(Refusal, match="is not a number in ppm"):
        in_unit("2%", "ppm", is_difference=True)
