"""What the site knows of its own running. It belongs to the installation, so no backup holds it."""

import logging

from django.db import DatabaseError, models
from django.utils import timezone

logger = logging.getLogger(__name__)


class LastRun(models.Model):
    PULSE = "pulse"  # a worker took a message
    BACKUP = "backup"  # a whole backup was made, by night or by hand
    NIGHTLY = "nightly"  # the nightly backup was tried

    job = models.CharField(max_length=20, primary_key=True)
    at = models.DateTimeField()
    fault = models.TextField(blank=True)

    def __str__(self) -> str:
        return self.job

    @classmethod
    def note(cls, job: str, fault: str = "") -> None:
        """It never fails the job: the database may be full, or an earlier release's."""
        try:
            cls(job, timezone.now(), fault).save()
        except DatabaseError as error:
            logger.info("The last %s could not be noted: %s", job, error)
