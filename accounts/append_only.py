"""Tables whose rows the database itself refuses to update or delete.

The triggers are installed after every migration, because SQLite drops them whenever a migration
rebuilds their table.
"""

from typing import Any

from django.apps import apps
from django.db import connections, models


class AppendOnly(models.Model):
    class Meta:
        abstract = True


def _tables() -> list[str]:
    return [model._meta.db_table for model in apps.get_models() if issubclass(model, AppendOnly)]


def _triggers(vendor: str, table: str) -> dict[str, str]:
    if vendor == "postgresql":
        events = {
            "change": f"UPDATE OR DELETE ON {table} FOR EACH ROW",
            "truncate": f"TRUNCATE ON {table} FOR EACH STATEMENT",
        }
        template = "CREATE OR REPLACE TRIGGER {name} BEFORE {event} EXECUTE FUNCTION calibook_refuse()"
    else:
        events = {
            "update": f"UPDATE ON {table}",
            "delete": f"DELETE ON {table}",
            # INSERT OR REPLACE removes a row without firing the delete trigger.
            "replace": f"INSERT ON {table} WHEN EXISTS (SELECT 1 FROM {table} WHERE id = NEW.id)",
        }
        template = "CREATE TRIGGER IF NOT EXISTS {name} BEFORE {event} BEGIN SELECT RAISE(ABORT, '{why}'); END"
    names = {f"{table}_no_{kind}": event for kind, event in events.items()}
    return {
        name: template.format(name=name, event=event, why=f"{table} is append-only") for name, event in names.items()
    }


def install_triggers(using: str = "default", **_: Any) -> None:
    connection = connections[using]
    present = connection.introspection.table_names()
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(
                "CREATE OR REPLACE FUNCTION calibook_refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE "
                "integrity_constraint_violation USING MESSAGE = TG_TABLE_NAME || ' is append-only'; END $$"
            )
        for table in _tables():
            for statement in _triggers(connection.vendor, table).values() if table in present else ():
                cursor.execute(statement)


def missing_triggers() -> list[str]:
    connection = connections["default"]
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SELECT tgname FROM pg_trigger WHERE tgenabled <> 'D'")
        else:
            cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")
        present = {name for (name,) in cursor.fetchall()}
    return [name for table in _tables() for name in _triggers(connection.vendor, table) if name not in present]
