"""Decision rules: whether a result conforms to its limit."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Literal

from budgets.engine.gum.rounding import round_value
from common.text import Text, say

Rule = Literal["simple", "guard-band", "jjf1094", "none"]
Verdict = Literal["pass", "fail", "undecided"]

RULES: dict[str, Text] = {
    "none": say("No statement of conformity; limits are for reference only."),
    "simple": say("Simple acceptance: pass if |E| ≤ limit."),
    "guard-band": say("Guard band: pass if |E| ≤ limit − U, otherwise fail."),
    "jjf1094": say(
        "JJF 1094: while U ≤ limit/3, pass if |E| ≤ limit. "
        "Otherwise pass if |E| ≤ limit − U, fail if |E| ≥ limit + U, and undecided in between."
    ),
}
VERDICTS: dict[Verdict, Text] = {"fail": say("Fail"), "undecided": say("Undecided"), "pass": say("Pass")}


def guard_band(rule: Rule, limit: Fraction, expanded: Fraction) -> Fraction:
    """By how much a result must stay inside its limit to pass."""
    return expanded if rule == "guard-band" or (rule == "jjf1094" and 3 * expanded > limit) else Fraction(0)


def decide(rule: Rule, value: Fraction, limit: Fraction | None, expanded: Fraction | None) -> Verdict | None:
    """`value` is unrounded and `expanded` is the reported U, or None for an item that has none by design."""
    if rule == "none" or limit is None:
        return None
    error = abs(value)
    if expanded is None or not guard_band(rule, limit, expanded):
        return "pass" if error <= limit else "fail"
    if error <= limit - expanded:
        return "pass"
    return "fail" if rule == "guard-band" or error >= limit + expanded else "undecided"


def band_between(rule: Rule, low: Fraction | None, high: Fraction | None, expanded: Fraction) -> Fraction:
    """The guard band of a lower limit, an upper one or both. With one alone, no U is small enough to be ignored."""
    return guard_band(rule, Fraction(0) if low is None or high is None else (high - low) / 2, expanded)


def decide_between(
    rule: Rule, value: Fraction, low: Fraction | None, high: Fraction | None, expanded: Fraction | None
) -> Verdict | None:
    if rule == "none":
        return None
    band = band_between(rule, low, high, expanded or Fraction(0))
    inside = min(sign * (value - limit) for sign, limit in ((1, low), (-1, high)) if limit is not None)
    if inside >= band:
        return "pass"
    return "undecided" if rule == "jjf1094" and inside > -band else "fail"


def worst(verdicts: Iterable[Verdict | None]) -> Verdict | None:
    present = set(verdicts)
    return next((verdict for verdict in VERDICTS if verdict in present), None)


def ratio_text(ratio: Fraction) -> str:
    """Cut, not rounded: 2.999 must not read as the 3.00 that would suffice."""
    return round_value(Fraction(int(100 * ratio), 100), -2)


def low_ratio(limit: Fraction, expanded: Fraction) -> Text | None:
    if limit >= 3 * expanded:
        return None
    return say("The limit is only {ratio} times U, below 3.", ratio=ratio_text(limit / expanded))
