"""The nightly backup's schedule and retention, and the notices on the manager's home page."""

import io
import shutil
from datetime import datetime, timedelta

import pytest
from django.core.management import CommandError, call_command
from django.utils import timezone

from accounts.models import StoredFile
from calibration_site import nightly, tasks, trial_restore
from calibration_site.models import LastRun
from tests.support import text_of

GB = 10**9


@pytest.fixture
def folder(settings, tmp_path):
    settings.BACKUP_DIR, settings.BACKUPS_KEPT = tmp_path, 2
    return tmp_path


@pytest.fixture
def free(monkeypatch):
    def leave(gigabytes, total):
        monkeypatch.setattr(shutil, "disk_usage", lambda _: shutil._ntuple_diskusage(total * GB, 0, gigabytes * GB))

    leave(100, 200)
    return leave


@pytest.fixture
def home(as_, free):
    return lambda who="manager", **headers: text_of(as_(who).get("/", **headers))


@pytest.mark.parametrize(
    ("name", "now", "due"),
    [
        ("calibook-20260301-020010.zip", "2026-03-02 01:59", False),
        ("calibook-20260301-020010.zip", "2026-03-02 02:00", True),
        ("calibook-20260301-020010.zip", "2026-03-02 08:30", True),  # the machine was off at night
        ("calibook-20260302-083000-faulty.zip", "2026-03-02 09:30", False),
        ("calibook-20260302-020010.unchecked", "2026-03-02 09:30", True),
        ("calibook-20300101-020010.zip", "2026-03-02 09:30", True),  # the clock was once wrong
    ],
)
def test_one_is_due_each_night(folder, name, now, due):
    (folder / name).touch()
    assert nightly.is_due(folder, datetime.fromisoformat(now)) == due


def test_only_a_good_backup_pushes_out_a_good_one(lab, folder, home, monkeypatch):
    others = {"calibook-mine.zip", "before-upgrade-to-0.2.0-20200101-000000.zip"}
    for name in (*others, "calibook-20200101-020000.unchecked.part"):
        (folder / name).touch()

    def night(day, fault=""):
        monkeypatch.setattr(nightly, "_now", lambda: datetime(2026, 3, day, 2))
        monkeypatch.setattr(trial_restore, "fault_of", lambda _: fault)
        if fault:
            with pytest.raises(CommandError, match=fault):
                nightly.back_up(folder)
        else:
            nightly.back_up(folder)
        names = {path.name for path in folder.iterdir()}
        assert others <= names
        return " ".join(sorted(name[16] + "!" * ("faulty" in name) for name in names - others))

    assert [night(1), night(2), night(3)] == ["1", "1 2", "2 3"]
    assert [night(day, "It is torn.") for day in (4, 5, 6)] == ["2 3 4!", "2 3 4! 5!", "2 3 5! 6!"]
    assert "failed: calibook-20260306-020000-faulty.zip: It is torn." in home()
    assert [night(7), night(8)] == ["3 5! 6! 7", "7 8"]
    assert "backup" not in home()


def test_what_stops_a_backup_is_on_the_home_page(lab, folder, home, free):
    with pytest.raises(CommandError):
        nightly.back_up(folder / "unmounted/backups")
    assert "unmounted/backups: No such file or directory" in home()
    free(0.1, 200)
    with pytest.raises(CommandError, match="A trial restore needs"):
        nightly.back_up(folder)
    StoredFile("0" * 64, 1, "text/plain").register()
    with pytest.raises(CommandError):
        nightly.back_up(folder)
    assert f"It lacks files. The stored file 00/{'0' * 64} is missing. There is no backup yet." in home()


def test_notices_come_and_go(lab, home, tmp_path):
    assert "No worker has answered." in home()
    assert "There is no backup yet. Have the operator set CALIBOOK_BACKUP_DIR" in home()
    assert "worker" not in home("signatory")
    tasks.pulse()
    call_command("backup", tmp_path / "by-hand.zip", stdout=io.StringIO())
    assert [word for word in ("worker", "backup", "disk", "proxy") if word in home()] == []
    LastRun.objects.update(at=timezone.now() - timedelta(hours=47))
    assert ("No worker has answered since" in home(), "backup" in home()) == (True, False)
    LastRun.objects.update(at=timezone.now() - timedelta(hours=49))
    assert "The last good backup is from" in home()
    assert "the proxy at 127.0.0.1" in home(HTTP_X_FORWARDED_FOR="203.0.113.5")


@pytest.mark.parametrize(("left", "total", "warned"), [(9, 100, 1), (11, 100, 0), (100, 4000, 0), (0.9, 5, 1)])
def test_a_disk_that_is_nearly_full_is_named_once(lab, folder, home, free, left, total, warned):
    free(left, total)
    assert home().count(f"nearly full: {left:.1f} GB of {total} GB are free") == warned
