"""Asymmetric power GARCH: σₜ^δ = ω + Σᵢ αᵢ Pᵢ,ₜ₋ᵢ + Σⱼ βⱼ σₜ₋ⱼ^δ, with shocks P = (|e| − d e)^δ.

This file writes the *input*, ω + Σᵢ αᵢ Pᵢ,ₜ₋ᵢ, and `filter_forward` adds the β's. A shock depends
on the mean, d and δ through log P = δ log|e| + δ log(1 − d sign e). Each derivative of P is P times
a derivative of that, and a shock of zero has none.

For each lag, `State.shocks` holds the derivatives of log P in each coefficient of the mean, then
in d and in δ, and last P itself.
"""

from __future__ import annotations

import numpy as np

from mathlib.basics import Array
from mathlib.kernels.arithmetic import dot, exp, log
from mathlib.kernels.compiling import kernel, summing_kernel
from mathlib.kernels.records import GIVEN, SAMPLE, Problem, State
from mathlib.kernels.recursions.mean import d2_pre_sample, d_pre_sample, pre_sample


@kernel
def _zero_rounding_errors(problem: Problem, theta: Array, e: Array) -> None:
    """Where the mean cancels an observation, leave nothing: 1e-16 to a small power is not small."""
    for m in range(problem.means):
        z, tolerance = problem.regressors[m], 1e-14 * theta[m]
        for t in range(len(e)):
            e[t] = 0.0 if abs(e[t]) < abs(tolerance * z[t]) else e[t]


@summing_kernel
def _write_shocks(problem: Problem, e: Array, leverage: float, power: float, out: Array) -> None:
    log_up, log_down = np.log(1 - leverage), np.log(1 + leverage)
    d_up, d_down = -power / (1 - leverage), power / (1 + leverage)
    d_leverage, d_power, shock = out[-3], out[-2], out[-1]
    log_local, shrink = problem.log_local, problem.shrink
    for t in range(len(e)):
        log_size = log(max(abs(e[t]), 1e-300)) + (log_up if e[t] > 0 else log_down)
        shock[t] = exp(power * log_size) * (e[t] != 0)
        d_leverage[t] = d_up if e[t] > 0 else d_down
        d_power[t] = log_size + log_local[t] / 2
    for m in range(problem.means):
        z, d_mean = problem.regressors[m], out[m]
        for t in range(len(e)):
            d_mean[t] = -power * z[t] / e[t] if abs(e[t]) > 1e-100 * shrink[t] else 0.0


@kernel
def _place(problem: Problem, row: int, lag: int) -> int:
    """Where in θ is the parameter of this row of a lag's `State.shocks`."""
    if row < problem.means:
        return row
    return row + 1 + problem.p + lag if row == problem.means else problem.beta_at + problem.q


@summing_kernel
def apgarch_input(
    problem: Problem, theta: Array, first: int, state: State, room: Array | None
) -> None:
    """Write the input into `state.v`, and its derivatives into `state.d_log_level`.

    Entries before `first` get the starting values instead. `room` is `state.shocks`.
    """
    if room is None:
        return
    log_local, lags, means = problem.log_local, problem.lags, problem.means
    e, v, d_v, carry = state.e, state.v, state.d_log_level, state.carry
    omega, power, n = theta[means], theta[len(d_v) - 1], len(e) - lags
    _zero_rounding_errors(problem, theta, e)
    for i in range(len(d_v)):
        for t in range(len(e)):
            d_v[i, t] = 1.0 * (i == means)
    if log_local[-1] > 0:  # σ^δ is held in the local unit to the power δ
        for t in range(lags, len(e)):
            d_v[means, t] = exp(max(-power / 2 * log_local[t], -600.0))
            for j in range(lags):
                carry[j, t] = exp(power / 2 * (log_local[t - 1 - j] - log_local[t]))
    for t in range(len(e)):
        v[t] = omega * d_v[means, t]

    square = pre_sample(problem, e)  # before the sample, σ^δ is this to the power δ/2
    level, log_size = square ** (power / 2), np.log(square) / 2 if square else 0.0
    for i in range(problem.p):
        at, observed = means + 1 + i, lags + i + 1  # lag i + 1 is observed from here on
        alpha, shocks = theta[at], room[i]
        _write_shocks(problem, e, theta[at + problem.p], power, shocks)
        shock = shocks[-1, lags:]
        before = dot(shock, carry[i, lags:]) / n if problem.start == SAMPLE else level
        lagged, carried, total = d_v[at, observed:], carry[i, observed:], v[observed:]
        for t in range(lags, observed):
            d_v[at, t] = before * carry[i, t]
            v[t] += alpha * d_v[at, t]
        for t in range(len(lagged)):
            lagged[t] = shock[t] * carried[t]
            total[t] += alpha * lagged[t]
        for row in range(means + 2):
            d_log_shock, derivative = shocks[row, lags:], d_v[_place(problem, row, i)]
            d_before = level * log_size * (row == means + 1)
            if problem.start == SAMPLE:
                d_before = dot(shock, d_log_shock) / n
            for t in range(lags, observed):
                derivative[t] += alpha * d_before * carry[i, t]
            derivative = derivative[observed:]
            for t in range(len(lagged)):
                derivative[t] += alpha * lagged[t] * d_log_shock[t]

    for t in range(first):
        v[t] = level * d_v[means, t]
        for i in range(len(d_v)):
            moves = i < means and square > 0
            d_v[i, t] = v[t] * power / 2 * d_pre_sample(problem, e, i) / square if moves else 0.0
        d_v[-1, t] = v[t] * log_size


