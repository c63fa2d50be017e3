from collections.abc import Callable, Mapping
from statistics import median
from time import perf_counter

Figures = dict[str, float]


def side_by_side(ways: Mapping[str, Callable[[int], object]], rounds: int, warm_up: int = 2) -> Figures:
    """Median milliseconds of each way. They take turns, and each is given the round's number to vary its input."""
    times: dict[str, list[float]] = {name: [] for name in ways}
    for number in range(warm_up + rounds):
        for name, way in ways.items():
            start = perf_counter()
            way(number)
            times[name].append(1000 * (perf_counter() - start))
    return {name: median(own[warm_up:]) for name, own in times.items()}
