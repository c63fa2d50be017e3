"""A standard's history: which calibration governs, and the case on one that was out of tolerance."""

from datetime import date, timedelta

import pytest
from django.utils import timezone

from accounts import audit
from certificates import cases
from certificates.recomputing import with_new_figures
from certificates.verification import faults
from common.problems import InputError, Refusal
from instruments import findings, register
from instruments.due import standards_due
from instruments.models import Calibration, Finding, Standard
from records.review import workflow
from tests.support import ISSUED, advance, assert_prints, text_of


def days(count):
    return timezone.localdate() + timedelta(days=count)


def calibrate(lab, standard, on, until=300, **figures):
    calibration = Calibration(
        standard=standard,
        number=f"N{on}",
        calibrated_by="X",
        calibrated_on=days(on),
        valid_until=days(until),
        **figures,
    )
    register.save(lab.technician, calibration)
    return calibration


def as_found(lab, correction):
    points = [{"at": at, "correction": correction, "U": "0.2", "k": "2"} for at in ("0", "2000")]
    return calibrate(lab, lab.standards["pressure"], -1, mpe="0.6", points=points)


def gauge(lab, days_ago):
    return advance(lab, lab.draft("indication-error", "gauge", days_ago), ISSUED)


def mark(lab, since, name="pressure"):
    register.set_status(lab.people["reviewer"], lab.standards[name], "out_of_tolerance", since, "drifted")
    return Finding.objects.latest("id")


def choose(lab, finding, calibration):
    finding.new_figures = calibration
    findings.revise(lab.manager, finding, "new certificate")


def submission(lab, record):
    """Why it is refused, or nothing."""
    try:
        workflow.submit(lab.technician, record)
    except InputError as error:
        return str(error)
    return ""


def test_an_older_calibration_never_stands_in_for_an_expired_one(lab):
    standard = lab.standards["pressure"]
    calibrate(lab, standard, -10, until=-2, mpe="0.6")
    assert standard.calibration_on(days(-11)).valid_until > days(0)
    assert standard.calibration_on(days(0)) is None
    assert standard in standards_due(days(0))
    assert "no calibration that was valid" in submission(lab, lab.draft("indication-error", "gauge"))


@pytest.mark.parametrize("status", ["withdrawn", "in_use"])
def test_a_finding_outlives_any_status(lab, status, as_):
    record = gauge(lab, 10)
    finding = mark(lab, days(-20))
    register.set_status(lab.manager, lab.standards["pressure"], status, None, "later")
    assert f"decides on this in the case {finding}" in submission(lab, workflow.amend(lab.manager, record, "x"))
    assert str(finding) in text_of(as_("manager").get("/"))
    assert "was found out of tolerance on" in text_of(as_("technician").get(finding.standard.get_absolute_url()))


def test_a_certificate_from_before_the_doubt_can_be_amended(lab):
    record = gauge(lab, 30)
    finding = mark(lab, days(-20))
    assert list(cases.affected(finding)) == []
    assert submission(lab, workflow.amend(lab.manager, record, "x")) == ""


def test_with_no_date_the_doubt_runs_from_before_the_newest_calibration(lab):
    last_good = lab.standards["pressure"].calibrations.get().calibrated_on
    as_found(lab, "1.5")
    assert mark(lab, None).since == last_good


def test_the_shift_that_is_corrected_for_is_not_drift_as_well(lab):
    points = [{"at": at, "correction": "0", "U": "0.2", "k": "2"} for at in ("0", "2000")]
    calibrate(lab, lab.standards["pressure"], -15, points=points)
    record = gauge(lab, 10)
    moved = with_new_figures(record.certificate, as_found(lab, "1.5")).outcome.find("points.1.error")
    assert (moved.reported.value, moved.reported.U) == ("-4.50", "0.61")


def test_a_standard_that_is_calibrated_and_put_back_serves_again_that_day(lab):
    mark(lab, days(-20))
    calibrate(lab, lab.standards["pressure"], 0, mpe="0.6")
    register.set_status(lab.manager, lab.standards["pressure"], "in_use", None, "repaired")
    assert submission(lab, lab.draft("indication-error", "gauge")) == ""
    assert "in doubt" in submission(lab, lab.draft("indication-error", "gauge", 3))


