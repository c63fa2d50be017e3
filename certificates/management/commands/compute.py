from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser

from budgets.engine.procedures.language import Procedure
from budgets.engine.procedures.loading import load, shipped
from budgets.engine.sheets.compute import compute
from budgets.engine.sheets.outcome import Outcome
from certificates.paper import Paper
from common.file_command import FileCommand, read_document, read_text, text_table
from common.numbers import significant
from common.problems import InputError, Refusal
from records.review.snapshot_data import Content


class Command(FileCommand):
    help = "Compute the results of sheets."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--pdf", type=Path, metavar="FILE", help="write a certificate marked as a draft")
        parser.add_argument("--procedure", type=Path, metavar="FILE", help="use this procedure file")

    def handle(self, *args: Any, **options: Any) -> None:
        if options["pdf"] and len(options["files"]) > 1:
            raise CommandError("--pdf writes one certificate, so it takes one sheet.")
        super().handle(*args, **options)

    def answer(self, path: Path, options: dict[str, Any]) -> tuple[dict[str, Any], str]:
        procedure = options["procedure"] and _own_procedure(options["procedure"])
        sheet = read_document(path)
        outcome = compute(sheet, procedure)
        if options["pdf"]:
            paper = Paper(
                Content(sheet=sheet, outcome=outcome), procedure or shipped(outcome.procedure, outcome.version)
            )
            options["pdf"].write_bytes(paper.pdf())
        return outcome.answer(), _for_people(outcome)


def _own_procedure(path: Path) -> Procedure:
    try:
        return load(read_text(path))
    except (InputError, Refusal) as error:
        raise InputError(p.moved_to(f"{path}, {p.path}".rstrip(", ")) for p in error.problems) from None


def _for_people(outcome: Outcome) -> str:
    rows = [["result", "value", "U", "k", "limit", "verdict", "unit"]]
    for result in outcome.results:
        k, limit = ("-" if figure is None else significant(figure, 4) for figure in (result.k, result.limit))
        limit = result.printed_limit if result.has_limit and result.limit is None else limit
        name = result.key + (f" ({result.phase})" if result.phase and result.point is not None else "")
        rows.append([name, result.printed, result.reported.U or "-", k, limit, result.verdict or "-", result.unit])
    lines = [text_table(rows), *([f"verdict: {outcome.verdict}"] if outcome.verdict else [])]
    lines += [f"conclusion: {outcome.conclusion}"] if outcome.conclusion else []
    lines += [str(sentence) for texts in outcome.texts.values() for sentence in texts.sentences]
    return "\n".join(lines + [f"warning: {warning}" for warning in outcome.warnings])
