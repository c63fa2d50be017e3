"""The coverage probability that goes with a stated coverage factor."""

import math

import numpy
from numpy.typing import NDArray
from scipy.special import ndtr, stdtr

from budgets.engine.gum.budget import Budget
from budgets.engine.gum.uncertainty import SQUARED_DIVISORS

# What these factors are taken to mean, after EA-4/02 and JJF 1059.1.
_CONVENTIONAL = {2: 0.95, 3: 0.99}
_BINS, _REACH = 4096, 16  # the grid runs over so many times uc to each side
Floats = NDArray[numpy.float64]


def coverage_probability(budget: Budget) -> float | None:
    """p where it was asked for. Otherwise, to two decimals, the share of the result's distribution within ±k·uc.

    That distribution is the convolution of the components', so k = 1.83 on a trapezoid gives 0.95 and not the 0.93
    of a normal distribution.
    """
    if budget.p is not None or budget.k is None:
        return budget.p
    if budget.k in _CONVENTIONAL:
        return _CONVENTIONAL[int(budget.k)]
    if budget.correlations or not budget.u:
        share = 2 * float(_below(numpy.array(budget.k), "normal", budget.dof)) - 1
    else:
        share = _share_of_convolution(budget, budget.u, budget.k)
    return min(round(share, 2), 0.99)


def _share_of_convolution(budget: Budget, combined: float, k: float) -> float:
    edges = (numpy.arange(_BINS + 1) - _BINS / 2 - 0.5) * (2 * _REACH / _BINS)
    spectrum = numpy.ones(_BINS // 2 + 1, dtype=complex)
    for component in budget.components:
        if component.used and component.contribution > 1e-6 * combined:
            below = _below(edges * combined / component.contribution, component.distribution, component.dof)
            spectrum *= numpy.fft.rfft(numpy.fft.ifftshift(numpy.diff(below)))
    cumulative = numpy.cumsum(numpy.fft.fftshift(numpy.fft.irfft(spectrum)))
    return float(numpy.interp(k, edges[1:], cumulative) - numpy.interp(-k, edges[1:], cumulative))


def _below(x: Floats, distribution: str, dof: float | None) -> Floats:
    """The distribution function, with x in standard uncertainties."""
    if distribution == "normal":
        return numpy.asarray(ndtr(x) if dof is None else stdtr(dof, x))
    within = numpy.clip(x / math.sqrt(SQUARED_DIVISORS[distribution]), -1, 1)
    if distribution == "triangular":
        return 0.5 + within * (1 - numpy.abs(within) / 2)
    return 0.5 + (numpy.arcsin(within) / math.pi if distribution == "arcsine" else within / 2)
