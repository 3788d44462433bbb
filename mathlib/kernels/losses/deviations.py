"""The losses that are sums of absolute values: Σ |rₜ(θ)|, plus at most a smooth part.

========== ================== ===========
Loss       rₜ                 Smooth part
========== ================== ===========
log        log e² − log σ²    none
level      |e|^λ − σ^λ        none
Laplace    e/σ                Σ log σ
========== ================== ===========

λ is 2 unless a power model fixes δ, and each level term has a factor of its own, which is how
the weighted LAD gets its weights. The Laplace loss comes here only when a mean is estimated.
Otherwise no residual ever changes sign, and the loss is smooth.
"""

from __future__ import annotations

import math

from mathlib.basics import Array
from mathlib.kernels.arithmetic import add_products, dot, exp, log
from mathlib.kernels.compiling import kernel, summing_kernel
from mathlib.kernels.losses.likelihoods import SPARE
from mathlib.kernels.records import LAPLACE, LOG_ABSOLUTE, Problem, State

ON_KINK = 1e-7  # a residual this close to a kink is on it, whichever way it was rounded


@kernel
def level_sizes(problem: Problem, state: State, out: Array) -> None:
    """Write σ^λ times the factor of each term, so that rₜ is that times |u|^λ − 1."""
    weight, target, half = problem.weight, problem.target, problem.level_power / 2
    h, log_local = state.h, problem.log_local
    for t in range(len(out)):
        out[t] = weight[t] * target[t] * exp(half * (h[t] - log_local[t]))


@summing_kernel
def deviations(problem: Problem, state: State, out: Array) -> float:
    """Write each rₜ, and return the loss."""
    weight, target = problem.weight, problem.target
    h, u, half = state.h, state.u, problem.level_power / 2
    total = 0.0
    if problem.loss == LOG_ABSOLUTE:
        for t in range(len(out)):
            out[t] = weight[t] * (target[t] - h[t])
    elif problem.loss == LAPLACE:
        for t in range(len(out)):
            out[t] = weight[t] * u[t]
        total = dot(weight, h) / 2 + math.log(2.0) * dot(weight, weight)
    else:
        level_sizes(problem, state, out)
        for t in range(len(out)):
            square = u[t] * u[t]
            raised = square if half == 1 else exp(half * log(max(square, 1e-300)))
            out[t] *= raised - 1
    for t in range(len(out)):
        total += abs(out[t])
    return total


@kernel
def linearise(
    problem: Problem, state: State, jacobian: Array, gradient: Array, metric: Array
) -> None:
    """Write ∂rₜ/∂θ, the gradient of the smooth part, and a metric for the size of a step.

    The metric is Σ A Aᵀ, weighted as the loss is, so a short step is one that changes the
    fitted volatilities little.
    """
    weight, d_h, d_mean, size = (
        problem.weight,
        state.d_log_variance,
        state.d_mean,
        state.work[SPARE],
    )
    laplace = problem.loss == LAPLACE
    for i in range(len(d_h)):
        gradient[i] = dot(weight, d_h[i]) / 2 if laplace else 0.0
        for j in range(len(d_h)):
            metric[i, j] = 0.0
    if laplace:
        for t in range(len(size)):
            size[t] = weight[t] * state.u[t] / 2
    elif problem.loss == LOG_ABSOLUTE:
        size = weight
    else:
        level_sizes(problem, state, size)
        for t in range(len(size)):
            size[t] *= problem.level_power / 2
    for i in range(len(d_h)):
        for t in range(len(size)):
            jacobian[i, t] = -size[t] * d_h[i, t]
    if laplace:
        for i in range(len(d_mean)):
            for t in range(len(size)):
                jacobian[i, t] -= weight[t] * d_mean[i, t]
        add_products(weight, d_mean, d_mean, True, metric)
    elif problem.moves_mean:  # of a level term, with λ = 2
        for i in range(len(d_mean)):
            for t in range(len(size)):
                jacobian[i, t] -= 2 * size[t] * state.u[t] * d_mean[i, t]
        add_products(size, d_mean, d_mean, True, metric)
    add_products(weight if laplace else size, d_h, d_h, True, metric)
