from dataclasses import dataclass
from functools import cached_property

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from accounts.append_only import AppendOnly
from accounts.editable import Editable
from accounts.models import StoredFile, User, optional_file
from budgets.models import ProcedureVersion
from common.hashing import digest
from common.problems import Refusal
from common.text import say
from instruments.models import Calibration, Customer, Finding, Instrument, Standard
from records.review.snapshot_data import Content
from records.sheet.cells import HEADER


class State(models.TextChoices):
    DRAFT = "draft", _("Draft")
    SUBMITTED = "submitted", _("Submitted")
    CHECKED = "checked", _("Checked")
    APPROVED = "approved", _("Approved")
    CANCELLED = "cancelled", _("Cancelled")


@dataclass(frozen=True)
class Addressee:
    """Whom a certificate is made out to. No `customer` keeps the record's. A blank text is the customer's own."""

    customer: Customer | None = None
    name: str = ""
    address: str = ""


class Record(models.Model):
    number = models.CharField(max_length=40, unique=True)
    state = models.CharField(max_length=12, choices=State.choices, default=State.DRAFT)
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="records", verbose_name=_("Customer"))
    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="records")
    procedure = models.ForeignKey(ProcedureVersion, models.PROTECT, related_name="+", db_index=False)
    technician = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    # Everyone who has typed on it, by id. None of them may check or approve it.
    contributors = models.JSONField(default=list)
    place = models.CharField(max_length=200, blank=True)
    received_on = models.DateField(null=True)
    calibrated_on = models.DateField(null=True)
    # The specification followed, where the procedure is a general one.
    document_number = models.CharField(max_length=200, blank=True)
    document_title = models.CharField(max_length=200, blank=True)
    remarks = models.TextField(blank=True)
    deviation = models.TextField(blank=True)
    # The text of each cell of the form, by its path; see cells.py.
    cells = models.JSONField(default=dict)
    revision = models.PositiveIntegerField(default=1)
    snapshot = models.ForeignKey("Snapshot", models.PROTECT, null=True, related_name="+", db_index=False)
    # From the snapshot, so that the review queue can show them without opening it.
    verdict = models.CharField(max_length=10, blank=True)
    accreditation = models.CharField(max_length=5, blank=True)  # blank where the laboratory has none
    hint_count = models.PositiveIntegerField(default=0)
    returned_reason = models.TextField(blank=True)
    amends = models.ForeignKey("self", models.PROTECT, null=True, related_name="amendments")
    amendment_reason = models.TextField(blank=True)
    # What the certificate prints in place of the customer's own name and address (证书单位).
    certificate_name = models.CharField(_("Name on the certificate"), max_length=200, blank=True)
    certificate_address = models.CharField(_("Address on the certificate"), max_length=300, blank=True)
    # Records that were opened together have the number of the first of them here.
    lot = models.CharField(max_length=40, blank=True, db_index=True)

    class Meta:
        indexes = [models.Index(fields=["state", "id"]), models.Index(fields=["technician", "state", "id"])]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("record", args=[self.pk])

    @property
    def frozen(self) -> "Snapshot | None":
        """A returned draft keeps its last snapshot, which no longer says what it holds."""
        return self.snapshot if self.state in (State.SUBMITTED, State.CHECKED, State.APPROVED) else None

    def all_cells(self) -> dict[str, str]:
        """With those of the header, which have columns of their own."""
        return {f"header.{name}": str(value) for name in HEADER if (value := getattr(self, name))} | self.cells

    def address_to(self, addressee: Addressee) -> None:
        self.customer = (addressee.customer or self.customer).kept
        self.certificate_name, self.certificate_address = addressee.name, addressee.address

    @property
    def is_the_owners(self) -> bool:
        """Whether its instrument still belongs to its customer."""
        return self.instrument.customer_id in (self.customer_id, self.customer.merged_into_id)

    def lineage(self) -> list["Record"]:
        """This record, then the one that it amends, and so on back to the first."""
        return [self, *(self.amends.lineage() if self.amends else [])]

    def require_draft(self) -> None:
        if self.state != State.DRAFT:
            raise Refusal(say("This record is no longer a draft, so it cannot be changed."), "not_draft")

    @property
    def changes_need_reason(self) -> bool:
        return self.snapshot_id is not None or self.amends_id is not None

    @property
    def standing(self) -> tuple[str, str]:
        """The state in words, and the style of its label."""
        if self.state == State.DRAFT and self.returned_reason:
            return str(_("Returned")), "bad"
        styles = {"submitted": "waiting", "checked": "waiting", "approved": "good"}
        return self.get_state_display(), styles.get(self.state, "quiet")


