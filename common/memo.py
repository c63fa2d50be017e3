"""Remembering answers for as long as what they were made from stays the same."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

T = TypeVar("T")


class Memo:
    """One answer for each key. Comparing the inputs is quick where they are the very objects of last time."""

    def __init__(self) -> None:
        self._answers: dict[Hashable, tuple[tuple[Any, ...], Any]] = {}

    def call(self, key: Hashable, function: Callable[..., T], *inputs: Any) -> T:
        """`function(*inputs)`, which must depend on nothing else."""
        known = self._answers.get(key)
        answer = known[1] if known and known[0] == inputs else function(*inputs)
        self._answers[key] = inputs, answer
        return cast(T, answer)
