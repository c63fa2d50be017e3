"""What calamine does not tell of an xlsx file: where its filled cells lie, and their number formats."""

import io
import posixpath
import re
from array import array
from dataclasses import dataclass
from typing import Any
from zipfile import ZipFile

import numpy as np
from defusedxml.ElementTree import fromstring
from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils import column_index_from_string

from common.problems import Refusal
from common.text import say
from tabular import limits

_MOST_INDEX_BYTES = 20_000_000
# The attributes may stand in any order, and a row or a cell with no place of its own follows the one before.
_TAG = re.compile(
    rb"""<(?:\w+:)?(row|c)(?:\s+(?:r\s*=\s*["']([A-Za-z]*)(\d+)["']|s\s*=\s*["'](\d+)["']|[^\s>/]+))*+\s*(/?)>"""
)
_CELL_END = re.compile(rb"</(?:\w+:)?c\s*>")


@dataclass(frozen=True)
class Survey:
    """For each filled cell: its row and column from 0, its style, and where it starts in the sheet's XML."""

    rows: np.ndarray
    columns: np.ndarray
    styles: np.ndarray
    starts: np.ndarray


def _tree(archive: ZipFile, name: str) -> Any:
    if archive.getinfo(name).file_size > _MOST_INDEX_BYTES:
        raise Refusal(say("The workbook has too many styles or names. Copy the table to a new workbook."), "too_large")
    return fromstring(archive.read(name))


def worksheets(archive: ZipFile, visible: bool = True) -> dict[str, str]:
    """The member of the archive that holds each visible worksheet, or each hidden one, by the sheet's name."""
    links = {link.get("Id"): link for link in _tree(archive, "xl/_rels/workbook.xml.rels")}
    members = {}
    for sheet in _tree(archive, "xl/workbook.xml").iterfind("{*}sheets/{*}sheet"):
        link = links[next(value for key, value in sheet.attrib.items() if key.endswith("}id"))]
        if (sheet.get("state", "visible") == "visible") == visible and link.get("Type").endswith("/worksheet"):
            members[sheet.get("name")] = posixpath.normpath(posixpath.join("/xl", link.get("Target"))).lstrip("/")
    if len(set(members.values())) < len(members):
        raise ValueError("two sheets share their cells")
    return members


def number_formats(archive: ZipFile) -> list[str]:
    """By the number of the style."""
    if "xl/styles.xml" not in archive.namelist():
        return [""]
    styles = _tree(archive, "xl/styles.xml")
    own = {int(one.get("numFmtId")): one.get("formatCode", "") for one in styles.iterfind("{*}numFmts/{*}numFmt")}
    known = dict(BUILTIN_FORMATS) | own
    return [known.get(int(style.get("numFmtId", 0)), "") for style in styles.iterfind("{*}cellXfs/{*}xf")] or [""]


def survey(xml: bytes) -> Survey:
    """Cells that are only formatted close themselves, and do not count."""
    if xml.count(b"</c></row>") > limits.MAX_ROWS + limits.SPARE_ROWS:
        raise limits.too_many_rows()
    found, row, column, in_row = array("i"), -1, -1, 0
    indexes: dict[bytes, int] = {}
    for tag in _TAG.finditer(xml):
        name, letters, number, style, is_empty = tag.groups()
        if name == b"row":
            limits.check_size(1, in_row)
            row, column, in_row = int(number) - 1 if number else row + 1, -1, 0
            continue
        if letters and letters not in indexes:
            indexes[letters] = column_index_from_string(letters.decode()) - 1
        column = indexes[letters] if letters else column + 1
        if not is_empty:
            found.extend((int(number) - 1 if number else row, column, int(style or 0), tag.start()))
            in_row += 1
    return Survey(*np.frombuffer(found, np.intc).reshape(-1, 4).T)


def without(archive: ZipFile, cells: dict[str, np.ndarray]) -> bytes:
    """A copy of the workbook that lacks the cells which start at these places of these members."""
    output = io.BytesIO()
    with ZipFile(output, "w") as copy:
        for name in archive.namelist():
            xml, parts, position = archive.read(name), [], 0
            for start in cells.get(name, ()):
                if end := _CELL_END.search(xml, start):
                    parts.append(xml[position:start])
                    position = end.end()
            copy.writestr(name, b"".join([*parts, xml[position:]]))
    return output.getvalue()
