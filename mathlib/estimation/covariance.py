"""The covariance of an estimate, under each set of assumptions.

=========== ========================================================================
"hessian"   The model and the assumed law of the errors are both true.
"opg"       The same, from the outer product of the scores.
"iid"       The model is true and the errors are independent, with any law.
"sandwich"  The model is true, and the errors may be dependent.
"hac"       The model only approximates the volatility, so scores are autocorrelated.
=========== ========================================================================
"""

from __future__ import annotations

import math
from statistics import NormalDist

import numpy as np

from mathlib.basics import Array, probability
from mathlib.estimation.influence import Scores, inverse
from mathlib.estimation.solution import Solution
from mathlib.estimation.specification import Specification
from mathlib.kernels.garch11.sandwich import sandwich


def covariance(equations: Scores, spec: Specification) -> Array:
    """The covariance of θ̂, in the kernels' units."""
    scores, hessian, active, variance = equations
    if spec.covariance == "opg":
        return inverse(scores @ scores.T, active)
    bread = inverse(hessian, active)
    if spec.covariance == "hessian":
        return bread
    if spec.covariance == "hac":
        return sum_variance(bread @ scores, spec)
    return bread @ (scores @ scores.T if variance is None else variance) @ bread.T


def swept_covariance(spec: Specification, solution: Solution) -> Array | None:
    """`covariance`, where one sweep can give it with no score stored for each observation."""
    plain = len(solution.swept.y) and len(solution.theta) == 3 and spec.loss.likelihood
    if not plain or spec.covariance != "sandwich":
        return None
    matrix = sandwich(solution.swept, solution.theta, solution.lower, solution.upper)
    return None if math.isnan(matrix[0, 0]) else matrix


def sum_variance(terms: Array, spec: Specification) -> Array:
    """The variance of the sum of the columns: Newey and West's estimate for "hac".

    That is Γ₀ + Σⱼ (1 − j/(L + 1)) (Γⱼ + Γⱼᵀ) over lags 1 to L, which equals the outer product of
    the moving sums of L + 1 terms, divided by L + 1.
    """
    if spec.covariance != "hac":
        return terms @ terms.T
    width = hac_lags(terms.shape[1], spec) + 1
    n, sums = terms.shape[1], np.cumsum(terms, axis=1)
    moving = np.empty((len(terms), n + width))
    moving[:, :n], moving[:, n:] = sums, sums[:, -1:]
    moving[:, width:] -= sums
    return moving @ moving.T / width


def hac_lags(n: int, spec: Specification) -> int:
    """L: the user's, or 3 n^(1/3), which is generous because volatility has a long memory."""
    return min(n, math.ceil(3 * n ** (1 / 3)) if spec.lags is None else spec.lags)


def critical_value(level: float) -> float:
    """The z for which a standard normal variable lies within ±z with chance `level`."""
    return NormalDist().inv_cdf((1 + probability("level", level)) / 2)
