"""The factor that moves a fit from one error scale to another, and its sampling error."""

from __future__ import annotations

import math

import numpy as np

from mathlib.basics import Array
from mathlib.estimation.influence import log_square_heights
from mathlib.estimation.solution import LARGEST_RESIDUAL
from mathlib.estimation.specification import Specification
from mathlib.kernels.losses.deviations import ON_KINK
from mathlib.kernels.records import Problem, State
from mathlib.laws import sample_scale
from mathlib.laws.density import Smoother
from mathlib.laws.residuals import Residuals, size_cap


def divisor(problem: Problem, state: State, scale: str, cap: float) -> float:
    """The number c by which the residuals must be divided to put them on `scale`.

    Their sizes are first capped at `cap`.
    """
    cap = min(cap, LARGEST_RESIDUAL)
    size = sample_scale(np.clip(state.u[problem.weight > 0], -cap, cap), scale)
    if size == 0:
        raise ValueError(
            f"half or more of the residuals are zero, so they cannot be put on the {scale!r} scale"
        )
    return size


def divisor_influence(
    problem: Problem, state: State, scale: str, cap: float, influence: Array, smoother: Smoother
) -> Array:
    """The influence of each observation on log c, given its `influence` on θ.

    It has two parts. The observation is one of those from which c is computed; and it moves θ̂,
    which moves every residual. A rise of dθ shrinks residual t by the proportion Aₜᵀdθ/2, and
    shifts it if the mean is among the parameters.
    """
    counted, c = problem.weight > 0, divisor(problem, state, scale, cap)
    u = np.clip(state.u[counted], -cap, cap) / c
    if scale == "variance":
        own, shifted = (u * u - 1) / 2, float(u.mean())
    elif scale == "absolute":
        own, shifted = np.abs(u) - 1, float(np.sign(u)[np.abs(u) > ON_KINK].sum()) / len(u)
    else:
        density = log_square_heights(u, smoother).mean()
        own = np.where(np.abs(u) > 1 + ON_KINK, 1.0, -1.0) / (4 * density)
        left, right = smoother.density(u, [-1.0, 1.0]) if problem.means else (1.0, 1.0)
        shifted = (right - left) / (right + left) if right + left > 0 else math.nan
    response = -state.d_log_variance[:, counted].mean(axis=1) / 2
    response[: problem.means] -= shifted * state.d_mean[:, counted].mean(axis=1) / c
    total = response @ influence[: len(response)]
    total[counted] += own / len(u)
    return total


def residual_law(spec: Specification, counted: Array) -> Residuals:
    """The law of these residuals, with the factor that turns σ into a standard deviation."""
    symmetric, gaussian = spec.model.symmetric_errors(spec.method), spec.method == "qmle"
    cap = math.inf if gaussian else size_cap(counted)
    size = sample_scale(np.clip(counted, -cap, cap), "variance")
    # These two losses set E ε² to 1. A t law's variance may lie far beyond the data, though.
    assumed = gaussian or (spec.loss.scale == "variance" and 0.8 < size < 1.25)
    return Residuals(counted, "raw", symmetric, cap, 1 / size if assumed and size > 1e-300 else 1.0)
