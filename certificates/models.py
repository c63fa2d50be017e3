from collections.abc import Iterator

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from accounts.models import Role, User, optional_file
from instruments.models import Customer, Instrument
from records.models import Record, Snapshot


class Status(models.TextChoices):
    PENDING = "pending", _("Being issued")
    VALID = "valid", _("Valid")
    REPLACED = "replaced", _("Replaced")
    WITHDRAWN = "withdrawn", _("Withdrawn")


class Kind(models.TextChoices):
    CALIBRATION = "calibration", _("Calibration certificate")
    VERIFICATION = "verification", _("Verification certificate")
    NOTICE = "notice", _("Notice of verification results")


class CopyState(models.TextChoices):
    """Of a certificate's readable copy. Only files of release 0.1.0 need one."""

    NOT_NEEDED = ""
    NEEDED = "needed"
    QUEUED = "queued"
    MADE = "made"


class Certificates(models.QuerySet["Certificate"]):
    def visible_to(self, user: User) -> "Certificates":
        """A customer sees their own, once issued."""
        if user.has_role(Role.CUSTOMER):
            return self.filter(customer__in=Customer.ids_served_by(user), file__isnull=False)
        return self


class Certificate(models.Model):
    """Never deleted. It is committed as pending with its number, and a worker then gives it its file."""

    number = models.CharField(max_length=80, unique=True)
    status = models.CharField(max_length=10, choices=Status.choices, default=Status.PENDING)
    record = models.OneToOneField(Record, models.PROTECT, related_name="certificate")
    snapshot = models.OneToOneField(Snapshot, models.PROTECT, related_name="certificate")
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="certificates", db_index=False)
    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="certificates")
    replaces = models.OneToOneField("self", models.PROTECT, null=True, related_name="replacement")
    token = models.CharField(max_length=40, unique=True)
    verify_url = models.CharField(max_length=300)
    # From the snapshot, so that lists can show it without opening that. Blank where no conformity is stated.
    verdict = models.CharField(max_length=10, blank=True)
    kind = models.CharField(max_length=12, choices=Kind.choices, default=Kind.CALIBRATION)
    valid_until = models.DateField(null=True)  # of a verification certificate
    calibrated_on = models.DateField()
    issued_on = models.DateField()
    # Set on only one of an instrument's valid certificates, so that due lists read no history.
    due_on = models.DateField(null=True, db_index=True)
    file = optional_file()
    dcc = optional_file()
    raw_record = optional_file()
    raw_record_is_stale = models.BooleanField(default=False)  # printed by release 0.1.0; the next batch renews it
    readable_copy = optional_file()
    copy_state = models.CharField(max_length=10, choices=CopyState.choices, blank=True, db_index=True)
    copy_requested_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    copy_error = models.JSONField(null=True)
    withdrawn_on = models.DateField(null=True)
    withdrawal_reason = models.TextField(blank=True)
    urgent = models.BooleanField(default=True)
    retry_at = models.DateTimeField()
    failures = models.PositiveIntegerField(default=0)
    error = models.JSONField(null=True)

    objects = Certificates.as_manager()

    class Meta:
        indexes = [
            models.Index(fields=["status", "id"]),
            models.Index(fields=["customer", "id"]),
            models.Index(fields=["customer", "due_on"]),
        ]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("certificate", args=[self.pk])

    @property
    def style(self) -> str:
        return (
            "bad"
            if self.error
            else {"pending": "waiting", "valid": "good", "withdrawn": "bad"}.get(self.status, "quiet")
        )

    @property
    def file_name(self) -> str:
        """The bytes of a file never change, so its name says when it no longer holds."""
        return self.number if self.status == Status.VALID else f"{self.number} ({self.status})"

    @property
    def copy_name(self) -> str:
        return f"{self.file_name} (readable copy)"

    def issued_replacement(self) -> "Certificate | None":
        """The next in its line of amendments that has a file. One between them may never have got one."""
        later = Certificate.objects.filter(replaces=self).first()
        return later if later is None or later.file_id else later.issued_replacement()

    def pdf_files(self) -> Iterator[tuple[str, bytes]]:
        """By name: the readable copy, if there is one, and the file as issued."""
        if self.readable_copy:
            yield f"{self.copy_name}.pdf", self.readable_copy.read()
        yield f"{self.file_name}.pdf", self.file.read()


class SealKey(models.Model):
    """The newest row seals. Its PKCS#12 file is encrypted under the secret key, which is not in the database."""

    pkcs12 = models.BinaryField()
    subject = models.TextField()
    fingerprint = models.CharField(max_length=64)
    self_signed = models.BooleanField()
    valid_until = models.DateTimeField()

    def __str__(self) -> str:
        return self.subject


class Reminder(models.Model):
    """A due date of which a mail has been sent."""

    key = models.CharField(max_length=80, primary_key=True)

    def __str__(self) -> str:
        return self.key


class Batch(models.Model):
    class Format(models.TextChoices):
        ZIP = "zip", _("A ZIP of the sealed files")
        PDF = "pdf", _("One PDF for printing")

    owner = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    format = models.CharField(_("Format"), max_length=3, choices=Format.choices, default=Format.ZIP)
    raw_records = models.BooleanField(_("Include the raw records"), default=True)
    # When a worker last got on with it. The sweep leaves a batch alone while that is recent.
    active_at = models.DateTimeField()
    finished = models.BooleanField(default=False, db_index=True)
    file = optional_file()
    error = models.JSONField(null=True)

    def __str__(self) -> str:
        return f"B-{self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("batch", args=[self.pk])


class BatchItem(models.Model):
    class Status(models.TextChoices):
        WAITING = "waiting"
        DONE = "done"
        FAILED = "failed"

    batch = models.ForeignKey(Batch, models.CASCADE, related_name="items", db_index=False)
    record = models.ForeignKey(Record, models.PROTECT, related_name="+", db_index=False)
    status = models.CharField(max_length=8, choices=Status.choices, default=Status.WAITING)
    error = models.JSONField(null=True)

    class Meta:
        indexes = [models.Index(fields=["batch", "status"])]

    def __str__(self) -> str:
        return f"{self.batch_id}: {self.record_id}"
