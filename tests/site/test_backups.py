"""Which tables a backup holds."""

import json
import zipfile

import pytest
from django.core.files.storage import default_storage
from django.core.management import CommandError
from django.db import connection

from accounts.models import StoredFile
from calibration_site import backups

MIGRATION = """
from django.db import migrations, models

class Migration(migrations.Migration):
    operations = [migrations.CreateModel("Note", [("id", models.IntegerField(primary_key=True))])]
"""


def test_an_app_that_is_added_is_backed_up(lab, settings, tmp_path, monkeypatch):
    (folder := tmp_path / "added/migrations").mkdir(parents=True)
    (folder / "__init__.py").touch()
    (folder / "0001_initial.py").write_text(MIGRATION)
    monkeypatch.syspath_prepend(tmp_path)
    settings.INSTALLED_APPS = [*settings.INSTALLED_APPS, "added"]
    with connection.cursor() as cursor:
        cursor.execute("CREATE TABLE added_note AS SELECT 7 AS id")
        cursor.execute(
            "INSERT INTO django_migrations (app, name, applied) VALUES ('added', '0001_initial', '2026-01-01')"
        )
    backups.back_up(tmp_path / "backup.zip")
    with zipfile.ZipFile(tmp_path / "backup.zip") as archive:
        assert json.loads(archive.read("tables/added.note.jsonl")) == {"id": 7}
        assert ["added", "0001_initial"] in json.loads(archive.read("manifest.json"))["migrations"]
        assert [name for name in archive.namelist() if "session" in name or "lastrun" in name] == []


def test_a_backup_that_lacks_a_file_leaves_an_earlier_one_in_place(lab, tmp_path):
    file, target = StoredFile.keep(b"a scan", "text/plain"), tmp_path / "backup.zip"
    backups.back_up(target)
    whole = target.read_bytes()
    default_storage.delete(file.name)
    with pytest.raises(CommandError, match=r"backup\.zip was kept"):
        backups.back_up(target)
    assert target.read_bytes() == whole
