"""Turns the text of a formula into a small tree. Anything that is not arithmetic is refused here."""

import ast
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

from common.numbers import fold, parse_decimal
from common.problems import Refusal
from common.text import say, shorten

MAX_LENGTH = 2000
MAX_DEPTH = 120

_OPERATORS: dict[type, str] = {
    ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**",
    ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!=",
    ast.And: "and", ast.Or: "or",
}  # fmt: skip
_TYPED = str.maketrans({"^": "**", "×": "*", "·": "*", "÷": "/", "\n": " ", "\r": " ", "\t": " "})
# `lambda` is a usual name for a quantity and a keyword to the parser.
_LAMBDA = "_lambda"


@dataclass(frozen=True, slots=True)
class Node:
    """`kind` is number, text, name, attribute, index, call, negate, not, binary, compare, logic or if."""

    kind: str
    value: Any
    parts: tuple["Node", ...]
    source: str

    def walk(self) -> Iterator["Node"]:
        yield self
        for part in self.parts:
            yield from part.walk()

    def names(self, kind: str = "name") -> list[str]:
        """The names that the formula reads, or with `call` the functions it calls, each once."""
        return list(dict.fromkeys(node.value for node in self.walk() if node.kind == kind))


@lru_cache(maxsize=2048)
def parse(formula: str) -> Node:
    if len(formula) > MAX_LENGTH:
        raise Refusal(say("The formula is longer than {limit} characters.", limit=MAX_LENGTH), "too_large")
    source = re.sub(r"\blambda\b", _LAMBDA, fold(formula).translate(_TYPED)).strip()
    if not source:
        raise Refusal(say("The formula is empty."), "syntax")
    if re.search(r"(?<![<>=!])=(?!=)", source):
        raise Refusal(say("Write only the right-hand side, without “=”. To compare, write “==”."), "syntax")
    if "#" in source:
        raise _not_arithmetic(source)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tree = ast.parse(source, mode="eval")
    except (SyntaxError, ValueError) as error:
        start = max((getattr(error, "offset", 0) or len(source)) - 8, 0)
        near = shorten(source[start:].replace(_LAMBDA, "lambda"), 24)
        raise Refusal(say("The formula cannot be read near “{near}”.", near=near), "syntax") from None
    except (RecursionError, MemoryError):
        raise _too_deep() from None
    return _convert(tree.body, source.encode(), 0)


def _too_deep() -> Refusal:
    return Refusal(say("The formula is too large: it is nested over {limit} deep.", limit=MAX_DEPTH), "too_large")


def _not_arithmetic(source: str) -> Refusal:
    return Refusal(say("“{part}” is not arithmetic.", part=shorten(source)), "not_arithmetic")


def _convert(node: ast.expr, encoded: bytes, depth: int) -> Node:
    if depth > MAX_DEPTH:
        raise _too_deep()
    source = encoded[node.col_offset : node.end_col_offset].decode().replace(_LAMBDA, "lambda")

    def build(kind: str, value: Any, *parts: ast.expr) -> Node:
        return Node(kind, value, tuple(_convert(part, encoded, depth + 1) for part in parts), source)

    match node:
        case ast.Constant(value=str() as text):
            return build("text", text)
        case ast.Constant(value=int() | float()) if not isinstance(node.value, bool):
            return build("number", Fraction(parse_decimal(source)))
        case ast.Name(id=name) if name == _LAMBDA or not name.startswith("_"):
            return build("name", name.removeprefix("_"))
        case ast.Attribute(value=owner, attr=name) if not name.startswith("_"):
            return build("attribute", name, owner)
        case ast.Subscript(value=owner, slice=key):
            return build("index", None, owner, key)
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]) if not name.startswith("_"):
            return build("call", name, *arguments)
        case ast.UnaryOp(op=ast.UAdd(), operand=operand):
            return _convert(operand, encoded, depth + 1)
        case ast.UnaryOp(op=ast.USub() | ast.Not() as sign, operand=operand):
            return build("not" if isinstance(sign, ast.Not) else "negate", None, operand)
        case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _OPERATORS:
            return build("binary", _OPERATORS[type(operator)], left, right)
        case ast.BoolOp(op=logic, values=operands):
            return build("logic", _OPERATORS[type(logic)], *operands)
        case ast.Compare(left=left, ops=signs, comparators=rest) if all(type(sign) in _OPERATORS for sign in signs):
            return build("compare", tuple(_OPERATORS[type(sign)] for sign in signs), left, *rest)
        case ast.IfExp(test=test, body=body, orelse=otherwise):
            return build("if", None, test, body, otherwise)
    raise _not_arithmetic(source)
