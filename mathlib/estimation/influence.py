"""The estimating equations of a fit, and how much each observation moves the estimate.

Every estimator here solves Σ scoreₜ(θ) = 0, so θ̂ − θ₀ ≈ −Σ H⁻¹ scoreₜ, where H is the expected
slope of the summed score. The terms −H⁻¹ scoreₜ are the *influences*. In a true model they are
martingale differences, so the sum of their outer products estimates the covariance: the sandwich
formula of Chapter 3.
"""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from mathlib.basics import Array
from mathlib.estimation.solution import Solution
from mathlib.estimation.specification import Specification
from mathlib.estimation.standardise import Scaled
from mathlib.kernels.losses.deviations import ON_KINK, level_sizes
from mathlib.kernels.losses.likelihoods import (
    D_DF,
    D_LOSS,
    PSI,
    likelihood_gradient,
    likelihood_hessian,
)
from mathlib.kernels.records import LAPLACE, LEVEL_ABSOLUTE, STUDENT, Problem, State, new_state
from mathlib.kernels.recursions.run import add_curvature, run_recursion
from mathlib.laws.density import Smoother


class Scores(NamedTuple):
    """The estimating equations at the estimate, in the kernels' units."""

    scores: Array  # a row for each parameter and a column for each observation
    hessian: Array
    active: np.ndarray  # the parameters that are estimated and not on a boundary
    variance: Array | None  # of the summed score, where independence gives it a simpler form


def estimating_equations(spec: Specification, data: Scaled, solution: Solution) -> Scores:
    """The scores and their slope, in the form that `spec.covariance` needs."""
    problem, theta = data.problem, solution.theta
    state = solution.state._replace(work=np.empty_like(solution.state.work))  # spare the original
    active = solution.interior
    if not spec.loss.likelihood:
        active[: len(data.first_mean)] = _estimated_means(spec)
        return Scores(*_median_equations(spec, data, theta, state, active), active, None)
    scores, hessian = _likelihood_equations(problem, theta, state, spec.smoother)
    if spec.covariance != "iid":
        return Scores(scores, hessian, active, None)
    hessian, variance = _independent_moments(problem, state, spec.smoother)
    return Scores(scores, hessian, active, variance)


def influences(equations: Scores) -> Array:
    """−H⁻¹ scoreₜ, in columns. Parameters that are not active get zeros."""
    return -inverse(equations.hessian, equations.active) @ equations.scores


def log_square_heights(residuals: Array, smoother: Smoother) -> Array:
    """Kernel weights whose mean is f(0), the density of log ε². Zeros lie far to the left."""
    moving, heights = residuals != 0, np.zeros(len(residuals))
    if moving.any():
        heights[moving] = smoother.heights(2 * np.log(np.abs(residuals[moving])), 0.0)
    return heights


def _likelihood_equations(
    problem: Problem, theta: Array, state: State, smoother: Smoother
) -> tuple[Array, Array]:
    k, means = len(theta), problem.means
    kinked = problem.loss == LAPLACE and means
    if kinked and problem.has_power:
        state = _on_the_kink(problem, theta, state)
    if kinked:
        state = state._replace(u=np.where(np.abs(state.u) < ON_KINK, 0.0, state.u))
    hessian, scores = np.empty((k, k)), np.empty((k, len(state.u)))
    likelihood_gradient(problem, theta, state, np.empty(k))
    np.multiply(state.d_log_variance, state.work[D_LOSS], out=scores[: len(state.d_log_variance)])
    if means:
        scores[:means] -= state.d_mean * state.work[PSI]
    if problem.loss == STUDENT:
        scores[-1] = state.work[D_DF]
    likelihood_hessian(problem, theta, state, hessian)
    if kinked:  # on average the kink of |u| has curvature 2 × the density of u at zero
        density = smoother.density(state.u[problem.weight > 0], 0.0)
        hessian[:means, :means] += 2 * density * (state.d_mean * problem.weight) @ state.d_mean.T
    return scores, hessian


def _on_the_kink(problem: Problem, theta: Array, state: State) -> State:
    """The recursion with the residuals that are zero but for rounding made exactly zero.

    The derivatives of such a day's |e|^δ in the mean are then zero. At a rounding error they are
    vast.
    """
    on_kink, exact = np.abs(state.u) < ON_KINK, new_state(problem)
    held = np.r_[np.zeros(problem.means), theta[problem.means :]]
    run_recursion(problem._replace(y=np.where(on_kink, 0.0, state.e)), held, exact)
    return exact


