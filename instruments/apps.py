from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_migrate


def _adopt_findings(using: str = "default", **_: Any) -> None:
    from instruments.findings import adopt_from_the_trail

    if using == "default":
        adopt_from_the_trail()


class InstrumentsConfig(AppConfig):
    name = "instruments"

    def ready(self) -> None:
        post_migrate.connect(_adopt_findings, sender=self)
