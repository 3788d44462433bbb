"""The search for the lowest of a loss's minima.

These losses often have several. Rival minima come from weak clustering, which leaves β adrift,
and from single observations large enough to pull a fit their way. So we solve from one start
and look for those signs. If there are none, and two distant starts head for the same point, we
stop. Otherwise we solve from a whole grid. An absolute-value loss also has shallow minima near its
lowest, so for it we end by restarting a few standard errors away in every direction.

For GARCH(1, 1), all the starts of each stage first descend together, in `screen`. That finishes a
smooth loss, and leaves the absolute-value solver one or two points in place of dozens. With a
smooth loss, no outlier, no trend and moderate clustering, the rivals lie at the edges, where β or α
is zero. So we start there, and go on to the grid only if that finds something lower.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mathlib.basics import Array
from mathlib.kernels.arithmetic import diagonalise, outlier_and_clustering
from mathlib.kernels.compiling import allocating_kernel, kernel
from mathlib.kernels.garch11.screen import CHECKED, LOSS, Swept, as_swept, edges, screen
from mathlib.kernels.garch11.sweeps import variance_path
from mathlib.kernels.losses.deviations import linearise
from mathlib.kernels.records import LAPLACE, LEVEL_ABSOLUTE, LOG_ABSOLUTE, Problem, State
from mathlib.kernels.recursions.run import run_recursion
from mathlib.kernels.solvers.newton import minimise_smooth
from mathlib.kernels.solvers.successive import minimise_absolute

LEAST_CLUSTERING = 300.0  # the sum of squares of log σ²ₜ about a straight line
MODERATE_CLUSTERING = 30.0
MOST_RISE = 1.5  # of that line over the sample; a steeper one could pass for a drift with α = 0
MOST_FROM_ONE = 0.06  # the largest residual's share of the sum of squares
TIE = 1e-6  # a later minimum must be this much lower to displace an earlier one
# `screen` abandons a run that heads to within this squared distance of a better one, or stalls
# this far above it. Restarts around a LAD minimum look for rivals that are much closer.
ABANDON_SMOOTH, ABANDON_LAD, ABANDON_RESTART = (0.1, 20.0), (0.4, 2.0), (0.03, 0.3)
FIRST, DISTANT, EDGES, GRID, RESTARTS = range(5)  # the stages
MOST_RESTARTS = 5


class Plan(NamedTuple):
    """Where a search may go, and where it begins. A parameter that is held has equal bounds."""

    lower: Array
    upper: Array
    often_on_bound: NDArray[np.bool_]  # so that a bound is no sign of a rival minimum
    starts: Array  # in rows, for data whose mean size is about 1
    grid: Array  # more of them; with none, the search ends after the first start


class Found(NamedTuple):
    """The best point found, in the kernels' units."""

    theta: Array
    loss: float
    converged: bool
    lower: Array  # the plan's, but for ω's
    swept: Swept
    finished: bool  # False if it needed a solver that it had not been given


