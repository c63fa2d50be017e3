"""A file as tables of text, whatever it was saved as. The content decides, never the name."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from sys import intern

from common.problems import Problem, Refusal
from common.text import Text, say
from tabular import aligned, limits, workbooks
from tabular.encoding import decode

Row = tuple[int, list[str]]  # the line's number and its cells
SEPARATORS = ("\t", ";", "|", ",", "，", "；")
SAMPLE_ROWS = 400


@dataclass
class Table:
    """`separator` is None for a sheet of a workbook, and a space for aligned text."""

    rows: Callable[[], Iterator[Row]]
    name: str = ""
    separator: str | None = None
    ends_in_mid_line: bool = False
    warnings: list[Problem] = field(default_factory=list)
    length: int = 0  # about how many rows it has

    def place(self, line: int, column: str = "") -> str:
        return ", ".join(filter(None, [self.name, f"{'line' if self.separator else 'row'} {line}", column]))


def placed(problem: Problem | Refusal) -> Text:
    """Its message after its place. A path is English, as commands print it, so its line or row is worded again."""
    place: Text | str = problem.path
    if found := re.search(r"(?:^|(?<=, ))(?:line|row) (\d+)(?=, |$)", problem.path):
        line = say("row {number}", number=found[1]).zh
        place = Text(problem.path[: found.start()] + line + problem.path[found.end() :], problem.path)
    return say("{place}: {problem}", place=place, problem=problem.text) if place else problem.text


def read_tables(
    content: bytes, score: Callable[[Sequence[list[str]]], float], every_format: bool = False, separator: str = ""
) -> list[Table]:
    """For text, the `separator` given, or else the one whose first rows get the best `score`.

    Each cell of a workbook is read with its own number format. `every_format` keeps any word that it shows.
    """
    if len(content) > limits.MAX_BYTES:
        raise Refusal(say("The file is larger than {size} MB.", size=limits.MAX_BYTES // 10**6), "too_large")
    if sheets := workbooks.read_sheets(content, every_format):
        return [
            Table(partial(_numbered, sheet.rows), sheet.name, warnings=sheet.warnings, length=sheet.length)
            for sheet in sheets
        ]
    text, guessed = decode(content)
    if not text.strip():
        raise Refusal(say("The file is empty."), "empty")
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise Refusal(say("The file is a web page or XML. Open it in a spreadsheet and save it as xlsx."), "file_type")
    # A spreadsheet writes an empty line for each row that was ever formatted.
    if (end := text.find("\n", len(text.rstrip("\n\t ,;")))) >= 0:
        text = text[: end + 1]
    limits.check_size(length := text.count("\n") + 1, 1)
    limits.check_lines(text)
    separator = separator or _separator(text, score)
    if separator != " " and (cells := text.count(separator)) > limits.MAX_CELLS:
        limits.check_size(length, cells // length + 1)
    table = Table(partial(_split, text, separator), "", separator, not text.endswith("\n"), length=length)
    if guessed:
        caution = say("The file's encoding was guessed as {name}; check the names in it.", name=guessed)
        table.warnings.append(Problem(code="encoding", path="", text=caution, level="warning"))
    return [table]


def _numbered(rows: Callable[[], Iterator[list[str]]]) -> Iterator[Row]:
    return enumerate(rows(), 1)


def _separator(text: str, score: Callable[[Sequence[list[str]]], float]) -> str:
    if stated := re.match(r'"?sep=(.)"?[,;]*\n', text, re.IGNORECASE):
        return stated[1]
    head = text[:300_000]

    def merit(separator: str) -> float:
        rows: list[list[str]] = []
        with suppress(Refusal):  # it is raised again, with its line, if this separator is the best
            rows.extend(cells for _, cells in islice(_split(head, separator), SAMPLE_ROWS))
        # Spaces cut nearly anything into likely cells, so they must do clearly better than a real separator.
        return score(rows) * (0.7 if separator == " " else 1)

    return max([*(separator for separator in SEPARATORS if separator in head), " "], key=merit)


def _split(text: str, separator: str) -> Iterator[Row]:
    if separator == " ":
        yield from aligned.split(text)
        return
    reader = csv.reader(aligned.lines_of(text), delimiter=separator, skipinitialspace=True)
    line, strip = 1, str.strip
    try:
        for cells in reader:
            if reader.line_num - line > 20:
                raise csv.Error
            if len(cells) > limits.MAX_COLUMNS:
                limits.check_size(1, len(cells) if any(cells[limits.MAX_COLUMNS :]) else 1)
                del cells[limits.MAX_COLUMNS :]
            yield line, list(map(intern, map(strip, cells)))  # equal readings share one string
            line = reader.line_num + 1
    except csv.Error:
        raise Refusal(say("A quotation mark opens here and is never closed."), "syntax", f"line {line}") from None
