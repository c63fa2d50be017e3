"""Figures are stored as text, with the digits as they were typed."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Value
from django.db.models.functions import Concat
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from accounts.models import Role, User, optional_file
from common.numbers import plain


def figure(label: Any, help_text: Any = "") -> Any:
    return models.CharField(label, max_length=50, blank=True, help_text=help_text)


class Customer(models.Model):
    name = models.CharField(_("Name"), max_length=200, unique=True)
    address = models.CharField(_("Address"), max_length=300)
    contact = models.CharField(_("Contact"), max_length=100, blank=True)
    phone = models.CharField(_("Phone"), max_length=50, blank=True)
    email = models.EmailField(_("E-mail"), blank=True, help_text=_("Reminders of due dates go here."))

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("customer", args=[self.pk])


class Contact(models.Model):
    """Which customer a login belongs to."""

    user = models.OneToOneField(User, models.PROTECT, related_name="contact", verbose_name=_("User name"))
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="logins", verbose_name=_("Customer"))

    def __str__(self) -> str:
        return self.user.username


class Instruments(models.QuerySet["Instrument"]):
    def visible_to(self, user: User) -> "Instruments":
        """A customer sees their own."""
        return self.filter(customer=user.contact.customer_id) if user.has_role(Role.CUSTOMER) else self


class Instrument(models.Model):
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="instruments", verbose_name=_("Customer"))
    name = models.CharField(_("Name"), max_length=200)
    model = models.CharField(_("Model"), max_length=100)
    serial = models.CharField(_("Serial number"), max_length=100)
    maker = models.CharField(_("Maker"), max_length=200)
    asset_number = models.CharField(_("Customer's asset number"), max_length=100, blank=True)
    interval_months = models.PositiveSmallIntegerField(
        _("Agreed interval in months"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(120)],
        help_text=_("Only where the customer has agreed to one. The certificate then prints it."),
    )
    # What a search looks through. Reading one narrow index is several times faster than reading four columns.
    words = models.GeneratedField(
        expression=Concat("name", Value(" "), "model", Value(" "), "serial", Value(" "), "asset_number"),
        output_field=models.TextField(),
        db_persist=True,
    )

    objects = Instruments.as_manager()

    class Meta:
        indexes = [models.Index(fields=["words"])]
        constraints = [
            models.UniqueConstraint(
                fields=["customer", "model", "serial"],
                name="one_instrument_for_each_serial",
                violation_error_message=_("This customer already has an instrument of this model and serial number."),
            )
        ]

    def __str__(self) -> str:
        return f"{self.name} {self.model} · {self.serial}"

    def get_absolute_url(self) -> str:
        return reverse("instrument", args=[self.pk])


class Standard(models.Model):
    """One quantity of a measuring device, a weight or a reference material."""

    class Use(models.TextChoices):
        AS_PROCEDURE = "", _("As the procedure prefers")
        CERTIFIED = "certified", _("With its certified value or corrections (U/k)")
        NOMINAL = "nominal", _("At its nominal value (MPE/√3)")

    class Status(models.TextChoices):
        IN_USE = "in_use", _("In use")
        WITHDRAWN = "withdrawn", _("Withdrawn from use")
        OUT_OF_TOLERANCE = "out_of_tolerance", _("Found out of tolerance")

    name = models.CharField(_("Name"), max_length=200)
    model = models.CharField(_("Model"), max_length=100, blank=True)
    serial = models.CharField(_("Serial number"), max_length=100)
    unit = models.CharField(
        _("Unit"),
        max_length=20,
        help_text=_("Of every figure here, such as ℃, s, g or mm. Enter a material once for each certified quantity."),
    )
    range_low = figure(_("Range from"))
    range_high = figure(_("Range to"))
    nominal = figure(_("Nominal value"), _("For a weight or a gauge block, in place of a range."))
    resolution = figure(_("Resolution"))
    drift = figure(_("Drift"), _("Stands until two calibrations give a figure of their own."))
    accuracy_class = models.CharField(_("Accuracy class"), max_length=40, blank=True)
    use = models.CharField(_("How it is used"), max_length=12, choices=Use.choices, blank=True)
    status = models.CharField(_("Status"), max_length=20, choices=Status.choices, default=Status.IN_USE)
    status_since = models.DateField(_("Since"), null=True, blank=True)

    class Meta:
        ordering = ["name", "id"]
        constraints = [
            models.UniqueConstraint(
                fields=["name", "serial", "unit", "nominal"],
                name="one_standard_for_each_serial",
                violation_error_message=_("A standard with this name, serial number and unit is already registered."),
            )
        ]

    def __str__(self) -> str:
        return " ".join(filter(None, [self.name, self.nominal and f"{self.nominal} {self.unit}", "·", self.serial]))

    def get_absolute_url(self) -> str:
        return reverse("standard", args=[self.pk])

    @property
    def range_text(self) -> str:
        if self.range_low:
            return f"({self.range_low}～{self.range_high}) {self.unit}"
        return f"{self.nominal} {self.unit}" if self.nominal else ""

    @property
    def own_value(self) -> str:
        """Of a weight, a block or a material. A measuring device has none."""
        return str(self.nominal or next((c.value for c in self.calibrations.all() if c.value), ""))

    def calibration_on(self, day: date) -> "Calibration | None":
        """The newest calibration that was valid on that day."""
        valid = [c for c in self.calibrations.all() if c.calibrated_on <= day <= c.valid_until]
        return valid[-1] if valid else None


class Calibration(models.Model):
    """One calibration of a standard. Each of `points` has `at`, `correction`, `U`, `k` and perhaps `channel`."""

    standard = models.ForeignKey(Standard, models.PROTECT, related_name="calibrations", verbose_name=_("Standard"))
    number = models.CharField(_("Certificate number"), max_length=100)
    calibrated_by = models.CharField(_("Calibrated by"), max_length=200)
    calibrated_on = models.DateField(_("Calibrated on"))
    valid_until = models.DateField(_("Valid until"))
    value = figure(_("Certified value"), _("For a weight or a reference material."))
    U = figure(_("Expanded uncertainty U"))
    k = figure(_("Coverage factor k"))
    mpe = figure(_("MPE (±)"))
    mpe_relative = figure(_("Relative MPE"), _("A fraction of the reading, added to the MPE: 0.5 s a day is 5.8e-6."))
    points = models.JSONField(_("Corrections"), default=list, blank=True)
    scan = optional_file(_("Scan of the certificate"))
    scan_name = models.CharField(_("Scan"), max_length=255, blank=True)

    class Meta:
        ordering = ["calibrated_on", "id"]

    def __str__(self) -> str:
        return self.number

    def accuracy_text(self) -> str:
        """The U, class or MPE, as a certificate lists it."""
        unit, parts = self.standard.unit, [self.standard.accuracy_class]
        stated = [(self.U, self.k)] if self.U else [(point["U"], point["k"]) for point in self.points]
        for k in dict.fromkeys(k for _U, k in stated):
            figures = sorted({U for U, own_k in stated if own_k == k}, key=Decimal)
            span = figures[0] if len(figures) == 1 else f"({figures[0]}～{figures[-1]})"
            parts.append(f"U = {span} {unit} (k = {k})")
        percent = self.mpe_relative and plain((100 * Decimal(self.mpe_relative)).normalize())
        terms = [self.mpe and f"{self.mpe} {unit}", percent and f"{percent} %"]
        if any(terms):
            parts.append(f"MPE ±({' + '.join(terms)})" if all(terms) else f"MPE ±{''.join(terms)}")
        return "; ".join(filter(None, parts))


class Study(models.Model):
    """A repeatability study that the laboratory keeps, and what it holds for."""

    procedure_code = models.CharField(_("Procedure"), max_length=60)
    section = models.CharField(_("Calibration item"), max_length=40)
    field = models.CharField(_("Study of"), max_length=40)
    instrument_model = models.CharField(_("Instrument model"), max_length=100)
    low = models.CharField(_("For points from"), max_length=50)
    high = models.CharField(_("For points to"), max_length=50)
    readings = models.JSONField(_("Readings"))
    performed_on = models.DateField(_("Performed on"))
    valid_until = models.DateField(_("Valid until"))
    author = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("Entered by"))
    approver = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", verbose_name=_("Approved by"))
    withdrawn = models.BooleanField(_("Withdrawn"), default=False)

    def __str__(self) -> str:
        return f"RS-{self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("study", args=[self.pk])

    @property
    def span(self) -> str:
        return self.low if self.low == self.high else f"{self.low}～{self.high}"

    def holds_for(self, model: str, day: date) -> bool:
        return (
            self.approver_id is not None
            and not self.withdrawn
            and self.instrument_model.casefold() == model.casefold()
            and self.performed_on <= day <= self.valid_until
        )

    def covers(self, at: float | None) -> bool:
        return at is None or float(self.low) <= at <= float(self.high)