@kernel
def _add_pair(out: Array, i: int, j: int, value: float) -> None:
    out[i, j] += value
    if i != j:
        out[j, i] += value


@summing_kernel
def add_apgarch_curvature(
    problem: Problem,
    theta: Array,
    first: int,
    state: State,
    room: Array | None,
    adjoint: Array,
    out: Array,
) -> None:
    """Add Σ adjointₜ ∂² inputₜ.

    For δ ≤ 1 a shock has a cusp at e = 0, and its curvature in the mean has no expectation. That
    term multiplies an adjoint that is zero on average, and is left out.
    """
    if room is None:
        return
    lags, means, last = problem.lags, problem.means, len(state.d_log_level) - 1
    power, n, square = theta[last], len(adjoint) - lags, pre_sample(problem, state.e)
    level, log_size = square ** (power / 2), np.log(square) / 2 if square else 0.0
    on_level = 0.0  # Σ adjointₜ × whatever part of the input is a multiple of the pre-sample level
    for t in range(first):
        on_level += adjoint[t] * state.v[t] if level > 0 else 0.0
    for i in range(problem.p):
        at, observed = means + 1 + i, lags + i + 1
        alpha, shocks, on_shock = theta[at], room[i], state.work[-1, lags:]
        on_pre_sample = dot(adjoint[first:observed], state.carry[i, first:observed])
        if problem.start == GIVEN:
            on_level += alpha * on_pre_sample * level
            _add_pair(out, at, last, on_pre_sample * level * log_size)
        # Under SAMPLE the pre-sample shock is a mean, in which every shock has a share.
        share = on_pre_sample / n if problem.start == SAMPLE else 0.0
        weights, carried, shock = adjoint[observed:], state.carry[i, observed:], shocks[-1, lags:]
        for t in range(len(weights)):
            on_shock[t] = (share + weights[t] * carried[t]) * shock[t]
        for t in range(len(weights), n):
            on_shock[t] = share * shock[t]
        for row in range(means + 2):
            one = shocks[row, lags:]
            first_order = dot(on_shock, one)
            _add_pair(out, at, _place(problem, row, i), first_order)
            for column in range(row, means + 2):
                total, other = 0.0, shocks[column, lags:]
                for t in range(n):
                    total += on_shock[t] * one[t] * other[t]
                if column < means:
                    total *= 0.0 if power <= 1 else 1 - 1 / power
                elif row == column == means:
                    total *= 1 - 1 / power
                elif row < column == means + 1:
                    total += first_order / power
                _add_pair(out, _place(problem, row, i), _place(problem, column, i), alpha * total)
    out[last, last] += on_level * log_size * log_size
    for m in range(means if problem.start == SAMPLE else 0):
        d_log = power / 2 * d_pre_sample(problem, state.e, m) / square
        _add_pair(out, m, last, on_level * d_log * (log_size + 1 / power))
        for other_m in range(means):
            second = d2_pre_sample(problem, m, other_m) * power / 2
            second += d_log * d_pre_sample(problem, state.e, other_m) * (power / 2 - 1)
            out[m, other_m] += on_level * second / square
