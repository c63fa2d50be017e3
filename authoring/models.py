import re

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from accounts.models import User
from budgets.models import ProcedureVersion


class Draft(models.Model):
    """A procedure that is being written. Its text is saved as it stands, mistakes and all."""

    class State(models.TextChoices):
        OPEN = "open", _("Draft")
        PROPOSED = "proposed", _("Awaiting approval")
        PUBLISHED = "published", _("Published")
        DISCARDED = "discarded", _("Cancelled")

    source = models.TextField()
    state = models.CharField(max_length=10, choices=State.choices, default=State.OPEN)
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    # Everyone who has changed it, by id. None of them may approve it.
    editors = models.JSONField(default=list)
    revision = models.PositiveIntegerField(default=1)
    returned_reason = models.TextField(blank=True)
    published = models.OneToOneField(ProcedureVersion, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return f"{self.code} #{self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("draft", args=[self.pk])

    @property
    def code(self) -> str:
        match = re.search(r"""(?m)^code\s*=\s*["']([\w-]{1,60})""", self.source)
        return match[1] if match else "?"
