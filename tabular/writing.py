"""Writes xlsx workbooks in which text stays text."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import IO, Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from common.numbers import decimals_of

# Title → (header, rows)
Sheets = Mapping[str, tuple[Sequence[str], Iterable[Sequence[Any]]]]


def write_workbook(target: IO[bytes], sheets: Sheets) -> None:
    workbook = Workbook(write_only=True)
    for title, (header, rows) in sheets.items():
        sheet = workbook.create_sheet(re.sub(r"[\\/*?:\[\]'\x00-\x1f]", " ", title)[:28].strip() or "Sheet")
        for index in range(len(header)):
            column = sheet.column_dimensions[get_column_letter(index + 1)]
            # Text format, so that a serial number typed into a template keeps its leading zeros.
            column.width, column.number_format = 20, "@"
        sheet.freeze_panes = "A2"
        sheet.append([_cell(sheet, name, bold=True) for name in header])
        for row in rows:
            sheet.append([_cell(sheet, value) for value in row])
    workbook.save(target)


def _cell(sheet: Any, value: Any, bold: bool = False) -> Any:
    if value is None or value == "":
        return None
    if isinstance(value, Decimal) and len(value.as_tuple().digits) <= 15:
        cell = WriteOnlyCell(sheet, value)
        cell.number_format = f"{0:.{min(decimals_of(value), 30)}f}"  # 50.000 shows as typed
    elif isinstance(value, int | float | date):
        cell = WriteOnlyCell(sheet, value)
    else:
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", str(value)))
        cell.data_type, cell.number_format = "s", "@"  # or a leading = would make it a formula
        cell.quotePrefix = str(value).startswith(("=", "+", "-", "@"))
    if bold:
        cell.font = Font(bold=True)
    return cell
