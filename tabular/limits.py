"""Limits on files. They lie above real use, and are checked before the work that they bound."""

from common.problems import Refusal
from common.text import say

MAX_BYTES = 50_000_000
MAX_ROWS = 500_000
MAX_CHANNELS = 200
MAX_COLUMNS = 1000  # each channel may bring an alarm, a unit and a time of its own
MAX_UNPACKED_BYTES = 250_000_000
MAX_CELLS = 25_000_000
MAX_TABLES = 200
MAX_HEADINGS = 12_000  # one table's heading may be repeated on each page
MAX_LINE = 400_000
SPARE_ROWS = 2000  # for a preamble and a summary


def too_many_rows() -> Refusal:
    return Refusal(say("The file has more than {limit} rows. Export a shorter stretch.", limit=MAX_ROWS), "too_large")


def check_size(rows: int, columns: int) -> None:
    if rows > MAX_ROWS + SPARE_ROWS:
        raise too_many_rows()
    if columns > MAX_COLUMNS:
        raise Refusal(say("The file has more than {limit} columns.", limit=MAX_COLUMNS), "too_large")
    if rows * columns > MAX_CELLS:
        raise Refusal(say("The file has more than {limit} million cells.", limit=MAX_CELLS // 10**6), "too_large")


def check_tables(tables: int, headings: int = 0) -> None:
    if tables > MAX_TABLES or headings > MAX_HEADINGS:
        raise Refusal(say("The file has more than {limit} tables.", limit=MAX_TABLES), "too_large")


def check_lines(text: str) -> None:
    for start in range(0, len(text) - MAX_LINE, MAX_LINE):
        if text.find("\n", start, start + MAX_LINE) < 0:
            place = text.count("\n", 0, start) + 1
            raise Refusal(
                say("This line is longer than {limit} characters.", limit=MAX_LINE), "too_large", f"line {place}"
            )


def check_channels(count: int) -> None:
    if count > MAX_CHANNELS:
        raise Refusal(say("There are more than {limit} channels.", limit=MAX_CHANNELS), "too_large")
