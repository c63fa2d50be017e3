"""Mistakes in a formula of language 2 that would otherwise show only when a sheet is computed."""

from collections.abc import Iterator

from budgets.engine.formulas.parsing import Node
from budgets.engine.procedures.language import FieldSpec, NamedTable, Procedure, Section
from common.problems import not_one_of
from common.text import Text, say, shorten

_UNCERTAINTIES = (
    "rep", "s", "pooled", "from_range", "of_mean", "res", "rectangular", "triangular", "arcsine", "normal", "u",
    "u_correction", "u_range", "u_coefficient", "u_predict", "carried",
)  # fmt: skip


def slips_in(formula: Node, procedure: Procedure, section: Section | None) -> Iterator[Text]:
    def is_call(node: Node, names: tuple[str, ...]) -> bool:
        return node.kind == "call" and node.value in names and node.value not in procedure.functions

    for node in formula.walk():
        if node.kind in ("binary", "negate") and any(is_call(part, _UNCERTAINTIES) for part in node.parts):
            yield say(
                "“{part}”: an uncertainty function takes no arithmetic. Put the factor inside its brackets.",
                part=shorten(node.source),
            )
        elif node.kind == "compare" and len(node.parts) == 2:
            yield from _comparison(node, procedure, section)
        elif is_call(node, ("find", "up_to", "lookup")) and len(node.parts) > 2 and node.parts[-1].kind == "text":
            table = procedure.tables.get(node.parts[0].value) if node.parts[0].kind == "name" else None
            if isinstance(table, NamedTable) and node.parts[-1].value not in table.columns:
                yield not_one_of(node.parts[-1].value, table.columns).text


def field_in(node: Node, procedure: Procedure, section: Section | None) -> FieldSpec | None:
    """Where the node only names one."""
    if node.kind == "attribute" and node.parts[0].value == "instrument":
        return procedure.instrument.get(node.value)
    return section.fields.get(node.value) if section and node.kind == "name" else None


def _comparison(node: Node, procedure: Procedure, section: Section | None) -> Iterator[Text]:
    for own, other in (node.parts, node.parts[::-1]):
        if (field := field_in(own, procedure, section)) and field.kind in ("choice", "text"):
            if other.kind == "number":
                yield say(
                    "{name} is a text. Write '{number}' in quotes, or number({name}).",
                    name=own.source,
                    number=other.source,
                )
            elif other.kind == "text" and field.choices and other.value not in field.choices:
                yield not_one_of(other.value, field.choices).text
