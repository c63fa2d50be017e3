"""The way back from an upgrade: a backup of the laboratory as the earlier release left it."""

import sys
from pathlib import Path

from django.conf import settings
from django.core.management import CommandError
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from calibration_site import backups, trial_restore
from common.assets import VERSION


def is_ahead() -> bool:
    """Whether this release has migrations for a database that somebody already uses."""
    migrations, registry = backups.applied_migrations()
    executor = MigrationExecutor(connection)
    return bool(
        "accounts" in dict(migrations)
        and executor.migration_plan(executor.loader.graph.leaf_nodes())
        and registry.get_model(settings.AUTH_USER_MODEL)._base_manager.exists()
    )


def back_up_first() -> None:
    """Raises CommandError unless the backup restores. That trial also rehearses the migrations."""
    folder = settings.BACKUP_DIR or settings.DATA_DIR / "backups"
    target = folder / f"before-upgrade-to-{VERSION}-{timezone.localtime():%Y%m%d-%H%M%S}.zip"
    print(f"The database is from an earlier release. Backing it up to {target}", file=sys.stderr)
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
        fault = _write_and_check(target)
    except OSError as error:
        fault = f"{error.filename or folder}: {error.strerror or error}"
    if fault:
        raise CommandError(
            f"The backup before the upgrade failed, so the database was left as it is.\n{fault}\n"
            "Mend that and start again. If you have a backup of your own, `prepare --no-backup` upgrades without this."
        )
    print("The backup restores. Upgrading.", file=sys.stderr)


def _write_and_check(target: Path) -> str:
    """Damage that the laboratory already has is no cause to stop: the backup has it as it stands."""
    left_out = backups.write(target)
    refused = [str(refusal) for refusal in left_out if refusal.code == "store"]
    if fault := refused[0] if refused else trial_restore.fault_of(target, verify=False):
        target.unlink()  # or a service that keeps restarting would fill the disk with them
        return fault
    for refusal in left_out:
        print(refusal, file=sys.stderr)
    return ""
