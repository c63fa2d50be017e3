from django.apps import AppConfig
from django.db.models.signals import post_save


class CertificatesConfig(AppConfig):
    name = "certificates"

    def ready(self) -> None:
        from certificates import due, issuing
        from instruments.models import Instrument
        from records.review import workflow

        workflow.approved.connect(issuing.open_certificate)
        post_save.connect(due.instrument_saved, sender=Instrument)
