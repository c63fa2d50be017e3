"""One result as a certificate states it: its figures, and all that its verdict follows from."""

from decimal import Decimal
from fractions import Fraction

from budgets.engine.gum.coverage import coverage_probability
from budgets.engine.gum.decisions import Rule, band_between, guard_band
from budgets.engine.sheets.judged import judged_figures
from budgets.engine.sheets.outcome import Result
from common.numbers import plain, significant
from records.certificate.document import Bounds, Judgement, StatedResult, Uncertainty


def stated_result(result: Result, rule: Rule) -> StatedResult:
    uncertainty = None
    if result.reported.U is not None and result.k is not None:
        uncertainty = Uncertainty(
            U=result.reported.U,
            k=f"{result.k:.2f}" if result.p and result.k < 10 else significant(result.k, 3),
            p=significant(coverage_probability(result) or 0),
            p_is_set=result.p is not None,
            is_capability=bool(result.capability),
            relative=result.relative_U,
            shape=result.shape,
        )
    return StatedResult(
        name=result.item,
        key=result.key,
        label=result.label,
        unit=result.unit,
        kind=result.kind,
        value=result.reported.value,
        words=result.words,
        uncertainty=uncertainty,
        judgement=_judgement(result, rule),
    )


def _judgement(result: Result, rule: Rule) -> Judgement | None:
    if result.verdict is None:
        return None
    if (figures := judged_figures(result, rule)) is None:  # a check
        return Judgement(verdict=result.verdict, limit="", both_signs=False, is_within_limit=result.verdict == "pass")
    judgement = Judgement(
        verdict=result.verdict,
        limit=figures.limit,
        both_signs=figures.both_signs,
        is_within_limit=result.is_within_limits,
        unrounded=figures.unrounded,
    )
    expanded = Decimal(result.reported.U or 0)
    if (limit := _in_full(result.limit)) is not None:
        judgement.full_limit = None if limit == Decimal(figures.limit) else plain(limit)
        if guard_band(rule, Fraction(limit), Fraction(expanded)) and expanded <= limit:
            judgement.acceptance = plain(limit - expanded)
        return judgement
    low, high = _in_full(result.lower_limit), _in_full(result.upper_limit)
    judgement.bounds = Bounds(lower=figures.lower, upper=figures.upper)
    judgement.full_bounds = _narrowed(low, high, Decimal(0))
    exact_low, exact_high = (None if side is None else Fraction(side) for side in (low, high))
    has_room = low is None or high is None or high - low >= 2 * expanded
    if has_room and band_between(rule, exact_low, exact_high, Fraction(expanded)):
        judgement.acceptance_bounds = _narrowed(low, high, expanded)
    return judgement


def _in_full(limit: float | None) -> Decimal | None:
    return None if limit is None else Decimal(significant(limit, 15))


def _narrowed(low: Decimal | None, high: Decimal | None, band: Decimal) -> Bounds:
    return Bounds(lower=None if low is None else plain(low + band), upper=None if high is None else plain(high - band))
