"""Looking figures up in a procedure's tables: exactly, by range, or by interpolation."""

from fractions import Fraction
from itertools import pairwise
from typing import Any

from budgets.engine.formulas.values import Table, as_number, each, present
from budgets.engine.gum.standard import interpolate
from budgets.engine.procedures.language import NamedTable
from common.notation import is_number
from common.numbers import parse_decimal, significant
from common.problems import Refusal, not_one_of
from common.text import say


def table_of(written: list[Any] | NamedTable) -> Table:
    if isinstance(written, NamedTable):
        return Table([[_cell(cell) for cell in row] for row in written.rows], tuple(written.columns))
    return Table([(Fraction(x), Fraction(y)) for x, y in written])


def _cell(written: Any) -> Any:
    """A choice such as '1.6' matches the number 1.6."""
    return (
        Fraction(parse_decimal(written)) if not isinstance(written, Fraction) and is_number(str(written)) else written
    )


def _column(table: Any, name: Any) -> int:
    if not isinstance(table, Table):
        raise Refusal(say("This needs one of the procedure's tables."), "wrong_kind")
    if name is None and not table.columns:
        return 1
    if present(name) not in table.columns:
        raise not_one_of(name, table.columns) if table.columns else Refusal(say("This table's columns have no names."))
    return table.columns.index(name)


def _named(keys: tuple[Any, ...]) -> str:
    return ", ".join(significant(key) if isinstance(key, Fraction) else str(key) for key in keys)


def _filled(row: list[Any] | None, column: int, keys: tuple[Any, ...], name: str) -> Any:
    if row is None:
        raise Refusal(say("The table has no row for {key}.", key=_named(keys)), "outside_table")
    if row[column] == "":
        raise Refusal(say("The table has no {column} for {key}.", column=name, key=_named(keys)), "outside_table")
    return row[column]


def _rows_with(table: Table, keys: tuple[Any, ...]) -> list[Any]:
    return [row for row in table.rows if list(row[: len(keys)]) == [_cell(present(key)) for key in keys]]


def lookup(table: Any, x: Any, name: Any = None) -> Any:
    column = _column(table, name)
    rows = [(as_number(row[0]), as_number(row[column])) for row in table.rows if row[column] != ""]
    if any(a[0] >= b[0] for a, b in pairwise(rows)):
        raise Refusal(say("A table's first column must rise from row to row."))

    def one(key: Any) -> Fraction:
        if not rows or not rows[0][0] <= as_number(key) <= rows[-1][0]:
            raise Refusal(say("{value} is outside the table.", value=significant(key)), "outside_table")
        return interpolate(rows, key)

    return each(one, x)


def find(table: Any, key: Any, name: Any, *more: Any) -> Any:
    """The row whose first columns are the keys. The last argument names the column."""
    *keys, name = key, name, *more
    column = _column(table, name)
    return each(lambda *own: _filled(next(iter(_rows_with(table, own)), None), column, own, name), *keys)


def up_to(table: Any, key: Any, name: Any, *more: Any) -> Any:
    """As `find`, but the last key takes the lowest row that is not below it."""
    *keys, name = key, name, *more
    column = _column(table, name)

    def one(*own: Any) -> Any:
        last = len(own) - 1
        reaching = [row for row in _rows_with(table, own[:last]) if as_number(row[last]) >= as_number(own[last])]
        return _filled(min(reaching, key=lambda row: row[last], default=None), column, own, name)

    return each(one, *keys)
