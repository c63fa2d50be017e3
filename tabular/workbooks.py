"""The sheets of an xlsx or xls workbook as text, as the spreadsheet shows it: 50.000 and 0024117 keep their zeros."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache, partial
from typing import Any

import openpyxl
import xlrd
from openpyxl.utils import column_index_from_string
from python_calamine import CalamineWorkbook, SheetVisibleEnum

from common.numbers import plain
from common.problems import Refusal
from common.text import say
from tabular import limits
from tabular.numerals import read_unit

Rows = Callable[[], Iterator[list[str]]]
FORMATTED_ROWS = 500
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_workbook(content: bytes, every_format: bool) -> list[tuple[str, Rows]]:
    """Its visible sheets; none where the content is no workbook."""
    if not content.startswith((_ZIP, _OLE)):
        return []
    try:
        return _xlsx(content, every_format) if content.startswith(_ZIP) else _xls(content)
    except (Refusal, KeyboardInterrupt):
        raise
    except BaseException:  # three libraries have many ways to fail, and a panic in Rust is no Exception
        text = say("The workbook is damaged, has a password, or is not xlsx or xls. Save it again as xlsx or CSV.")
        raise Refusal(text, "file_type") from None


@lru_cache(maxsize=256)
def _pattern(number_format: str) -> tuple[int, int, str]:
    """The digits that a format shows before and after the point, and any unit written after them."""
    first = number_format.split(";")[0]
    written = re.sub(r'["\\]|_.|\*.', "", re.split(r"[0#?]|General", first)[-1]).strip()
    suffix = written if read_unit(written) else ""
    bare = re.sub(r'"[^"]*"|\[[^\]]*\]|[\\_*].', "", first)
    digits = re.search(r"(0+)(?:\.(0+))?", bare) if "E" not in bare.upper() else None
    return (len(digits[1]), len(digits[2] or ""), "%" if "%" in bare else suffix) if digits else (1, 0, suffix)


def _shown(value: Any, number_format: str) -> str:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool) or value is None:
        return str(value or "").upper()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, date | time):
        return str(value)
    whole, decimals, suffix = _pattern(number_format)
    if abs(value) >= 1e15:  # beyond what a spreadsheet holds exactly
        return f"{value:.5E}"
    # Digits that the format hides are kept: they are what the logger wrote.
    before, _, after = plain(Decimal(f"{value * (100 if suffix == '%' else 1):.15g}")).partition(".")
    return f"{before.zfill(whole)}.{after.ljust(decimals, '0')}".rstrip(".") + suffix


def _check_unpacked(content: bytes) -> None:
    """calamine lays a sheet out densely, so one far cell in a tiny file could take all memory."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.MAX_UNPACKED_BYTES:
            text = say("Unpacked, the workbook is larger than {size} MB.", size=limits.MAX_UNPACKED_BYTES // 10**6)
            raise Refusal(text, "too_large")
        archive.getinfo("xl/workbook.xml")
        for member in archive.infolist():
            xml = archive.read(member)
            if b"sheetData" not in xml:
                continue
            # Cells that are only formatted close themselves, and do not count.
            filled = rb"""<(?:\w+:)?c\s[^>]*?\br=["']%s["'][^>]*(?<!/)>"""
            if re.search(filled % rb"[A-Z]+(?:\d{7,}|[6-9]\d{5}|5[1-9]\d{4}|50[2-9]\d{3})", xml):
                raise limits.too_many_rows()
            letters = set(re.findall(filled % rb"([A-Z]{2,})\d+", xml))
            last = re.findall(filled % rb"[A-Z]+(\d+)", xml[-200_000:])
            columns = max((column_index_from_string(name.decode()) for name in letters), default=26)
            limits.check_size(max(map(int, last), default=1), columns)


def _xlsx(content: bytes, every_format: bool) -> list[tuple[str, Rows]]:
    """calamine reads values ten times as fast as openpyxl, which alone knows their formats."""
    _check_unpacked(content)
    values = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        styled = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
        visible = {sheet.name for sheet in values.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible}
        for own in (sheet for sheet in styled.worksheets if sheet.title in visible):
            sheet = values.get_sheet_by_name(own.title)
            grid = sheet.to_python(skip_empty_area=False)
            limits.check_size(len(grid), len(grid[0]) if grid else 0)
            _fill_merged(grid, [(r1, r2 + 1, c1) for (r1, c1), (r2, _) in sheet.merged_cell_ranges or []])
            last = min(len(grid), 50_000 if every_format else FORMATTED_ROWS)
            cells = own.iter_rows(min_row=1, min_col=1, max_row=last, max_col=len(grid[0])) if grid else ()
            formats = [[cell.number_format or "" for cell in row] for row in cells]
            sheets.append((own.title, partial(_rows, grid, formats)))
    return sheets  # type: ignore[return-value]


def _fill_merged(grid: list[list[Any]], ranges: list[tuple[int, int, int]]) -> None:
    """A name that is merged down several rows belongs to each of them. A number stays one reading."""
    for top, bottom, column in ranges:
        if top < len(grid) and column < len(grid[top]) and isinstance(grid[top][column], str | date):
            for row in grid[top + 1 : bottom]:
                row[column] = grid[top][column]


def _rows(grid: list[list[Any]], formats: list[list[str]]) -> Iterator[list[str]]:
    """Rows beyond those whose formats were read take the last one's."""
    for index, row in enumerate(grid):
        own = formats[min(index, len(formats) - 1)] if formats else [""] * len(row)
        yield [_shown(value, number_format) for value, number_format in zip(row, own, strict=True)]


def _xls(content: bytes) -> list[tuple[str, Rows]]:
    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment: datetime = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return timedelta(days=cell.value) if cell.value < 61 else moment if cell.value % 1 else moment.date()
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    sheets: list[tuple[str, Rows]] = []
    for sheet in (sheet for sheet in book.sheets() if not sheet.visibility):
        rows = list(sheet.get_rows())
        grid = [[value(cell) for cell in row] for row in rows]
        _fill_merged(grid, [(top, bottom, left) for top, bottom, left, _ in sheet.merged_cells])
        formats = [[book.format_map[book.xf_list[c.xf_index].format_key].format_str for c in row] for row in rows]
        sheets.append((sheet.name, partial(_rows, grid, formats)))
    return sheets
