"""The bootstrap's inner loop: simulate a GARCH path from given errors, and refit it."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from mathlib.basics import Array
from mathlib.kernels.arithmetic import add_products
from mathlib.kernels.compiling import allocating_kernel, kernel
from mathlib.kernels.garch11.lanes import WIDTH
from mathlib.kernels.garch11.screen import CHECKED, SPREAD, Swept, screen
from mathlib.kernels.garch11.sweeps import (
    INFORMATION,
    RANGE,
    ROWS,
    read_lane,
    sweep,
    update,
    write_lane,
)
from mathlib.kernels.records import GAUSSIAN, Problem, State
from mathlib.kernels.solvers.newton import minimise_smooth


@kernel
def _write_path(problem: Problem, theta: Array, errors: Array) -> None:
    """Make `problem` the path with these errors, whose first and earlier variances are 1.

    The local unit is the true σₜ. The data are then the errors themselves, only ratios of
    neighbouring variances are formed, and a path may explode as far as it likes.
    """
    y, carry, lags, p = problem.y, problem.carry, problem.lags, problem.p
    for t in range(len(errors)):
        y[lags + t] = errors[t]
    inverse = 1.0  # 1/σ²ₜ₋₁
    for t in range(lags + 1, len(y)):
        ratio = theta[0] * inverse  # σ²ₜ/σ²ₜ₋₁
        for j in range(lags):
            square = y[t - 1 - j] ** 2 if t - 1 - j >= lags else 1.0
            growth = theta[1 + j] * square if j < p else 0.0
            growth += theta[1 + p + j] if j < problem.q else 0.0
            ratio += growth * (carry[j - 1, t - 1] if j else 1.0)
        for j in range(lags):
            carry[j, t] = (carry[j - 1, t - 1] if j else 1.0) / ratio
        inverse = max(inverse * carry[0, t], 1e-130)
        problem.shrink[t] = math.sqrt(inverse)


@allocating_kernel
def refit_resamples(
    problem: Problem,
    theta: Array,
    lower: Array,
    upper: Array,
    state: State,
    errors: Array,
    estimates: Array,
    spreads: Array,
    information: Array,
    checked: NDArray[np.bool_],
) -> None:
    """For each row of `errors` not yet checked, refit from θ.

    Write the estimate, the sd of its ε̂², and its Σ A Aᵀ.
    """
    nowhere, u = np.empty(0), state.u[problem.lags :]
    for b in range(len(errors)):
        if checked[b]:
            continue
        _write_path(problem, theta, errors[b])
        for i in range(len(theta)):
            estimates[b, i] = theta[i]
        checked[b] = minimise_smooth(problem, estimates[b], lower, upper, state, nowhere)[1]
        second = fourth = 0.0
        for t in range(len(u)):
            second += u[t] ** 2
            fourth += u[t] ** 4
        spreads[b] = math.sqrt(max(fourth / len(u) - (second / len(u)) ** 2, 0.0))
        information[b].fill(0.0)
        add_products(
            problem.weight, state.d_log_variance, state.d_log_variance, len(u) > 0, information[b]
        )


@allocating_kernel
def refit_in_lanes(
    loss: int,
    theta: Array,
    lower: Array,
    upper: Array,
    errors: Array,
    estimates: Array,
    spreads: Array,
    information: Array,
    checked: NDArray[np.bool_],
) -> None:
    """`refit_resamples` for GARCH(1, 1), in lanes. A path out of `RANGE` is not checked."""
    y, points = np.empty((errors.shape[1], WIDTH)), np.empty((WIDTH, 3))
    v, most, last = np.empty(WIDTH), np.empty(WIDTH), len(errors) - 1
    block, gradient, at = np.empty((ROWS, WIDTH)), np.empty(3), np.empty(5, np.int64)
    for i in range(5):
        at[i] = i if i < 3 else -1
    for start in range(0, len(errors), WIDTH):
        for lane in range(WIDTH):
            v[lane] = most[lane] = 1.0
            for i in range(3):
                points[lane, i] = theta[i]
        for t in range(len(y)):
            for lane in range(WIDTH):
                y[t, lane] = e = np.sqrt(v[lane]) * errors[min(start + lane, last), t]
                v[lane] = update(theta[0], theta[1], theta[2], e * e, v[lane])
                most[lane] += v[lane]
        ends = screen(Swept(y, v[:0], at, 0, 1.0, loss), lower, upper, points, 0.0, 0.0)
        for lane in range(WIDTH):
            write_lane(block, lane, points[lane], at, GAUSSIAN, INFORMATION)
        sweep(y, v[:0], 0, 1.0, block, GAUSSIAN, False)
        for lane in range(min(WIDTH, len(errors) - start)):
            half = information[start + lane]
            read_lane(block, lane, at, GAUSSIAN, len(y), gradient, half)
            spreads[start + lane] = ends[SPREAD, lane]
            checked[start + lane] = ends[CHECKED, lane] > 0 and most[lane] < RANGE
            for i in range(3):
                estimates[start + lane, i] = points[lane, i]
                for j in range(3):
                    half[i, j] *= 2
