"""The rows of a log that are readings, gathered by column. Summaries, events and repeated names are left out."""

import re
from collections.abc import Iterator
from itertools import islice, pairwise, zip_longest

from common.codes import Code
from common.problems import Problem, Refusal
from common.text import Text, say, shorten
from tabular import headers, limits
from tabular.choices import NO_TIME, Choices, Progress, find_column
from tabular.numerals import read_unit
from tabular.structure import NUMBER, TEXT, TIME, Structure, is_data, kind_of, one_row_per_channel
from tabular.tables import Row, Table

CHUNK_ROWS = 2000
_DIGITS_AS_ONES = str.maketrans("0123456789", "1" * 10)


class Columns:
    """`measured` lists the columns that may be channels, and `chosen` those that the user named, with their units.

    `skipped` are the rows that were no readings. `marker_lines` are those with which an analyser parts its segments.
    """

    def __init__(
        self, table: Table, structure: Structure, choices: Choices | None = None, progress: Progress | None = None
    ) -> None:
        self.table, self.structure, self.choices = table, structure, choices or Choices()
        self.skipped: list[Row] = []
        self.marker_lines: list[int] = []
        self.warnings = list(table.warnings)
        self.heading, names = structure.heading, structure.heading.names or []
        self.width = max(len(structure.kinds), len(names))
        self.kinds = structure.kinds.ljust(self.width)
        self.names = names + [""] * (self.width - len(names))
        # A mean typed beside the table is no channel. After a comma, though, it may be half of a reading.
        self.aside = {
            column for column in structure.sparse if names and column >= len(names) and table.separator != ","
        }
        self.mentions_fahrenheit = bool(headers.FAHRENHEIT.search(self.heading.preamble))
        self.lines: list[int] = []
        self.cells: list[list[str]] = [[] for _ in range(self.width)]
        time = self.choices.time
        self.time_column = find_column(time, self.names) if time and time != NO_TIME else None
        self.chosen = {find_column(column, self.names): unit for column, unit in self.choices.channels}
        if self.time_column in self.chosen:
            raise Refusal(say("The column of times cannot be a channel too."))
        self.measured = list(self.chosen) or [column for column in range(self.width) if self._may_be_channel(column)]
        numeric = sorted(column for column in self.measured if self.kinds[column] == NUMBER or self.chosen)
        limits.check_channels(len(numeric) - 1)  # one may yet turn out to be an index
        self._collect(numeric, progress)
        for column in list(filter(self.is_time, range(self.width)))[:1] if self.heading.is_listed else ():
            self._drop_markers(self.cells[column])
        if self.choices.first_row and (above := sum(map(is_data, self.heading.rows[1:]))):
            self.warn("odd_row", say("{count} row(s) of numbers above the first reading were left out.", count=above))
        if self.heading.is_customary:
            self.warn("unit", say("The file states no units. Those usual for this make were taken; check them."))
        if not names:
            self.warn("no_names", say("The columns have no names, so they are numbered."))
        if not self.chosen:
            if self.measured[:1] == [0] and self._counts_rows(0):
                self.measured.pop(0)
            self._refuse_one_row_per_channel()

    def keep(self, rows: range) -> None:
        if len(rows) < len(self.lines):
            self.lines = self.lines[rows.start : rows.stop]
            self.cells = [cells[rows.start : rows.stop] for cells in self.cells]

    def place(self, row: int, column: str = "") -> str:
        return self.table.place(self.lines[row], column)

    def warn(self, code: Code, text: Text, place: str = "") -> None:
        self.warnings.append(Problem(code=code, path=place, text=text, level="warning"))

    def title(self, column: int) -> str:
        """Its name with any unit from the row beneath."""
        unit = self.heading.units.get(column, "").strip("[]()")
        return f"{self.names[column]} ({unit})" if unit else self.names[column]

    def is_time(self, column: int) -> bool:
        name = self.names[column].lower()
        is_fraction = headers.fraction_size(name) and (
            self.kinds[max(column - 1, 0)] == TIME or headers.clock_part(self.names[max(column - 1, 0)]) == 5
        )
        is_named = headers.is_time(self.title(column)) or headers.clock_part(name) is not None
        return bool(is_fraction) or is_named or column == self.time_column

    def _may_be_channel(self, column: int) -> bool:
        name = self.names[column]
        if column == self.time_column or (self.kinds[column] == TIME and column in self.heading.units):
            return False
        if headers.name_and_unit(self.title(column))[1]:
            return True
        # Whatever a column is called, readings with decimals are no index and no alarm.
        is_count = headers.is_index(name, first=column == 0) or headers.is_flag(name) or headers.is_segment(name)
        is_count = is_count and column not in self.structure.fractional
        return not (self.kinds[column] == TIME or self.is_time(column) or is_count or column in self.aside)

    def _counts_rows(self, column: int) -> bool:
        """A first column of 1, 2, 3 … with no unit is an index, whatever it is called."""
        cells = self.cells[column]
        if len(cells) < 3 or self.width < 2 or headers.name_and_unit(self.names[column])[1]:
            return False
        return all(cell.isdecimal() for cell in cells) and all(int(b) - int(a) == 1 for a, b in pairwise(cells))

    def _refuse_one_row_per_channel(self) -> None:
        for column, (name, cells) in enumerate(zip(self.names, self.cells, strict=True)):
            if (
                headers.names_channels(name)
                and column not in self.structure.fractional
                and 1 < len(set(cells)) <= len(cells) - 1
            ):
                raise one_row_per_channel(name)

    def _collect(self, numeric: list[int], progress: Progress | None) -> None:
        readings = _Sifter(self, numeric).readings()
        while chunk := list(islice(readings, CHUNK_ROWS)):
            lines, rows = zip(*chunk, strict=True)
            self.lines += lines
            for column, cells in zip_longest(self.cells, islice(zip_longest(*rows, fillvalue=""), self.width)):
                column += cells or [""] * len(rows)
            if len(self.lines) > limits.MAX_ROWS:
                raise limits.too_many_rows()
            if progress:
                progress(lines[-1] / max(self.table.length, lines[-1]))

    def _drop_markers(self, times: list[str]) -> None:
        """TA's analysers part the steps of a run with rows whose time is -1, -2 or -3."""
        if markers := {i for i, cell in enumerate(times) if cell[:1] == "-" and re.fullmatch(r"-\d(?:[.,]0*)?", cell)}:
            self.marker_lines = [self.lines[row] for row in sorted(markers)]
            text = say("{count} row(s) with a negative time mark a step and were left out.", count=len(markers))
            self.warn("odd_row", text, self.place(min(markers)))
            self.lines = [line for row, line in enumerate(self.lines) if row not in markers]
            self.cells = [[cell for row, cell in enumerate(cells) if row not in markers] for cells in self.cells]


