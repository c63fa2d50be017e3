"""The uncertainty evaluation report (测量不确定度评定报告), in the order that assessors know."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from django.utils import timezone

from accounts.models import Laboratory
from budgets.engine.gum.budget import Budget
from budgets.engine.gum.decisions import ratio_text
from budgets.engine.gum.monte_carlo import MonteCarlo
from budgets.saved import last_simulation
from common.problems import Problem
from common.text import Text
from printing.fonts import spelled_out
from printing.pdf import document_html, render_pdf


@dataclass(frozen=True)
class Chapter:
    title: Text
    budget: Budget
    limit: float | None
    method: Text | None = None
    warnings: Sequence[Problem] = field(default=())

    @property
    def ratio(self) -> Fraction | None:
        expanded = Fraction(self.budget.reported.U or 0)
        return Fraction(repr(self.limit)) / expanded if self.limit is not None and expanded else None

    @property
    def ratio_shown(self) -> str:
        return "" if self.ratio is None else ratio_text(self.ratio)

    @property
    def simulation(self) -> MonteCarlo | None:
        return last_simulation(self.budget)


def report_pdf(
    title: Text,
    number: str,
    facts: Sequence[tuple[Any, Any]],
    chapters: Sequence[Chapter],
    overview: str = "",
    **context: Any,
) -> bytes:
    context |= {"title": title, "number": number, "facts": facts, "chapters": chapters, "overview": overview}
    context |= {"laboratory": Laboratory.current(), "today": timezone.localdate()}
    return render_pdf(spelled_out(document_html("budgets/report.html", context)), "report")
