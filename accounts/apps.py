from django.apps import AppConfig
from django.db.models.signals import post_migrate


class AccountsConfig(AppConfig):
    name = "accounts"

    def ready(self) -> None:
        from accounts.append_only import install_triggers

        post_migrate.connect(install_triggers, sender=self)
