"""The two records that the estimation kernels pass around.

An estimator is a recursion, a loss and a solver. A `Problem` says which recursion and which
loss, and holds the data. The recursion writes a `State`, the loss reads it, and the solver
moves θ. The entries of θ are the coefficients of the mean, ω, the α's, the leverages, the β's, the
power and 1/df, as they apply.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from mathlib.basics import Array

GARCH, APGARCH, DAR = range(3)  # recursions
GAUSSIAN, LAPLACE, STUDENT, LOG_ABSOLUTE, LEVEL_ABSOLUTE = range(5)  # losses
VARIANCE, ABSOLUTE, MEDIAN = range(3)  # error scales
SCALES = {"variance": VARIANCE, "absolute": ABSOLUTE, "median": MEDIAN}
GIVEN, SAMPLE, INTERCEPT, ZERO = range(4)  # rules for starting the recursion


class Problem(NamedTuple):
    """Standardised data, with the recursion and the loss to apply to them.

    Every array begins with `lags` pre-sample slots, which have weight zero.

    Parameters are measured in one *unit*. Observation t is stored in a *local unit* sₜ, which
    is the unit itself until the series grows so large that its square could overflow, and then
    grows with it. Changing units as we go lets one plain recursion serve explosive paths too.
    """

    y: Array  # the observation less a first estimate of its mean, in the local unit
    regressors: Array  # a row for each coefficient of the mean, in the local unit
    shrink: Array  # unit / sₜ
    log_local: Array  # log (sₜ / unit)²
    carry: Array  # carry[j − 1, t] = (sₜ₋ⱼ / sₜ)², which brings lag j into today's unit
    weight: Array  # 1 for a term in the loss and 0 for one left out
    target: Array  # for the LAD losses: log e² itself, or the factor in front of |e|^λ − σ^λ
    level_power: float  # that λ
    recursion: int
    has_power: bool  # whether the recursion is in σ^δ, with δ its last parameter, and not in σ²
    loss: int
    moves_mean: bool  # whether this loss estimates the mean, or takes the first estimate as it is
    means: int  # the number of coefficients of the mean
    p: int
    q: int
    lags: int
    beta_at: int  # where in θ the β's begin
    start: int
    first_variance: float  # σ²₁, when `start` is GIVEN


class State(NamedTuple):
    """What the recursion yields at one θ, with room for the loss to work in."""

    e: Array  # the observation less its mean, in the local unit
    v: Array  # the level: what the recursion is linear in, σ²ₜ or σₜ^δ, in the local unit
    h: Array  # log σ²ₜ
    u: Array  # the standardised residual e/σ
    d_log_variance: Array  # [i, t] = ∂ log σ²ₜ / ∂θᵢ, the book's Aₜ
    d_log_level: Array  # [i, t] = ∂ log vₜ / ∂θᵢ; the same array, unless there is a power
    d_mean: Array  # [i, t] = (∂ meanₜ / ∂θᵢ) / σₜ
    carry: Array  # the problem's `carry`, to the power that v needs
    # With a power, each lag's shocks and their derivatives. Where this is None, no code for a
    # power is compiled.
    shocks: Any
    work: Array


def new_state(problem: Problem) -> State:
    """An empty state of the right size."""
    shape = (problem.p, problem.means + 3, len(problem.y))
    return state_with(problem, np.zeros(shape) if problem.has_power else None)


@register_jitable  # so that compiled code can call it too
def state_with(problem: Problem, shocks: Array | None) -> State:
    """`new_state`, given the room for its shocks."""
    power, n, means = problem.has_power, len(problem.y), problem.means
    k = problem.beta_at + problem.q + power
    rows = np.zeros((11 + means + k, n))
    d_log_variance = rows[11 + means :]
    return State(
        e=rows[0],
        v=rows[1],
        h=rows[2],
        u=rows[3],
        d_log_variance=d_log_variance,
        d_log_level=np.zeros((k, n)) if power else d_log_variance,
        d_mean=rows[11 : 11 + means],
        carry=np.ones(problem.carry.shape) if power else problem.carry,
        shocks=shocks,
        work=rows[4:11],
    )
