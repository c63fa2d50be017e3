"""Builds the laboratory of laboratory.toml through the same functions that the pages call."""

import copy
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any
from unittest import mock

from django.utils import timezone

from accounts import audit, people
from accounts.models import Laboratory, Role, User
from accounts.uploads import keep_picture
from budgets import authority, catalogue, saved
from budgets.engine.procedures.examples import sheet_of
from budgets.engine.procedures.language import Procedure
from budgets.engine.sheets.sheet import Sheet
from budgets.models import MeasurementStandard, SavedBudget, VerificationAuthority
from calibration_site.demo import pictures
from calibration_site.demo.example_standards import standards_of
from certificates import issuing
from instruments import register
from instruments.models import Calibration, Customer, Instrument, Standard, Study
from orders import receiving
from orders.models import Order
from records.entry import editing
from records.models import Record
from records.review import workflow
from records.sheet.cells import NO_LOAD
from records.sheet.conversion import to_cells

DATA = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


def _ago(days: int) -> date:
    """Counted from the real today, whatever `days_back` has done to the clock."""
    return timezone.localdate(datetime.now(UTC)) - timedelta(days=days)


@contextmanager
def days_back(days: int) -> Iterator[None]:
    """Work inside the block is signed and issued on that earlier day, in the afternoon."""
    moment = timezone.make_aware(datetime.combine(_ago(days), time(15)))
    with mock.patch.object(timezone, "now", return_value=moment) if days > 0 else nullcontext():
        yield


