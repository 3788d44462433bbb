"""From θ to log σ²ₜ, the residuals and their derivatives, for any model.

This is the one place where the kernels choose between the recursions.
"""

from __future__ import annotations

import numpy as np

from mathlib.basics import Array
from mathlib.kernels.arithmetic import add_products, dot, exp, log
from mathlib.kernels.compiling import kernel
from mathlib.kernels.records import APGARCH, DAR, GARCH, GIVEN, INTERCEPT, Problem, State
from mathlib.kernels.recursions.apgarch import add_apgarch_curvature, apgarch_input
from mathlib.kernels.recursions.dar import dar_input, dar_multiplier
from mathlib.kernels.recursions.filters import (
    add_filter_curvature,
    add_intercept_curvature,
    filter_adjoint,
    filter_forward,
    start_at_intercept,
)
from mathlib.kernels.recursions.garch import add_garch_curvature, garch_input, garch_multiplier
from mathlib.kernels.recursions.mean import subtract_mean

TINY = 1e-300  # stands in for a pre-sample variance of zero


@kernel
def run_recursion(problem: Problem, theta: Array, state: State) -> None:
    """Fill `state` for this θ: the residuals, then vₜ = inputₜ + Σⱼ βⱼ vₜ₋ⱼ, then logarithms."""
    first, at = problem.lags + (problem.start == GIVEN), problem.beta_at
    e, v, h, u, d_v, d_mean = state.e, state.v, state.h, state.u, state.d_log_level, state.d_mean
    beta = theta[at : at + problem.q]
    subtract_mean(problem, theta, state)
    if problem.recursion == GARCH:
        garch_input(problem, theta, first, state)
    elif problem.recursion == APGARCH:
        apgarch_input(problem, theta, first, state, state.shocks)
    elif problem.recursion == DAR:
        dar_input(problem, theta, state)
    if problem.start == INTERCEPT:
        start_at_intercept(theta[problem.means], problem.means, beta, at, first, v, d_v)
    filter_forward(beta, at, state.carry, first, v, d_v)

    inverse, log_local = state.work[0], problem.log_local  # 1/v at first, and then 1/σ
    for t in range(problem.lags):
        v[t] += TINY
    for t in range(len(v)):
        inverse[t] = 1 / v[t]
        h[t] = log(v[t])
    for i in range(len(d_v)):
        for t in range(len(v)):
            d_v[i, t] *= inverse[t]
    if problem.has_power:
        _from_power(problem, theta[len(d_v) - 1], state, inverse)
    else:
        for t in range(len(v)):
            h[t] += log_local[t]
            inverse[t] = np.sqrt(inverse[t])
    for t in range(problem.lags):  # nothing is observed before the sample
        inverse[t] = 0.0
    for t in range(len(v)):
        u[t] = e[t] * inverse[t]
    for i in range(len(d_mean)):
        for t in range(len(v)):
            d_mean[i, t] *= inverse[t]


@kernel
def _from_power(problem: Problem, power: float, state: State, inverse: Array) -> None:
    """Given log v in `state.h`, write h = (2/δ) log v, its derivatives, and 1/σ.

    The derivative in δ has an extra term, −h/δ, from the factor in front.
    """
    h, d_h, d_log_level = state.h, state.d_log_variance, state.d_log_level
    factor, log_local = 2 / power, problem.log_local
    for t in range(len(h)):
        inverse[t] = exp(-factor / 2 * h[t])
        h[t] = factor * h[t] + log_local[t]
    for i in range(len(d_h)):
        for t in range(len(h)):
            d_h[i, t] = factor * d_log_level[i, t]
    d_power = d_h[-1]
    for t in range(len(h)):
        d_power[t] -= factor / 2 * h[t]


@kernel
def add_curvature(
    problem: Problem, theta: Array, state: State, d_loss: Array, d2_loss: Array, out: Array
) -> None:
    """Add the Hessian of Σ ℓₜ(hₜ) in θ, given each ℓ′ and ℓ″. Both are overwritten.

    It is Σ ℓ″ A Aᵀ + ℓ′ ∂²h. With h = log v, ∂²h = (∂²v)/v − A Aᵀ. With h = (2/δ) log v the
    factor in front adds −A/δ to the row and the column of δ.
    """
    first, at = problem.lags + (problem.start == GIVEN), problem.beta_at
    v, d_h, d_log_level = state.v, state.d_log_variance, state.d_log_level
    beta = theta[at : at + problem.q]
    if problem.has_power:
        last = len(d_h) - 1
        add_products(d2_loss, d_h, d_h, True, out)
        for i in range(len(d_h)):
            extra = dot(d_loss, d_h[i]) / theta[last]
            out[i, last] -= extra
            out[last, i] -= extra
        factor = 2 / theta[last]
        for t in range(len(v)):
            d2_loss[t], d_loss[t] = 0.0, factor * d_loss[t]
    adjoint = d_loss  # the weight on each ∂²vₜ, and after the filter on each ∂² inputₜ
    for t in range(len(v)):
        d2_loss[t] -= d_loss[t]
        adjoint[t] /= v[t]
    add_products(d2_loss, d_log_level, d_log_level, True, out)
    filter_adjoint(beta, state.carry, first, adjoint)
    add_filter_curvature(problem.q, at, state.carry, first, adjoint, v, d_log_level, out)
    if problem.start == INTERCEPT:
        add_intercept_curvature(theta[problem.means], problem.means, beta, at, adjoint[:first], out)
    if problem.recursion == GARCH:
        add_garch_curvature(problem, theta, first, state, adjoint, out)
    elif problem.recursion == APGARCH:
        add_apgarch_curvature(problem, theta, first, state, state.shocks, adjoint, out)


@kernel
def squared_multiplier(problem: Problem, theta: Array) -> tuple[float, float, float]:
    """The coefficients of ε², ε and 1 in the square of the multiplier, with one lag."""
    if problem.recursion == GARCH:
        return garch_multiplier(problem, theta)
    if problem.recursion == DAR:
        return dar_multiplier(theta)
    return np.nan, np.nan, np.nan
