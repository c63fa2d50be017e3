from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.editable import Editable
from accounts.models import Role, User
from budgets.engine.gum.decisions import RULES
from certificates.models import Certificate, Status
from common.text import Text
from instruments.models import Customer, Instrument
from records.models import Record, State


class Orders(models.QuerySet["Order"]):
    def visible_to(self, user: User) -> "Orders":
        """A customer sees their own."""
        return self.filter(customer__in=Customer.ids_served_by(user)) if user.has_role(Role.CUSTOMER) else self


class Order(Editable):
    """The customer can read all of it."""

    number = models.CharField(_("Number"), max_length=40, unique=True)
    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="orders", db_index=False, verbose_name=_("Customer")
    )
    received_on = models.DateField(_("Date of receipt"))
    received_by = models.ForeignKey(
        User, models.PROTECT, related_name="+", db_index=False, verbose_name=_("Received by")
    )
    contact = models.CharField(_("Contact"), max_length=100, blank=True)
    phone = models.CharField(_("Phone"), max_length=50, blank=True)
    decision_rule = models.CharField(_("Decision rule"), max_length=20, blank=True)
    interval_months = models.PositiveSmallIntegerField(
        _("Agreed interval in months"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(120)],
        help_text=_("It becomes each instrument's. Blank: each keeps its own."),
    )
    on_site = models.BooleanField(_("Calibrate on site"), default=False)
    site = models.CharField(
        _("Address of the site"), max_length=200, blank=True, help_text=_("Blank: the customer's own.")
    )
    certificate_name = models.CharField(
        _("Name on the certificate"), max_length=200, blank=True, help_text=_("Blank: the customer's own.")
    )
    certificate_address = models.CharField(
        _("Address on the certificate"), max_length=300, blank=True, help_text=_("Blank: the customer's own.")
    )
    remarks = models.TextField(_("Remarks"), max_length=2000, blank=True, help_text=_("The customer sees these."))

    objects = Orders.as_manager()

    class Meta:
        indexes = [models.Index(fields=["customer", "id"])]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("order", args=[self.pk])

    @property
    def rule(self) -> Text | None:
        return RULES.get(self.decision_rule)

    @property
    def place(self) -> str:
        """Blank in the laboratory."""
        return (self.site or self.customer.kept.address[:200]) if self.on_site else ""


class HandBack(Editable):
    """Some or all of an order's items, leaving together."""

    order = models.ForeignKey(Order, models.PROTECT, related_name="hand_backs", verbose_name=_("Order"))
    position = models.PositiveSmallIntegerField(_("Item no."))
    handed_on = models.DateField(_("Handed back on"))
    handed_by = models.ForeignKey(
        User, models.PROTECT, related_name="+", db_index=False, verbose_name=_("Handed back by")
    )
    taken_by = models.CharField(_("Taken by"), max_length=100, blank=True)
    courier = models.CharField(_("Courier"), max_length=100, blank=True)
    tracking_number = models.CharField(_("Courier's number"), max_length=100, blank=True)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["order", "position"], name="one_hand_back_at_each_position")]

    def __str__(self) -> str:
        return f"{self.order.number}-H{self.position}"


class Stage(models.TextChoices):
    RECEIVED = "received", _("Received")
    IN_WORK = "in_work", _("In work")
    IN_REVIEW = "in_review", _("In review")
    ISSUING = "issuing", _("Being issued")
    READY = "ready", _("Ready")
    AMENDING = "amending", _("Being amended")
    WITHDRAWN = "withdrawn", _("Certificate withdrawn")
    UNCALIBRATED = "uncalibrated", _("Goes back uncalibrated")
    HANDED_BACK = "handed_back", _("Handed back")


FINISHED = (Stage.READY, Stage.UNCALIBRATED)
_STAGE_OF_RECORD: dict[str, Stage] = {
    State.DRAFT: Stage.IN_WORK,
    State.SUBMITTED: Stage.IN_REVIEW,
    State.CHECKED: Stage.IN_REVIEW,
    State.CANCELLED: Stage.RECEIVED,
}


class Items(models.QuerySet["Item"]):
    def with_stages(self) -> "Items":
        """All that a stage follows from and a list shows, in one query."""
        related = ("order__customer", "instrument", "technician", "record__technician", "record__certificate")
        return self.select_related(*related).defer("record__cells")._with_amendments()

    def in_brief(self) -> "Items":
        """Only their stages, dates and instruments' names, for a list of many orders."""
        own = ("order", "promised_on", "uncalibrated_reason", "hand_back", "instrument__name", "record__state")
        rows = self.select_related("instrument", "record__certificate")
        return rows.only(*own, "record__certificate__status", "record__certificate__file")._with_amendments()

    def _with_amendments(self) -> "Items":
        drafts = Record.objects.filter(amends=OuterRef("record")).exclude(state=State.CANCELLED)
        return self.annotate(is_being_amended=Exists(drafts))

    def in_house(self) -> "Items":
        return self.filter(hand_back=None)

    def unfinished(self) -> "Items":
        has_certificate = Exists(Certificate.objects.filter(record=OuterRef("record"), status=Status.VALID))
        return self.in_house().filter(~has_certificate, uncalibrated_reason="")

    def late(self) -> "Items":
        return self.unfinished().filter(promised_on__lt=timezone.localdate())

    def without_record(self) -> "Items":
        return self.unfinished().filter(_NO_RECORD)

    def assigned_to(self, person: User) -> "Items":
        return self.filter((_NO_RECORD & Q(technician=person)) | (~_NO_RECORD & Q(record__technician=person)))


