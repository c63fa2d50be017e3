"""What is wrong with some input: where, why, and how much it matters."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Literal

from pydantic import BaseModel, ConfigDict, computed_field

from common.codes import Code
from common.text import Text, say, shorten

# error: nothing can be computed from it.     block: computed, but must not be released.
# deviation: needs a stated deviation.        warning: for the reviewer.      note: printed on the certificate.
Level = Literal["error", "block", "deviation", "warning", "note"]


class Problem(BaseModel):
    model_config = ConfigDict(frozen=True)

    code: Code
    path: str
    text: Text
    level: Level = "error"

    @computed_field  # type: ignore[prop-decorator]
    @property
    def message(self) -> str:
        return self.text.en

    def moved_to(self, path: str) -> "Problem":
        return self.model_copy(update={"path": path})

    def __str__(self) -> str:
        return f"{self.path}: {self.text}" if self.path else str(self.text)


class Refusal(ValueError):
    """One cause for refusing. Code that does not know the place leaves `path` to its caller."""

    def __init__(self, text: Text, code: Code = "invalid", path: str = "") -> None:
        super().__init__(text.en)
        self.text, self.path = text, path
        self.code: Code = code

    def at(self, path: str = "") -> Problem:
        return Problem(code=self.code, path=self.path or path, text=self.text)

    @property
    def problems(self) -> list[Problem]:
        """As an InputError has them, for code that catches both."""
        return [self.at()]


class InputError(Exception):
    """Every problem found in one input."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = list(problems)
        super().__init__("; ".join(map(str, self.problems)))


def join_path(*parts: object) -> str:
    return ".".join(str(part) for part in parts if part != "")


def with_suggestion(text: Text, name: str, known: Iterable[str]) -> Text:
    """Add the likely right spelling of `name` to a message, where there is one."""
    close = get_close_matches(name[:60], list(known), n=1)
    return say("{problem} Did you mean “{name}”?", problem=text, name=close[0]) if close else text


def unknown_key(key: str, known: Iterable[str] = ()) -> Refusal:
    text = say("The key “{key}” is not known here.", key=shorten(key))
    return Refusal(with_suggestion(text, key, known), "unknown_key")


def not_one_of(value: object, choices: Iterable[str]) -> Refusal:
    return Refusal(say("“{value}” is not one of {choices}.", value=shorten(value), choices=", ".join(choices)))


def stale(path: str = "") -> Refusal:
    return Refusal(say("Someone else has changed this since you opened it. Nothing was saved."), "stale", path)