@allocating_kernel
def search(
    problem: Problem,
    state: State,
    plan: Plan,
    typical: float,
    least_omega: float,
    hessian: Array | None,
    scratch: Array | None,
) -> Found:
    """The lowest minimum that can be found. `typical` is the usual squared size of the data.

    The last two are room for the solvers, from `solver_room`. No code is compiled for a solver
    whose room is None.
    """
    k, upper = len(plan.lower), plan.upper
    lower, best, nowhere = np.empty(k), np.empty(k), np.empty(0)
    for i in range(k):
        free_omega = i == problem.means and plan.lower[i] < upper[i]
        lower[i] = best[i] = least_omega if free_omega else plan.lower[i]
    swept, loss, converged = as_swept(problem, lower, upper), math.inf, False
    abandon = ABANDON_LAD if problem.loss == LOG_ABSOLUTE else ABANDON_SMOOTH
    starts = _at_level(plan.starts, problem, lower, upper, typical)
    starts, checked = _shortlist(swept, starts, lower, upper, nowhere, abandon)
    stage, queue, losses, stride = FIRST, starts[:1], checked, 1
    regular = settled = moderate = False

    while True:
        # Starts cost most with a power, and the minima of a smooth loss lie far apart. So there a
        # run may stop once it heads for the best.
        hasty = problem.has_power and not _is_kinked(problem, lower, upper)
        improved = False
        for a in range(0, len(queue), stride):
            theta, end, confirmed = queue[a], losses[a], True
            if math.isnan(end) and hessian is None and scratch is None:
                return Found(best, loss, False, lower, swept, False)
            if math.isnan(end):
                stops = converged and ((stage == DISTANT and settled) or (stage > FIRST and hasty))
                known = best if stops else nowhere
                end, confirmed = _solve(
                    problem, theta, lower, upper, state, known, hessian, scratch
                )
            if stage == DISTANT and not (confirmed and math.isinf(end)):
                settled = moderate = False  # it did not head for the best
            margin = TIE + 1e-13 * abs(end)
            improved |= end < loss - margin
            if end < loss - margin or (confirmed and not converged and end < loss + margin):
                loss, converged = end, confirmed
                for i in range(k):
                    best[i] = theta[i]

        stage, stride, rival = stage + 1, 1, best if loss < math.inf else nowhere
        if stage == DISTANT and len(plan.grid):
            if converged and _is_inside(problem, best, lower, upper, plan.often_on_bound):
                h, u = state.h[problem.lags :], state.u[problem.lags :]
                if len(swept.y):
                    variance_path(swept.y, swept.z, swept.first, best, swept.at, h, u)
                share, clustering, rise = outlier_and_clustering(h, u)
                regular = share < MOST_FROM_ONE
                settled = regular and clustering > LEAST_CLUSTERING
                moderate = regular and clustering > MODERATE_CLUSTERING and abs(rise) < MOST_RISE
                moderate &= len(swept.y) > 0 and not _is_kinked(problem, lower, upper)
            queue, losses = starts[1:], checked[1:]
            continue
        if stage == EDGES and (settled or not moderate):
            stage = GRID
        elif stage == GRID:
            settled = not improved
        if stage == EDGES:
            queue = edges(swept, best, state.h[problem.lags :])
        elif stage == GRID and not settled:
            # If no single residual dominates, every second start is enough for a hasty search.
            queue, stride = (
                _at_level(plan.grid, problem, lower, upper, typical),
                1 + (hasty and regular),
            )
        elif GRID <= stage < RESTARTS + MOST_RESTARTS and (stage <= RESTARTS or improved):
            stage, abandon = max(stage, RESTARTS), ABANDON_RESTART
            queue = _neighbours(problem, state, rival, lower, upper, settled, scratch)
            if not len(queue):
                break
        else:
            break
        queue, losses = _shortlist(swept, queue, lower, upper, rival, abandon)
    return Found(best, loss, converged, lower, swept, True)


def solver_room(problem: Problem, plan: Plan) -> tuple[Array | None, Array | None]:
    """A matrix if the loss is a likelihood, and rows if it has kinks.

    A model with a power gets both, so that its search is compiled once for all the losses.
    """
    k, likelihood, both = len(plan.lower), problem.loss < LOG_ABSOLUTE, problem.has_power
    kinked = not likelihood or (problem.loss == LAPLACE and problem.means > 0)
    return (
        np.empty((k, k)) if likelihood or both else None,
        np.empty((k + 5, len(problem.y))) if kinked or both else None,
    )


@kernel
def _is_kinked(problem: Problem, lower: Array, upper: Array) -> bool:
    """Whether the loss is an absolute value of something that θ moves through zero."""
    kinked = problem.loss >= LOG_ABSOLUTE
    for i in range(problem.means):
        kinked |= problem.loss == LAPLACE and lower[i] < upper[i]
    return kinked


@kernel
def _solve(
    problem: Problem,
    theta: Array,
    lower: Array,
    upper: Array,
    state: State,
    known: Array,
    hessian: Array | None,
    scratch: Array | None,
) -> tuple[float, bool]:
    if scratch is not None and _is_kinked(problem, lower, upper):
        return minimise_absolute(problem, theta, lower, upper, state, known, hessian, scratch)
    if hessian is not None:
        return minimise_smooth(problem, theta, lower, upper, state, known)
    return math.inf, False


@allocating_kernel
def _at_level(starts: Array, problem: Problem, lower: Array, upper: Array, typical: float) -> Array:
    """Every other start is at the usual level of the data, and the rest at the first."""
    moved, last = np.empty(starts.shape), problem.beta_at + problem.q
    for a in range(len(starts)):
        for i in range(len(lower)):
            moved[a, i] = starts[a, i]
        if a % 2 == 0:
            power = 2.0
            if problem.has_power:
                power = starts[a, last] if lower[last] < upper[last] else lower[last]
            moved[a, problem.means] *= typical ** (power / 2)
    return moved