_NO_RECORD = Q(record=None) | Q(record__state=State.CANCELLED)


class Item(Editable):
    """One instrument on an order. Its stage is not stored: it follows from its record."""

    class Kind(models.TextChoices):
        CALIBRATION = "calibration", _("Calibration")
        VERIFICATION = "verification", _("Verification")

    order = models.ForeignKey(Order, models.PROTECT, related_name="items", db_index=False, verbose_name=_("Order"))
    position = models.PositiveSmallIntegerField(_("Item no."))
    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="+", verbose_name=_("Instrument"))
    range = models.CharField(_("Measuring range"), max_length=100, blank=True)
    condition = models.CharField(_("Condition on receipt"), max_length=200, blank=True)
    accessories = models.CharField(_("Accessories"), max_length=200, blank=True)
    procedure = models.CharField(_("Procedure"), max_length=60)
    kind = models.CharField(_("Service"), max_length=12, choices=Kind.choices, default=Kind.CALIBRATION)
    # Once it has a record, that record's technician counts instead.
    technician = models.ForeignKey(
        User, models.PROTECT, null=True, blank=True, related_name="+", db_index=False, verbose_name=_("Technician")
    )
    promised_on = models.DateField(_("Promised for"))
    # An amendment takes its predecessor's place here when it is approved.
    record = models.OneToOneField(Record, models.PROTECT, null=True, related_name="item", verbose_name=_("Record"))
    uncalibrated_reason = models.TextField(_("Why it goes back uncalibrated"), blank=True)
    hand_back = models.ForeignKey(
        HandBack, models.PROTECT, null=True, related_name="items", verbose_name=_("Hand-back")
    )
    handed_certificate = models.ForeignKey(
        Certificate, models.PROTECT, null=True, related_name="+", db_index=False, verbose_name=_("Certificate")
    )

    objects = Items.as_manager()
    is_being_amended: bool  # given by `with_stages`

    class Meta:
        constraints = [models.UniqueConstraint(fields=["order", "position"], name="one_item_at_each_position")]

    def __str__(self) -> str:
        return f"{self.order.number}-{self.position:02}"

    def get_absolute_url(self) -> str:
        """As its label has it."""
        return reverse("scan_label", args=[str(self)])

    @property
    def live_record(self) -> Record | None:
        return self.record if self.record and self.record.state != State.CANCELLED else None

    @property
    def certificate(self) -> Certificate | None:
        return getattr(self.record, "certificate", None)

    @property
    def assignee(self) -> User | None:
        return self.live_record.technician if self.live_record else self.technician

    @property
    def asset_number(self) -> str:
        """Blank once the instrument has moved, since the number is then another customer's."""
        owners = (self.order.customer_id, self.order.customer.merged_into_id)
        return self.instrument.asset_number if self.instrument.customer_id in owners else ""

    @property
    def stage(self) -> Stage:
        if self.hand_back_id:
            return Stage.HANDED_BACK
        if self.uncalibrated_reason:
            return Stage.UNCALIBRATED
        if self.certificate is None:
            return _STAGE_OF_RECORD[self.record.state] if self.record else Stage.RECEIVED
        if self.is_being_amended:
            return Stage.AMENDING
        stages: dict[str, Stage] = {Status.PENDING: Stage.ISSUING, Status.WITHDRAWN: Stage.WITHDRAWN}
        return stages.get(self.certificate.status, Stage.READY)

    @property
    def public_stage(self) -> Stage:
        """A customer learns nothing of a record, not even that it is in review, until its certificate is issued."""
        if self.stage in (Stage.RECEIVED, Stage.UNCALIBRATED, Stage.HANDED_BACK):
            return Stage.IN_WORK if self.stage == Stage.RECEIVED and self.record_id else self.stage
        if self.certificate is None or self.certificate.file_id is None:
            return Stage.IN_WORK
        return Stage.WITHDRAWN if self.certificate.status == Status.WITHDRAWN else Stage.READY

    def stage_for(self, user: User) -> Stage:
        return self.public_stage if user.has_role(Role.CUSTOMER) else self.stage

    @property
    def is_late(self) -> bool:
        is_done = self.hand_back_id or self.uncalibrated_reason
        is_valid = self.certificate and self.certificate.status == Status.VALID
        return not is_done and not is_valid and self.promised_on < timezone.localdate()
