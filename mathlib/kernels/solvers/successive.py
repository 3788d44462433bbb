"""The solver for absolute-value losses: successive linear L1 steps."""

from __future__ import annotations

import math

import numpy as np

from mathlib.basics import Array
from mathlib.kernels.arithmetic import cholesky
from mathlib.kernels.compiling import allocating_kernel
from mathlib.kernels.losses.deviations import deviations, linearise
from mathlib.kernels.losses.likelihoods import likelihood_gradient, likelihood_hessian
from mathlib.kernels.records import LAPLACE, Problem, State
from mathlib.kernels.recursions.run import run_recursion
from mathlib.kernels.solvers.l1_step import l1_step
from mathlib.kernels.solvers.newton import distance, move

MAX_STEPS = 500
TOLERANCE = 1e-7  # the fall in the loss that one more step promises, at a checked optimum


@allocating_kernel
def minimise_absolute(
    problem: Problem,
    theta: Array,
    lower: Array,
    upper: Array,
    state: State,
    known: Array,
    hessian: Array | None,
    scratch: Array,
) -> tuple[float, bool]:
    """Move `theta` to a local minimum. Return the loss, and whether the optimum was checked.

    Each step replaces every rₜ(θ) by its tangent and solves that L1 regression exactly, with a
    penalty on the step's size, as Levenberg and Marquardt do for squares. The penalty falls
    when the loss does what the tangents promised, and rises when it does not.

    The check is the subgradient condition: the linear problem, solved to proven optimality,
    promises a fall below `TOLERANCE`, and not merely because the penalty is large.
    `known` ends a run early, as in `minimise_smooth`. The last two are from `solver_room`.
    """
    k, n = len(theta), len(problem.y)
    jacobian, residual, work = scratch[:k], scratch[k], scratch[k + 1 :]
    gradient, step, trial = np.empty(k), np.empty(k), np.empty(k)
    below, above, held = np.empty(k), np.empty(k), np.empty(k)
    metric, penalty = np.empty((k, k)), np.empty((k, k))
    run_recursion(problem, theta, state)
    loss = deviations(problem, state, residual)
    if not math.isfinite(loss):
        return math.inf, False
    damping, moved, convex = 0.05, True, False
    for _ in range(MAX_STEPS):
        if moved:
            linearise(problem, state, jacobian, gradient, metric)
            for i in range(k):
                below[i], above[i] = lower[i] - theta[i], upper[i] - theta[i]
                held[i] = i < problem.means or below[i] == 0 or above[i] == 0
            if hessian is not None and problem.loss == LAPLACE:  # smooth but for the mean
                likelihood_gradient(problem, theta, state, step)
                likelihood_hessian(problem, theta, state, hessian)
                convex = cholesky(hessian, held, penalty)
        for i in range(k):
            for j in range(k):
                penalty[i, j] = damping * metric[i, j]
                if hessian is not None:
                    penalty[i, j] += hessian[i, j] if convex and not (held[i] or held[j]) else 0.0
        promised, best = l1_step(residual, jacobian, gradient, penalty, below, above, step, work)
        if not math.isfinite(promised) or damping > 1e12:
            break
        if distance(known, theta, step, metric) < 1:
            return math.inf, True
        if best and promised * max(1.0, damping) < TOLERANCE + 1e-14 * abs(loss):
            return loss, True
        move(theta, step, 1.0, lower, upper, trial)
        run_recursion(problem, trial, state)
        new_loss = deviations(problem, state, work[3])
        # The gain ratio: the share of the promised fall that came about.
        gain = (loss - new_loss) / promised if promised > 0 else 0.0
        moved = gain > 0.01
        if moved:
            loss = new_loss
            for i in range(k):
                theta[i] = trial[i]
            for t in range(n):
                residual[t] = work[3, t]
            damping = max(1e-7, damping * (0.2 if gain > 0.9 else 1.0 if gain > 0.4 else 2.5))
        else:
            damping *= 6
    return loss, False
