"""Starting today's release on an earlier one's database first backs that up, as it stands."""

import json
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import pytest
from django.core.management import CommandError

from tests.system.services import Site, postgres

FIRST = Path(__file__).parent / "0.1.0/laboratory.zip"


def contents(backup):
    """The order of a row's keys is that of the model's fields, which means nothing."""
    with zipfile.ZipFile(backup) as archive:
        found = {name: archive.read(name) for name in archive.namelist()}
    found["manifest.json"] = json.loads(found["manifest.json"])
    return found | {name: list(map(json.loads, rows.splitlines())) for name, rows in found.items() if ".jsonl" in name}


def test_nothing_is_migrated_until_there_is_a_backup_as_the_earlier_release_would_have_written_it(tmp_path):
    folder = tmp_path / "disk/backups"
    with Site(tmp_path, CALIBOOK_BACKUP_DIR=str(folder)) as site:
        site.data.mkdir()
        site.call("calibration_site.backups.unpack", FIRST)
        with closing(sqlite3.connect(site.data / "calibook.sqlite3", isolation_level=None)) as database:
            refused = site.run("serve", "--port", site.port, check=False)
            assert (refused.returncode, "disk/backups: No such file" in refused.stderr) == (1, True)
            assert database.execute("SELECT DISTINCT name FROM django_migrations").fetchall() == [("0001_initial",)]

            folder.parent.mkdir()
            for _ in range(2):  # the second has nothing to migrate
                site.call("calibration_site.startup.prepare")
            (backup,) = folder.iterdir()
            assert contents(backup) == contents(FIRST)
            assert site.call("differences") == []

            database.execute("INSERT INTO django_migrations (app, name, applied) VALUES ('records', '9999_x', 0)")
            with pytest.raises(CommandError, match="belongs to a newer Calibook"):
                site.call("calibration_site.startup.prepare")


def test_an_earlier_postgresql_database_is_backed_up_as_it_stands(tmp_path):
    with postgres() as server, Site(tmp_path, DATABASE_URL=server.new_database()) as site:
        site.data.mkdir()
        site.call("calibration_site.backups.unpack", FIRST)
        assert site.call("calibration_site.upgrading.is_ahead")
        assert site.call("calibration_site.backups.back_up", tmp_path / "backup.zip") == []
        assert contents(tmp_path / "backup.zip") == contents(FIRST)
