from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_migrate


def _install(using: str = "default", **_: Any) -> None:
    from budgets.catalogue import install_shipped

    if using == "default":
        install_shipped()


class BudgetsConfig(AppConfig):
    name = "budgets"

    def ready(self) -> None:
        post_migrate.connect(_install, sender=self)
