"""Figures are stored as text, with the digits as they were typed."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal
from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q, Value
from django.db.models.functions import Concat
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from accounts.editable import Editable
from accounts.models import Role, User, optional_file
from common.numbers import plain
from common.text import Text, say
from common.units import conversion, find_conversion


def figure(label: Any, help_text: Any = "") -> Any:
    return models.CharField(label, max_length=50, blank=True, help_text=help_text)


# What people write for an instrument that has no serial number. Its asset number then tells it apart.
NO_SERIAL = ("/", "／", "\\", "-", "--", "—", "——", "无", "无编号", "N/A", "n/a", "none", "None")


def merged_into() -> Any:
    """Set on a duplicate. It never points at another duplicate."""
    return models.ForeignKey(
        "self", models.PROTECT, null=True, editable=False, related_name="duplicates", verbose_name=_("Merged into")
    )


class Customer(Editable):
    name = models.CharField(_("Name"), max_length=200, unique=True)
    address = models.CharField(_("Address"), max_length=300)
    contact = models.CharField(_("Contact"), max_length=100, blank=True)
    phone = models.CharField(_("Phone"), max_length=50, blank=True)
    email = models.EmailField(_("E-mail"), blank=True, help_text=_("Reminders of due dates go here."))
    merged_into = merged_into()

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("customer", args=[self.pk])

    @property
    def kept(self) -> "Customer":
        """Itself, unless it is a duplicate."""
        return self.merged_into or self

    @classmethod
    def ids_served_by(cls, login: User) -> list[int]:
        """Its own customer, any further ones, and their duplicates."""
        own = Contact.objects.filter(user=login).values_list("customer", "customer__merged_into")
        further = login.further_customers.filter(in_force=True).values_list("customer", "customer__merged_into")
        kept = {merged or pk for pk, merged in own.union(further)}
        return sorted({*kept, *cls.objects.filter(merged_into__in=kept).values_list("pk", flat=True)})


class Contact(Editable):
    """Which customer a login belongs to."""

    user = models.OneToOneField(User, models.PROTECT, related_name="contact", verbose_name=_("User name"))
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="logins", verbose_name=_("Customer"))

    def __str__(self) -> str:
        return self.user.username


class FurtherCustomer(Editable):
    """A customer that a login serves besides its own."""

    user = models.ForeignKey(User, models.PROTECT, related_name="further_customers", verbose_name=_("User name"))
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="further_logins", verbose_name=_("Customer"))
    in_force = models.BooleanField(_("In force"), default=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "customer"], name="one_grant_for_each_login")]

    def __str__(self) -> str:
        return self.user.username


class Instruments(models.QuerySet["Instrument"]):
    def visible_to(self, user: User) -> "Instruments":
        """A customer sees their own."""
        return self.filter(customer__in=Customer.ids_served_by(user)) if user.has_role(Role.CUSTOMER) else self

    def current(self) -> "Instruments":
        """Without the duplicates that have been merged."""
        return self.filter(merged_into=None)

    def with_duplicates(self, ids: Collection[int]) -> "Instruments":
        return self.filter(Q(pk__in=ids) | Q(merged_into__in=ids))

    def known_as(self, customer: Customer | None, model: str, serial: str, asset_number: str) -> "Instrument | None":
        """The customer's instrument with these marks. Those of a duplicate lead to the one that was kept."""
        marks = Q(serial__in=NO_SERIAL, asset_number=asset_number) if serial in NO_SERIAL else Q(serial=serial)
        found = list(self.filter(marks, customer=customer and customer.kept, model=model).order_by("id"))
        return min(found, key=lambda one: one.merged_into_id is not None).kept if found else None


class Instrument(Editable):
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
    merged_into = merged_into()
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
                condition=Q(merged_into=None) & ~Q(serial__in=NO_SERIAL),
                name="one_instrument_for_each_serial",
            ),
            models.UniqueConstraint(
                fields=["customer", "model", "serial", "asset_number"],
                condition=Q(merged_into=None),
                name="one_instrument_for_each_asset",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.name} {self.model} · {self.mark}"

    def get_absolute_url(self) -> str:
        return reverse("instrument", args=[self.pk])

    @property
    def mark(self) -> str:
        """What tells it from others of its model."""
        return f"{self.serial} ({self.asset_number})" if self.serial in NO_SERIAL and self.asset_number else self.serial

    @property
    def kept(self) -> "Instrument":
        """Itself, unless it is a duplicate."""
        return self.merged_into or self

    @property
    def is_unmarked(self) -> bool:
        """Nothing tells it from another of its model."""
        return self.serial in NO_SERIAL and not self.asset_number

    def twin_at(self, customer: Customer) -> "Instrument | None":
        """Another instrument of that customer's with the same marks."""
        others = Instrument.objects.current().exclude(pk=self.pk)
        return others.known_as(customer, self.model, self.serial, self.asset_number)


class Standard(Editable):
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
    mark = models.CharField(
        _("Mark"), max_length=10, blank=True, help_text=_("Such as *, where a set has two of one nominal value.")
    )
    resolution = figure(_("Resolution"))
    drift = figure(_("Drift"), _("Stands until two calibrations give a figure of their own."))
    accuracy_class = models.CharField(_("Accuracy class"), max_length=40, blank=True)
    use = models.CharField(_("How it is used"), max_length=12, choices=Use.choices, blank=True)
    # Each has `name`, `value` and perhaps `unit`.
    properties = models.JSONField(_("Further properties"), default=list, blank=True)
    status = models.CharField(_("Status"), max_length=20, choices=Status.choices, default=Status.IN_USE)
    status_since = models.DateField(_("Since"), null=True, blank=True)

    class Meta:
        ordering = ["name", "id"]
        constraints = [
            models.UniqueConstraint(
                fields=["name", "serial", "unit", "nominal", "mark"],
                name="one_standard_for_each_serial",
                violation_error_message=_("A standard with this name, serial number and unit is already registered."),
            )
        ]

    def __str__(self) -> str:
        piece = self.nominal and f"{self.nominal} {self.unit}{self.mark}"
        return " ".join(filter(None, [self.name, piece, "·", self.serial]))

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
        """The newest calibration by that day, if it was still valid. An older one never stands in for it."""
        newest = self.newest_calibration(day)
        return newest if newest and day <= newest.valid_until else None

    def newest_calibration(self, by: date = date.max) -> "Calibration | None":
        return next((c for c in reversed(list(self.calibrations.all())) if c.calibrated_on <= by), None)


