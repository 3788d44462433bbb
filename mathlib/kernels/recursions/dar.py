"""The double autoregression: σ²ₜ = ω + Σᵢ αᵢ X²ₜ₋ᵢ, where the Xₜ₋ᵢ are the mean's regressors."""

from __future__ import annotations

import math

from mathlib.basics import Array
from mathlib.kernels.compiling import kernel
from mathlib.kernels.records import Problem, State


@kernel
def dar_input(problem: Problem, theta: Array, state: State) -> None:
    """Write σ² into `state.v`, and its derivatives into `state.d_log_level`."""
    shrink, lagged, p = problem.shrink, problem.regressors, problem.p
    v, d_v = state.v, state.d_log_level
    for t in range(len(v)):
        d_v[p, t] = shrink[t] * shrink[t]
        v[t] = theta[p] * d_v[p, t]
    for i in range(p):
        alpha, squares = theta[p + 1 + i], d_v[p + 1 + i]
        for t in range(len(v)):
            squares[t] = lagged[i, t] * lagged[i, t]
            v[t] += alpha * squares[t]


@kernel
def dar_multiplier(theta: Array) -> tuple[float, float, float]:
    """The coefficients of ε², ε and 1 in (φ + √α ε)²."""
    phi, alpha = theta[0], theta[2]
    return alpha, 2 * phi * math.sqrt(alpha), phi * phi
