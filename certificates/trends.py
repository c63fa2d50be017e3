"""An instrument's indication errors over the years, from its valid certificates."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

from django.utils.safestring import SafeString

from certificates.models import Certificate
from common.notation import written
from records.review.comparable import PlacedError, placed_errors
from web.charts import line_chart
from web.forms import local


@dataclass
class _Trend:
    """`lines` has each point's days, with the error and U of each."""

    title: str
    unit: str
    point_unit: str
    lines: dict[str, list[tuple[date, float, float]]] = field(default_factory=dict)

    def take(self, title: str, day: date, error: PlacedError) -> bool:
        if title != self.title or (seen := error.seen_in(self.unit, self.point_unit)) is None:
            return False
        (factor, at), reported = seen, error.result.reported
        name = " · ".join(filter(None, [at and f"{written(at)} {self.point_unit}".strip(), *error.beside]))
        line = self.lines.setdefault(name, [])
        line.insert(0, (day, float(reported.value) * factor, float(reported.U or 0) * factor))
        return True

    def chart(self) -> SafeString:
        days = sorted({day for points in self.lines.values() for day, _, _ in points})
        return line_chart(
            f"{self.title} / {self.unit}",
            {name: [(day.toordinal(), error) for day, error, _ in points] for name, points in self.lines.items()},
            {day.toordinal(): day.isoformat() for day in (days[0], days[-1])},
            bars={name: [expanded for _, _, expanded in points] for name, points in self.lines.items()},
        )


def trend_charts(certificates: Iterable[Certificate]) -> list[SafeString]:
    """One chart for each item, a line for each point, in the units of the last certificate.

    They show the reported figures, with U as bars.
    """
    trends: list[_Trend] = []
    for certificate in reversed(list(certificates)):
        procedure, content, day = (
            certificate.record.procedure.definition,
            certificate.snapshot.content,
            certificate.calibrated_on,
        )
        for error in placed_errors(procedure, content.typed_sheet, content.outcome, "as_found"):
            section = procedure.sections[error.result.section]
            title = f"{local(section.title)} · {local(error.result.label)}"
            if error.result.item in section.printed and not any(trend.take(title, day, error) for trend in trends):
                trends.append(_Trend(title, error.result.unit, error.point_unit))
                trends[-1].take(title, day, error)
    return [trend.chart() for trend in trends]
