"""The laboratory's procedures: which are published, confirmed, and who may work to them."""

import re
from typing import Any

from django.db import connection
from django.db.models import Max
from django.utils import timezone

from accounts import audit
from accounts.models import Role, User
from budgets.engine.procedures.loading import earlier_sources, load, shipped_sources
from budgets.models import Confirmation, ProcedureSettings, ProcedureVersion
from budgets.quantities import OTHER, quantity_of
from common.hashing import digest
from common.problems import Refusal
from common.text import say, shorten
from web.forms import require_unchanged


def install_shipped() -> None:
    """Add each shipped procedure whose text is new as a further version. Nothing is overwritten."""
    if ProcedureVersion._meta.db_table not in connection.introspection.table_names():
        return
    with audit.changing():
        installed = set(ProcedureVersion.objects.values_list("shipped_as", flat=True))
        for source in (*earlier_sources(), *shipped_sources().values()):
            if digest(source) not in installed:
                add_version(source, None, None, shipped_as=digest(source))


def add_version(source: str, author: User | None, approver: User | None, shipped_as: str = "") -> ProcedureVersion:
    """Call inside `audit.changing()`. The version is the file's own where that is free, else the next."""
    procedure = load(source)
    newest = ProcedureVersion.objects.filter(code=procedure.code).aggregate(Max("version"))["version__max"] or 0
    number = max(procedure.version, newest + 1)
    source = with_key(source, "version", str(number)) if number != procedure.version else source
    if load(source).version != number:
        raise Refusal(say("Write `version = {number}` on a line of its own at the top.", number=number))
    published = ProcedureVersion.objects.create(
        code=procedure.code,
        version=number,
        source=source,
        sha256=digest(source),
        shipped_as=shipped_as,
        author=author,
        approver=approver,
    )
    audit.log(approver, "published", published, [audit.change("sha256", None, published.sha256)])
    return published


def with_key(source: str, key: str, value: str) -> str:
    """Set one of the keys that stand above the file's first table."""
    head = re.split(r"(?m)^\[", source, maxsplit=1)[0]
    changed, count = re.subn(rf"(?m)^{key}\s*=.*$", f"{key} = {value}", head, count=1)
    return (changed if count else f"{key} = {value}\n{head}") + source[len(head) :]


def confirmation_of(version: ProcedureVersion) -> Confirmation | None:
    confirmation: Confirmation | None = getattr(version, "confirmation", None)
    return confirmation if confirmation and confirmation.in_force else None


def current_versions() -> list[ProcedureVersion]:
    """For each procedure the newest confirmed version, or else the newest. An upgrade thus changes nothing unasked."""
    current: dict[str, ProcedureVersion] = {}
    for version in ProcedureVersion.objects.select_related("confirmation"):
        if version.code not in current or confirmation_of(version) or not confirmation_of(current[version.code]):
            current[version.code] = version
    return list(current.values())


def hidden_codes() -> set[str]:
    return set(ProcedureSettings.objects.filter(hidden=True).values_list("code", flat=True))


def offered_versions() -> list[ProcedureVersion]:
    """For new work: without those that the laboratory has hidden, and by quantity."""
    hidden = hidden_codes()
    return by_quantity([version for version in current_versions() if version.code not in hidden])


def by_quantity(versions: list[ProcedureVersion]) -> list[ProcedureVersion]:
    def place(version: ProcedureVersion) -> tuple[bool, str]:
        quantity = quantity_of(version.definition)
        return quantity == OTHER, quantity.en

    return sorted(versions, key=place)


def find_version(code: str, number: int | None = None) -> ProcedureVersion:
    """The current version unless a number is given."""
    versions = ProcedureVersion.objects.filter(code=code, version=number) if number else current_versions()
    if found := next((version for version in versions if version.code == code), None):
        return found
    known = ", ".join(map(str, current_versions()))
    asked = shorten(code) + (f" v{shorten(number)}" if number else "")
    raise Refusal(
        say("The procedure “{code}” is not one of {known}.", code=asked, known=known), "unknown_procedure", "procedure"
    )


def confirm(
    actor: User,
    version: ProcedureVersion,
    number: str,
    limits: dict[str, Any] | None,
    reason: str = "",
    title: str = "",
    opened_at: str = "",
) -> None:
    """`number` and `title` are those of the laboratory's specification."""
    actor.require(Role.MANAGER)
    with audit.changing():
        confirmation = Confirmation.objects.filter(procedure=version).first() or Confirmation()
        require_unchanged(opened_at, confirmation)
        confirmation.procedure = version
        confirmation.document_number, confirmation.document_title = number, title
        confirmation.environment_limits = limits
        confirmation.in_force, confirmation.confirmed_by, confirmation.confirmed_on = True, actor, timezone.localdate()
        audit.save(actor, confirmation, reason, under=version)


def revoke(actor: User, version: ProcedureVersion, reason: str) -> None:
    actor.require(Role.MANAGER)
    with audit.changing():
        for confirmation in Confirmation.objects.filter(procedure=version):
            confirmation.in_force = False
            audit.save(actor, confirmation, reason, under=version)


def change_settings(
    actor: User, version: ProcedureVersion, reason: str = "", opened_at: str = "", **values: list[Any] | bool
) -> None:
    """`authorised` is a list of user ids, `capabilities` a list as on a sheet, and `hidden` a truth."""
    actor.require(Role.MANAGER)
    with audit.changing():
        settings = ProcedureSettings.of(version.code)
        require_unchanged(opened_at, settings, list(values))
        for name, value in values.items():
            setattr(settings, name, value)
        audit.save(actor, settings, reason, under=version)
