"""The columns of one result: its value, then U and k, then the limit and the verdict."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from certificates.grid import Column, Entry, figure
from common.notation import written, written_result
from common.text import Text, say
from records.certificate.document import VERDICT_WORDS, StatedResult, Uncertainty
from records.certificate.wording import NONE, OUTSIDE_SCOPE, limit_text, with_unit

BLANK = Entry(NONE)
_LIMIT, _VERDICT = say("Limit"), say("Verdict")
_WORST_FIRST = ("fail", "undecided", "pass", "")


@dataclass(frozen=True)
class Row:
    """`has_unit` puts the unit beside each of its figures."""

    result: StatedResult
    powers: bool
    has_unit: bool = False

    def figure(self, text: str, mark: str = "", beneath: str = "") -> Entry:
        return figure((with_unit(text, self.result.unit) if self.has_unit else text) + mark, beneath)


Rows = Sequence[Row | None]


def result_columns(rows: Rows, head: Entry) -> list[Column]:
    """As far as any of the results has them. A column of checks needs only their verdicts."""
    results = [row.result for row in rows if row]
    if all(result.kind == "check" and result.judgement and not result.is_outside_scope for result in results):
        return [_column(head, rows, _verdict)]
    columns = [_column(head, rows, _value)]
    if any(result.uncertainty for result in results):
        columns += _uncertainty_columns(rows, head.unit)
    if any(result.judgement and result.judgement.figures for result in results):
        columns.append(_column(Entry(_LIMIT, head.unit), rows, _limit))
    if any(result.judgement for result in results):
        columns.append(_column(Entry(_VERDICT), rows, _verdict))
    return columns


def take_shared_columns(blocks: list[list[Column]]) -> list[Column]:
    """Where several results are judged, a row gets one verdict, and a figure that does not pass stands out itself.

    They also share one column of limits, if theirs are all alike.
    """
    judged = [block for block in blocks if len(block) > 2 and block[-1].head.text == _VERDICT]
    judged = [block for block in judged if block[-2].head.text == _LIMIT]
    if len(judged) < 2:
        return []
    verdicts = [block.pop().cells for block in judged]
    for block, own in zip(judged, verdicts, strict=True):
        block[0].cells = [
            cell if other.verdict == "pass" else replace(cell, verdict=other.verdict)
            for cell, other in zip(block[0].cells, own, strict=True)
        ]
    limits = [block[-1] for block in judged]
    is_every_result = all(any(block is one for one in judged) or len(block) == 1 for block in blocks)
    is_alike = is_every_result and all((one.head, one.cells) == (limits[0].head, limits[0].cells) for one in limits)
    shared = [block.pop() for block in judged][:1] if is_alike else []
    worst = [min(row, key=lambda cell: _WORST_FIRST.index(cell.verdict)) for row in zip(*verdicts, strict=True)]
    return [*shared, Column(Entry(_VERDICT), worst)]


def _column(head: Entry, rows: Rows, cell_of: Callable[[Row], Entry | None]) -> Column:
    cells = [(cell_of(row) if row else None) or BLANK for row in rows]
    has_bounds = cell_of is _limit and any(row and row.result.judgement and row.result.judgement.bounds for row in rows)
    return Column(head, cells, is_aligned=not has_bounds and not any(row and row.has_unit for row in rows))


def _value(row: Row) -> Entry:
    result, mark = row.result, OUTSIDE_SCOPE * row.result.is_outside_scope
    if result.words:
        return Entry(Text(result.words.zh + mark, result.words.en + mark))
    beside = result.uncertainty.U if result.uncertainty else None
    unrounded = result.judgement.unrounded if result.judgement else None
    return row.figure(
        written_result(result.value, result.kind, powers=row.powers, beside=beside),
        mark and f" {mark}",
        f"({written_result(unrounded, result.kind, powers=row.powers)})" if unrounded else "",
    )


def _limit(row: Row) -> Entry | None:
    text = limit_text(row.result.judgement, row.powers) if row.result.judgement else ""
    return row.figure(text) if text else None


def _verdict(row: Row) -> Entry | None:
    judgement = row.result.judgement
    return Entry(VERDICT_WORDS[judgement.verdict], verdict=judgement.verdict) if judgement else None


def _expanded(row: Row) -> Entry | None:
    stated = row.result.uncertainty
    return row.figure(written(stated.U, powers=row.powers), "*" * stated.is_capability) if stated else None


def _uncertainty_columns(rows: Rows, unit: str) -> list[Column]:
    """k and p stand in the heading where all rows share them, and otherwise in columns of their own."""
    stated: list[Uncertainty | None] = [row.result.uncertainty if row else None for row in rows]
    shared, columns = {}, []
    if any(u and u.relative for u in stated):
        relative = [figure(written(u.relative)) if u and u.relative else BLANK for u in stated]
        columns.append(Column(Entry("", "%", symbol="Urel"), relative))
    for symbol, own_figures in (
        ("k", [u.k if u else None for u in stated]),
        ("p", [(u.p if u.p_is_set else "") if u else None for u in stated]),
    ):
        distinct = {text for text in own_figures if text is not None}
        shared[symbol] = distinct.pop() if len(distinct) == 1 else ""
        if distinct:
            columns.append(Column(Entry("", symbol=symbol), [figure(x) if x else BLANK for x in own_figures]))
    head = Entry(say("Expanded uncertainty"), unit, shared["k"], symbol="U", p=shared["p"])
    return [_column(head, rows, _expanded), *columns]
