"""Whether the laboratory may verify: its authorisation, and its measurement standard for each procedure."""

from datetime import date

from django.utils import timezone

from accounts import audit
from accounts.models import Role, User
from budgets.models import MeasurementStandard, ProcedureVersion, VerificationAuthority
from common.text import Text, say


def authority() -> VerificationAuthority | None:
    return VerificationAuthority.objects.filter(pk=1).first()


def measurement_standard(code: str) -> MeasurementStandard | None:
    return MeasurementStandard.objects.filter(code=code).first()


def authorise(
    actor: User, version: ProcedureVersion, authorisation: VerificationAuthority, standard: MeasurementStandard
) -> None:
    actor.require(Role.MANAGER)
    authorisation.pk, standard.code = 1, version.code
    with audit.changing():
        audit.save(actor, authorisation, under=version)
        audit.save(actor, standard, under=version)


def obstacle(code: str, day: date) -> Text | None:
    """Why a verification of that day cannot be issued today."""
    authorisation, standard = authority(), measurement_standard(code)
    if authorisation is None or standard is None:
        return say(
            "The laboratory has not entered its authorisation to verify under this procedure. "
            "A manager does that on the procedure's page."
        )
    if authorisation.valid_until < timezone.localdate():
        return say("The laboratory's authorisation to verify ended on {day}.", day=authorisation.valid_until)
    if standard.valid_until < day:
        return say("The certificate of {name} ended on {day}.", name=standard, day=standard.valid_until)
    return None