def test_a_case_from_the_finding_to_its_close(lab, as_):
    early, first, second, third = (gauge(lab, ago) for ago in (30, 12, 11, 10))
    technician, manager, standard = as_("technician"), as_("manager"), lab.standards["pressure"]
    typed = {"status": "out_of_tolerance", "since": days(-20), "reason": "reads 1.5 kPa low"}
    url = technician.post(f"/standards/{standard.pk}/status/", typed).url
    manager.post(f"{url}revise/", {"since": days(-20), "new_figures": as_found(lab, "1.5").pk, "reason": "N-1"})
    page = text_of(manager.get(url))
    assert early.certificate.number not in page
    assert page.count("A verdict moves") == 3
    # The reference was really 1.5 kPa higher, so −3.00 becomes −4.50, beyond ±4.
    assert "−3.00 kPa → −4.50 kPa; U = 0.90 kPa (k = 2) → U = 0.61 kPa (k = 2); Pass → Fail" in page

    def settle(record, **typed):
        return manager.post(url, {"certificate": record.certificate.pk, "reason": "standard was off"} | typed)

    assert (
        technician.post(url, {"certificate": first.certificate.pk, "kind": "no_effect", "reason": "x"}).status_code
        == 403
    )
    assert "has no decision yet" in text_of(settle(first, told_on=days(0)))
    assert "so amend or withdraw it" in text_of(settle(first, kind="no_effect"))
    settle(first, kind="amend")
    cases.decide(lab.manager, Finding.objects.get(), [first.certificate.pk], "no_effect", "judged by hand")
    assert first.amendments.get().state == "cancelled"
    settle(second, kind="amend")
    settle(third, kind="withdraw", told_on=days(0))
    third.certificate.refresh_from_db()
    assert third.certificate.status == "withdrawn"
    assert "amendment is not issued yet" in text_of(manager.post(f"{url}close/", {"conclusion": "done"}))
    amendment = advance(lab, second.amendments.get(), ISSUED)
    assert (amendment.certificate.verdict, amendment.snapshot.content.standards[0].certificate) == ("fail", "N-1")
    assert "not been told" in text_of(manager.post(f"{url}close/", {"conclusion": "done"}))
    settle(second, told_on=days(0))
    assert manager.post(f"{url}close/", {"conclusion": "done"}).status_code == 302
    assert "Standards out of tolerance" not in text_of(manager.get("/"))
    assert "has been closed" in text_of(settle(first, kind="withdraw"))
    unchanged = advance(lab, workflow.amend(lab.manager, first, "x"), "submit")
    assert unchanged.snapshot.content.replaces.differences == []
    assert "Measure again" in submission(lab, workflow.amend(lab.manager, third, "x"))
    assert list(faults()) == []


def test_no_effect_is_judged_again_on_other_figures(lab):
    record, finding = gauge(lab, 10), mark(lab, days(-20))
    cases.decide(lab.manager, finding, [record.certificate.pk], "no_effect", "small")
    choose(lab, finding, as_found(lab, "1.5"))
    with pytest.raises(InputError, match="To be decided"):
        cases.close(lab.manager, finding, "done")


def test_a_weight_used_at_its_nominal_value_is_recomputed_with_its_new_value(lab):
    record = advance(lab, lab.draft("moisture-analyser", "moisture", 5), ISSUED)
    weight = Standard.objects.get(snapshots=record.snapshot, nominal="20", unit="g")
    moved = with_new_figures(record.certificate, calibrate(lab, weight, -1, value="20.010", mpe="0.00025"))
    assert moved.verdict_moves
    assert [r.reported.value for r in moved.outcome.results if r.verdict == "fail"] == ["-0.009"]  # 20.001 − 20.010


def test_the_doubt_begins_before_the_new_figures(lab):
    with pytest.raises(Refusal, match="must begin before"):
        choose(lab, mark(lab, days(0)), as_found(lab, "1"))


def test_findings_of_the_first_release_are_read_from_the_trail(lab):
    """It kept only the status, which the retirement replaced."""
    standard = lab.standards["pressure"]
    for status, since in (("out_of_tolerance", days(-20)), ("withdrawn", days(0))):
        standard.status, standard.status_since = status, since
        audit.save(lab.technician, standard, f"now {status}")
    findings.adopt_from_the_trail()
    findings.adopt_from_the_trail()
    finding = Finding.objects.get()
    assert (finding.since, finding.until, finding.description) == (days(-20), None, "now out_of_tolerance")
    assert list(faults()) == []


def test_a_standard_out_of_tolerance_lists_what_depended_on_it(lab, as_):
    used = advance(lab, lab.draft("thermal-plate", "plate3"), ISSUED).certificate
    unused = advance(lab, lab.draft("moisture-analyser", "moisture"), ISSUED).certificate
    change = {"status": "out_of_tolerance", "since": date.today(), "reason": "0.9 ℃ off"}
    page = text_of(as_("technician").post(f"/standards/{lab.standards['thermometer'].pk}/status/", change, follow=True))
    assert_prints("".join(page.split()), used.number, used.customer.name)
    assert unused.number not in page
    assert unused.customer.name not in page


def test_an_amendment_on_other_figures_comes_back_into_the_case(lab):
    record, finding = gauge(lab, 10), mark(lab, days(-20))
    choose(lab, finding, as_found(lab, "0.15"))
    cases.decide(lab.manager, finding, [record.certificate.pk], "amend", "off")
    amended = advance(lab, record.amendments.get(), ISSUED).certificate
    assert amended not in cases.affected(finding)
    choose(lab, finding, calibrate(lab, lab.standards["pressure"], -2, mpe="2"))
    assert amended in cases.affected(finding)


def test_a_decision_on_a_replaced_certificate_does_not_hide_its_amendment(lab):
    record = gauge(lab, 10)
    pending = advance(lab, workflow.amend(lab.manager, record, "x"), "submit check approve").certificate
    finding = mark(lab, days(-20))
    cases.decide(lab.manager, finding, [record.certificate.pk], "amend", "off")
    assert pending in cases.affected(finding)


@pytest.mark.parametrize("was_mistaken", [False, True])
def test_closing_a_case_releases_an_unfinished_record_only_if_the_finding_was_mistaken(lab, was_mistaken):
    record = lab.draft("indication-error", "gauge", 10)
    cases.close(lab.manager, mark(lab, days(-20)), "done", was_mistaken)
    register.set_status(lab.manager, lab.standards["pressure"], "in_use", None, "back")
    assert ("Measure again" in submission(lab, record)) != was_mistaken


def test_narrowing_the_doubt_frees_what_lies_before_it(lab):
    record, finding = gauge(lab, 10), mark(lab, days(-20))
    finding.since = days(-5)
    findings.revise(lab.manager, finding, "dropped on that day")
    assert submission(lab, workflow.amend(lab.manager, record, "x")) == ""
