"""Builds the laboratory of laboratory.toml through the same functions that the pages call."""

import copy
import tomllib
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

from django.utils import timezone

from accounts import audit, people
from accounts.models import Laboratory, Role, User
from accounts.uploads import keep_picture
from budgets import catalogue, saved
from budgets.engine.procedures.examples import sheet_of
from budgets.engine.sheets.sheet import Sheet
from budgets.models import SavedBudget
from calibration_site.demo import pictures
from certificates import issuing
from instruments import register
from instruments.models import Calibration, Customer, Instrument, Standard, Study
from records.entry import editing
from records.models import Record
from records.review import workflow
from records.sheet.cells import NO_LOAD
from records.sheet.conversion import to_cells

DATA = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


def _ago(days: int) -> date:
    return timezone.localdate() - timedelta(days=days)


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
                Calibration(standard=standard, calibrated_on=start, valid_until=end, **source, **figures),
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

    def draft(self, code: str, instrument: str, days_ago: int = 0, shift: str = "0") -> Record:
        """A record filled in with its procedure's worked example. `shift` is added to every channel's readings."""
        version = self.versions[code]
        procedure, setting = version.definition, DATA["procedures"][code]
        cells = to_cells(procedure, Sheet.of(sheet_of(procedure.examples[0], procedure)))
        cells = {path: text for path, text in cells.items() if ".standard." not in path}  # picked below instead
        for path, text in cells.items():
            if ".channels." in path:
                cells[path] = str(Decimal(text) + Decimal(shift))
        for path, keys in setting["picks"].items():
            cells[path] = " ".join(str(self.standards[key].pk) for key in keys) or NO_LOAD
        cells |= (
            {f"prechecks.{name}": "pass" for name in procedure.prechecks} | DATA["cells"] | setting.get("cells", {})
        )
        cells = {"header.received_on": str(_ago(days_ago + 2)), "header.calibrated_on": str(_ago(days_ago))} | cells
        record = editing.open_record(self.technician, self.instruments[instrument], version)
        self.type(record, cells)
        return record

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
        for facts in map(dict, DATA["studies"]):
            study = Study(performed_on=_ago(60), valid_until=_ago(-300), **facts)
            register.keep_study(self.technician, study)
            register.approve_study(self.people["reviewer"], study)
        for facts in DATA["budgets"]:
            saved.save_budget(self.technician, SavedBudget(**facts))
        for facts in map(dict, DATA["records"]):
            steps = facts.pop("steps").split()
            with audit.changing():
                record = self.draft(**facts)
                for step in steps:
                    record = self.advance(record, step)