def _independent_moments(problem: Problem, state: State, smoother: Smoother) -> tuple[Array, Array]:
    """H and the variance of the score, each as moments of ε times moments of the past.

    For the Laplace loss in a double autoregression this is Zhu and Ling's (2.2), whose cross
    term is there when the errors have a non-zero mean.
    """
    counted = problem.weight > 0
    u, d_h = state.u[counted], state.d_log_variance[:, counted]
    d_mean = np.zeros_like(d_h)
    d_mean[: problem.means] = state.d_mean[:, counted]
    if problem.loss == LAPLACE:
        psi, in_h, in_mean = np.where(u < 0, -1.0, 1.0), 1 / 4, 2 * smoother.density(u, 0.0)
    else:
        psi, in_h, in_mean = u, 1 / 2, 1.0
    by_variance, by_mean, cross = d_h @ d_h.T, d_mean @ d_mean.T, d_h @ d_mean.T
    variance = np.var(u * psi) / 4 * by_variance + np.mean(psi * psi) * by_mean
    variance += np.mean(u * psi * psi) / 2 * (cross + cross.T)
    return in_h * by_variance + in_mean * by_mean, variance


def _median_equations(
    spec: Specification, data: Scaled, theta: Array, state: State, active: np.ndarray
) -> tuple[Array, Array]:
    """For LAD the score is −A sign(log ε²), whose mean has slope 2 f(0) A Aᵀ.

    Without the logarithm both are weighted by the size of the term. In an approximation f(0)
    varies with the past, so each term gets its own kernel weight, and the signs need not be
    orthogonal to the curvature of log σ² (Chapter 8). A first estimate of the mean has its own
    equations, of a weighted median regression, and reaches the others through σ² and through
    any asymmetry of ε.
    """
    problem, counted = data.problem, data.problem.weight > 0
    d_h, d_mean, residuals = state.d_log_variance, state.d_mean, state.u[counted]
    size, half = problem.weight.copy(), problem.level_power / 2
    if problem.loss == LEVEL_ABSOLUTE:
        level_sizes(problem, state, size)
        size *= half
    d_loss = size * np.where(np.abs(state.u) > 1 + ON_KINK, -1.0, 1.0)
    heights = log_square_heights(residuals, spec.smoother)
    kinks = 2 * size
    kinks[counted] *= heights if spec.covariance == "hac" else heights.mean()
    scores, hessian = d_h * d_loss, (d_h * kinks) @ d_h.T
    if problem.moves_mean:  # the mean moves ε² too; ε is taken to be symmetric
        scores[: problem.means] += 2 * d_loss * state.u * d_mean
        hessian[: problem.means, : problem.means] += 4 * (d_mean * kinks) @ d_mean.T
    elif spec.covariance == "hac":
        curved = hessian.copy()
        d2_loss = half * d_loss * (problem.loss == LEVEL_ABSOLUTE)
        add_curvature(problem, theta, state, d_loss.copy(), d2_loss, curved)
        if np.isfinite(inverse(curved, active)).all():  # in a short sample it may be mere noise
            hessian = curved
    if data.median_weights is not None:
        left, middle, right = spec.smoother.density(residuals, [-1.0, 0.0, 1.0])
        weights = np.r_[np.zeros(problem.lags), data.median_weights]
        # That regression knew nothing of the local unit, so undo it.
        instruments = problem.regressors * (weights / problem.shrink)
        hessian[:, : problem.means] += 2 * (right - left) * (d_h * size) @ d_mean.T
        scores[: problem.means], hessian[: problem.means] = -instruments * np.sign(state.u), 0.0
        hessian[: problem.means, : problem.means] = 2 * middle * instruments @ d_mean.T
    return scores, hessian


def _estimated_means(spec: Specification) -> list[bool]:
    return [parameter.name not in spec.fixed for parameter in spec.mean.parameters]


def inverse(matrix: Array, active: np.ndarray) -> Array:
    """The inverse of the `active` block of a Hessian, with zeros around it.

    The block is NaN if it is not that of a minimum, or if some variance is inflated 1e12-fold.
    """
    block = np.ix_(active, active) if not active.all() else np.s_[:, :]
    result, part = np.zeros(matrix.shape), matrix[block]
    if not part.size:
        return result
    result[block] = np.nan
    if np.isfinite(part).all() and part.diagonal().min() > 0:
        sizes = part.diagonal() ** -0.5
        unit_free = part * sizes * sizes[:, None]
        with suppress(np.linalg.LinAlgError):
            inflation = np.linalg.inv(unit_free)
            if inflation.diagonal().max() < 1e12 and _is_minimum(unit_free):
                result[block] = inflation * sizes * sizes[:, None]
    return result


def _is_minimum(hessian: Array) -> bool:
    """Whether every eigenvalue has a positive real part. The first test is quick, and enough."""
    with suppress(np.linalg.LinAlgError):
        return bool(np.linalg.cholesky(hessian + hessian.T).size)
    return bool(np.linalg.eigvals(hessian).real.min() > 0)
