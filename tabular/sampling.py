"""Takes a procedure's readings from a log: evenly timed samples from a steady stretch, or a ramp's crossings."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from common.numbers import significant
from common.problems import Refusal
from common.text import say
from tabular.channels import Channel, as_array

MOST_CANDIDATES = 3000


def clock_text(seconds: float) -> str:
    minutes, rest = divmod(round(seconds, 3), 60)
    return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{'0' if rest < 10 else ''}{significant(rest, 5)}"


def _in_order(seconds: Sequence[float]) -> np.ndarray:
    times = np.asarray(seconds, dtype=float)
    if np.any(np.diff(times) < 0):
        raise Refusal(say("The time goes backwards in this log. Split the file where it does."), "time_order")
    return times


@dataclass(frozen=True)
class Plan:
    """`count` samples, `interval` seconds apart. Each is a real row, within a quarter interval of its time."""

    count: int
    interval: float

    def nearest(self, times: np.ndarray, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each start, the row of each sample and whether it is near enough."""
        wanted = starts[:, None] + self.interval * np.arange(self.count)
        after = np.clip(np.searchsorted(times, wanted), 0, len(times) - 1)
        before = np.maximum(after - 1, 0)
        rows = np.where(np.abs(times[before] - wanted) < np.abs(times[after] - wanted), before, after)
        return rows, np.abs(times[rows] - wanted) <= self.interval / 4


def propose_start(seconds: Sequence[float], channels: Sequence[Channel], plan: Plan, target: float | None) -> float:
    """The first window in which the drift has died away, near the set point if there is one.

    It is not the quietest window: choosing that would understate the fluctuation being measured.
    """
    times = _in_order(seconds)
    starts = times[:: max(1, len(times) // MOST_CANDIDATES)]
    rows, near = plan.nearest(times, starts)
    samples = np.stack([as_array(channel)[rows] for channel in channels])
    usable = near.all(axis=1) & ~np.isnan(samples).any(axis=(0, 2))
    if not usable.any():
        return 0.0
    starts, level = starts[usable], samples[:, usable].mean(axis=0)
    if target is not None:
        distance = np.abs(level.mean(axis=1) - target)
        close = distance <= max(2 * distance.min(), 0.05 * abs(target), 5)
        starts, level = starts[close], level[close]
    third = max(plan.count // 3, 1)
    drift = np.abs(level[:, -third:].mean(axis=1) - level[:, :third].mean(axis=1))
    spread = np.ptp(level, axis=1)
    # Among the windows no wider than the steady state's own swing, the first whose drift is small beside it.
    steady = np.quantile(spread, 0.1)
    settled = spread <= 1.5 * steady
    settled &= drift <= max(1.1 * drift[settled].min(), steady / 4)
    return float(starts[np.argmax(settled)])


def sample_rows(seconds: Sequence[float], channels: Sequence[Channel], plan: Plan, start: float) -> list[int]:
    times = _in_order(seconds)
    (rows,), (near,) = plan.nearest(times, np.array([start]))
    if not near.all():
        text = say(
            "The log has no row near {time}. The procedure takes {count} readings, "
            "{interval} s apart; the log runs to {end}.",
            time=clock_text(start + plan.interval * int(np.argmin(near))),
            count=plan.count,
            interval=significant(plan.interval),
            end=clock_text(times[-1]),
        )
        raise Refusal(text, "no_sample")
    return _without_gaps(times, channels, rows)


def consecutive_rows(seconds: Sequence[float], channels: Sequence[Channel], count: int, start: float) -> list[int]:
    """For a procedure that names no interval."""
    times = _in_order(seconds)
    if len(rows := np.flatnonzero(times >= start)[:count]) < count:
        text = say(
            "The procedure takes {count} readings, and the log has {left} rows from there.", count=count, left=len(rows)
        )
        raise Refusal(text, "no_sample")
    return _without_gaps(times, channels, rows)


def _without_gaps(times: np.ndarray, channels: Sequence[Channel], rows: np.ndarray) -> list[int]:
    for channel in channels:
        if gaps := [row for row in rows if channel.values[row] is None]:
            text = say("Channel {name} has no reading at {time}.", name=channel.name, time=clock_text(times[gaps[0]]))
            raise Refusal(text, "no_sample")
    return [int(row) for row in rows]


def curve_rows(seconds: Sequence[float], channel: Channel, count: int, start: float, end: float | None) -> list[int]:
    """`count` evenly timed rows of a stretch, and those of its highest and lowest reading, so that no drift is lost."""
    times, values = _in_order(seconds), as_array(channel)
    rows = np.flatnonzero((times >= start) & (times <= (times[-1] if end is None else end)))
    if len(rows) < 2 or (end is not None and end > times[-1] + np.diff(times).max()):
        text = say("Choose a stretch of at least two rows; the log runs to {end}.", end=clock_text(times[-1]))
        raise Refusal(text, "no_sample")
    if len(gaps := rows[np.isnan(values[rows])]):
        text = say("Channel {name} has no reading at {time}.", name=channel.name, time=clock_text(times[gaps[0]]))
        raise Refusal(text, "no_sample")
    own = times[rows]
    (even,), _ = Plan(count, (own[-1] - own[0]) / (count - 1)).nearest(own, own[:1])
    return sorted({int(rows[index]) for index in (0, -1, *even, values[rows].argmin(), values[rows].argmax())})


def propose_levels(seconds: Sequence[float], channel: Channel, after: float) -> tuple[int, int]:
    """Whole values at a fifth and at nine tenths of the greatest rise, which leaves out the lag at its start."""
    values = as_array(channel)[_in_order(seconds) >= after]
    values = values[~np.isnan(values)]
    rises = values - np.minimum.accumulate(values)
    if not len(values) or (rise := rises.max()) < 5:
        raise Refusal(say("Channel {name} does not rise in this log.", name=channel.name), "no_crossing")
    low = values[rises.argmax()] - rise
    return int(np.ceil(low + 0.2 * rise)), int(np.floor(low + 0.9 * rise))


def crossings(
    seconds: Sequence[float], channel: Channel, first: float, second: float, after: float = 0
) -> tuple[float, float]:
    """When the channel passes `first` and then `second`, interpolated between rows. It may rise or fall."""
    times, sign = _in_order(seconds), 1 if second > first else -1
    if 4 * np.count_nonzero(np.diff(times) == 0) > len(times):
        raise Refusal(say("Several rows share each time, so a ramp cannot be timed from this log."), "repeated_time")
    values = sign * as_array(channel)
    rows = np.flatnonzero(~np.isnan(values) & (times >= after))

    def passing(level: float) -> np.ndarray:
        return np.flatnonzero((values[rows[:-1]] < sign * level) & (values[rows[1:]] >= sign * level))

    begins, ends = passing(first), passing(second)
    ends = ends[ends >= begins[0]] if len(begins) else ends[:0]
    if not len(ends):
        text = say("Channel {name} does not pass {first} and then {second}.", name=channel.name,
                   first=significant(first), second=significant(second))  # fmt: skip
        raise Refusal(text, "no_crossing")

    def moment(index: int, level: float) -> float:
        a, b = rows[index], rows[index + 1]
        if b != a + 1:
            raise Refusal(
                say("Channel {name} has no reading at {time}.", name=channel.name, time=clock_text(times[a + 1]))
            )
        return float(times[a] + (times[b] - times[a]) * (sign * level - values[a]) / (values[b] - values[a]))

    # Of several passes of the first level, the last one begins the ramp that arrives.
    return moment(begins[begins <= ends[0]][-1], first), moment(ends[0], second)
