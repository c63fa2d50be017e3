"""Runs inside an installation: fills the laboratory that is frozen, and opens every page of a restored one."""

from django.test import Client

from accounts.models import User
from api.tokens import create_token
from authoring import drafting
from budgets import catalogue, saved
from budgets.models import ProcedureVersion, SavedBudget
from calibration_site.demo.laboratory import DATA
from certificates import issuing
from certificates.models import Certificate
from instruments import register
from instruments.models import Finding
from orders.models import Order
from records.certificate import designs
from records.certificate.document import Design
from records.models import Record
from tests.orders import support as orders
from tests.support import ISSUED, TOP, advance, body
from tests.system import inside


def fill():
    lab = inside.lab
    draft = drafting.start(lab.manager, (TOP / "authoring/blank.toml").read_text())
    drafting.propose(lab.manager, draft, draft.revision)
    own = drafting.publish(lab.people["signatory"], draft, draft.revision)
    catalogue.confirm(lab.manager, own, "DEMO-OWN-01", None)
    catalogue.change_settings(lab.manager, own, authorised=[user.pk for user in lab.people.values()])
    lab.versions[own.code] = own
    gauge = next(key for key, standard in lab.standards.items() if standard.unit == "mm" and not standard.nominal)
    DATA["procedures"][own.code] = {"picks": {"standards.reference": [gauge]}}
    advance(lab, lab.draft(own.code, "plate"), ISSUED)

    advance(lab, lab.draft("thermal-plate", "plate"), f"{ISSUED} amend submit return")
    lab.authorise_verification()
    for code, facts in {facts["code"]: facts for facts in DATA["records"]}.items():
        advance(lab, lab.draft(code, facts["instrument"], example=facts.get("example", 0)), "submit check approve")
    saved.save_budget(lab.technician, SavedBudget(**DATA["budgets"][0]))
    create_token(lab.technician, "frozen")

    designs.publish(lab.manager, Design(languages="zh", colour="#803020", edge_seal=True))
    catalogue.change_settings(lab.manager, lab.versions["indication-error"], scope=[{"item": "*"}])
    orders.handed_back(lab, "caliper")
    first, _left_as_a_draft = orders.opened(lab, orders.receive(lab, "01", "02"))
    orders.calibrate(lab, first)
    register.set_status(lab.technician, lab.standards["pressure"], "out_of_tolerance", orders.day(-9), "drifted")


def statuses_of_pages():
    client = Client(HTTP_HOST="127.0.0.1")
    client.force_login(User.objects.get(username="technician"), "django.contrib.auth.backends.ModelBackend")
    rows = [
        row
        for model in (Record, Certificate, ProcedureVersion, SavedBudget, Order, Finding)
        for row in model.objects.all()
    ]
    addresses = ["/", "/audit/", *(row.get_absolute_url() for row in rows)]
    addresses += [f"{record.get_absolute_url()}record.xlsx" for record in Record.objects.all()]
    answers = {address: client.get(address) for address in addresses}
    return {address: body(answer) and answer.status_code for address, answer in answers.items()}


def issue_pending():
    """Snapshots that were frozen before they were printed."""
    for certificate in Certificate.objects.filter(status="pending"):
        issuing.issue(certificate.pk)


def issued_files():
    return {certificate.number: certificate.file.read() for certificate in Certificate.objects.exclude(file=None)}


def readable_copies():
    return {one.number: one.readable_copy.read() for one in Certificate.objects.exclude(file=None)}
