"""The profile empirical likelihood for the tail index of GARCH(1, 1) or DAR(1) (Chapter 13)."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mathlib.basics import Array
from mathlib.kernels.arithmetic import exp, log
from mathlib.kernels.compiling import allocating_kernel, kernel
from mathlib.kernels.inference.empirical_likelihood import log_ratio
from mathlib.kernels.losses.deviations import ON_KINK, level_sizes
from mathlib.kernels.records import GAUSSIAN, LEVEL_ABSOLUTE, Problem, State
from mathlib.kernels.recursions.run import run_recursion, squared_multiplier

STEP = 0.1  # the size of the first simplex
TOLERANCE = 1e-3  # the search stops when the simplex and its values both span less than this
Places = NDArray[np.int64]


@kernel
def write_equations(
    problem: Problem, theta: Array, free: Places, kappa: float, smooth: bool, state: State, z: Array
) -> None:
    """Write the scores of the `free` parameters, and last the tail equation, multiplier^κ − 1.

    With `smooth`, LAD's sign of ε² − 1 is replaced by (ε¹⁶ − 1)/(ε¹⁶ + 1). Otherwise it is
    zero for the few residuals that a LAD fit puts at ±1, so that rounding cannot choose it.
    """
    run_recursion(problem, theta, state)
    weight, u, d_loss, psi = problem.weight, state.u, state.work[0], state.work[1]
    size = weight
    if problem.loss == LEVEL_ABSOLUTE:
        size = state.work[2]
        level_sizes(problem, state, size)
    for t in range(len(u)):
        if problem.loss == GAUSSIAN:
            d_loss[t], psi[t] = weight[t] * (u[t] * u[t] - 1), weight[t] * 2 * u[t]
        else:
            sign = 1.0 * (abs(u[t]) > 1 + ON_KINK) - 1.0 * (abs(u[t]) < 1 - ON_KINK)
            fourth = (u[t] * u[t]) * (u[t] * u[t])
            eighth = fourth * fourth
            d_loss[t] = size[t] * (1 - 2 / (1 + eighth * eighth) if smooth else sign)
            psi[t] = 2 * u[t] * d_loss[t]
    for row in range(len(free)):
        i = free[row]
        for t in range(len(u)):
            z[row, t] = d_loss[t] * state.d_log_variance[i, t]
        if i < problem.means:
            for t in range(len(u)):
                z[row, t] += psi[t] * state.d_mean[i, t]
    alpha, linear, constant = squared_multiplier(problem, theta)
    tail = z[len(free)]
    for t in range(len(u)):
        square = max((alpha * u[t] + linear) * u[t] + constant, 1e-300)
        tail[t] = weight[t] * (exp(min(kappa / 2 * log(square), 300.0)) - 1)


class Surface(NamedTuple):
    """The ratio as a function of θ, with room to work it out."""

    problem: Problem
    start: Array
    free: Places
    kappa: float
    smooth: bool
    state: State
    theta: Array  # the last point tried
    z: Array  # its equations
    multiplier: Array  # the λ of the last point accepted, from which the next solve starts


@allocating_kernel
def _ratio_at(surface: Surface, point: Array, ceiling: float) -> float:
    """The ratio at the start moved by `point`: in the mean, log ω, log α and the log odds of β.

    Above `ceiling` it may be only a lower bound, which is enough to reject the point.
    """
    problem, start, free, kappa, smooth, state, theta, z, last = surface
    for row in range(len(free)):
        i, factor = free[row], np.exp(point[row])
        if i < problem.means:
            theta[i] = start[i] + point[row]
        elif i < problem.beta_at:
            theta[i] = start[i] * factor
        else:
            theta[i] = start[i] * factor / (1 + start[i] * (factor - 1))
    write_equations(problem, theta, free, kappa, smooth, state, z)
    multiplier = last.copy()
    ratio = log_ratio(z, state.work[:4], multiplier, ceiling)
    for i in range(len(last) if ratio < ceiling else 0):
        last[i] = multiplier[i]
    return ratio


@allocating_kernel
def profile(
    problem: Problem,
    theta: Array,
    free: Places,
    kappa: float,
    smooth: bool,
    state: State,
    evaluations: int,
) -> float:
    """Move `theta` to the lowest ratio that one Nelder–Mead run finds, and return that ratio.

    Unless `smooth`, LAD's surface jumps whenever a residual crosses ±1, so gradients are no guide.
    """
    k = len(free)
    z = np.empty((k + 1, len(problem.y)))
    surface = Surface(problem, theta.copy(), free, kappa, smooth, state, theta, z, np.zeros(k + 1))
    points, values = np.zeros((k + 3, k)), np.empty(k + 1)  # the last two points are trials
    for j in range(k + 1):
        if j:
            points[j, j - 1] = STEP
        values[j] = _ratio_at(surface, points[j], math.inf)
        if evaluations <= 1 or k == 0:
            return values[0]
    used = k + 1
    while True:
        for j in range(1, k + 1):  # insertion sort, best first
            while j and values[j] < values[j - 1]:
                values[j], values[j - 1] = values[j - 1], values[j]
                for i in range(k):
                    points[j, i], points[j - 1, i] = points[j - 1, i], points[j, i]
                j -= 1
        span = values[k] - values[0]
        for j in range(1, k + 1):
            for i in range(k):
                span = max(span, abs(points[j, i] - points[0, i]))
        if used >= evaluations or span < TOLERANCE or values[0] == math.inf:
            break
        _reflect(points, 1.0, k + 1)
        value, chosen = _ratio_at(surface, points[k + 1], values[k]), k + 1
        used += 1
        if not values[0] <= value < values[k - 1]:  # expand, or contract outside or inside
            reach = 2.0 if value < values[0] else 0.5 if value < values[k] else -0.5
            _reflect(points, reach, k + 2)
            other = _ratio_at(surface, points[k + 2], min(value, values[k]))
            used += 1
            if other < min(value, values[k]):
                value, chosen = other, k + 2
            elif reach < 2:
                chosen = -1
        if chosen > 0:
            values[k] = value
            for i in range(k):
                points[k, i] = points[chosen, i]
            continue
        for j in range(1, k + 1):  # shrink towards the best
            for i in range(k):
                points[j, i] = (points[j, i] + points[0, i]) / 2
            values[j] = _ratio_at(surface, points[j], math.inf)
        used += k
    return _ratio_at(surface, points[0], math.inf)


@kernel
def _reflect(points: Array, reach: float, into: int) -> None:
    """Go from the centre of the better points, `reach` times as far as the worst is behind."""
    k = points.shape[1]
    for i in range(k):
        centre = 0.0
        for j in range(k):
            centre += points[j, i] / k
        points[into, i] = centre + reach * (centre - points[k, i])
