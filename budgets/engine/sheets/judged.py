"""The figures from which a reader can follow a verdict, which was itself reached on unrounded ones."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from budgets.engine.gum.decisions import Rule, decide, decide_between
from budgets.engine.gum.rounding import LARGE, round_value
from budgets.engine.sheets.outcome import Result
from common.notation import written_bounds, written_limit
from common.numbers import decimals_of, plain

_MOST_DIGITS = 17  # a float has no more
_SHORT_LIMIT = 5  # significant digits


@dataclass(frozen=True)
class JudgedFigures:
    """`unrounded` is the result with further digits, where the reported ones would lead to another verdict.

    A limit that differs on its two sides has a `lower`, an `upper` or both, and a blank `limit`.
    """

    limit: str
    both_signs: bool
    unrounded: str | None = None
    lower: str | None = None
    upper: str | None = None

    def written(self, powers: bool | None = None) -> str:
        if self.limit:
            return written_limit(self.limit, self.both_signs, powers=powers)
        return written_bounds(self.lower, self.upper, powers=powers)


def judged_figures(result: Result, rule: Rule) -> JudgedFigures | None:
    """The fewest digits that give the result's own verdict under the rule. None where it has no limit."""
    if not result.has_limit:
        return None
    value, decimals = Decimal(repr(result.value)), decimals_of(Decimal(result.reported.value))
    expanded = None if result.reported.U is None else Fraction(result.reported.U)
    # The limit is on the absolute value, so "≤ 4" would seem to let −5 pass.
    both_signs = result.kind != "magnitude" or value < 0
    finer = _ever_finer(value, decimals + 1, _MOST_DIGITS - value.adjusted())
    exact = [
        None if x is None else Decimal(repr(x)).normalize()
        for x in (result.limit, result.lower_limit, result.upper_limit)
    ]
    ways = [[] if x is None else _limits(x, -result.last_place if abs(x) >= LARGE else decimals) for x in exact]
    for further in range(len(finer) + max(map(len, ways))):
        stated = [own[: further + 1][-1] if own else None for own in ways]
        limit, low, high = (None if figure is None else Fraction(figure) for figure in stated)
        for unrounded in (None, *finer[:further][-1:]):
            figures = JudgedFigures(stated[0] or "", both_signs, unrounded, stated[1], stated[2])
            printed = Fraction(unrounded or result.reported.value)
            verdict = (
                decide_between(rule, printed, low, high, expanded)
                if limit is None
                else decide(rule, printed, limit, expanded)
            )
            if result.verdict in (None, verdict):
                return figures
    return figures


def _limits(limit: Decimal, decimals: int) -> list[str]:
    """A short limit is a specification's own number. A longer one is cut to its result's decimals, or to two digits."""
    if len(limit.as_tuple().digits) <= _SHORT_LIMIT or -int(limit.as_tuple().exponent) <= decimals:
        return [plain(limit)]
    return _ever_finer(limit, min(max(decimals, 1 - limit.adjusted()), decimals_of(limit)), decimals_of(limit))


def _ever_finer(number: Decimal, first: int, last: int) -> list[str]:
    """The number to ever more decimals, for as long as it has any."""
    places = range(first, min(last, decimals_of(number)) + 1)
    return [round_value(Fraction(number), -decimals) for decimals in places]
