"""How records and kept studies appear in lists."""

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.models import User
from budgets.engine.gum.decisions import VERDICTS
from instruments.models import Study
from records.forms import study_subjects
from records.models import Record
from records.review import workflow
from records.search import with_names
from web.forms import local
from web.pages import Column, StrOrPromise, own_page

# Of a record or a certificate.
VERDICT_COLUMN = Column(
    _("Verdict"), lambda row: local(VERDICTS[row.verdict]) if row.verdict else "", badge=lambda row: row.verdict
)


COLUMNS = [
    Column(_("Record"), "number", own_page),
    Column(_("Instrument"), "instrument"),
    Column(_("Customer"), "customer"),
    Column(_("Procedure"), "procedure.title"),
    Column(_("Date of calibration"), "calibrated_on"),
    Column(_("Technician"), "technician"),
    Column(_("Status"), lambda row: row.standing[0], badge=lambda row: row.standing[1]),
]


QUEUE_COLUMNS = [
    Column(_("Record"), "number", lambda row: f"{row.get_absolute_url()}review/"),
    *COLUMNS[1:],
    VERDICT_COLUMN,
    Column(_("Worth a look"), lambda row: row.hint_count or "", badge=lambda row: "waiting" if row.hint_count else ""),
]


AMENDMENT_COLUMN = Column(_("Reason for the amendment"), "amendment_reason")
_ACCREDITATION = {"whole": _("Inside the scope"), "part": _("Partly inside the scope"), "none": _("No mark")}
ACCREDITATION_COLUMN = Column(_("Accreditation"), lambda row: _ACCREDITATION.get(row.accreditation, ""))


def waiting_for(user: User) -> QuerySet[Record]:
    waiting = Record.objects.filter(state__in=workflow.states_to_sign(user)).exclude(technician=user)
    return with_names(waiting).order_by("id")


def _standing(study: Study) -> tuple[StrOrPromise, str]:
    if study.withdrawn:
        return _("Withdrawn"), "quiet"
    if study.valid_until < timezone.localdate():
        return _("Expired"), "bad"
    return (_("Approved"), "good") if study.approver_id else (_("Awaiting approval"), "waiting")


def study_columns() -> list[Column]:
    subjects = study_subjects()
    return [
        Column(_("Study"), str, own_page),
        Column(_("Study of"), lambda row: subjects.get(f"{row.procedure_code}.{row.section}.{row.field}", row.field)),
        Column(_("Instrument model"), "instrument_model"),
        Column(_("Point"), "span"),
        Column(_("Readings"), lambda row: " ".join(row.readings), on_page=False),
        Column(_("Unit of the readings"), "unit", on_page=False),
        Column(_("Performed on"), "performed_on"),
        Column(_("Valid until"), "valid_until"),
        Column(_("Status"), lambda row: _standing(row)[0], badge=lambda row: _standing(row)[1]),
    ]
