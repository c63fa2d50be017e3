"""No edit undoes someone else's."""

import pytest
from django.forms import model_to_dict

from accounts import audit
from accounts.models import Laboratory, User
from budgets import catalogue
from budgets.models import ProcedureSettings
from instruments import register
from instruments.models import Standard
from tests.support import text_of


def typed_for(page, **changes):
    form = page.context["forms"][0]
    return {field.name: field.value() for field in form if field.value() not in (None, False)} | changes


def meanwhile(monkeypatch, change):
    """Between the view's reading of the row and its taking the lock."""
    changing = audit.changing

    def late_lock():
        monkeypatch.setattr(audit, "changing", changing)
        change()
        return changing()

    monkeypatch.setattr(audit, "changing", late_lock)


def test_editing_a_standard_does_not_put_it_back_in_use(lab, as_, monkeypatch):
    standard, client = lab.standards["timer"], as_("technician")
    url = f"/standards/{standard.pk}/edit/"
    typed = typed_for(client.get(url), model="SW-9", reason="typo")
    meanwhile(monkeypatch, lambda: register.set_status(lab.manager, standard, "out_of_tolerance", None, "slow"))
    assert client.post(url, typed).status_code == 302
    assert Standard.objects.values_list("status", "model").get(pk=standard.pk) == ("out_of_tolerance", "SW-9")


@pytest.mark.parametrize("kind", ["customer", "instrument", "laboratory", "user", "calibration"])
def test_on_each_edit_page_other_fields_are_kept_and_a_clash_is_refused(lab, as_, monkeypatch, kind):
    gauge, calibration = lab.instruments["gauge"], lab.standards["timer"].calibrations.last()
    row, url, mine, theirs = {
        "customer": (gauge.customer, f"/customers/{gauge.customer_id}/edit/", "address", "contact"),
        "instrument": (gauge, f"/instruments/{gauge.pk}/edit/", "maker", "serial"),
        "laboratory": (Laboratory.current(), "/laboratory/", "address", "name"),
        "user": (lab.technician, lab.technician.get_absolute_url(), "position", "name"),
        "calibration": (calibration, f"/calibrations/{calibration.pk}/edit/", "number", "calibrated_by"),
    }[kind]
    client, rows = as_("manager"), type(row).objects.filter(pk=row.pk)
    for other, is_saved in ((theirs, True), (mine, False)):
        typed = typed_for(client.get(url), **{mine: f"mine {is_saved}", "reason": "x"})
        meanwhile(monkeypatch, lambda other=other: rows.update(**{other: "theirs"}))
        page = client.post(url, typed)
        assert (page.status_code == 302) == is_saved
        assert rows.values_list(mine, theirs).get() == ("mine True" if is_saved else "theirs", "theirs")
    assert "Someone else has changed this" in text_of(page)
    assert "mine False" in page.content.decode()


def test_a_new_password_does_not_undo_a_change_of_roles(lab):
    user = User.objects.get(pk=lab.technician.pk)
    User.objects.filter(pk=user.pk).update(is_active=False)
    user.set_password("another one")
    user.save()
    assert User.objects.values_list("is_active", flat=True).get(pk=user.pk) is False


def test_pages_of_settings_opened_before_a_change_are_refused(lab, as_):
    version, standard, client = lab.versions["thermal-plate"], lab.standards["timer"], as_("manager")
    base = f"/procedures/{version.pk}"
    pages = {
        f"{base}/people/": lambda: catalogue.change_settings(lab.manager, version, authorised=[]),
        f"{base}/capabilities/": lambda: catalogue.change_settings(
            lab.manager, version, capabilities=[{"item": "rate.rate", "U": "2"}]
        ),
        f"{base}/confirm/": lambda: catalogue.revoke(lab.manager, version, "superseded"),
        f"/standards/{standard.pk}/status/": lambda: register.set_status(lab.manager, standard, "withdrawn", None, "x"),
    }
    for url, change in pages.items():
        typed = typed_for(client.get(url), reason="x", agreed="on")
        change()
        assert "Someone else has changed this" in text_of(client.post(url, typed)), url
    assert model_to_dict(ProcedureSettings.of(version.code))["authorised"] == []
