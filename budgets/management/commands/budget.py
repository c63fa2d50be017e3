from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser

from budgets.engine.formulas.typeset import beside, freedom
from budgets.engine.gum.standalone import budget_answer
from common.file_command import FileCommand, read_document, text_table
from common.numbers import significant


class Command(FileCommand):
    help = "Compute free-standing uncertainty budgets."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--monte-carlo", action="store_true", help="also propagate distributions (JCGM 101)")
        parser.add_argument("--seed", type=int, default=1, help="of the Monte Carlo run (default: 1)")

    def answer(self, path: Path, options: dict[str, Any]) -> tuple[dict[str, Any], str]:
        if options["seed"] < 0:
            raise CommandError("--seed cannot be negative.")
        answer = budget_answer(read_document(path), options["monte_carlo"], options["seed"])
        return answer, "\n".join(_for_people(answer))


def _for_people(answer: dict[str, Any]) -> list[str]:
    rows = [["input", "type", "distribution", "u", "sensitivity", "contribution", "dof"]]
    for c in answer["components"]:
        figures = (significant(c[key] or 0, 4) for key in ("u", "sensitivity", "contribution"))
        rows.append([c["input"], c["type"], c["distribution"], *figures, freedom(c["dof"])])
    unit, reported = answer["unit"], answer["reported"]
    lines = [
        text_table(rows),
        f"uc = {significant(answer['u'], 4)} {unit}, effective dof = {freedom(answer['dof'])}",
        f"{answer['symbol']} = {reported['value']} {unit}, U = {reported['U']} {unit} (k = {answer['k']:.3g})",
    ]
    if run := answer.get("monte_carlo"):
        lines.append(f"Monte Carlo, {run['trials']} trials, seed {run['seed']}: u = {significant(run['u'], 3)}")
        lines += [
            f"  {kind} interval: {' to '.join(beside(x, run['u']) for x in run[kind])}"
            for kind in ("symmetric", "shortest")
        ]
        lines.append(f"  The first-order result {'holds' if run['validated'] else 'does not hold'}.")
    return lines + [f"warning: {warning['path']}: {warning['message']}" for warning in answer["warnings"]]
