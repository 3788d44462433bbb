"""Many descents at once for GARCH(1, 1), each in a vector lane of a sweep.

They may be many starts on one series, or one start on each of several series. A smooth loss
descends to a checked optimum, as in `minimise_smooth`. A loss with kinks is treated as smooth, and
so only comes close to a minimum, which the exact solver must then finish and check.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from mathlib.basics import Array
from mathlib.kernels.arithmetic import dot
from mathlib.kernels.compiling import allocating_kernel, kernel
from mathlib.kernels.garch11.lanes import WIDTH
from mathlib.kernels.garch11.sweeps import (
    HESSIAN,
    INFORMATION,
    MU,
    RANGE,
    ROWS,
    SUMS,
    Places,
    read_lane,
    sweep,
    write_lane,
)
from mathlib.kernels.records import GARCH, GIVEN, LAPLACE, LOG_ABSOLUTE, STUDENT, Problem
from mathlib.kernels.solvers.newton import TOLERANCE, bounded_step, distance, move

ROUNDS = 40
LAD_CURVATURE = 0.42  # 2 f(0), which is near this for any law that returns are likely to have
SCORING_STEPS = 8  # of Fisher scoring, before Newton's method is tried in any case
RETRY_STEPS = 3  # of Fisher scoring, after Newton's method has met a loss that is not convex
LOSS, CHECKED, SPREAD = range(3)  # the rows of the result


class Swept(NamedTuple):
    """A problem as the sweeps take it."""

    y: Array  # empty if the problem is not one for the sweeps
    z: Array  # the regressor of the mean; empty if no mean is estimated
    at: Places  # where ω, α, β, μ and 1/df stand in θ, or −1
    skip: int
    first: float  # σ²₁
    loss: int


@register_jitable  # plain Python, which kernels may call too
def is_garch11(problem: Problem) -> bool:
    """Whether the recursion is the one that the sweeps run."""
    return problem.recursion == GARCH and problem.p == problem.q == 1 and problem.start == GIVEN


@allocating_kernel
def as_swept(problem: Problem, lower: Array, upper: Array) -> Swept:
    """The sweeps take GARCH(1, 1) within `RANGE`, with at most one free coefficient of the mean."""
    y, weight, means, first = (
        problem.y[1:],
        problem.weight[1:],
        problem.means,
        problem.first_variance,
    )
    at, z, free, skip = np.empty(5, np.int64), y[:0], 0, 0
    at[0], at[1], at[2], at[MU] = means, means + 1, means + 2, -1
    at[4] = means + 3 if problem.loss == STUDENT else -1
    for i in range(means):
        if lower[i] < upper[i]:
            at[MU], z, free = 0, problem.regressors[0][1:], free + 1 + i
    while skip < len(y) and weight[skip] == 0:
        skip += 1
    suits = is_garch11(problem)
    suits &= problem.loss <= LOG_ABSOLUTE and free <= 1 and dot(weight, weight) == len(y) - skip
    suits &= max(dot(y, y), first) <= RANGE and min(lower[means], first) >= 1 / RANGE
    return Swept(y[: len(y) * suits], z, at, skip, first, problem.loss)


@allocating_kernel
def edges(data: Swept, theta: Array, log_variance: Array) -> Array:
    """Three starts at the level of a fit: no memory, a drift with next to no α, and long memory."""
    points, at, total = np.empty((3, len(theta))), data.at, 0.0
    for t in range(0, len(log_variance), 10):  # a rough level will do
        total += log_variance[t]
    level = np.exp(total / ((len(log_variance) + 9) // 10))
    no_memory = (0.7, theta[at[1]] * (1 + theta[at[2]]), 0.0)
    for a, (omega, alpha, beta) in enumerate((no_memory, (1e-4, 1e-3, 1.0), (5e-4, 4e-3, 0.995))):
        for i in range(len(theta)):
            points[a, i] = theta[i]
        points[a, at[0]], points[a, at[1]], points[a, at[2]] = omega * level, alpha, beta
    return points


@kernel
def _abandon_rivals(
    points: Array,
    steps: Array,
    metrics: Array,
    promises: Array,
    radius: float,
    slack: float,
    losses: Array,
    running: NDArray[np.bool_],
) -> None:
    """End each run that is heading for a better point, or has stalled far above one."""
    for a in range(len(points)):
        for b in range(len(points) if max(losses[a], promises[a]) < math.inf else 0):
            if losses[b] < losses[a]:
                hopeless = losses[a] - losses[b] > slack + 10 * slack * promises[a]
                if hopeless or distance(points[b], points[a], steps[a], metrics[a]) < radius:
                    losses[a], running[a] = math.inf, False
                    break


@allocating_kernel
def screen(
    data: Swept, lower: Array, upper: Array, points: Array, radius: float, slack: float
) -> Array:
    """Move `points` down the loss. Return each one's loss, whether it was checked, and its sd(ε̂²).

    On one series the points compete. One is abandoned, with an infinite loss, if it heads to
    within a squared `distance` of `radius` from a better one, or has all but stopped more than
    `slack` above it.
    """
    y, z, at, skip, first, kind = data
    (m, k), shared, count = points.shape, y.ndim == 1, len(y) - skip
    kinked = kind == LOG_ABSOLUTE or (kind == LAPLACE and len(z) > 0)
    curvature = LAD_CURVATURE if kind == LOG_ABSOLUTE else 1.0
    block, ends = np.empty((ROWS, WIDTH)), np.empty((3, m))
    steps, trials, metrics = np.empty((m, k)), np.empty((m, k)), np.empty((m, k, k))
    step_lengths, promises, gradient = np.empty(m), np.empty(m), np.empty(k)
    running, scoring_left = np.empty(m, np.bool_), np.empty(m, np.int64)
    queue, matrix, losses = np.empty(m, np.int64), np.empty((k, k)), ends[LOSS]
    spare = np.empty((k + 2, k))
    for i in range(k):  # a sweep writes nothing for a mean that is held
        gradient[i] = 0.0
        matrix[i].fill(0.0)
    for a in range(m):
        losses[a], ends[CHECKED, a], scoring_left[a] = (
            math.inf,
            0,
            ROUNDS if kinked else SCORING_STEPS,
        )
        running[a], step_lengths[a], promises[a] = True, 1.0, 0.0
        for i in range(k):
            trials[a, i] = points[a, i]

    for _ in range(ROUNDS):
        queued, any_running = 0, False
        for a in range(m):  # a run on its own series must keep to its own lane
            any_running |= running[a]
            if running[a] or not shared:
                queue[queued] = a
                queued += 1
        if not any_running:
            break
        for start in range(0, queued, WIDTH):
            any_newton = False
            for lane in range(WIDTH):
                a = queue[min(start + lane, queued - 1)]
                newton = scoring_left[a] <= 0
                any_newton |= newton
                write_lane(block, lane, trials[a], at, kind, HESSIAN if newton else INFORMATION)
            sweep(y, z, skip, first, block, kind, any_newton)

            for lane in range(min(WIDTH, queued - start)):
                a = queue[start + lane]
                if not running[a]:
                    continue
                loss = read_lane(block, lane, at, kind, count, gradient, matrix)
                if not loss <= losses[a] + 1e-13 * abs(loss) or not math.isfinite(loss):
                    step_lengths[a] /= 3  # the step went too far, so backtrack
                    if step_lengths[a] * promises[a] < (1e-3 if kinked else TOLERANCE / 100):
                        running[a] = False
                    continue
                losses[a], step_lengths[a], newton = loss, 1.0, scoring_left[a] <= 0
                mean = block[SUMS, lane] / count
                ends[SPREAD, a] = math.sqrt(abs(block[SUMS + 1, lane] / count - mean * mean))
                for i in range(k):
                    points[a, i] = trials[a, i]
                    for j in range(k):
                        metrics[a, i, j] = matrix[i, j] * curvature
                promised = bounded_step(
                    gradient, metrics[a], points[a], lower, upper, steps[a], spare
                )
                promises[a] = promised
                if not math.isfinite(promised):  # not convex here: sweep again, for scoring
                    running[a], promises[a], scoring_left[a] = newton, math.inf, RETRY_STEPS
                    steps[a].fill(0.0)
                elif kinked:
                    running[a] = promised > 1e-3
                elif promised < TOLERANCE:
                    move(points[a], steps[a], 1.0 * newton, lower, upper, points[a])
                    running[a], ends[CHECKED, a] = False, 1
                elif promised < 5 and scoring_left[a] > RETRY_STEPS:  # near enough for Newton
                    scoring_left[a] = 0
                else:
                    scoring_left[a] -= 1

        if shared:
            _abandon_rivals(points, steps, metrics, promises, radius, slack, losses, running)
        for a in range(m):
            if running[a]:
                move(points[a], steps[a], step_lengths[a], lower, upper, trials[a])
    return ends
