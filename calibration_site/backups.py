"""A whole laboratory in one ZIP: its tables, its files and its secret key.

Rows are stored as JSON with the migrations that they were written under. A backup therefore restores
into either kind of database, and into any later release.
"""

import base64
import json
import os
import zipfile
from datetime import date
from itertools import islice
from pathlib import Path
from typing import Any

from django.apps import apps
from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management import CommandError
from django.core.management.color import no_style
from django.db import connection, models, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader

from accounts.audit import one_moment
from accounts.models import StoredFile
from calibration_site import startup
from common.problems import Refusal

FORMAT = 1
_APPS = ("accounts", "instruments", "budgets", "records", "certificates", "authoring", "api")


def _tables(registry: Any) -> list[type[models.Model]]:
    return [model for model in registry.get_models(include_auto_created=True) if model._meta.app_label in _APPS]


def _as_json(value: Any) -> str:
    # Times keep their microseconds, which the audit chain's hashes cover.
    return value.isoformat() if isinstance(value, date) else base64.b64encode(value).decode()


def back_up(target: Path) -> list[str]:
    """Returns the files that were damaged or missing. All the rest is backed up regardless."""
    executor = MigrationExecutor(connection)
    leaves = executor.loader.graph.leaf_nodes()
    if executor.migration_plan(leaves):
        raise CommandError("There is no laboratory here, or it is not migrated. Run `prepare` first.")
    draft, damaged = target.with_name(f"{target.name}.part"), []
    try:
        draft.touch(0o600)
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
            with one_moment():
                counts = {model._meta.label_lower: _write_table(archive, model) for model in _tables(apps)}
                files = list(StoredFile.objects.all())
            for file in files:  # a stored file never changes and is never deleted
                try:
                    archive.writestr(f"files/{file.name}", file.read(), zipfile.ZIP_STORED)
                except Refusal as refusal:
                    damaged.append(str(refusal))
            archive.writestr("secret-key", str(settings.SECRET_KEY))
            manifest = {"format": FORMAT, "migrations": [leaf for leaf in leaves if leaf[0] in _APPS], "rows": counts}
            archive.writestr("manifest.json", json.dumps(manifest, indent=1))
        with draft.open("rb") as written:
            os.fsync(written.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
    return damaged


def _write_table(archive: zipfile.ZipFile, model: type[models.Model]) -> int:
    count = 0
    columns = [field.attname for field in model._meta.concrete_fields if not field.generated]
    with archive.open(f"tables/{model._meta.label_lower}.jsonl", "w", force_zip64=True) as member:
        for row in model._base_manager.order_by("pk").values(*columns).iterator(chunk_size=500):
            member.write(json.dumps(row, ensure_ascii=False, default=_as_json).encode() + b"\n")
            count += 1
    return count


def restore(source: Path) -> None:
    if any(settings.DATA_DIR.iterdir()):
        raise CommandError(
            f"A backup is restored only into an empty data folder, and {settings.DATA_DIR} is not empty."
        )
    with zipfile.ZipFile(source) as archive:
        if damaged := archive.testzip():
            raise zipfile.BadZipFile(f"{damaged} is damaged")
        manifest, secret = json.loads(archive.read("manifest.json")), archive.read("secret-key").decode()
        if os.environ.get("CALIBOOK_SECRET_KEY") not in (None, "", secret):
            raise CommandError("CALIBOOK_SECRET_KEY differs from the backup's key, which opens its seal key. Unset it.")
        state = [tuple(node) for node in manifest["migrations"]]
        graph = MigrationLoader(None).graph
        if manifest["format"] > FORMAT or any(node not in graph.nodes for node in state):
            raise CommandError("This backup was made by a newer Calibook. Upgrade first.")
        if connection.introspection.table_names():
            raise CommandError("A backup is restored only into an empty database, and this one has tables.")
        settings.SECRET_KEY_FILE.touch(0o600)
        settings.SECRET_KEY_FILE.write_text(secret)
        for name in archive.namelist():
            if name.startswith("files/"):
                default_storage.save(name.removeprefix("files/"), ContentFile(archive.read(name)))
        tables = _tables(MigrationExecutor(connection).migrate(state).apps)
        with transaction.atomic(), connection.cursor() as cursor:
            for model in tables:
                _read_table(archive, model)
            for statement in connection.ops.sequence_reset_sql(no_style(), tables):
                cursor.execute(statement)
    startup.prepare()


def _read_table(archive: zipfile.ZipFile, model: type[models.Model]) -> None:
    typed = [field for field in model._meta.concrete_fields if isinstance(field, models.DateField | models.BinaryField)]
    for field in typed:
        field.auto_now_add = False  # type: ignore[union-attr]  # or every row would be dated today
    with archive.open(f"tables/{model._meta.label_lower}.jsonl") as member:
        while rows := [json.loads(line) for line in islice(member, 500)]:
            model._base_manager.bulk_create(
                model(**row | {field.attname: field.to_python(row[field.attname]) for field in typed}) for row in rows
            )
