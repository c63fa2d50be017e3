"""What the manager's home page says about the site's own running. It is silent while all is well."""

import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta

from django.conf import settings
from django.http import HttpRequest
from django.utils import timezone

from accounts.addresses import untrusted_proxy
from calibration_site.models import LastRun
from common.text import Text, say, shorten

RECENT_BACKUP = timedelta(hours=48)
LONGEST_SILENCE = timedelta(minutes=3)
GB = 10**9


@dataclass(frozen=True)
class Notice:
    text: Text
    is_urgent: bool = True


def site_notices(request: HttpRequest) -> list[Notice]:
    runs = LastRun.objects.in_bulk()
    return [*_worker(runs.get(LastRun.PULSE)), *_disks(), *_backups(runs), *_proxy(request)]


def _when(run: LastRun) -> str:
    return f"{timezone.localtime(run.at):%Y-%m-%d %H:%M}"


def _worker(pulse: LastRun | None) -> Iterator[Notice]:
    patience = max(LONGEST_SILENCE, timedelta(seconds=3 * settings.SWEEP_SECONDS))
    if pulse and timezone.now() - pulse.at <= patience:
        return
    fact = say("No worker has answered since {time}.", time=_when(pulse)) if pulse else say("No worker has answered.")
    yield Notice(
        say("{fact} Approved certificates may wait. Have the operator check the worker and the scheduler.", fact=fact)
    )


def _disks() -> Iterator[Notice]:
    seen = set()
    for folder in filter(None, [settings.DATA_DIR, settings.BACKUP_DIR]):
        try:
            device, (total, _used, free) = folder.stat().st_dev, shutil.disk_usage(folder)
        except OSError:  # this machine need not have the folder of backups; the nightly run reports on it
            continue
        if device not in seen and total and free < max(GB, min(total / 10, 20 * GB)):
            text = say(
                "The disk that holds {folder} is nearly full: {free} GB of {total} GB are free.",
                folder=folder,
                free=f"{free / GB:.1f}",
                total=f"{total / GB:.0f}",
            )
            yield Notice(text)
        seen.add(device)


def _backups(runs: dict[str, LastRun]) -> Iterator[Notice]:
    backup, nightly = runs.get(LastRun.BACKUP), runs.get(LastRun.NIGHTLY)
    if settings.BACKUP_DIR and nightly and nightly.fault:
        cause = shorten(nightly.fault, 500)
        yield Notice(say("The nightly backup of {time} failed: {cause}", time=_when(nightly), cause=cause))
    if backup and timezone.now() - backup.at <= RECENT_BACKUP:
        return
    fact = say("The last good backup is from {time}.", time=_when(backup)) if backup else say("There is no backup yet.")
    if settings.BACKUP_DIR:
        text = say("{fact} Have the operator check the scheduler and the folder of backups.", fact=fact)
    else:
        text = say("{fact} Have the operator set CALIBOOK_BACKUP_DIR, and one is made each night.", fact=fact)
    yield Notice(text, is_urgent=False)


def _proxy(request: HttpRequest) -> Iterator[Notice]:
    if address := untrusted_proxy(request):
        text = say(
            "Lockouts and the audit trail see the proxy at {address} in place of each person's own address. "
            "If that proxy is yours, have the operator add it to CALIBOOK_TRUSTED_PROXIES.",
            address=address,
        )
        yield Notice(text, is_urgent=False)
