"""The solver for smooth losses: Fisher scoring from afar, and Newton's method close by."""

from __future__ import annotations

import math

import numpy as np

from mathlib.basics import Array
from mathlib.kernels.arithmetic import backward, cholesky, dot, forward
from mathlib.kernels.compiling import allocating_kernel, kernel
from mathlib.kernels.losses.likelihoods import (
    information,
    likelihood_gradient,
    likelihood_hessian,
    likelihood_loss,
)
from mathlib.kernels.records import Problem, State
from mathlib.kernels.recursions.run import run_recursion

MAX_STEPS = 200
TOLERANCE = 1e-8  # the fall in the loss that one more step promises, at a checked optimum


@kernel
def bounded_step(
    gradient: Array,
    matrix: Array,
    theta: Array,
    lower: Array,
    upper: Array,
    step: Array,
    spare: Array,
) -> float:
    """Write the Newton step within bounds; return the fall in the loss that it promises.

    A parameter on a bound stays there if the gradient pushes it outwards. Any other that the
    step carries to a bound stops there, and the step is finished in the rest. The result is
    NaN if `matrix` is not positive definite. `spare` is a matrix with two rows more.
    """
    k = len(theta)
    held, rest, factor = spare[k], spare[k + 1], spare[:k]
    for i in range(k):
        step[i] = 0.0
        at_lower, at_upper = theta[i] <= lower[i], theta[i] >= upper[i]
        held[i] = (at_lower and gradient[i] >= 0) or (at_upper and gradient[i] <= 0)
    blocked = 0
    while blocked >= 0:
        if not cholesky(matrix, held, factor):
            return math.nan
        for i in range(k):
            rest[i] = 0.0 if held[i] else -gradient[i] - dot(matrix[i], step)
        forward(factor, rest)
        backward(factor, rest)
        share, blocked, wall = 1.0, -1, 0.0
        for i in range(k):
            room = (lower[i] if rest[i] < 0 else upper[i]) - theta[i]
            if rest[i] != 0 and (room - step[i]) / rest[i] < share:
                share, blocked, wall = (room - step[i]) / rest[i], i, room
        for i in range(k):
            step[i] += share * rest[i]
        if blocked >= 0:
            held[blocked], step[blocked] = 1.0, wall
    promised = 0.0
    for i in range(k):
        promised -= step[i] * (gradient[i] + dot(matrix[i], step) / 2)
    return promised


@kernel
def move(theta: Array, step: Array, length: float, lower: Array, upper: Array, out: Array) -> None:
    """Write θ + length × step, landing exactly on any bound that it reaches."""
    for i in range(len(theta)):
        if length * step[i] <= lower[i] - theta[i]:
            out[i] = lower[i]
        else:
            out[i] = min(theta[i] + length * step[i], upper[i])


@kernel
def distance(known: Array, theta: Array, step: Array, metric: Array) -> float:
    """The squared distance of θ + step from a `known` point; 1 is about a standard error."""
    total = 0.0 if len(known) else math.inf
    for i in range(len(known)):
        for j in range(len(known)):
            gap = theta[i] + step[i] - known[i]
            total += gap * metric[i, j] * (theta[j] + step[j] - known[j])
    return total


@allocating_kernel
def minimise_smooth(
    problem: Problem, theta: Array, lower: Array, upper: Array, state: State, known: Array
) -> tuple[float, bool]:
    """Move `theta` to a local minimum. Return the loss, and whether the optimum was checked.

    The check is on the gradient g: the promised fall gᵀH⁻¹g/2, over the parameters that are
    free to move, is below `TOLERANCE`. That is about 1e-4 standard errors from the minimum,
    before the last step, and it does not depend on units.

    A run that heads for the `known` minimum (an empty array for none) stops early, and returns
    an infinite loss with the flag set.
    """
    k = len(theta)
    gradient, step, trial, matrix = np.empty(k), np.empty(k), np.empty(k), np.empty((k, k))
    spare = np.empty((k + 2, k))
    run_recursion(problem, theta, state)
    loss = likelihood_loss(problem, theta, state)
    if not math.isfinite(loss):
        return math.inf, False
    promised, length, stalls = math.inf, 1.0, 0
    for count in range(MAX_STEPS):
        likelihood_gradient(problem, theta, state, gradient)
        scoring = promised > 5 and count < 8
        if not scoring:
            likelihood_hessian(problem, theta, state, matrix)
            promised = bounded_step(gradient, matrix, theta, lower, upper, step, spare)
            scoring = math.isnan(promised)
        if scoring:
            information(problem, theta, state, matrix)
            promised = bounded_step(gradient, matrix, theta, lower, upper, step, spare)
        if not math.isfinite(promised):
            break
        if distance(known, theta, step, matrix) < 1:
            return math.inf, True
        if promised < TOLERANCE:
            if not scoring:
                move(theta, step, 1.0, lower, upper, theta)
            return loss, True
        # Where the loss is not convex, scoring steps are too short: let them keep doubling.
        length = 2 * length if scoring and count >= 8 and length >= 1 else 1.0
        while True:
            move(theta, step, length, lower, upper, trial)
            run_recursion(problem, trial, state)
            new_loss = likelihood_loss(problem, trial, state)
            if new_loss <= loss - 1e-4 * min(length, 1.0) * promised + 1e-14 * abs(loss):
                break
            length = 1.0 if length > 1 else length / 3
            if length < 1e-30:
                return loss, False
        stalls = stalls + 1 if length < 1e-3 and loss - new_loss < 1e-6 else 0
        loss = new_loss
        for i in range(k):
            theta[i] = trial[i]
        if stalls == 3:  # caught on a cusp
            break
    return loss, False
