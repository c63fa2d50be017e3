from importlib import import_module

from django.apps import AppConfig


class SiteConfig(AppConfig):
    name = "calibration_site"

    def ready(self) -> None:
        # Tasks queued by the web process must find this app, not Celery's default one.
        import_module("calibration_site.celery")
