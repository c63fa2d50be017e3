"""Chooses the sensor layout from the instrument's size, and checks that no position is dropped."""

from fractions import Fraction

from budgets.engine.formulas.values import Skipped, as_number, as_truth
from budgets.engine.procedures.language import MAX_CHANNELS, FieldSpec, LayoutClass, LayoutSpec
from budgets.engine.sheets.outcome import Layout
from budgets.engine.sheets.readings import is_blank
from budgets.engine.sheets.scope import PointScope, SheetScope
from common.numbers import parse_decimal
from common.problems import Problem, Refusal, not_one_of
from common.text import say


def choose_layout(scope: SheetScope, spec: LayoutSpec, complete: bool) -> Layout | None:
    """None while the size is not given, which only a `complete` record is faulted for."""
    try:
        is_round = bool(spec.round and as_truth(scope.run(spec.round)))
        width, height = as_number(scope.run(spec.width)), as_number(scope.run(spec.height))
        if width <= 0 or height <= 0:
            raise Refusal(say("The size must be above zero."), "not_positive")
        offered = [option for option in spec.classes if not option.applies or as_truth(scope.run(option.applies))]
        fitting = [option for option in offered if as_truth(scope.run(option.when))]
    except Refusal as refusal:
        if refusal.code != "blank":
            scope.report(refusal.at("layout"))
        elif complete:
            scope.report(refusal.at("layout").model_copy(update={"level": "block"}))
        return None
    except Skipped:
        return None

    proposed = max(fitting, key=lambda option: len(option.points), default=None)
    chosen = _chosen(scope, offered, fitting) or proposed
    if chosen is None:
        text = say("No layout class fits this size; choose one.")
        scope.report(Problem(code="no_layout", path="layout.choice", text=text, level="block"))
    points = {name: (float(x), float(y)) for name, (x, y, *_) in chosen.points.items()} if chosen else {}
    positions = list(dict.fromkeys([*points, *scope.sheet.layout.extra]))
    for name, position in scope.sheet.layout.extra.items():
        place = [
            _fraction_of(scope, typed, size, spec.unit, f"layout.extra.{name}.{axis}")
            for axis, typed, size in (("x", position.x, width), ("y", position.y, height))
        ]
        if place[0] is not None and place[1] is not None:
            points.setdefault(name, (place[0], place[1]))
    return Layout(
        name=chosen.name if chosen else None,
        label=chosen.label if chosen else None,
        proposed=proposed.name if proposed else None,
        round=is_round,
        width=float(width),
        height=float(height),
        unit=spec.unit,
        points=points,
        positions=positions,
        levels=spec.levels,
        level_of={name: int(place[2]) for name, place in chosen.points.items() if len(place) > 2} if chosen else {},
        groups=chosen.groups if chosen else {},
    )


def _chosen(scope: SheetScope, offered: list[LayoutClass], fitting: list[LayoutClass]) -> LayoutClass | None:
    name = scope.sheet.layout.choice
    if name is None:
        return None
    chosen = next((option for option in offered if option.name == name), None)
    if chosen is None:
        scope.report(not_one_of(name, (option.name for option in offered)).at("layout.choice"))
    elif fitting and len(chosen.points) < min(len(option.points) for option in fitting):
        text = say("This class has fewer points than the size calls for. Points may be added, not dropped.")
        scope.report(Problem(code="dropped_points", path="layout.choice", text=text, level="block"))
    return chosen


def _fraction_of(scope: SheetScope, typed: object, size: Fraction, unit: str, path: str) -> float | None:
    with scope.reporting(path):
        share = Fraction(parse_decimal(None if is_blank(typed) else typed, unit)) / size
        if not 0 <= share <= 1:
            raise Refusal(say("This position is outside the working area."), "out_of_range")
        return float(share)
    return None


def positions_of(scope: SheetScope, spec: FieldSpec, layout: Layout | None) -> list[str]:
    """Those that a grid must have."""
    if spec.channel_count:
        with scope.reporting("instrument"):
            return [
                str(number) for number in range(1, min(int(as_number(scope.run(spec.channel_count))), MAX_CHANNELS) + 1)
            ]
        return []
    if spec.channels or layout is None:
        return spec.channels
    if not spec.group:
        return layout.positions
    added = scope.sheet.layout.extra if spec.group == next(iter(layout.groups), None) else {}  # they join the first
    return list(dict.fromkeys([*layout.groups.get(spec.group, []), *added]))


def check_positions(scope: SheetScope, layout: Layout | None, complete: bool) -> None:
    for point in (point for points in scope.points.values() for point in points):
        check_positions_of(point, layout, complete)


def check_positions_of(point: PointScope, layout: Layout | None, complete: bool) -> None:
    """Every position of the layout, and every channel that a field names, needs its readings."""
    for name, spec in point.section.of_kind("channels"):
        entry = point.entries[name]
        if isinstance(entry.value, dict):
            positions = positions_of(point.sheet, spec, layout)
            for position in entry.sound:
                if spec.group and layout and position in layout.positions and position not in positions:
                    text = say("Position {name} belongs to another item. Clear its readings here.", name=position)
                    point.sheet.report(
                        Problem(code="out_of_range", path=f"{entry.path}.{position}", text=text, level="block")
                    )
            for position in positions:
                if position not in entry.sound:
                    text = say("Position {name} has no readings. Points may be added, not dropped.", name=position)
                    point.sheet.report(Problem(code="blank", path=f"{entry.path}.{position}", text=text, level="block"))
                    if complete:  # a record shows no result from some of its positions
                        entry.value = Skipped
