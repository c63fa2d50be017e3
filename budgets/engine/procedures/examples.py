"""Runs the worked examples that a procedure carries, and compares them with their expected values."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from budgets.engine.gum.decisions import VERDICTS, Verdict
from budgets.engine.procedures.language import Example, Expectation, Procedure
from budgets.engine.sheets.compute import compute
from budgets.engine.sheets.outcome import Outcome, Result
from common.numbers import decimals_of, plain
from common.problems import InputError, Problem
from common.text import Text, say


@dataclass(frozen=True)
class Comparison:
    expected: Expectation
    result: Result | None

    @property
    def obtained_u(self) -> str | None:
        """u to as many decimals as the example gives."""
        if self.expected.u is None or self.result is None or self.result.u is None:
            return None
        return f"{self.result.u:.{decimals_of(self.expected.u)}f}"

    @property
    def expected_text(self) -> Text:
        expected = self.expected
        return _figures(expected.value, expected.U, None if expected.u is None else plain(expected.u), expected.verdict)

    @property
    def obtained_text(self) -> Text:
        if self.result is None:
            return Text("—", "—")
        verdict = self.result.verdict if self.expected.verdict else None
        return _figures(self.result.reported.value, self.result.reported.U, self.obtained_u, verdict)

    @property
    def agrees(self) -> bool:
        expected, result = self.expected, self.result
        return (
            result is not None
            and result.reports(expected.value, expected.U)
            and (expected.u is None or (self.obtained_u is not None and Decimal(self.obtained_u) == expected.u))
            and expected.verdict in (None, result.verdict)
        )


@dataclass(frozen=True)
class Trial:
    example: Example
    outcome: Outcome | None
    comparisons: list[Comparison]
    problems: list[Problem]


def sheet_of(example: Example, procedure: Procedure) -> dict[str, Any]:
    return {"procedure": procedure.code, **example.sheet}


def run_examples(procedure: Procedure) -> list[Trial]:
    return [_run(example, procedure, f"examples.{index}") for index, example in enumerate(procedure.examples)]


def _run(example: Example, procedure: Procedure, path: str) -> Trial:
    try:
        outcome = compute(sheet_of(example, procedure), procedure)
    except InputError as error:
        problems = [problem.moved_to(f"{path}.sheet.{problem.path}") for problem in error.problems]
        return Trial(example, None, [], problems)
    comparisons = [Comparison(expected, outcome.find(expected.result)) for expected in example.expect]
    problems = [
        _disagreement(comparison, outcome, f"{path}.expect.{index}")
        for index, comparison in enumerate(comparisons)
        if not comparison.agrees
    ]
    return Trial(example, outcome, comparisons, problems)


def _disagreement(comparison: Comparison, outcome: Outcome, path: str) -> Problem:
    key = comparison.expected.result[:80]
    if comparison.result is None:
        known = ", ".join(result.key for result in outcome.results[:12])
        text = say("The example has no result “{key}”. It has {known}.", key=key, known=known)
    else:
        expected, obtained = comparison.expected_text, comparison.obtained_text
        text = say("{key}: expected {expected}, obtained {obtained}.", key=key, expected=expected, obtained=obtained)
    return Problem(code="example", path=path, text=text)


def _figures(value: str, expanded: str | None, u: str | None, verdict: Verdict | None) -> Text:
    numbers = ", ".join(filter(None, [value, expanded and f"U = {expanded}", u and f"u = {u}"]))
    return Text(f"{numbers}, {VERDICTS[verdict].zh}", f"{numbers}, {verdict}") if verdict else Text(numbers, numbers)
