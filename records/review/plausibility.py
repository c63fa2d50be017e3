"""Things that a careful colleague would ask about. None of them blocks a record."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from decimal import Decimal
from statistics import fmean, median

from scipy.special import stdtrit

from budgets.engine.procedures.language import Procedure, Section
from budgets.engine.sheets.outcome import Outcome
from budgets.engine.sheets.paths import CellPath
from budgets.engine.sheets.sheet import Point, Sheet
from common.codes import Code
from common.hashing import digest
from common.memo import Memo
from common.numbers import decimals_of, parse_decimal, plain, significant
from common.problems import Problem, Refusal
from common.text import Text, say
from instruments.models import Instrument
from records.models import Record, SeriesPrint, State
from records.review.comparable import placed_errors

Column = dict[int, Decimal]
SHORTEST_TELLING_SERIES = 6


def _hint(code: Code, path: str, text: Text) -> Problem:
    return Problem(code=code, path=path, text=text, level="warning")


def _fields(
    section: Section, path: str, point: Point, *kinds: str
) -> Iterator[tuple[dict[str, Column], Decimal | None]]:
    """Each field's columns of numbers by path, and the point's set value where that is in the same unit."""
    at = section.set_point
    for key, spec in section.of_kind("series", "channels", *kinds):
        setting = _numbers([point.get(at, "")]).get(0) if at and section.fields[at].unit == spec.unit else None
        yield (
            {CellPath.of(path, key, channel): _numbers(cells) for channel, cells in point.columns(key).items()},
            setting,
        )


def _numbers(cells: list[str]) -> Column:
    numbers = {}
    for row, text in enumerate(cells):
        with suppress(Refusal):
            if text:
                numbers[row] = parse_decimal(text)
    return numbers


def odd_readings(procedure: Procedure, sheet: Sheet, memo: Memo | None = None) -> list[Problem]:
    """Likely slips and outliers. These work on a half-filled grid."""
    memo = memo or Memo()
    return [
        hint
        for path, point in sheet.points()
        for hint in memo.call(("odd", path), _odd_readings_at, procedure.sections[path.section], path, point)
    ]


def _odd_readings_at(section: Section, point_path: str, point: Point) -> list[Problem]:
    hints = []
    for columns, setting in _fields(section, point_path, point, "study"):
        everything = [x for column in columns.values() for x in column.values()]
        if len(everything) < 3 and setting:
            everything += [setting, setting]
        if len(everything) < 2:
            continue
        usual = median(everything) if len(everything) > 2 else min(everything, key=abs)
        for path, column in columns.items():
            slips = {row: meant for row, x in column.items() if (meant := _meant(x, usual)) is not None}
            for row, meant in slips.items():
                text = say(
                    "{value} is far from the others. Did you mean {meant}?", value=column[row], meant=plain(meant)
                )
                hints.append(_hint("slip", f"{path}.{row}", text))
            if not slips and (outlier := _outlier(column)) is not None:
                text = say("{value} is an outlier in its series (Grubbs' test at 1 %).", value=column[outlier])
                hints.append(_hint("outlier", f"{path}.{outlier}", text))
    return hints


def beyond_limits(sheet: Sheet, outcome: Outcome) -> list[Problem]:
    """Where limits are for reference only, nothing else would draw the eye to a gross error."""
    return [
        _hint(
            "beyond_limit",
            sheet.cell_path(result.place),
            say(
                "{name} of {value} {unit} is beyond the reference limit.",
                name=result.label,
                value=result.printed,
                unit=result.unit,
            ),
        )
        for result in outcome.results
        if outcome.decision_rule == "none" and not result.is_within_limits
    ]


def other_procedure(record: Record) -> list[Problem]:
    earlier = record.instrument.records.filter(state=State.APPROVED).values_list("procedure__code", flat=True)
    if not (codes := set(earlier)) or record.procedure.code in codes:
        return []
    text = say(
        "This instrument has so far been calibrated under {codes}. Is this the right procedure?",
        codes=", ".join(sorted(codes)),
    )
    return [_hint("other_procedure", "", text)]


def _meant(x: Decimal, usual: Decimal) -> Decimal | None:
    """The reading with its point moved or its sign changed, where that brings it among the others."""
    # Near zero, a reading ten times another or of the other sign is ordinary scatter.
    if abs(x - usual) <= abs(usual) / 2 or abs(usual).scaleb(decimals_of(usual)) < 40:
        return None
    candidates = [-x, *(x.scaleb(shift) for shift in (-1, 1, -2, 2, -3, 3, -4))]
    return next((meant for meant in candidates if abs(meant - usual) <= abs(usual) / 20), None)


def _outlier(column: Column) -> int | None:
    count = len(column)
    if count < SHORTEST_TELLING_SERIES:
        return None
    values = {row: float(x) for row, x in column.items()}
    centre = fmean(values.values())
    row = max(values, key=lambda key: abs(values[key] - centre))
    distance = abs(values[row] - centre)
    if distance <= 3 * 10.0 ** -decimals_of(column[row]):  # one flickering digit among equal readings is no outlier
        return None
    t = stdtrit(count - 2, 1 - 0.01 / (2 * count))
    critical = (count - 1) / math.sqrt(count) * math.sqrt(t * t / (count - 2 + t * t))
    s = math.sqrt(math.fsum((x - centre) ** 2 for x in values.values()) / (count - 1))
    return row if distance > critical * s else None


def series_hashes(procedure: Procedure, sheet: Sheet) -> dict[str, str]:
    """By path. A short or nearly constant series repeats by chance, and is left out."""
    return {
        path: digest(" ".join(str(x.normalize()) for x in column.values()))[:32]
        for place, point in sheet.points()
        for columns, _ in _fields(procedure.sections[place.section], place, point)
        for path, column in columns.items()
        if len(column) >= SHORTEST_TELLING_SERIES and len(set(column.values())) >= 3
    }


def distinct(problems: Iterable[Problem]) -> list[Problem]:
    """A low ratio of limit to U that is the same at several points is told once, for their section."""
    found: dict[tuple[Text, str], Problem] = {}
    for problem in problems:
        place = CellPath(problem.path).parent if problem.code == "low_ratio" else problem.path
        found[problem.text, place] = problem.moved_to(place) if (problem.text, place) in found else problem
    return list(found.values())


def review_hints(record: Record, sheet: Sheet, outcome: Outcome) -> list[Problem]:
    """All that a reviewer is told, comparisons with other records included."""
    lineage = record.lineage()
    own = [*odd_readings(record.procedure.definition, sheet), *beyond_limits(sheet, outcome), *other_procedure(record)]
    return [*own, *_copies(record, sheet, lineage), *_jumps(record, sheet, outcome, lineage)]


def _copies(record: Record, sheet: Sheet, lineage: list[Record]) -> Iterator[Problem]:
    hashes = series_hashes(record.procedure.definition, sheet)
    others = SeriesPrint.objects.filter(hash__in=hashes.values()).exclude(record__in=lineage)
    found = dict(others.exclude(record__amends=record).values_list("hash", "record__number")[:200])
    for path, own in hashes.items():
        if own in found:
            yield _hint("copied", path, say("The same series stands on record {number}.", number=found[own]))


def _jumps(record: Record, sheet: Sheet, outcome: Outcome, lineage: list[Record]) -> Iterator[Problem]:
    same = Instrument.objects.with_duplicates([record.instrument_id])
    earlier = Record.objects.filter(instrument__in=same, state=State.APPROVED, procedure__code=record.procedure.code)
    earlier = earlier.exclude(pk__in=[r.pk for r in lineage]).filter(
        calibrated_on__lte=record.calibrated_on or "2999-01-01"
    )
    last = (
        earlier.exclude(amendments__state=State.APPROVED).exclude(amends=record).order_by("calibrated_on", "id").last()
    )
    if last is None or last.snapshot is None:
        return
    before = placed_errors(
        last.procedure.definition, last.snapshot.content.typed_sheet, last.snapshot.content.outcome, "as_left"
    )
    errors = placed_errors(record.procedure.definition, sheet, outcome, "as_found")
    comparable = {
        (error.line, *units, seen[1]): (error.result, seen[0])
        for units in {(error.result.unit, error.point_unit) for error in errors}
        for error in before
        if (seen := error.seen_in(*units))
    }
    for error in errors:
        now, at = error.result, "" if error.at is None else significant(error.at)
        then, factor = comparable.get((error.line, now.unit, error.point_unit, at), (None, 1))
        if then and abs(now.value - then.value * factor) > math.hypot(now.U or 0, (then.U or 0) * factor):
            text = say(
                "{name} was {old} on {day} and is {new} now, more than their uncertainties explain.",
                name=now.label,
                old=f"{then.printed} {then.unit}",
                new=f"{now.printed} {now.unit}",
                day=last.calibrated_on,
            )
            yield _hint("jump", sheet.cell_path(now.place), text)