def _specified_limits(rows: list[dict[str, str]]) -> str:
    """One function's limits over all its ranges, such as `DCV MPE ±[(20～50) ppm + (0.001～0.6) mV]`."""

    def span(figures: list[Decimal]) -> str:
        low, high = (plain(figure.normalize()) for figure in (min(figures), max(figures)))
        return low if low == high else f"({low}～{high})"

    unit = rows[0]["unit"]
    floors: dict[str, list[Decimal]] = {}
    for row in rows:
        factor = conversion(row["unit"], unit)
        floors.setdefault(unit if factor else row["unit"], []).append(Decimal(row.get("floor", 0)) * (factor or 1))
    terms = {"ppm": [Decimal(row.get("ppm", 0)) for row in rows], **floors}
    stated = [f"{span(figures)} {own}" for own, figures in terms.items() if any(figures)]
    return f"{rows[0]['function']} MPE ±[{' + '.join(stated) or 0}]"


class Calibration(Editable):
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
    # Rows as a sheet's standard has them; see `SpecifiedRange`.
    specification = models.JSONField(_("Specification by range"), default=list, blank=True)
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
        functions = dict.fromkeys(row["function"] for row in self.specification)
        parts += [_specified_limits([row for row in self.specification if row["function"] == f]) for f in functions]
        return "; ".join(filter(None, parts))

    def specified_ranges(self) -> str:
        """Each function of its specification, with its highest range."""
        highest: dict[str, dict[str, str]] = {}
        for row in self.specification:
            other = highest.setdefault(row["function"], row)
            found = find_conversion(row["unit"], other["unit"])
            if found and found.decimal(Decimal(row["high"])) > Decimal(other["high"]):
                highest[row["function"]] = row
        return "; ".join(f"{name} ≤ {row['high']} {row['unit']}" for name, row in highest.items())


class ListLayout(models.Model):
    """Which field each column went to the last time, for a list known by its kind and its row of names."""

    shape = models.CharField(max_length=64, primary_key=True)
    fields = models.JSONField()

    def __str__(self) -> str:
        return self.shape


class Finding(Editable):
    """That a standard was out of tolerance, and the case on what depended on it. No change of status removes it."""

    standard = models.ForeignKey(Standard, models.PROTECT, related_name="findings", verbose_name=_("Standard"))
    description = models.TextField(_("What was found"))
    found_on = models.DateField(_("Found on"))
    found_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", verbose_name=_("Found by"))
    since = models.DateField(_("In doubt from"), help_text=_("The first day on which it may have been wrong."))
    # Blank until a manager puts the standard back in use.
    until = models.DateField(_("In doubt until"), null=True)
    new_figures = models.ForeignKey(
        Calibration,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("Calibration with the new figures"),
        help_text=_("As it was found, before any adjustment. Add that calibration to the standard first."),
    )
    closed_on = models.DateField(_("Closed on"), null=True)
    closed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", verbose_name=_("Closed by"))
    conclusion = models.TextField(_("Conclusion"), blank=True)
    was_mistaken = models.BooleanField(_("The standard was sound after all"), default=False)
    # For a finding of release 0.1.0, the audit entry that it was read from.
    entry = models.BigIntegerField(_("Audit entry"), null=True, unique=True)

    def __str__(self) -> str:
        return f"OT-{self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("case", args=[self.pk])

    @property
    def standing(self) -> tuple[str, str]:
        return (str(_("Case closed")), "quiet") if self.closed_on else (str(_("Case open")), "bad")

    @property
    def summary(self) -> Text:
        return say(
            "{name} was found out of tolerance on {day}, and is in doubt from {since}.",
            name=self.standard,
            day=self.found_on,
            since=self.since,
        )

    def covers(self, day: date) -> bool:
        return self.since <= day <= (self.until or date.max)


class Study(Editable):
    """A repeatability study that the laboratory keeps, and what it holds for."""

    procedure_code = models.CharField(_("Procedure"), max_length=60)
    section = models.CharField(_("Calibration item"), max_length=40)
    field = models.CharField(_("Study of"), max_length=40)
    instrument_model = models.CharField(_("Instrument model"), max_length=100)
    low = models.CharField(_("For points from"), max_length=50)
    high = models.CharField(_("For points to"), max_length=50)
    readings = models.JSONField(_("Readings"))
    # Both are blank on a study of release 0.1.0.
    unit = models.CharField(_("Unit of the readings"), max_length=20, blank=True)
    point_unit = models.CharField(_("Unit of the points"), max_length=20, blank=True)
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
        span = self.low if self.low == self.high else f"{self.low}～{self.high}"
        return f"{span} {self.point_unit}".strip()

    def holds_for(self, model: str, day: date) -> bool:
        return (
            self.approver_id is not None
            and not self.withdrawn
            and self.instrument_model.casefold() == model.casefold()
            and self.performed_on <= day <= self.valid_until
        )

    def covers(self, at: float | None) -> bool:
        return at is None or float(self.low) <= at <= float(self.high)
