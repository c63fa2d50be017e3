"""What a procedure's formulas read beyond their own point. It decides what a change makes stale."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from budgets.engine.formulas.parsing import Node
from budgets.engine.procedures.language import Procedure


@dataclass(frozen=True)
class Dependence:
    """`sections` has, for each section, those that it reads directly or through others.

    It is None where the sheet's own formulas read a section, as then anything may depend on anything.
    """

    reads_the_room: bool
    sections: dict[str, set[str]] | None


def _nodes(part: Any) -> Iterator[Node]:
    if isinstance(part, Node):
        yield from part.walk()
    elif isinstance(part, BaseModel | dict | list):
        for inner in dict(part).values() if not isinstance(part, list) else part:
            yield from _nodes(inner)


def _reads(part: Any, name: str) -> int:
    return sum(node.kind == "name" and node.value == name for node in _nodes(part))


def dependence_of(procedure: Procedure) -> Dependence:
    direct = {
        name: [node.value for node in _nodes(section) if node.kind == "attribute" and _is_sections(node.parts[0])]
        for name, section in procedure.sections.items()
    }
    reads_the_room = bool(_reads(procedure, "environment"))
    in_fields = _reads([section.fields for section in procedure.sections.values()], "sections")
    if in_fields or _reads(procedure, "sections") > sum(map(len, direct.values())):
        return Dependence(reads_the_room, None)
    reached = {name: set(others) for name, others in direct.items()}
    for _ in direct:
        reached = {
            name: others.union(*(reached.get(other, ()) for other in others)) for name, others in reached.items()
        }
    return Dependence(reads_the_room, reached)


def _is_sections(node: Node) -> bool:
    return node.kind == "name" and node.value == "sections"
