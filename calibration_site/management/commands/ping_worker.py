import socket
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from kombu.exceptions import OperationalError

from calibration_site.celery import app


class Command(BaseCommand):
    help = "Succeed if a worker on this machine answers through Redis. It serves as a container's health check."
    requires_system_checks: list[str] = []

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            answers = app.control.ping(pattern=f"*@{socket.gethostname()}", matcher="glob", timeout=5, limit=1)
        except OperationalError as error:
            raise CommandError(f"The broker cannot be reached: {error}") from None
        if not answers:
            raise CommandError("No worker on this machine answers.")
