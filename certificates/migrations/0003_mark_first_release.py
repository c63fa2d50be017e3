"""Gives each certificate its record's verdict, and marks the files that release 0.1.0 printed."""

from typing import Any

from django.db import migrations
from django.db.models import OuterRef, Subquery


def mark(apps: Any, schema_editor: Any) -> None:
    certificates = apps.get_model("certificates", "Certificate").objects
    records = apps.get_model("records", "Record").objects
    certificates.update(verdict=Subquery(records.filter(pk=OuterRef("record_id")).values("verdict")))
    certificates.filter(file__isnull=False).update(copy_state="needed")
    certificates.filter(raw_record__isnull=False).update(raw_record_is_stale=True)


class Migration(migrations.Migration):
    dependencies = [("certificates", "0002_verdict_and_readable_copy")]

    operations = [migrations.RunPython(mark, migrations.RunPython.noop)]