class Snapshot(AppendOnly):
    """Everything that will be printed, frozen at submission. Reviewers sign its hash."""

    record = models.ForeignKey(Record, models.PROTECT, related_name="snapshots")
    data = models.TextField()
    sha256 = models.CharField(max_length=64)
    standards = models.ManyToManyField(Standard, related_name="snapshots")

    def __str__(self) -> str:
        return self.sha256

    @cached_property
    def content(self) -> Content:
        if digest(self.data) != self.sha256:
            raise Refusal(say("The snapshot {number} does not match its hash.", number=self.pk), "damaged")
        return Content.model_validate_json(self.data)


class Signature(AppendOnly):
    class Step(models.TextChoices):
        CHECKED = "checked"
        APPROVED = "approved"

    snapshot = models.ForeignKey(Snapshot, models.PROTECT, related_name="signatures")
    step = models.CharField(max_length=10, choices=Step.choices)
    signed_hash = models.CharField(max_length=64)
    user = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    name = models.CharField(max_length=100)
    position = models.CharField(max_length=100, blank=True)
    image = optional_file()
    at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["snapshot", "step"], name="one_signature_for_each_step")]

    def __str__(self) -> str:
        return f"{self.step}: {self.name}"


class SeriesPrint(models.Model):
    """The hash of one submitted series, by which a copy of it on another record is noticed."""

    record = models.ForeignKey(Record, models.PROTECT, related_name="+")
    hash = models.CharField(max_length=32, db_index=True)

    def __str__(self) -> str:
        return self.hash


class Attachment(models.Model):
    """A logger's original export."""

    record = models.ForeignKey(Record, models.PROTECT, related_name="attachments")
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+", db_index=False)
    name = models.CharField(max_length=255)
    # False until readings are taken from it: a file that was only previewed is no part of the record.
    used = models.BooleanField(default=False)

    def __str__(self) -> str:
        return self.name


class LoggerMapping(models.Model):
    """Which channel went to which position the last time, for a logger known by its channels' names."""

    key = models.CharField(max_length=64, primary_key=True)
    channels = models.JSONField()

    def __str__(self) -> str:
        return self.key


class LoggerLayout(models.Model):
    """What was pointed at in the last file of a shape, in which the shape's own row stood on `line`."""

    shape = models.CharField(max_length=64, primary_key=True)
    line = models.PositiveIntegerField()
    options = models.JSONField()

    def __str__(self) -> str:
        return self.shape


class LogReading(models.Model):
    """A large export that a worker reads. `result` is the SHA-256 of what it read, which is kept until `retry_at`."""

    key = models.CharField(max_length=64, primary_key=True)
    file = models.ForeignKey(StoredFile, models.CASCADE, related_name="+", db_index=False)
    options = models.JSONField()
    percent = models.PositiveSmallIntegerField(default=0)
    attempts = models.PositiveSmallIntegerField(default=0)
    result = models.CharField(max_length=64, blank=True)
    retry_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.key


class CaseDecision(Editable):
    """What the manager decided for one approved record that depended on a standard out of tolerance."""

    class Kind(models.TextChoices):
        NO_EFFECT = "no_effect", _("No effect")
        AMEND = "amend", _("Amend")
        WITHDRAW = "withdraw", _("Withdraw")

    finding = models.ForeignKey(Finding, models.PROTECT, related_name="decisions", verbose_name=_("Case"))
    record = models.ForeignKey(Record, models.PROTECT, related_name="case_decisions", verbose_name=_("Record"))
    kind = models.CharField(_("Decision"), max_length=10, choices=Kind.choices)
    reason = models.TextField(_("Reason"))
    figures = models.ForeignKey(
        Calibration, models.PROTECT, null=True, related_name="+", verbose_name=_("Calibration with the new figures")
    )
    told_on = models.DateField(_("Customer told on"), null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["finding", "record"], name="one_decision_for_each_record")]

    def __str__(self) -> str:
        return self.record.number

    @property
    def stands(self) -> bool:
        """That there was no effect was judged on certain figures, and must be judged again on others."""
        return self.kind != self.Kind.NO_EFFECT or self.figures_id == self.finding.new_figures_id


class CertificateDesign(Editable):
    """One version of the laboratory's own design. It is never edited, and the newest is in force."""

    choices = models.JSONField(_("Certificate design"))  # a `Design`, without its version and its letterhead
    letterhead = optional_file(_("Letterhead"))
    author = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("Author"))
    made_on = models.DateField(_("Date"))

    def __str__(self) -> str:
        return f"v{self.pk}"
