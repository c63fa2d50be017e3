"""Reading JSON documents and checking them with pydantic, with messages that name the place."""

import json
import re
from collections import Counter
from decimal import Decimal
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, PlainSerializer, ValidationError
from pydantic_core import ErrorDetails

from common.numbers import parse_decimal, plain
from common.problems import InputError, Problem, Refusal, join_path, not_one_of, unknown_key
from common.text import Text, say, shorten

MAX_DOCUMENT_BYTES = 5_000_000


class Strict(BaseModel):
    """An unknown key is an error, so that a misspelt one is never ignored."""

    model_config = ConfigDict(extra="forbid", frozen=True)


def _not_negative(number: Decimal) -> Decimal:
    if number < 0:
        raise Refusal(say("{value} is negative; this cannot be below zero.", value=number), "negative")
    return number


def _positive(number: Decimal) -> Decimal:
    if number <= 0:
        raise Refusal(say("This must be above zero, and is {value}.", value=number), "not_positive")
    return number


Number = Annotated[Decimal, BeforeValidator(lambda typed: parse_decimal(typed)), PlainSerializer(plain)]
NonNegative = Annotated[Number, AfterValidator(_not_negative)]
Positive = Annotated[Number, AfterValidator(_positive)]
Label = Annotated[Text, BeforeValidator(lambda given: Text.parse(given) if isinstance(given, str) else given)]

M = TypeVar("M", bound=BaseModel)


def validate(model: type[M], data: object, path: str = "") -> M:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise InputError(_problem(detail, path) for detail in error.errors()) from None


def _problem(detail: ErrorDetails, path: str) -> Problem:
    place = join_path(path, *(part for part in detail["loc"] if part != "[key]"))
    kind, context = detail["type"], detail.get("ctx", {})
    if isinstance(refusal := context.get("error"), Refusal):
        return Problem(code=refusal.code, path=join_path(place, refusal.path), text=refusal.text)
    if kind == "extra_forbidden":
        return unknown_key(str(detail["loc"][-1])).at(place)
    if kind == "missing":
        return Problem(code="missing", path=place, text=say("This is required and is missing."))
    if kind == "literal_error":
        text = not_one_of(detail["input"], [context["expected"]]).text
    elif kind in ("model_type", "dict_type"):
        text = say("This must be a set of keys and values.")
    elif kind in ("list_type", "tuple_type"):
        text = say("This must be a list.")
    else:
        text = _in_own_words(kind, shorten(detail["input"]), context)
    return Problem(code="invalid", path=place, text=text)


def _in_own_words(kind: str, value: str, context: dict[str, Any]) -> Text:
    if kind in ("too_short", "too_long"):
        if "min_length" in context:
            return say("This needs at least {limit} entries.", limit=context["min_length"])
        return say("This takes at most {limit} entries.", limit=context["max_length"])
    if "ge" in context:
        return say("{value} is below the lowest allowed, {limit}.", value=value, limit=context["ge"])
    if "le" in context:
        return say("{value} is above the highest allowed, {limit}.", value=value, limit=context["le"])
    if kind.startswith("int_"):
        return say("“{value}” is not a whole number.", value=value)
    if kind.startswith("bool_"):
        return say("“{value}” is neither true nor false.", value=value)
    if kind.startswith(("string_", "dataclass_")):
        return say("“{value}” is not a text in quotes.", value=value)
    return say("“{value}” is not allowed here.", value=value)


def decode(content: bytes) -> str:
    """The text of a JSON or TOML file, however an editor saved it."""
    if len(content) > MAX_DOCUMENT_BYTES:
        raise Refusal(say("The file is larger than {size} MB.", size=MAX_DOCUMENT_BYTES // 10**6), "too_large")
    for encoding in (json.detect_encoding(content), "gb18030"):
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise Refusal(say("The file is not text in UTF-8, UTF-16 or GB 18030. Save it as UTF-8."), "encoding")


class _Pairs(list[tuple[str, Any]]):
    """A JSON object before its keys have been checked for repeats."""


def read_json(text: str) -> Any:
    """Parse JSON with every digit kept as written. A repeated key is an error."""
    try:
        return _unique(json.loads(text, parse_float=str, parse_constant=str, object_pairs_hook=_Pairs), "")
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise Refusal(say("This is not valid JSON: {why}.", why=error.msg), "syntax", place) from None
    except Refusal:
        raise
    except (RecursionError, ValueError):
        raise Refusal(say("The file is nested too deeply or holds too long a number."), "too_large") from None


def _unique(node: Any, path: str) -> Any:
    if isinstance(node, _Pairs):
        for key, count in Counter(_unique(key, path) for key, _ in node).items():
            if count > 1:
                raise Refusal(say("The key “{key}” is repeated.", key=shorten(key)), "repeated", join_path(path, key))
        return {key: _unique(value, join_path(path, key)) for key, value in node}
    if isinstance(node, str) and not node.isascii() and re.search(r"[\ud800-\udfff]", node):
        raise Refusal(say("This text holds half of a character."), "encoding", path)
    if isinstance(node, list):
        return [_unique(value, join_path(path, index)) for index, value in enumerate(node)]
    return node
