"""The validation report: every published procedure's worked examples, computed now."""

import platform
from importlib.metadata import version as installed

from django.utils import timezone

from accounts.models import Laboratory
from budgets.engine.procedures.examples import run_examples
from budgets.models import ProcedureVersion
from common.assets import VERSION
from printing.pdf import document_html, render_pdf


def validation_report_pdf() -> bytes:
    versions = ProcedureVersion.objects.select_related("confirmation", "author", "approver")
    procedures = [(version, run_examples(version.definition)) for version in versions]
    trials = [trial for _, own in procedures for trial in own]
    context = {
        "laboratory": Laboratory.current(),
        "now": timezone.now(),
        "version": VERSION,
        "platform": f"Python {platform.python_version()}; "
        + "; ".join(f"{name} {installed(name)}" for name in ("GTC", "numpy", "scipy")),
        "procedures": procedures,
        "compared": sum(len(trial.example.expect) for trial in trials),
        "agreeing": sum(comparison.agrees for trial in trials for comparison in trial.comparisons),
    }
    return render_pdf(document_html("authoring/validation.html", context), "report")
