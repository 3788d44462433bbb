"""GARCH: σ²ₜ = ω + Σᵢ αᵢ e²ₜ₋ᵢ + Σⱼ βⱼ σ²ₜ₋ⱼ.

This file writes the *input*, ω + Σᵢ αᵢ e²ₜ₋ᵢ, and `filter_forward` adds the β's.
"""

from __future__ import annotations

from mathlib.basics import Array
from mathlib.kernels.compiling import kernel, summing_kernel
from mathlib.kernels.records import Problem, State
from mathlib.kernels.recursions.mean import d2_pre_sample, d_pre_sample, pre_sample


@summing_kernel
def garch_input(problem: Problem, theta: Array, first: int, state: State) -> None:
    """Write the input into `state.v`, and its derivatives into `state.d_log_level`.

    Entries before `first` get the starting values instead.
    """
    shrink, lags, means = problem.shrink, problem.lags, problem.means
    e, v, d_v = state.e, state.v, state.d_log_level
    omega, before = theta[means], pre_sample(problem, e)
    for t in range(len(e)):
        d_v[means, t] = shrink[t] * shrink[t]
        v[t] = omega * shrink[t] * shrink[t]
    for i in range(len(d_v)):
        if i < means or i >= problem.beta_at:
            for t in range(len(e)):
                d_v[i, t] = 0.0

    for i in range(problem.p):
        alpha, observed = theta[means + 1 + i], lags + i + 1  # lag i + 1 is observed from here on
        for t in range(lags, observed):
            d_v[means + 1 + i, t] = before * problem.carry[i, t]
            v[t] += alpha * before * problem.carry[i, t]
        shocks, carried = e[lags:], problem.carry[i, observed:]
        squares, total = d_v[means + 1 + i, observed:], v[observed:]
        for t in range(len(squares)):
            squares[t] = shocks[t] * shocks[t] * carried[t]
            total[t] += alpha * squares[t]
        for m in range(means):
            for t in range(lags, observed):
                d_v[m, t] += alpha * d_pre_sample(problem, e, m)
            row, z = d_v[m, observed:], problem.regressors[m, lags:]
            for t in range(len(row)):
                row[t] -= 2 * alpha * shocks[t] * z[t] * carried[t]

    for t in range(first):
        v[t] = before * shrink[t] * shrink[t]
        for i in range(len(d_v)):
            d_v[i, t] = d_pre_sample(problem, e, i) if i < means else 0.0


@summing_kernel
def add_garch_curvature(
    problem: Problem, theta: Array, first: int, state: State, adjoint: Array, out: Array
) -> None:
    """Add Σ adjointₜ ∂² inputₜ. The input is linear in all but the coefficients of the mean."""
    lags, means, shocks = problem.lags, problem.means, state.e[problem.lags :]
    on_start = 0.0
    for t in range(first):
        on_start += adjoint[t]
    for i in range(problem.p if means else 0):
        at, observed, on_pre_sample = means + 1 + i, lags + i + 1, 0.0
        for t in range(first, observed):
            on_pre_sample += adjoint[t]
        weights, carried = adjoint[observed:], problem.carry[i, observed:]
        for m in range(means):
            z = problem.regressors[m, lags:]
            cross = on_pre_sample * d_pre_sample(problem, state.e, m)
            for t in range(len(weights)):
                cross -= 2 * weights[t] * carried[t] * z[t] * shocks[t]
            out[m, at] += cross
            out[at, m] += cross
            for other in range(means):
                w, second = problem.regressors[other, lags:], d2_pre_sample(problem, m, other)
                total = on_pre_sample * second
                for t in range(len(weights)):
                    total += 2 * weights[t] * carried[t] * z[t] * w[t]
                out[m, other] += theta[at] * total + (i == 0) * on_start * second


@kernel
def garch_multiplier(problem: Problem, theta: Array) -> tuple[float, float, float]:
    """The coefficients of ε², ε and 1 in α ε² + β."""
    return theta[problem.means + 1], 0.0, theta[-1] * problem.q
