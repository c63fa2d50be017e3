"""A whole laboratory in one ZIP: its tables, its files and its secret key.

Rows are stored as JSON with the migrations that they were written under. A backup therefore restores
into either kind of database, and into any later release.
"""

import base64
import json
import os
import shutil
import zipfile
from collections.abc import Iterator
from datetime import date
from itertools import islice
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.core.management.color import no_style
from django.db import connection, models, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader

from accounts.audit import one_moment
from accounts.models import StoredFile
from calibration_site import processes
from common.problems import Refusal
from common.text import say

FORMAT = 1
# These hold logins and the installation's own state. Every other app is backed up, so a new one cannot be forgotten.
_NOT_BACKED_UP = ("auth", "axes", "calibration_site", "contenttypes", "sessions")


def _tables(registry: Any) -> list[type[models.Model]]:
    found = registry.get_models(include_auto_created=True)
    return [model for model in found if model._meta.app_label not in _NOT_BACKED_UP]


def _as_json(value: Any) -> str:
    # Times keep their microseconds, which the audit chain's hashes cover.
    return value.isoformat() if isinstance(value, date) else base64.b64encode(value).decode()


def applied_migrations() -> tuple[list[tuple[str, str]], Any]:
    """The last migration that the database has of each app, and the models as those left them."""
    loader = MigrationLoader(connection)
    applied = {node for node in loader.applied_migrations if node[0] not in _NOT_BACKED_UP}
    if not applied <= loader.graph.nodes.keys():
        raise CommandError("This database belongs to a newer Calibook. Start that release, or restore a backup.")
    followed = {
        parent.key for node in applied for parent in loader.graph.node_map[node].parents if parent[0] == node[0]
    }
    last = sorted(applied - followed)
    return last, loader.graph.make_state(last).apps if last else None


def back_up(target: Path) -> list[str]:
    """Returns the files that were damaged, missing or refused. All the rest is backed up regardless."""
    return [str(refusal) for refusal in write(target)]


def write(target: Path) -> list[Refusal]:
    """The database is written as it stands, even if that is under an earlier release's migrations."""
    migrations, registry = applied_migrations()
    if not migrations:
        raise CommandError("There is no laboratory here. Run `prepare` first.")
    draft = target.with_name(f"{target.name}.part")
    try:
        draft.touch(0o600)
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
            with one_moment():
                counts = {model._meta.label_lower: _write_table(archive, model) for model in _tables(registry)}
                hashes = list(registry.get_model("accounts.StoredFile").objects.values_list("pk", flat=True))
            left_out = list(_write_files(archive, hashes))  # a stored file never changes and is never deleted
            archive.writestr("secret-key", str(settings.SECRET_KEY))
            manifest = {"format": FORMAT, "migrations": migrations, "rows": counts}
            archive.writestr("manifest.json", json.dumps(manifest, indent=1))
        with draft.open("rb") as written:
            os.fsync(written.fileno())
        if left_out and target.exists():
            raise CommandError(
                "\n".join([f"{target} was kept, since a new one would lack these files:", *map(str, left_out)])
            )
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
    return left_out


def _write_files(archive: zipfile.ZipFile, hashes: list[str]) -> Iterator[Refusal]:
    """A store that keeps silent is given up, or each of its files would wait for a time-out."""
    silent = 0
    for index, file in enumerate(map(StoredFile, hashes)):
        if silent == 3:
            yield Refusal(say("Files not asked for, since the store is silent: {n}", n=len(hashes) - index), "store")
            return
        try:
            archive.writestr(f"files/{file.name}", file.read(), zipfile.ZIP_STORED)
            silent = 0
        except Refusal as refusal:
            silent = silent + 1 if isinstance(refusal.__cause__, ConnectionError) else 0
            named = say("{name}: {cause}", name=file.name, cause=refusal.text)
            yield Refusal(named, "store") if refusal.code == "store" else refusal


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
            f"A backup is restored only into an empty data folder, and {settings.DATA_DIR} is not empty. "
            "Move it aside and do not delete it: it may hold later work, and the backup from before an upgrade."
        )
    try:
        unpack(source)
        processes.make_queue_folders()
        call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
    except BaseException:  # the folder was empty, and is left so for the next try
        connection.close()
        for path in settings.DATA_DIR.iterdir():
            shutil.rmtree(path) if path.is_dir() else path.unlink()
        raise


def unpack(source: Path) -> None:
    """The laboratory as it was written, under the migrations of that day."""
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
                _put_back(name.removeprefix("files/"), archive.read(name))
        tables = _tables(MigrationExecutor(connection).migrate(state).apps)
        with transaction.atomic(), connection.cursor() as cursor:
            for model in tables:
                _read_table(archive, model)
                if model._base_manager.count() != manifest["rows"][model._meta.label_lower]:
                    raise zipfile.BadZipFile(f"{model._meta.label_lower} lacks rows")
            for statement in connection.ops.sequence_reset_sql(no_style(), tables):
                cursor.execute(statement)


def _put_back(name: str, content: bytes) -> None:
    try:
        default_storage.save(name, ContentFile(content))
    except OSError as error:
        raise CommandError(f"The file store refused {name}: {error.strerror or error}") from None


def _read_table(archive: zipfile.ZipFile, model: type[models.Model]) -> None:
    typed = [field for field in model._meta.concrete_fields if isinstance(field, models.DateField | models.BinaryField)]
    for field in typed:
        field.auto_now_add = False  # type: ignore[union-attr]  # or every row would be dated today
    with archive.open(f"tables/{model._meta.label_lower}.jsonl") as member:
        while rows := [json.loads(line) for line in islice(member, 500)]:
            model._base_manager.bulk_create(
                model(**row | {field.attname: field.to_python(row[field.attname]) for field in typed}) for row in rows
            )
