"""Turn a series into a `Problem` that is the same whatever its units."""

from __future__ import annotations

import math
import sys
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from mathlib.basics import Array
from mathlib.kernels.compiling import light_kernel
from mathlib.kernels.order import median, select
from mathlib.kernels.records import (
    ABSOLUTE,
    LEVEL_ABSOLUTE,
    LOG_ABSOLUTE,
    MEDIAN,
    VARIANCE,
    Problem,
)

BLOCK = 25  # observations over which the size of a series is taken to be steady
NEAR = 2.5  # the factor within which a stationary series opens at its usual size, 97 times in 100
HEADROOM = 1e120  # how many units large an observation may be before the local unit grows
POWER_HEADROOM = 1e50  # the same, where its fourth power must be held
LEAST_SHRINK = 1e-130
SMALLEST, LARGEST = sys.float_info.min, sys.float_info.max


class Standardised(NamedTuple):
    """A problem, and the sizes that were measured on the way to it."""

    problem: Problem
    sizes: Array  # of the observations less their centre, in the user's units
    local: Array  # the local unit of each observation; empty if it is `unit` throughout
    unit: float
    typical: float  # the usual squared size, in that unit
    least_omega: float  # the lower bound on ω, in that unit
    log_level: float  # the level loss is measured against the exponential of this


@register_jitable  # plain Python, which kernels may call too
def problem_room(blank: Problem, n: int) -> Array:
    """Room for the rows of a problem with n observations.

    It is made outside `standardise` because NumPy, unlike numba, asks for large pages of memory,
    which a long series fills several times as fast.
    """
    return np.empty((5 + blank.lags + blank.means, blank.lags + n))


@light_kernel
def standardise(
    values: Array,
    centre: Array,
    blank: Problem,
    scale: int,
    left_out: int,
    unit: float,
    auto: bool,
    rows: Array,
) -> Standardised:
    """Centre and scale a series, start its recursion, and mark the terms that the loss counts.

    `blank` names the recursion and the loss, and has no data. `centre` may be empty, the first
    `left_out` terms get no weight, and a `unit` of zero is chosen here. With `auto`, the recursion
    starts at the whole sample's size if the series opens near it: from any other level, a fit can
    follow a trend by drifting away from its start with α = 0. But an explosive path opens far
    below its whole size, and must start where it opens. The regressors are left for the caller.
    The problem is written into `rows`, from `problem_room`.
    """
    n, lags, power = len(values), blank.lags, blank.level_power
    sizes, spare = np.empty(n), np.empty(n)
    for t in range(n):
        sizes[t] = min(abs(values[t] - centre[t]), LARGEST) if len(centre) else abs(values[t])
    least, largest = _extremes(sizes)
    first = opening = _opening_size(sizes, scale, spare)
    usual, lowest = _block_levels(sizes, opening, spare)
    # On an explosive path ω shows only in the first observations, so they cap the unit.
    unit = unit if unit else max(min(usual, 10 * opening), SMALLEST)
    whole = _typical_size(sizes, largest, scale, spare)
    if auto and whole / NEAR < opening and opening / NEAR < whole:
        first = whole

    for i in range(len(rows)):
        rows[i].fill(1.0 if 3 <= i < 5 + lags else 0.0)
    y, log_local, target, shrink, weight = rows[0], rows[1], rows[2], rows[3], rows[4]
    carry, headroom = rows[5 : 5 + lags], POWER_HEADROOM if blank.has_power else HEADROOM
    weight[: lags + left_out].fill(0.0)
    local, now, log_unit = spare[: n if largest / headroom > unit else 0], unit, math.log(unit)
    for t in range(len(local)):
        local[t] = now = max(now, sizes[t] / headroom)
        y[lags + t] = values[t] / now - (centre[t] / now if len(centre) else 0.0)
        shrink[lags + t] = max(unit / now, LEAST_SHRINK)
        log_local[lags + t] = 2 * (math.log(now) - log_unit)
        for j in range(lags):
            carry[j, lags + t] = math.exp(log_local[lags + t - 1 - j] - log_local[lags + t])
    scaled = y[lags:]
    for t in range(n - len(local)):
        scaled[t] = values[t] / unit - centre[t] / unit if len(centre) else values[t] / unit

    log_level = 0.0
    if blank.loss == LOG_ABSOLUTE:  # a zero, as where the centre is an observation, is the least
        for t in range(n):
            target[lags + t] = 2 * math.log(max(sizes[t], least)) - 2 * log_unit
    elif blank.loss == LEVEL_ABSOLUTE:  # against the mean of |e|^λ the loss is of order n
        for t in range(n):
            log_level += (sizes[t] / largest) ** power
        log_level = power * math.log(largest) + math.log(log_level / n)
        for t in range(lags + n):
            target[t] = math.exp(min(power * (log_local[t] / 2 + log_unit) - log_level, 709.0))

    first, usual = min(max(first / unit, 1e-100), 1e100), min(usual / unit, 1e3)
    problem = Problem(
        y, rows[5 + lags :], shrink, log_local, carry, weight, target, power, blank.recursion,
        blank.has_power, blank.loss, blank.moves_mean, blank.means, blank.p, blank.q, lags,
        blank.beta_at, blank.start, first * first,
    )  # fmt: skip
    least_omega = max(1e-10 * min(1.0, lowest / unit) ** power, 1e-30)
    return Standardised(problem, sizes, local, unit, usual * usual, least_omega, log_level)


