"""Matching a list's columns to the register's fields by hand."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import get_language

from common.hashing import digest
from instruments import list_columns
from instruments.list_reading import find_layout
from tabular.tables import Row
from web.pages import whole_number

ROWS_BELOW_NAMES = 5


class Matching:
    """The layout of a file, with whatever the page has `sent` about it."""

    def __init__(self, kind: str, content: bytes, sent: Mapping[str, Any]) -> None:
        self.kind, sheet = kind, sent.get("sheet", "")
        # A row that was pointed at on one sheet says nothing of another.
        is_same_sheet = not sheet or sent.get("shown_rows", "").partition(":")[2] == sheet
        row = whole_number(sent.get("header_row")) if is_same_sheet else None
        self.layout = layout = find_layout(kind, content, sheet, row)
        self.is_remembered = layout.is_matched
        if sent.get("shown_rows") == self.rows_key:
            typed = (sent.get(f"field_{number + 1}") for number in range(len(layout.header)))
            fields = [own if own in list_columns.NAMES[kind] else None for own in typed]
            self.is_remembered &= fields == layout.fields
            layout.is_matched |= fields != layout.fields
            layout.fields = fields
        self.is_as_shown = sent.get("shown_fields", self.fields_key) == self.fields_key

    @property
    def rows_key(self) -> str:
        return f"{self.layout.start}:{self.layout.table.name}"

    @property
    def fields_key(self) -> str:
        return digest(repr([self.rows_key, self.layout.fields]))[:16]

    @property
    def choices(self) -> list[tuple[str, str]]:
        chinese = get_language() != "en"
        return [(own, list_columns.label_of(self.kind, own, chinese)) for own in list_columns.NAMES[self.kind]]

    @property
    def rows(self) -> list[Row]:
        """All the first rows where few names were known, since the right row may be any of them."""
        layout = self.layout
        is_sure = len(set(layout.fields) - {None}) > 2
        return [row for row in layout.head if not is_sure or row[0] <= layout.start + ROWS_BELOW_NAMES]