@allocating_kernel
def _shortlist(
    swept: Swept,
    starts: Array,
    lower: Array,
    upper: Array,
    rival: Array,
    abandon: tuple[float, float],
) -> tuple[Array, Array]:
    """The starts worth solving from, and the loss of any that is a checked minimum, or NaN.

    Where the screen applies they are fewer and closer, having competed with each other and with the
    `rival`, which is the best point so far or empty.
    """
    k, known = len(lower), 1 if len(rival) else 0
    points, chosen = np.empty((len(starts) + known, k)), np.empty((len(starts), k))
    losses, count = np.empty(len(starts)), 0
    for a in range(len(starts)):
        for i in range(k):
            chosen[count, i] = min(max(starts[a, i], lower[i]), upper[i])
        repeated = False  # held parameters make starts coincide
        for b in range(count):
            same = 0
            for i in range(k):
                same += chosen[b, i] == chosen[count, i]
            repeated |= same == k
        losses[count], count = math.nan, count + (not repeated)
    if not len(swept.y):
        return chosen[:count], losses
    for a in range(count + known):
        for i in range(k):
            points[a, i] = chosen[a - known, i] if a >= known else rival[i]
    ends, kept = screen(swept, lower, upper, points[: count + known], abandon[0], abandon[1]), 0
    while kept < count:  # the lowest first
        a = known
        for b in range(known, count + known):
            a = b if ends[LOSS, b] < ends[LOSS, a] else a
        if ends[LOSS, a] == math.inf:
            break
        for i in range(k):
            chosen[kept, i] = points[a, i]
        losses[kept] = ends[LOSS, a] if ends[CHECKED, a] else math.nan
        ends[LOSS, a], kept = math.inf, kept + 1
    return chosen[: kept if kept or known else count], losses


@kernel
def _is_inside(
    problem: Problem, theta: Array, lower: Array, upper: Array, excused: NDArray[np.bool_]
) -> bool:
    """Whether θ is within its bounds, in a problem for which that can be reassuring."""
    inside = (
        problem.lags == 1 and problem.loss != LEVEL_ABSOLUTE
    )  # a few days always rule that loss
    for i in range(len(theta)):
        inside &= excused[i] or lower[i] == upper[i] or lower[i] < theta[i] < upper[i]
    return inside


@allocating_kernel
def _neighbours(
    problem: Problem,
    state: State,
    theta: Array,
    lower: Array,
    upper: Array,
    few: bool,
    scratch: Array | None,
) -> Array:
    """Points around the minimum of an absolute-value loss, along the axes of its ellipsoid."""
    k = len(theta)
    around = np.empty((4 * k + 2, k))
    if scratch is None:
        return around[:0]
    if not (k and _is_kinked(problem, lower, upper)):
        return around[:0]
    metric, axes, sizes = np.empty((k, k)), np.empty((k, k)), np.empty(k)
    run_recursion(problem, theta, state)
    linearise(problem, state, scratch[:k], sizes, metric)
    free = 0
    for i in range(k):
        sizes[i] = 1 / np.sqrt(metric[i, i]) if lower[i] < upper[i] else 0.0
        free += lower[i] < upper[i]
        if lower[i] < upper[i] and not 0 < sizes[i] < math.inf:
            return around[:0]
    for i in range(k):
        for j in range(k):  # no free axis can curve by more than k, so the held ones come last
            metric[i, j] = metric[i, j] * sizes[i] * sizes[j] if sizes[i] and sizes[j] else 0.0
        metric[i, i] += 0.0 if sizes[i] else k + 1
    diagonalise(metric, axes)
    # A standard error is about 2.5 steps, and rival minima lie along the flattest axis.
    used = min(free, 1) if few else free
    moves = 2 * used + (free > 0 and not few)
    for a in range(2 * moves):
        axis, steps = a // 2 % used, (1.0, 3.0, 8.0)[a // 2 // used]
        length = (1 - 2 * (a % 2)) * steps / math.sqrt(max(metric[axis, axis], 1e-8))
        for i in range(k):
            around[a, i] = theta[i] + length * axes[axis, i] * sizes[i]
    return around[: 2 * moves]
