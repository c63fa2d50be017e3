import math

import pytest

from common.problems import Refusal
from tabular.channels import Channel
from tabular.sampling import Plan, crossings, propose_start, sample_rows

SECONDS = [10.0 * row for row in range(900)]
PLAN = Plan(16, 120)


def channel(curve):
    return Channel("O", "℃", [f"{curve(second):.1f}" for second in SECONDS])


def warm_up(second):
    """Half an hour at room temperature, then towards 200 with a time constant of five minutes, swinging by 0.3."""
    return 23 if second < 1800 else 200 - 177 * math.exp((1800 - second) / 300) + 0.3 * math.sin(second / 70)


def test_the_proposed_window_is_the_first_steady_one_at_the_set_point():
    start = propose_start(SECONDS, [channel(warm_up)], PLAN, 200)
    # It is within 1 ℃ after 300 × ln 177 = 1553 s, and within 0.01 ℃ after 2934 s.
    assert 1800 + 1553 <= start <= 1800 + 2934


def test_samples_are_real_rows_at_the_interval():
    assert sample_rows(SECONDS, [channel(warm_up)], PLAN, 4003) == list(range(400, 581, 12))


def test_a_short_log_or_a_gap_is_named():
    broken = channel(warm_up)
    broken.values[412] = None
    with pytest.raises(Refusal, match="no reading at 1:08:40"):
        sample_rows(SECONDS, [broken], PLAN, 4000)
    with pytest.raises(Refusal, match="no row near 2:31:20"):
        sample_rows(SECONDS, [broken], PLAN, 8000)


@pytest.mark.parametrize(("start", "end"), [(100, 200), (20, -40)])
def test_ramp_crossings_are_interpolated(start, end):
    ramp = channel(lambda second: start + (end - start) * min(max((second - 105) / 200, 0), 1))
    levels = start + 0.1 * (end - start), start + 0.9 * (end - start)
    assert crossings(SECONDS, ramp, *levels) == pytest.approx((125, 285))
    with pytest.raises(Refusal, match="does not pass"):
        crossings(SECONDS, ramp, *levels[::-1])
