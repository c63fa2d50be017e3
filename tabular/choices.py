"""What a user points at where guessing fails."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from common.problems import Refusal
from common.text import say, shorten
from tabular import headers

SECONDS_IN = {"ms": 0.001, "s": 1, "min": 60, "h": 3600, "d": 86400}
NAMED_SEPARATORS = {"tab": "\t", "comma": ",", "semicolon": ";", "bar": "|", "space": " "}
NO_TIME = "none"

Progress = Callable[[float], None]  # is told the share of the work that is done


@dataclass(frozen=True)
class Choices:
    """Whatever is left out is guessed. Rows, columns and curves count from 1, and a header row of 0 means none.

    A column is given by its number or its name. Each of `channels` is a column and its unit, or "" for the file's own.
    """

    header_row: int | None = None
    first_row: int | None = None
    separator: str = ""
    time: str = ""
    time_unit: str = ""
    channels: tuple[tuple[str, str], ...] = ()
    curve: int | None = None

    @property
    def points_at_rows(self) -> bool:
        return self.header_row is not None or self.first_row is not None

    @property
    def layout(self) -> "Choices":
        """The part that holds for every file of one shape."""
        return replace(self, curve=None)


def find_column(written: str, names: list[str]) -> int:
    """A number is a position, unless the table has fewer columns: channels are often called 101, 102 and so on."""
    if written.isdecimal() and len(written) < 5 and 1 <= int(written) <= len(names):
        return int(written) - 1
    wanted = written.casefold()
    found = [
        i for i, name in enumerate(names) if wanted in (name.casefold(), headers.name_and_unit(name)[0].casefold())
    ]
    if len(found) != 1:
        text = say(
            "“{name}” is not one column of this file. Give a number from 1 to {count}.",
            name=shorten(written),
            count=len(names),
        )
        raise Refusal(text, "unknown_name")
    return found[0]
