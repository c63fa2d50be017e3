"""Altering the database behind Calibook's back."""

from django.db import connection

from accounts.append_only import install_triggers, missing_triggers


def run(sql, *parameters):
    with connection.cursor() as cursor:
        cursor.execute(sql, parameters)


def as_database_owner(table, sql, *parameters):
    """What someone with every right on the database could do: lift the triggers, and put them back."""
    if connection.vendor == "postgresql":
        run("SET CONSTRAINTS ALL IMMEDIATE")
        run(f"DROP TRIGGER {table}_no_change ON {table}")
    else:
        run(f"DROP TRIGGER {table}_no_update")
        run(f"DROP TRIGGER {table}_no_delete")
    assert missing_triggers()
    run(sql, *parameters)
    install_triggers()