class Demo:
    """Creating one makes the people, the register and the confirmations, but no record."""

    def __init__(self, passwords: dict[str, str]) -> None:
        self.people = {name: User(username=name, **facts) for name, facts in copy.deepcopy(DATA["people"]).items()}
        for name, password in passwords.items():
            self.people[name].set_password(password)
        self.manager, self.technician = self.people["manager"], self.people["technician"]
        self._found()
        self.standards = {key: self._standard(dict(facts)) for key, facts in DATA["standards"].items()}
        self.instruments: dict[str, Instrument] = {}
        for facts in DATA["customers"]:
            self._customer(dict(facts))
        self.versions = {version.code: version for version in catalogue.current_versions()}
        staff = [user.pk for user in self.people.values() if not user.has_role(Role.CUSTOMER)]
        for number, version in enumerate(self.versions.values(), 1):
            limits = DATA["environment_limits"] if version.definition.environment_from_laboratory else None
            document = version.definition.document
            catalogue.confirm(
                self.manager, version, f"DEMO-JF-{number:02}", limits, title=f"{document.zh} | {document.en}"
            )
            catalogue.change_settings(self.manager, version, authorised=staff)

    def _found(self) -> None:
        laboratory = Laboratory(pk=1, is_demo=True, **DATA["laboratory"])
        laboratory.logo, laboratory.seal_image = keep_picture(pictures.logo(), 240), keep_picture(pictures.seal(), 400)
        people.set_up(self.manager, laboratory)
        signature = keep_picture(pictures.signature(), 300)
        for user in self.people.values():
            if not user.has_role(Role.MANAGER, Role.CUSTOMER):
                user.signature = signature
                people.save_user(self.manager, user)

    def _standard(self, facts: dict[str, Any]) -> Standard:
        calibrations = facts.pop("calibrations")
        standard = Standard(**facts)
        register.save(self.technician, standard)
        for index, figures in enumerate(map(dict, calibrations), 1):
            start = _ago(figures.pop("days_ago"))
            end = start + timedelta(days=figures.pop("days_valid", 365))
            source = {"number": f"DEMO-{standard.pk:02}{index}", "calibrated_by": DATA["traceability"]}
            register.save(
                self.technician,
                Calibration(standard=standard, calibrated_on=start, valid_until=end, **source | figures),
            )
        return standard

    def _customer(self, facts: dict[str, Any]) -> None:
        instruments, login = facts.pop("instruments"), facts.pop("login", None)
        customer = Customer(**facts)
        register.save(self.technician, customer)
        if login:
            register.invite_contact(self.manager, customer, self.people[login])
        for key, own in instruments.items():
            self.instruments[key] = Instrument(customer=customer, **own)
            register.save(self.technician, self.instruments[key])

    def draft(self, code: str, instrument: str, days_ago: int = 0, shift: str = "0", example: int = 0) -> Record:
        """A record filled in with its procedure's worked example. `shift` is added to every channel's readings."""
        version = self.versions[code]
        procedure, setting = version.definition, DATA["procedures"][code]
        sheet = Sheet.of(sheet_of(procedure.examples[example], procedure))
        cells = to_cells(procedure, sheet)
        for path, text in cells.items():
            if ".channels." in path:
                cells[path] = str(Decimal(text) + Decimal(shift))
        picks = setting.get("picks") or self._registered(procedure, sheet, f"{setting['serial']}{example}")
        cells = {path: text for path, text in cells.items() if not path.startswith(tuple(f"{own}." for own in picks))}
        for path, keys in picks.items():
            cells[path] = " ".join(str(self.standards[key].pk) for key in keys) or NO_LOAD
        cells = DATA["cells"] | cells | {f"prechecks.{name}": "pass" for name in procedure.prechecks}
        cells |= setting.get("cells", {})
        cells = {"header.received_on": str(_ago(days_ago + 2)), "header.calibrated_on": str(_ago(days_ago))} | cells
        record = editing.open_record(self.technician, self.instruments[instrument], version)
        self.type(record, cells)
        return record

    def _registered(self, procedure: Procedure, sheet: Sheet, serial: str) -> dict[str, list[str]]:
        """The picks of an example whose standards enter the register when they are first needed."""
        picks: dict[str, list[str]] = {}
        for path, facts in standards_of(procedure, sheet, serial):
            picks[path] = [str(facts)] if facts else []
            if facts and str(facts) not in self.standards:
                self.standards[str(facts)] = self._standard(dict(facts))
        return picks

    def authorise_verification(self) -> None:
        for code, facts in DATA["measurement_standards"].items():
            authorisation = authority.authority() or VerificationAuthority(**DATA["authority"], valid_until=_ago(-900))
            standard = MeasurementStandard(**facts, valid_until=_ago(-700))
            authority.authorise(self.manager, self.versions[code], authorisation, standard)

    def type(self, record: Record, cells: dict[str, str], reason: str = "") -> None:
        saved_cells = editing.save_cells(
            self.technician, record, [editing.Edit(*cell) for cell in cells.items()], reason
        )
        assert not saved_cells.refused, saved_cells.refused

    def advance(self, record: Record, step: str) -> Record:
        """Take a record one step on. The answer is the record to go on with."""
        reviewer, signatory = self.people["reviewer"], self.people["signatory"]
        signed = record.snapshot.sha256 if record.snapshot else ""
        if step == "amend":
            amendment = workflow.amend(reviewer, record, DATA["reasons"][step])
            self.type(amendment, DATA["amendment"], DATA["reasons"][step])
            return amendment
        steps = {
            "submit": lambda: workflow.submit(self.technician, record),
            "check": lambda: workflow.check(reviewer, record, signed),
            "approve": lambda: workflow.approve(signatory, record, signed),
            "issue": lambda: issuing.issue(record.certificate.pk),
            "return": lambda: workflow.send_back(reviewer, record, DATA["reasons"][step]),
            "cancel": lambda: workflow.cancel(self.technician, record, DATA["reasons"][step]),
            "withdraw": lambda: issuing.withdraw(signatory, record.certificate, DATA["reasons"][step]),
        }
        steps[step]()
        return record

    def add_records(self) -> None:
        self.authorise_verification()
        for facts in map(dict, DATA["studies"]):
            study = Study(performed_on=_ago(60), valid_until=_ago(-300), **facts)
            register.keep_study(self.technician, study)
            register.approve_study(self.people["reviewer"], study)
        for facts in DATA["budgets"]:
            saved.save_budget(self.technician, SavedBudget(**facts))
        for facts in map(dict, sorted(DATA["records"], key=lambda facts: -facts.get("days_ago", 0))):
            steps = facts.pop("steps").split()
            with audit.changing(), days_back(facts.get("days_ago", 0)):
                record = self.draft(**facts)
                for step in steps:
                    record = self.advance(record, step)

    def add_order(self) -> None:
        facts = DATA["order"]
        order = Order(customer=self.instruments[facts["of"]].customer, received_on=_ago(1))
        rows = [facts["item"] | {"serial": serial} for serial in facts["serials"]]
        receiving.receive(self.technician, order, rows, {"technician": self.technician, "promised_on": _ago(-6)})
