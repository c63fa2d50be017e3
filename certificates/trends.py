"""An instrument's indication errors over the years, from its valid certificates."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from django.utils.safestring import SafeString

from budgets.engine.outcome import Result
from certificates.models import Certificate
from common.notation import written
from common.numbers import significant
from records.hints import errors_by_point
from web.charts import line_chart
from web.forms import local


def trend_charts(certificates: Iterable[Certificate]) -> list[SafeString]:
    """One chart for each item, a line for each point. They show the reported figures, with U as bars."""
    charts: dict[str, dict[str, list[tuple[date, Result]]]] = defaultdict(lambda: defaultdict(list))
    for certificate in certificates:
        procedure = certificate.record.procedure.definition
        for (name, item, at), result in errors_by_point(certificate.snapshot.content.outcome, "as_found").items():
            section = procedure.sections[name]
            if item in section.printed:
                title = f"{local(section.title)} · {local(result.label)} / {result.unit}"
                charts[title]["" if at is None else written(significant(at))].append(
                    (certificate.calibrated_on, result)
                )
    return [_chart(title, lines) for title, lines in charts.items()]


def _chart(title: str, lines: dict[str, list[tuple[date, Result]]]) -> SafeString:
    days = sorted({day for points in lines.values() for day, _ in points})
    return line_chart(
        title,
        {name: [(day.toordinal(), float(r.reported.value)) for day, r in points] for name, points in lines.items()},
        {day.toordinal(): day.isoformat() for day in (days[0], days[-1])},
        bars={name: [float(r.reported.U or 0) for _, r in points] for name, points in lines.items()},
    )