class _Sifter:
    """Odd rows after the last reading are a footer. The same rows between readings are a fault."""

    def __init__(self, columns: Columns, numeric: list[int]) -> None:
        self.columns, self.table, self.numeric = columns, columns.table, numeric
        kinds = columns.kinds
        # Of a date and a time side by side, the time: some loggers write the date only when it changes.
        self.clock = kinds.rfind(TIME, 0, kinds.find(TIME) + 2) if TIME in kinds else None
        if columns.choices.time:
            self.clock = columns.time_column if kinds[columns.time_column or 0] == TIME else None
        self.leading = [column for column in range(min(numeric, default=0) + 1) if kinds[column] != TEXT]
        self.named = max((column + 1 for column, name in enumerate(columns.names) if name), default=columns.width)
        self.is_counted = self.clock is None and kinds[0] == NUMBER and headers.is_index(columns.names[0], first=True)
        self.in_summary = False
        self.odd: Problem | None = None

    def readings(self) -> Iterator[Row]:
        last: Row | None = None
        before: Row | None = None
        line = 0
        rows = islice(self.table.rows(), self.columns.structure.first, None)
        while chunk := list(islice(rows, CHUNK_ROWS)):
            line = chunk[-1][0]
            found = chunk if self._all_read(chunk) else self._sift(chunk, last)
            held = [last, *found] if last else found
            yield from held[:-1]
            before, last = held[-2] if len(held) > 1 else before, held[-1] if held else None
        if self.odd and self.odd.code == "footer":
            text = say("The rows from here on were left out: {cause}", cause=self.odd.text)
            self.columns.warn("footer", text, self.odd.path)
        if (
            last
            and last[0] == line
            and self.table.ends_in_mid_line
            and self._is_cut(last[1], before[1] if before else [])
        ):
            text = say("The file ends in the middle of this row, which was left out.")
            self.columns.warn("cut_short", text, self.table.place(line))
        elif last:
            yield last

    def _all_read(self, chunk: list[Row]) -> bool:
        """The quick way through a long log: rows that differ only in their digits are judged once."""
        if self.odd or self.in_summary or len(chunk) < 50 or not self.numeric:
            return False
        rows = [cells for _, cells in chunk]
        width, lead = len(rows[0]), self.leading + ([] if self.clock is None else [self.clock])
        if set(map(len, rows)) != {width} or width <= max(*self.numeric, *lead, 0):
            return False
        cells = list(zip(*rows, strict=True))
        if any(map(any, cells[self.named :])) or not any(all(cells[column]) for column in self.numeric):
            return False
        for column in range(width) if self.clock is None else lead:
            usual = self.columns.kinds[column : column + 1]
            shapes = set("\0".join(cells[column]).translate(_DIGITS_AS_ONES).split("\0"))
            if column == self.clock or (column in lead and usual in (NUMBER, TIME)):
                if any(kind_of(shape) != usual for shape in shapes):
                    return False
            elif any(shape if column in lead else headers.is_summary(shape) for shape in shapes):
                return False
        return True

    def _sift(self, chunk: list[Row], last: Row | None) -> list[Row]:
        found = []
        for row in chunk:
            line, cells = row
            if self._is_reading(line, cells) and not (last and self._is_in_footer(cells, last[1])):
                self._check(line, cells)
                found.append(last := row)
            elif any(cells):
                self.columns.skipped.append(row)
                if headers.FAHRENHEIT.search(" ".join(cells)):
                    self.columns.mentions_fahrenheit = True
        return found

    def _is_in_footer(self, cells: list[str], reading: list[str]) -> bool:
        """An analyser's footer holds tables of its own, with fewer columns than the readings have."""
        return bool(self.odd) and self.clock is None and sum(map(bool, cells)) < sum(map(bool, reading)) - 1

    def _is_cut(self, cells: list[str], before: list[str]) -> bool:
        """It lacks cells, or its last cell has lost whole digits: 20 after 200.6."""
        last = max(self.numeric, default=0)
        if len(cells) != last + 1 or len(before) <= last:
            return len(cells) <= last
        whole = re.match(r"\d+(?=[.,])", before[last].lstrip("+-"))
        return bool(whole and cells[last].lstrip("+-").isdecimal() and len(cells[last].lstrip("+-")) < len(whole[0]))

    def _is_reading(self, line: int, cells: list[str]) -> bool:
        own = [cells[column] for column in self.numeric if column < len(cells) and cells[column]]
        label = next((cells[column] for column in self.leading if column < len(cells) and cells[column]), "")
        if self.clock is None:  # a summary may be labelled on its right
            label = next((cell for cell in cells if not cell[:1].isdigit() and headers.is_summary(cell)), label)
        is_labelled = not label[:1].isdigit() and kind_of(label) == TEXT
        time = cells[self.clock] if self.clock is not None and self.clock < len(cells) else ""
        is_timed = kind_of(time) == TIME
        self.in_summary = (is_labelled and headers.is_summary(label)) or (self.in_summary and not is_timed)
        if not own or cells in self.columns.heading.rows:
            return False
        if self.in_summary:
            if self.clock is None and not is_labelled:
                self._note("footer", line, say("These numbers follow a summary."))
            return False
        if self.is_counted and not cells[0]:
            self._note("footer", line, say("This row has no number in the first column."))
            return False
        if is_timed or (self.clock is None and not is_labelled):
            return True
        if not any(kind_of(cell) == NUMBER for cell in own):
            if any(map(read_unit, own)) or (len(own) == len(self.numeric) and (len(own) > 1 or time)):
                self._note("names", line, say("The columns change their names here. Split the file at this line."))
        elif self.clock is None:
            self._note("footer", line, say("“{value}” is not a number.", value=shorten(label)))
        else:
            self._note("footer", line, say("“{value}” is not a date or a time.", value=shorten(time)))
        return False

    def _note(self, code: Code, line: int, text: Text) -> None:
        self.odd = self.odd or Problem(code=code, path=self.table.place(line), text=text)

    def _check(self, line: int, cells: list[str]) -> None:
        if self.odd:
            raise Refusal(self.odd.text, "odd_row", self.odd.path)
        beyond = [
            cell for column, cell in enumerate(cells[self.named :], self.named) if column not in self.columns.aside
        ]
        # Whoever names the channels has seen the rows, but a comma may still have cut a reading in two.
        is_waived = self.columns.chosen and len(cells) <= len(self.columns.kinds) and self.table.separator != ","
        if not is_waived and any(kind_of(cell) == NUMBER for cell in beyond):
            text = say("This row has more numbers than there are column names.")
            if self.table.separator == ",":
                text = say("{problem} With commas between the columns, a decimal comma needs quotes.", problem=text)
            raise Refusal(text, "ambiguous", self.table.place(line))
