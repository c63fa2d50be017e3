"""The two commonest kinds of page: one form, and one list that also exports to a spreadsheet."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from operator import attrgetter
from typing import Any

from django.db.models import Q, QuerySet
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils import timezone
from django.utils.functional import Promise

from web.downloads import workbook_response

PAGE_SIZE = 50
MOST_WORDS = 8
StrOrPromise = str | Promise


def form_page(
    request: HttpRequest, title: StrOrPromise, *forms: BaseForm, template: str = "form.html", **context: Any
) -> HttpResponse:
    """`context` may give `submit`, `intro` and `back`."""
    return render(request, template, {"title": title, "forms": forms, **context})


@dataclass(frozen=True)
class Column:
    """`value` is an attribute path or a function of the row. `badge` gives the style of a status label."""

    label: StrOrPromise
    value: str | Callable[[Any], Any]
    link: Callable[[Any], str | None] | None = None
    badge: Callable[[Any], str] | None = None
    on_page: bool = True
    has_lines: bool = False

    def of(self, row: Any) -> Any:
        value = attrgetter(self.value)(row) if isinstance(self.value, str) else self.value(row)
        value = value() if callable(value) else value
        if isinstance(value, datetime):
            return timezone.localtime(value).strftime("%Y-%m-%d %H:%M:%S")
        return value if isinstance(value, date | int) else "" if value is None else str(value)


def own_page(row: Any) -> str:
    return str(row.get_absolute_url())


def table(rows: Iterable[Any], columns: Sequence[Column]) -> dict[str, Any]:
    """What `table.html` draws."""
    shown = [column for column in columns if column.on_page]

    def cell(row: Any, column: Column) -> dict[str, Any]:
        value = column.of(row)
        return {
            "label": column.label,
            "text": str(value),
            "is_date": isinstance(value, date),
            "is_number": column.value == "number",
            "has_lines": column.has_lines,
            "link": column.link(row) if column.link else None,
            "badge": column.badge(row) if column.badge else None,
        }

    return {"columns": shown, "rows": [(row, [cell(row, column) for column in shown]) for row in rows]}


def list_page(
    request: HttpRequest,
    title: StrOrPromise,
    rows: QuerySet[Any] | Sequence[Any],
    columns: Sequence[Column],
    template: str = "list.html",
    **context: Any,
) -> HttpResponseBase:
    """Pages are not counted: a count reads the whole table."""
    if request.GET.get("export") == "xlsx":
        every = rows.iterator(chunk_size=1000) if isinstance(rows, QuerySet) else rows
        lines = ([column.of(row) for column in columns] for row in every)
        return workbook_response(str(title), {str(title): ([str(column.label) for column in columns], lines)})
    page = max(whole_number(request.GET.get("page")) or 1, 1)
    found = list(rows[(page - 1) * PAGE_SIZE : page * PAGE_SIZE + 1])
    paging = {"previous": page - 1, "next": page + 1 if len(found) > PAGE_SIZE else None}
    return render(request, template, {"title": title, "table": table(found[:PAGE_SIZE], columns), **paging, **context})


def whole_number(typed: object) -> int | None:
    """An id or a page number from a query, or None."""
    text = str(typed)
    return int(text) if text.isascii() and text.isdecimal() and len(text) < 10 else None


def search_words(query: str) -> list[str]:
    return query.split()[:MOST_WORDS]


def containing(query: str, *fields: str) -> Q:
    """Rows in which each word of the query is in one of the fields."""
    found = Q()
    for word in search_words(query):
        found &= Q(*((f"{field}__icontains", word) for field in fields), _connector=Q.OR)
    return found