@light_kernel
def _opening_size(sizes: Array, scale: int, spare: Array) -> float:
    """The size of the first 25 non-zero observations, or √10 times that of the first 5 if less.

    The longer stretch is the steadier guide for a stationary series. The shorter one takes over
    for a series that is exploding already.
    """
    size = math.inf
    for wanted, allowance in ((BLOCK, 1.0), (5, math.sqrt(10))):
        count, t, largest = 0, 0, 0.0
        while count < wanted and t < len(sizes):
            spare[count], largest = sizes[t], max(largest, sizes[t])
            count, t = count + (sizes[t] > 0), t + 1
        size = min(size, allowance * _typical_size(spare[:count], largest, scale, spare))
    return size


@light_kernel
def median_weights(values: Array) -> Array:
    """Weights for a median that heeds turbulent times little.

    The weight of an observation is one over the mean of the last `BLOCK` absolute changes. That
    needs no model and no moment, and keeps the vast late values of an explosive path from
    deciding the median.
    """
    n, moving = len(values), 0
    padded, weights = np.empty(BLOCK + n), np.empty(n)
    changes = padded[BLOCK + 1 :]
    for t in range(n - 1):
        changes[t] = weights[moving] = abs(values[t + 1] / (4 * BLOCK) - values[t] / (4 * BLOCK))
        moving += changes[t] > 0
    if not moving:  # only in the last subnormal floats
        weights.fill(1.0)
        return weights
    usual = median(weights[:moving])
    first = _opening_size(changes, ABSOLUTE, weights)
    padded[: BLOCK + 1].fill(first)
    floor = min(first, usual) * BLOCK / 10  # spells with no trading must not decide the median
    floor = floor if floor else first
    for t in range(n):
        recent, total = padded[t:], 0.0
        for lag in range(BLOCK):
            total += recent[lag]
        weights[t] = floor / max(total, floor)
    return weights


@light_kernel
def _extremes(sizes: Array) -> tuple[float, float]:
    """The least size above zero, and the largest."""
    least, largest = math.inf, 0.0
    for t in range(len(sizes)):
        least = sizes[t] if 0 < sizes[t] < least else least
        largest = sizes[t] if sizes[t] > largest else largest
    return least, largest


@light_kernel
def _typical_size(sizes: Array, largest: float, scale: int, spare: Array) -> float:
    """Their root mean square, mean or median. Dividing by the `largest` prevents overflow."""
    n, total = len(sizes), 0.0
    if scale == MEDIAN:
        for t in range(n):
            spare[t] = sizes[t]
        return median(spare[:n])
    for t in range(n):
        share = sizes[t] / largest
        total += share * share if scale == VARIANCE else share
    return largest * (math.sqrt(total / n) if scale == VARIANCE else total / n)


@light_kernel
def _block_levels(sizes: Array, opening: float, levels: Array) -> tuple[float, float]:
    """The median and the least of about the mean size in each block that is not all zeros."""
    count, lowest = 0, math.inf
    for start in range(0, len(sizes) - BLOCK + 1, BLOCK):
        block, level = sizes[start:], 0.0
        for t in range(BLOCK):
            level += block[t] / (BLOCK + 1)  # dividing by one more keeps the sum finite
        if level > 0:
            levels[count], lowest, count = level, min(lowest, level), count + 1
    return (select(levels[:count], count // 2), lowest) if count else (opening, opening)
