"""A record's charts: the channels as typed, and a logger's whole export."""

from contextlib import suppress

import numpy as np
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from budgets.engine.procedures.language import Procedure, Section
from budgets.engine.sheets.sheet import Point, Sheet
from tabular.channels import Channel
from tabular.sampling import as_array, clock_text
from web.charts import line_chart, ticks
from web.forms import local

CHART_BUCKETS = 200
CHART_CHANNELS = 16


def channel_charts(procedure: Procedure, sheet: Sheet) -> dict[str, str]:
    """By `chart:` and the path of the point."""
    charts = {f"chart:{path}": point_chart(procedure.sections[path.section], point) for path, point in sheet.points()}
    return {key: chart for key, chart in charts.items() if chart is not None}


def point_chart(section: Section, point: Point) -> SafeString | None:
    """Of its last grid, if it has one."""
    for key, spec in list(section.of_kind("channels"))[-1:]:
        lines = {channel: _plotted(cells) for channel, cells in point.columns(key).items()}
        return line_chart(_("%(name)s by reading") % {"name": local(spec.label)}, lines)
    return None


def _plotted(cells: list[str]) -> list[tuple[float, float]]:
    points = []
    for row, text in enumerate(cells, 1):
        with suppress(ValueError):
            if abs(value := float(text)) < 1e100:
                points.append((float(row), value))
    return points


def log_chart(channels: list[Channel], seconds: list[float] | None, window: tuple[float, float] | None) -> SafeString:
    """A long log is thinned to the lowest and the highest reading of each stretch, so that no spike is hidden."""
    times = np.asarray(seconds or range(1, len(channels[0].values) + 1), dtype=float)
    lines = {}
    for channel in channels[:CHART_CHANNELS]:
        values = as_array(channel)
        stretches = [rows for rows in np.array_split(np.flatnonzero(~np.isnan(values)), CHART_BUCKETS) if len(rows)]
        rows = sorted({int(rows[pick(values[rows])]) for rows in stretches for pick in (np.argmin, np.argmax)})
        lines[channel.name] = [(float(times[row]), float(values[row])) for row in rows]
    end = float(times.max())
    labels = (
        {60 * minute: clock_text(60 * minute) for minute in ticks(0, end / 60) if 0 <= 60 * minute <= end}
        if seconds
        else None
    )
    return line_chart(_("The whole log"), lines, labels, band=window)
