import json
from functools import cached_property
from typing import Any

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from accounts.append_only import AppendOnly
from accounts.editable import Editable
from accounts.models import User, optional_file
from accounts.numbering import validate_pattern
from budgets.engine.procedures.language import Procedure
from budgets.engine.procedures.loading import load_published
from web.forms import local

_LOADED: dict[str, Procedure] = {}


class _WithoutSource(models.Manager["ProcedureVersion"]):
    def get_queryset(self) -> models.QuerySet["ProcedureVersion"]:
        return super().get_queryset().defer("source")


class ProcedureVersion(AppendOnly):
    """A published version. It never changes, and each record points at its own."""

    code = models.CharField(max_length=60)
    version = models.PositiveIntegerField()
    source = models.TextField()
    sha256 = models.CharField(max_length=64)
    # The hash of the file that came with Calibook; blank for the laboratory's own.
    shipped_as = models.CharField(max_length=64, blank=True)
    author = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    approver = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    published_at = models.DateTimeField(auto_now_add=True)

    objects = _WithoutSource()

    class Meta:
        ordering = ["code", "version"]
        constraints = [models.UniqueConstraint(fields=["code", "version"], name="one_source_for_each_version")]

    def __str__(self) -> str:
        return f"{self.code} v{self.version}"

    def get_absolute_url(self) -> str:
        return reverse("procedure", args=[self.pk])

    @cached_property
    def definition(self) -> Procedure:
        if self.sha256 not in _LOADED:
            _LOADED[self.sha256] = load_published(self.source)
        return _LOADED[self.sha256]

    @property
    def title(self) -> str:
        return local(self.definition.title)


class Confirmation(Editable):
    """The laboratory's word that a version agrees with the document that it works to."""

    procedure = models.OneToOneField(
        ProcedureVersion, models.PROTECT, related_name="confirmation", verbose_name=_("Procedure")
    )
    document_number = models.CharField(
        _("Document number"),
        max_length=100,
        help_text=_("Of the specification that you work to, such as JJF 1234-2025."),
    )
    document_title = models.CharField(
        _("Document title"),
        max_length=200,
        blank=True,
        help_text=_("As on its cover, with any English title after “ | ”. The certificate cites it after the number."),
    )
    environment_limits = models.JSONField(_("Environment limits"), null=True, blank=True)
    in_force = models.BooleanField(_("In force"), default=True)
    confirmed_by = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("Confirmed by"))
    confirmed_on = models.DateField(_("Confirmed on"))

    def __str__(self) -> str:
        return self.document_number


class ProcedureSettings(Editable):
    """What holds for every version of a procedure: who may work to it, and the accredited capabilities."""

    code = models.CharField(_("Procedure"), max_length=60, unique=True)
    authorised = models.JSONField(_("Authorised people"), default=list)
    capabilities = models.JSONField(_("Accredited capabilities (CMC)"), default=list)
    # Rows as `ScopeRow` has them, each with `valid_from` and `valid_until`. Null until an upgrade has adopted the CMCs.
    scope = models.JSONField(_("Accredited scope"), default=list, null=True)
    hidden = models.BooleanField(_("Hidden"), default=False)

    def __str__(self) -> str:
        return self.code

    @classmethod
    def of(cls, code: str) -> "ProcedureSettings":
        return cls.objects.filter(code=code).first() or cls(code=code)


class Accreditation(Editable):
    """What holds for the whole of the laboratory's scope. It has one row."""

    mark = optional_file(_("Accreditation mark"))
    needs_review = models.BooleanField(_("The scope was taken from the CMCs"), default=False)

    def __str__(self) -> str:
        return "Accreditation"

    @classmethod
    def current(cls) -> "Accreditation":
        return cls.objects.filter(pk=1).first() or cls(pk=1)


class VerificationAuthority(Editable):
    """The laboratory's authorisation to verify. It has one row."""

    number = models.CharField(_("Number of the authorisation"), max_length=100)
    valid_until = models.DateField(_("The authorisation is valid until"))
    certificate_pattern = models.CharField(
        _("Pattern of the numbers of verification certificates"),
        max_length=40,
        default="JD{year}-{number:5}",
        validators=[validate_pattern],
    )
    notice_pattern = models.CharField(
        _("Pattern of the numbers of notices"),
        max_length=40,
        default="TZ{year}-{number:5}",
        validators=[validate_pattern],
    )

    def __str__(self) -> str:
        return self.number


class MeasurementStandard(Editable):
    """The examined installation (计量标准) with which the laboratory verifies under one procedure."""

    code = models.CharField(_("Procedure"), max_length=60, unique=True)
    name = models.CharField(_("Name"), max_length=200)
    range = models.CharField(_("Measuring range"), max_length=200)
    accuracy = models.CharField(_("U, class or MPE"), max_length=200)
    certificate = models.CharField(_("Certificate number"), max_length=100)
    valid_until = models.DateField(_("Valid until"))

    def __str__(self) -> str:
        return self.name


class OrderedJSONField(models.TextField):
    """JSON stored as text, because PostgreSQL's jsonb would reorder the inputs."""

    def from_db_value(self, value: str, *_: Any) -> Any:
        return json.loads(value)

    def to_python(self, value: Any) -> Any:
        return json.loads(value) if isinstance(value, str) else value

    def get_prep_value(self, value: Any) -> str:
        return json.dumps(value, ensure_ascii=False)

    def value_to_string(self, obj: models.Model) -> str:
        return self.get_prep_value(self.value_from_object(obj))


class SavedBudget(Editable):
    title = models.CharField(_("Title"), max_length=200)
    overview = models.TextField(_("Overview"), blank=True)
    document: Any = OrderedJSONField(_("Model and inputs"))
    author = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("Author"))
    revision = models.PositiveIntegerField(default=1)

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("budget", args=[self.pk])


class Simulation(models.Model):
    """A Monte Carlo run with its seed, found again by a hash of the budget that it was run on."""

    budget_hash = models.CharField(max_length=64, db_index=True)
    result = models.JSONField()

    def __str__(self) -> str:
        return self.budget_hash
