"""Due dates and their reminders."""

from certificates import issuing
from certificates.due import send_reminders
from tests.support import ISSUED, advance, text_of


def test_due_dates_and_reminders(lab, as_, settings, mailoutbox):
    settings.MAIL_IS_CONFIGURED = True
    lab.manager.email = "manager@example.org"
    lab.manager.save()
    old = advance(lab, lab.draft("thermal-plate", "plate", days_ago=350), ISSUED).certificate
    assert old.number in text_of(as_("customer").get("/due/"))
    assert old.number not in text_of(as_("customer").get("/due/?days=5"))
    assert "S-002" in text_of(as_("manager").get("/due/?of=standards"))
    send_reminders()
    send_reminders()
    assert [(mail.to, "0024117" in mail.body, "S-002" in mail.body) for mail in mailoutbox] == [
        (["customer@example.org"], True, False),
        (["manager@example.org"], False, True),
    ]
    new = advance(lab, lab.draft("thermal-plate", "plate"), ISSUED).certificate
    assert old.number not in text_of(as_("customer").get("/due/"))
    issuing.withdraw(lab.manager, new, "wrong")
    assert old.number in text_of(as_("customer").get("/due/"))
