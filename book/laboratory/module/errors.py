"""Student's law for any degrees of freedom up to infinity: draws, scales and expectations.

mathlib takes these from NumPy and SciPy, which a page does not have. The tests hold the two equal.
"""

from __future__ import annotations

import math

import numpy as np

from mathlib.basics import Array
from mathlib.kernels.compiling import allocating_kernel, kernel

STEP, REACH = 1 / 16, 96  # of the quadrature, which takes `REACH` steps to either side of zero


@kernel
def _uniform(seed: float, count: int) -> float:
    """Number `count` of a stream of uniform draws, by the SplitMix64 generator."""
    z = ((np.uint64(seed) << np.uint64(24)) + np.uint64(count + 1)) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (float((z ^ (z >> np.uint64(31))) >> np.uint64(12)) + 0.5) / 2.0**52


@allocating_kernel
def draw(n: int, df: float, divisor: float, seed: float) -> Array:
    """Errors by Bailey's polar method, in which each draw moves smoothly as `df` slides."""
    errors = np.empty(n)
    for t in range(n):
        square = -2 * math.log(_uniform(seed, 2 * t))
        if df < math.inf:
            square = df * math.expm1(square / df)
        errors[t] = math.sqrt(square) * math.cos(2 * math.pi * _uniform(seed, 2 * t + 1)) / divisor
    return errors


@kernel
def log_peak(df: float) -> float:
    """The logarithm of the textbook density at zero."""
    if df == math.inf:
        return -math.log(2 * math.pi) / 2
    return math.lgamma((df + 1) / 2) - math.lgamma(df / 2) - math.log(df * math.pi) / 2


@kernel
def _log_decay(x: float, df: float) -> float:
    return -x * x / 2 if df == math.inf else -(df + 1) / 2 * math.log1p(x * x / df)


@kernel
def standard_deviation(df: float) -> float:
    """The divisor that puts the textbook law on the variance scale."""
    return math.sqrt(1 / (1 - 2 / df)) if df > 2 else math.inf


@kernel
def median_size(df: float) -> float:
    """The median of |ε|: Newton's method on P(0 < ε < x) = 1/4, by Simpson's rule."""
    x, peak = 0.67, math.exp(log_peak(df))
    for _ in range(8):
        total = 0.0
        for i in range(101):
            total += (1 if i % 100 == 0 else 2 + 2 * (i % 2)) * math.exp(
                _log_decay(x * i / 100, df)
            )
        x += (0.25 / peak - total * x / 300) / math.exp(_log_decay(x, df))
    return x


@allocating_kernel
def quadrature(df: float, divisor: float, kink: float) -> tuple[Array, Array]:
    """Points and log weights for E g(ε), where g may be singular at −`kink` ≤ 0.

    The points are given as ε + kink, so that those next to the kink keep their digits. The line is
    cut at the kink and at zero, and each piece has Takahasi and Mori's double-exponential rule,
    whose points crowd towards the ends and reach to 1e137.
    """
    size, peak = 2 * REACH + 1, log_peak(df) + math.log(divisor)
    points, log_weights = np.empty(3 * size), np.empty(3 * size)
    for i in range(size):
        s = math.pi / 2 * math.sinh((i - REACH) * STEP)
        log_step = math.log(math.pi / 2 * math.cosh((i - REACH) * STEP) * STEP)
        far = math.exp(s)
        share = 1 / (1 + far)
        points[i], points[size + i], points[2 * size + i] = (
            -far,
            kink + far,
            max(kink, 1e-99) * share,
        )
        log_weights[i] = log_weights[size + i] = log_step + s
        log_weights[2 * size + i] = log_step + s + 2 * math.log(share) + math.log(max(kink, 1e-99))
    for i in range(3 * size):
        log_weights[i] += peak + _log_decay(divisor * (points[i] - kink), df)
    return points, log_weights
