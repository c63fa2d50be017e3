"""Checks on the circumstances of a calibration: the environment and the pre-checks."""

from decimal import Decimal
from fractions import Fraction

from budgets.engine.procedures.language import Environment, Limits
from budgets.engine.sheets.scope import SheetScope
from budgets.engine.sheets.sheet import AMBIENT, EnvironmentLog, ambient_of
from common.numbers import parse_clock, parse_decimal, plain, significant
from common.problems import Level, Problem, Refusal
from common.text import Text, say


def describe_limits(limits: Limits, unit: str) -> str:
    low, high = (None if bound is None else plain(bound) for bound in (limits.min, limits.max))
    if low and high:
        return f"({low}～{high}) {unit}"
    return f"≤ {high} {unit}" if high else f"≥ {low} {unit}" if low else ""


def describe_environment(environment: Environment) -> str:
    parts = []
    for quantity, (_, unit) in AMBIENT.items():
        limits: Limits = getattr(environment, quantity)
        parts += [
            describe_limits(limits, unit),
            f"≤ {plain(limits.change_per_hour)} {unit}/h" if limits.change_per_hour else "",
        ]
    return "; ".join(filter(None, parts))


def check_environment(scope: SheetScope, log: EnvironmentLog) -> None:
    allowed = scope.sheet.environment_limits or scope.procedure.environment
    clock = []
    for moment, conditions in log:
        scope.check_keys(
            conditions.model_dump(exclude_none=True), ["time", *ambient_of(scope.procedure)], f"environment.{moment}"
        )
    for moment in ("start", "end"):
        with scope.reporting(f"environment.{moment}.time"):
            if not (typed := getattr(log, moment).time):
                raise Refusal(say("{name}: needed, and still blank.", name=say("Time")), "blank")
            clock.append(parse_clock(typed))
    if len(clock) == 2 and clock[1] < clock[0] and (clock[1] - clock[0]) % 86400 > 43200:
        text = say("The end is before the start, so it is taken to be on the next day.")
        scope.report(Problem(code="next_day", path="environment.end.time", text=text, level="warning"))
    for quantity, (name, unit) in ambient_of(scope.procedure).items():
        limits: Limits = getattr(allowed, quantity) or getattr(scope.procedure.environment, quantity)
        readings = []
        for moment in ("start", "end"):
            path = f"environment.{moment}.{quantity}"
            with scope.reporting(path):
                readings.append(parse_decimal(getattr(getattr(log, moment), quantity), unit))
                if quantity == "humidity" and not 0 <= readings[-1] <= 100:
                    raise Refusal(say("Relative humidity lies from 0 to 100 %."), "out_of_range")
                _check_level(scope, readings[-1], limits, name, unit, path)
        if limits.change_per_hour and len(readings) == len(clock) == 2:
            # The limit is on the change within an hour, so a shorter calibration may use all of it.
            hours = max((clock[1] - clock[0]) % 86400 / 3600, Fraction(1))
            if (rate := Fraction(abs(readings[1] - readings[0])) / hours) > limits.change_per_hour:
                text = say(
                    "{name} changed by {rate} {unit} an hour; the limit is {limit} {unit} an hour.",
                    name=name,
                    rate=significant(rate, 3),
                    unit=unit,
                    limit=plain(limits.change_per_hour),
                )
                scope.report(Problem(code="environment", path=path, text=text, level="deviation"))


def _check_level(scope: SheetScope, reading: Decimal, limits: Limits, name: Text, unit: str, path: str) -> None:
    if (limits.min is not None and reading < limits.min) or (limits.max is not None and reading > limits.max):
        text = say(
            "{name} of {value} {unit} is outside the limits, {limits}.",
            name=name,
            value=plain(reading),
            unit=unit,
            limits=describe_limits(limits, unit),
        )
        scope.report(Problem(code="environment", path=path, text=text, level="deviation"))


def check_prechecks(scope: SheetScope) -> None:
    answers = scope.sheet.prechecks or {}
    level: Level = "warning" if scope.sheet.ends_early else "block"
    scope.check_keys(answers, scope.procedure.prechecks, "prechecks")
    for name, label in scope.procedure.prechecks.items():
        path = f"prechecks.{name}"
        if answers.get(name) == "fail":
            text = say("This pre-check failed: {name}", name=label)
            scope.report(Problem(code="precheck_failed", path=path, text=text, level=level))
        elif answers.get(name) is None:
            scope.report(Problem(code="blank", path=path, text=say("This pre-check is not done."), level="block"))
