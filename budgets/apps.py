from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_migrate


def _install(using: str = "default", **_: Any) -> None:
    from budgets.accreditation import adopt_capabilities
    from budgets.catalogue import install_shipped

    if using == "default":
        adopt_capabilities()  # first, since a new version may fix other units than those that the CMCs were entered in
        install_shipped()


class BudgetsConfig(AppConfig):
    name = "budgets"

    def ready(self) -> None:
        post_migrate.connect(_install, sender=self)
