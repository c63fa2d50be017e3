from django.db import models

from accounts.models import User


class Token(models.Model):
    """Only its hash is stored. It acts as its user, with the roles that they hold at the time."""

    user = models.ForeignKey(User, models.PROTECT, related_name="tokens")
    name = models.CharField(max_length=100)
    hash = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(auto_now_add=True)
    revoked = models.BooleanField(default=False)

    def __str__(self) -> str:
        return self.name
