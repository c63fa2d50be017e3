"""Everything that can be told of a procedure's text: its mistakes, its examples, and how it differs from another."""

import difflib
from dataclasses import dataclass, field

from budgets.engine.procedures.examples import Trial, run_examples
from budgets.engine.procedures.language import Procedure
from budgets.engine.procedures.loading import load
from budgets.engine.procedures.source_lines import with_lines
from budgets.engine.procedures.unit_checks import unit_problems
from common.problems import InputError, Problem
from common.text import say
from printing.fonts import no_glyphs, unprintable


@dataclass
class Examination:
    """It may be published when there are no `problems`."""

    procedure: Procedure | None
    problems: list[Problem]
    trials: list[Trial] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)


def examine(source: str) -> Examination:
    try:
        procedure = load(source)
    except InputError as error:
        return Examination(None, error.problems)
    trials = run_examples(procedure)
    problems = [problem for trial in trials for problem in trial.problems]
    shown = {(c.result.section, c.result.item) for trial in trials for c in trial.comparisons if c.result}
    if all(trial.outcome for trial in trials):
        problems += [
            Problem(
                code="no_example",
                path=f"sections.{name}.results.{item}",
                text=say("No worked example expects this result."),
            )
            for name, section in procedure.sections.items()
            for item in section.results
            if (name, item) not in shown
        ]
    boxes = [
        Problem(code="no_glyph", path=f"line {number}", text=no_glyphs(missing))
        for number, line in enumerate(source.split("\n"), 1)
        if (missing := unprintable(line))
    ]
    return Examination(
        procedure, with_lines(problems, source) + boxes, trials, with_lines(list(unit_problems(procedure)), source)
    )


def difference(old: str, new: str) -> list[str]:
    """The lines of a unified diff, without its two file names."""
    return list(difflib.unified_diff(old.split("\n"), new.split("\n"), lineterm="", n=2))[2:]
