"""The sheets of an xlsx or xls workbook as text, as the spreadsheet shows it: 50.000 and 0024117 keep their zeros."""

import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache, partial
from itertools import chain, repeat
from sys import intern
from typing import Any

import numpy as np
import xlrd
from openpyxl.styles.numbers import is_date_format
from python_calamine import CalamineWorkbook, SheetVisibleEnum

from common.numbers import plain
from common.problems import Problem, Refusal
from common.text import say, shorten
from tabular import limits, xlsx_parts
from tabular.numerals import read_unit
from tabular.strays import check_extents, find_extent

Rows = Callable[[], Iterator[list[str]]]
FORMATTED_ROWS = limits.MAX_ROWS + limits.SPARE_ROWS
_VALUE = re.compile(rb"[<:](?:v|is)>")
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass
class Worksheet:
    name: str
    rows: Rows
    length: int
    warnings: list[Problem]


def read_workbook(content: bytes, every_format: bool) -> list[tuple[str, Rows]]:
    """The names and rows of `read_sheets`, which reads every format."""
    return [(sheet.name, sheet.rows) for sheet in read_sheets(content, every_format)]


def read_sheets(content: bytes, every_format: bool = False) -> list[Worksheet]:
    """Its visible sheets; none where the content is no workbook.

    A number is followed by the unit that its format shows, and with `every_format` by any other word, such as 年.
    """
    if not content.startswith((_ZIP, _OLE)):
        return []
    try:
        return (_xlsx if content.startswith(_ZIP) else _xls)(content, every_format)
    except (Refusal, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # the libraries have many ways to fail, and a panic in Rust is no Exception
        text = say("The workbook is damaged, has a password, or is not xlsx or xls. Save it again as xlsx or CSV.")
        raise Refusal(text, "file_type") from None


def effort(content: bytes) -> int:
    """The size of a text file that takes about as long to read. A workbook is packed, and slower cell for cell."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return max(len(content), sum(member.file_size for member in archive.infolist()) // 2)
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return len(content)


def _written_after(number_format: str) -> str:
    parts = re.split(r"[0#?]|General", re.sub(r"\[[^\]]*\]", "", number_format.split(";")[0]))
    written = re.sub(r'["\\]|_.|\*.', "", parts[-1]).strip() if len(parts) > 1 else ""
    return written if re.search(r"[^\W\d_]", written) or read_unit(written) else ""


@lru_cache(maxsize=256)
def _pattern(number_format: str, every_format: bool) -> tuple[int, int, str, int]:
    """The digits that a format shows before and after the point, any unit written after them, and its factor.

    A per cent sign multiplies by 100 only where it is neither quoted nor escaped.
    """
    first = number_format.split(";")[0]
    written = _written_after(number_format)
    suffix = written if every_format or read_unit(written) else ""
    bare = re.sub(r'"[^"]*"|\[[^\]]*\]|[\\_*].', "", first)
    digits = re.search(r"(0+)(?:\.(0+))?", bare) if "E" not in bare.upper() else None
    if "%" in bare:
        suffix = suffix if "%" in suffix else "%"
    whole, decimals = (len(digits[1]), len(digits[2] or "")) if digits else (1, 0)
    return whole, decimals, suffix, 100 if "%" in bare else 1


def _shown(value: Any, number_format: str, every_format: bool) -> str:
    if isinstance(value, str):
        return intern(value.strip())
    if isinstance(value, bool) or value is None:
        return str(value or "").upper()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, date | time):
        return str(value)
    return _number_shown(value, number_format, every_format)


@lru_cache(maxsize=50_000)
def _number_shown(value: float, number_format: str, every_format: bool) -> str:
    whole, decimals, suffix, factor = _pattern(number_format, every_format)
    if abs(value) >= 1e15:  # beyond what a spreadsheet holds exactly
        return f"{value:.5E}"
    # Digits that the format hides are kept: they are what the logger wrote.
    before, _, after = plain(Decimal(f"{value * factor:.15g}")).partition(".")
    return f"{before.zfill(whole)}.{after.ljust(decimals, '0')}".rstrip(".") + suffix


def _xlsx(content: bytes, every_format: bool) -> list[Worksheet]:
    """calamine reads the values. It knows no formats, and lays a sheet out densely, so the cells are surveyed first."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.MAX_UNPACKED_BYTES:
            text = say("Unpacked, the workbook is larger than {size} MB.", size=limits.MAX_UNPACKED_BYTES // 10**6)
            raise Refusal(text, "too_large")
        formats, members = xlsx_parts.number_formats(archive), xlsx_parts.worksheets(archive)
        unseen = xlsx_parts.worksheets(archive, visible=False)
        hidden = [name for name, member in unseen.items() if _VALUE.search(archive.read(member))]
        surveys = {name: xlsx_parts.survey(archive.read(member)) for name, member in members.items()}
        extents = {name: find_extent(cells.rows, cells.columns) for name, cells in surveys.items()}
        check_extents(extents.values())
        strays = {members[name]: surveys[name].starts[own.strays] for name, own in extents.items() if own.strays.any()}
        book = CalamineWorkbook.from_filelike(io.BytesIO(xlsx_parts.without(archive, strays) if strays else content))
    sheets = []
    for name in (sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible):
        if name in members:
            sheet, cells, extent = book.get_sheet_by_name(name), surveys[name], extents[name]
            grid = sheet.to_python(skip_empty_area=False)
            _fill_merged(grid, [(r1, r2 + 1, c1) for (r1, c1), (r2, _) in sheet.merged_cell_ranges or []])
            styles, near = np.zeros((extent.height, extent.width), np.int32), ~extent.strays
            styles[cells.rows[near], cells.columns[near]] = np.where(cells.styles < len(formats), cells.styles, 0)[near]
            used = [formats[style] for style in np.flatnonzero(np.bincount(styles.ravel()))]
            warnings = extent.warnings(name) + _unread(hidden, [] if every_format else used)
            rows = partial(_rows, grid, np.array(formats, dtype=object)[styles], every_format)
            sheets.append(Worksheet(name, rows, len(grid), warnings))
    return sheets


def _unread(hidden: list[str], formats: Iterable[str]) -> list[Problem]:
    """Warnings of the sheets that are hidden, and of words in these formats that are left off their numbers."""
    found = []
    if hidden:
        text = say(
            "Hidden sheets were not read: {names}. Unhide one to read it.", names=shorten(", ".join(hidden), 100)
        )
        found.append(Problem(code="other_sheets", path="", text=text, level="warning"))
    written = {_written_after(own) for own in formats if not is_date_format(own)}
    if words := sorted(word for word in written if word and not read_unit(word)):
        text = say("Some cells show “{value}” after their number. It was not read as a unit.", value=shorten(words[0]))
        found.append(Problem(code="unit", path="", text=text, level="warning"))
    return found


def _fill_merged(grid: list[list[Any]], ranges: list[tuple[int, int, int]]) -> None:
    """A name that is merged down several rows belongs to each of them. A number stays one reading."""
    for top, bottom, column in ranges:
        if top < len(grid) and column < len(grid[top]) and isinstance(grid[top][column], str | date):
            for row in grid[top + 1 : bottom]:
                row[column] = grid[top][column]


def _rows(grid: list[list[Any]], formats: Any, every_format: bool) -> Iterator[list[str]]:
    for index, row in enumerate(grid):
        own = list(formats[index]) if index < len(formats) else []
        yield list(map(_shown, row, chain(own, repeat("")), repeat(every_format)))


def _xls(content: bytes, every_format: bool) -> list[Worksheet]:
    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment: datetime = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return timedelta(days=cell.value) if cell.value < 61 else moment if cell.value % 1 else moment.date()
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    visible, extents = [sheet for sheet in book.sheets() if not sheet.visibility], []
    for sheet in visible:
        types = ((row, column, kind) for row in range(sheet.nrows) for column, kind in enumerate(sheet.row_types(row)))
        filled = [(row, column) for row, column, kind in types if kind not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK)]
        extents.append(find_extent(*np.array(filled, dtype=int).reshape(-1, 2).T))
    check_extents(extents)
    sheets, hidden = [], [sheet.name for sheet in book.sheets() if sheet.visibility and sheet.nrows]
    for sheet, extent in zip(visible, extents, strict=True):
        rows = [sheet.row_slice(row, 0, min(extent.width, sheet.row_len(row))) for row in range(extent.height)]
        grid = [[value(cell) for cell in row] + [""] * (extent.width - len(row)) for row in rows]
        _fill_merged(grid, [(top, bottom, left) for top, bottom, left, _ in sheet.merged_cells])
        formats = [[book.format_map[book.xf_list[c.xf_index].format_key].format_str for c in row] for row in rows]
        warnings = extent.warnings(sheet.name) + _unread(hidden, [] if every_format else set(chain(*formats)))
        sheets.append(Worksheet(sheet.name, partial(_rows, grid, formats, every_format), len(grid), warnings))
    return sheets
