import json
from typing import IO, Any

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.core.exceptions import PermissionDenied
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.validators import MaxValueValidator, RegexValidator
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from accounts.append_only import AppendOnly
from accounts.editable import Editable
from accounts.numbering import validate_pattern
from common.hashing import digest
from common.problems import Refusal
from common.text import say


def _store_refused(error: OSError) -> Refusal:
    return Refusal(say("The file store refused: {why}", why=error.strerror or error), "store")


class StoredFile(models.Model):
    """A file named by its SHA-256, so that it cannot change unseen."""

    sha256 = models.CharField(max_length=64, primary_key=True)
    size = models.PositiveBigIntegerField()
    content_type = models.CharField(max_length=100)

    def __str__(self) -> str:
        return self.sha256

    @property
    def name(self) -> str:
        return f"{self.sha256[:2]}/{self.sha256}"

    @classmethod
    def keep(cls, content: bytes, content_type: str) -> "StoredFile":
        file = cls.write(content, content_type)
        file.register()
        return file

    @classmethod
    def write(cls, content: bytes, content_type: str) -> "StoredFile":
        """Write the content but no row yet, for a caller that registers it inside its own transaction."""
        file = cls(digest(content), len(content), content_type)
        try:
            default_storage.save(file.name, ContentFile(content))
        except OSError as error:
            raise _store_refused(error) from error
        return file

    def register(self) -> None:
        StoredFile.objects.bulk_create([self], ignore_conflicts=True)

    def open(self) -> IO[bytes]:
        """Unchecked, for streaming a large file."""
        try:
            return default_storage.open(self.name)
        except FileNotFoundError:
            raise Refusal(say("The stored file {name} is missing.", name=self.name), "damaged") from None
        except OSError as error:
            raise _store_refused(error) from error

    def read(self) -> bytes:
        with self.open() as file:
            content = file.read()
        if digest(content) != self.sha256:
            raise Refusal(say("The stored file {name} has been changed.", name=self.name), "damaged")
        return content


def optional_file(label: Any = None) -> Any:
    return models.ForeignKey(
        StoredFile, models.PROTECT, null=True, blank=True, related_name="+", db_index=False, verbose_name=label
    )


class Role(models.TextChoices):
    TECHNICIAN = "technician", _("Technician")
    REVIEWER = "reviewer", _("Reviewer")
    SIGNATORY = "signatory", _("Signatory")
    MANAGER = "manager", _("Manager")
    CUSTOMER = "customer", _("Customer")


STAFF = (Role.TECHNICIAN, Role.REVIEWER, Role.SIGNATORY, Role.MANAGER)
KEEPERS = (Role.TECHNICIAN, Role.MANAGER)  # of the register
SIGNERS = (Role.REVIEWER, Role.SIGNATORY)


class User(AbstractBaseUser, Editable):
    username = models.CharField(_("User name"), max_length=150, unique=True, validators=[UnicodeUsernameValidator()])
    name = models.CharField(_("Full name"), max_length=100, help_text=_("As printed on records and certificates."))
    position = models.CharField(_("Position"), max_length=100, blank=True)
    email = models.EmailField(_("E-mail"), blank=True)
    roles = models.JSONField(_("Roles"), default=list)
    signature = optional_file(_("Signature image"))
    is_active = models.BooleanField(_("May log in"), default=True)

    objects = BaseUserManager["User"]()
    USERNAME_FIELD = "username"
    EMAIL_FIELD = "email"

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("user", args=[self.pk])

    def has_role(self, *roles: str) -> bool:
        return self.is_active and any(role in self.roles for role in roles)

    def require(self, *roles: str) -> None:
        if not self.has_role(*roles):
            raise PermissionDenied

    @property
    def can(self) -> dict[str, bool]:
        """For templates: `user.can.technician`, and the groups that pages are shown to."""
        return {role.value: self.has_role(role) for role in Role} | {
            "staff": self.has_role(*STAFF),
            "register": self.has_role(*KEEPERS),
            "sign": self.has_role(*SIGNERS),
        }

    def role_names(self) -> str:
        return ", ".join(str(role.label) for role in Role if role in self.roles)


