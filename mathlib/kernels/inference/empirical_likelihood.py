"""The empirical likelihood ratio for the hypothesis that some estimating functions have mean zero.

The weights that maximise Π n pₜ subject to Σ pₜ zₜ = 0 are pₜ = 1/(n (1 + λᵀzₜ)), where λ maximises
the concave function Σ log(1 + λᵀzₜ). Twice that maximum is the statistic (Chapter 13).
"""

from __future__ import annotations

import math

import numpy as np

from mathlib.basics import Array
from mathlib.kernels.arithmetic import add_products, backward, cholesky, dot, forward, log
from mathlib.kernels.compiling import allocating_kernel, summing_kernel

MAX_STEPS = 200


@summing_kernel
def _objective(tilt: Array, change: Array, length: float) -> float:
    """Σ log(1 + tilt + length × change), with the logarithm continued as a parabola below 1/n.

    No weight can exceed 1, so the solution never lies there, and every λ is now allowed.
    """
    n, total = len(tilt), 0.0
    for t in range(n):
        x = 1 + tilt[t] + length * change[t]
        short = min(n * x - 1, 0.0)
        total += log(max(x, 1 / n)) + short - short * short / 2
    return total


@summing_kernel
def _combine(z: Array, coefficients: Array, out: Array) -> None:
    """Write coefficientsᵀzₜ for each t."""
    for t in range(len(out)):
        out[t] = 0.0
    for i in range(len(z)):
        along = coefficients[i]
        for t in range(len(out)):
            out[t] += along * z[i, t]


@allocating_kernel
def log_ratio(z: Array, work: Array, multiplier: Array, ceiling: float) -> float:
    """−2 log of the ratio, for `z` with a column for each observation; `work` is four rows.

    It is infinite unless zero is inside the convex hull of the columns. That is certain once
    every λᵀzₜ is at least zero, and is also the verdict if Newton's method fails to reach weights
    that sum to 1, as on the edge of the hull. The squares of `z` must be finite.

    The search starts from the λ in `multiplier`, unless zero is better, and leaves its own there.
    Every λ gives a lower bound, so once that passes `ceiling` the bound is returned as it is.
    """
    k, n = z.shape
    tilt, change, d_log, d2_log = work[0], work[1], work[2], work[3]
    step, held, matrix, factor = np.empty(k), np.empty(k), np.empty((k, k)), np.empty((k, k))
    _combine(z, multiplier, tilt)
    value = _objective(tilt, tilt, 0.0)
    if not value >= 0:
        value = 0.0
        multiplier.fill(0.0)
        tilt.fill(0.0)
    for _ in range(MAX_STEPS):
        if 2 * value > ceiling:
            return 2 * value
        for t in range(n):
            inverse = 1 / max(1 + tilt[t], 1 / n)
            d_log[t], d2_log[t] = inverse * (1 - min(n * (1 + tilt[t]) - 1, 0.0)), inverse * inverse
        for i in range(k):
            step[i], held[i] = dot(d_log, z[i]), 0.0
            for j in range(k):
                matrix[i, j] = 0.0
        add_products(d2_log, z, z, True, matrix)
        if not cholesky(matrix, held, factor):
            break
        forward(factor, step)
        promised = dot(step, step)
        if promised < 1e-10:
            weights = n - dot(d_log, tilt)  # n Σ pₜ
            return 2 * value + promised if abs(weights - n) < 1e-3 * n**0.5 else math.inf
        backward(factor, step)
        _combine(z, step, change)
        length = 1.0
        new = _objective(tilt, change, length)
        while not new >= value * (1 - 1e-13):
            length /= 2
            new = _objective(tilt, change, length)
            if length < 1e-15:
                return math.inf
        value, below = new, 0
        for i in range(k):
            multiplier[i] += length * step[i]
        for t in range(n):
            tilt[t] += length * change[t]
            below += tilt[t] < 0
        if below == 0:
            break
    return math.inf