class SecondFactor(models.Model):
    """Change one through `accounts.second_factor`, which logs its fingerprint and never its secrets."""

    user = models.OneToOneField(User, models.PROTECT, related_name="second_factor")
    secret = models.TextField()  # encrypted
    recovery_hashes = models.JSONField(default=list)
    last_step = models.BigIntegerField()  # the half minute of the last code that was accepted
    failures = models.PositiveIntegerField(default=0)
    locked_until = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return str(self.user)


class LoginPolicy(Editable):
    factor_required = models.BooleanField(_("Second factor for staff"), default=False)

    def __str__(self) -> str:
        return Laboratory.current().name

    @classmethod
    def current(cls) -> "LoginPolicy":
        return cls.objects.filter(pk=1).first() or cls(pk=1)


class Laboratory(Editable):
    """The one laboratory that this installation serves."""

    name = models.CharField(_("Name"), max_length=200)
    name_en = models.CharField(_("Name in English"), max_length=200, blank=True)
    address = models.CharField(_("Address"), max_length=300)
    address_en = models.CharField(_("Address in English"), max_length=300, blank=True)
    country = models.CharField(
        _("Country code"),
        max_length=2,
        default="CN",
        validators=[RegexValidator("^[A-Z]{2}$")],
        help_text=_("Two capitals, as in ISO 3166, for the digital certificate."),
    )
    phone = models.CharField(_("Phone"), max_length=50, blank=True)
    email = models.EmailField(_("E-mail"), blank=True)
    accreditation = models.CharField(_("Accreditation number"), max_length=100, blank=True)
    number_pattern = models.CharField(
        _("Pattern of certificate numbers"),
        max_length=40,
        default="JZ{year}-{number:5}",
        validators=[validate_pattern],
        help_text=_(
            "{number:5} counts up, padded to five digits. {year}, {yy} and {month} come from the date of approval, "
            "and the count restarts when they change."
        ),
    )
    warning_days = models.PositiveSmallIntegerField(
        _("Days of warning before a due date"), default=30, validators=[MaxValueValidator(730)]
    )
    logo = optional_file(_("Logo"))
    seal_image = optional_file(_("Seal image"))
    is_demo = models.BooleanField(_("Invented, for a demo"), default=False)

    def __str__(self) -> str:
        return self.name

    @classmethod
    def current(cls) -> "Laboratory":
        return cls.objects.filter(pk=1).first() or cls(pk=1)


class Counter(models.Model):
    scope = models.CharField(max_length=120, primary_key=True)
    value = models.PositiveBigIntegerField(default=0)

    def __str__(self) -> str:
        return self.scope

    @classmethod
    def take(cls, scope: str) -> int:
        """The next number. The row stays locked until the transaction ends, and a rollback gives the number back."""
        counter, _created = cls.objects.select_for_update().get_or_create(scope=scope)
        counter.value += 1
        counter.save()
        return counter.value


class AuditHead(models.Model):
    """The end of the audit chain. Its one row is also the lock that every change takes."""

    sequence = models.PositiveBigIntegerField(default=0)
    hash = models.CharField(max_length=64, default="")

    def __str__(self) -> str:
        return self.hash


class AuditEntry(AppendOnly):
    id = models.BigIntegerField(primary_key=True)
    at = models.DateTimeField()
    actor = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    actor_name = models.CharField(max_length=100)
    action = models.CharField(max_length=40)
    subject = models.CharField(max_length=80)
    subject_name = models.TextField()
    changes_json = models.TextField()
    reason = models.TextField(blank=True)
    address = models.CharField(max_length=45, blank=True, default="")
    hash = models.CharField(max_length=64)

    class Meta:
        indexes = [models.Index(fields=["subject", "id"])]

    def __str__(self) -> str:
        return f"{self.id} {self.action} {self.subject}"

    @property
    def changes(self) -> list[dict[str, Any]]:
        """Each has `field`, `old` and `new`, and may have a `label` in both languages."""
        return list(json.loads(self.changes_json))

    def chained_to(self, previous: str) -> str:
        fields = [self.actor_id, self.actor_name, self.action, self.subject, self.subject_name, self.changes_json]
        address = [self.address] if self.address else []  # an entry without one hashes as it did in release 0.1.0
        return digest(json.dumps([previous, self.id, f"{self.at.timestamp():.6f}", *fields, self.reason, *address]))
