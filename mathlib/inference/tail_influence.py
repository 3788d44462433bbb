"""Each day's influence on the tail index: its standard error, and a bootstrap for its threshold."""

from __future__ import annotations

import numpy as np
from scipy.special import gammaln, stdtrit

from mathlib.basics import Array
from mathlib.estimation import Fit
from mathlib.estimation.influence import influences, inverse
from mathlib.inference.tail_ratio import log_multipliers
from mathlib.kernels.inference.empirical_likelihood import log_ratio
from mathlib.laws import sample_scale

RESAMPLES = 200
HIGHEST = 50.0  # a resample's ratio counts for at most this, since it can be infinite
LONGEST = 20_000  # a longer sample is calibrated as if it had this length
POOL = 20  # resamples are drawn from a pool of terms this many times as long as the sample
DEGREES = 1 / np.linspace(0.01, 0.45, 45)  # the Student laws that are fitted to the residuals


def standard_error(fit: Fit, kappa: float) -> float:
    """From κ̂ − κ ≈ −(mean of ψₜ)/D, where ψₜ = gₜ + GᵀH⁻¹sₜ and g = M^κ − 1 (Chapter 12)."""
    counted = fit.data.problem.weight > 0
    logs = log_multipliers(fit, fit.solution.theta, fit.solution.state.u[counted])
    with np.errstate(all="ignore"):
        powers = np.exp(kappa * logs)
        psi = _summed_slope(fit, kappa) @ influences(fit.equations)
        psi[counted] += powers - 1
        return float(np.sqrt(psi @ psi) / (powers[powers > 0] @ logs[powers > 0]))


def bartlett_factor(fit: Fit, kappa: float, least_df: float) -> float:
    """The mean of the likelihood ratio at the true index, by a linearised bootstrap (Chapter 13).

    It is 1 in the limit, and more in a sample whose ψₜ have heavy tails. To first order the
    profile ratio is the ratio for the mean of ψₜ, so a resample needs no fit and no search.
    The draws are the same on every call, so that the same fit always gets the same interval.
    """
    n, rng = min(fit.nobs, LONGEST), np.random.default_rng(0)
    with np.errstate(all="ignore"):
        psi = _simulated_terms(fit, kappa, least_df, POOL * n, rng)
        psi = (psi - psi.mean()) / psi.std()
    if not np.isfinite(psi).all():
        return 1.0
    # The squared sum of the clipped terms has mean 1 exactly, and moves with the ratio. Averaging
    # the difference between the two takes out most of the Monte Carlo error.
    clipped = np.clip(psi, *np.quantile(psi, [0.5 / n, 1 - 0.5 / n]))
    clipped = (clipped - clipped.mean()) / clipped.std()
    excess, work = 0.0, np.empty((4, n))
    for _ in range(RESAMPLES):
        drawn = rng.integers(len(psi), size=n)
        ratio = min(log_ratio(psi[drawn][None], work, np.zeros(1), HIGHEST), HIGHEST)
        excess += ratio - clipped[drawn].sum() ** 2 / n
    return max(1 + excess / RESAMPLES, 1.0)


def student_df(errors: Array) -> float:
    """The likeliest of `DEGREES`, for Student errors with the mean square of these."""
    squares, df = (errors / sample_scale(errors, "variance")) ** 2, DEGREES
    heights = gammaln((df + 1) / 2) - gammaln(df / 2) - np.log(df - 2) / 2
    falls = np.array([np.log1p(squares / (each - 2)).mean() for each in df])
    return float(df[np.argmax(heights - (df + 1) / 2 * falls)])


def _simulated_terms(
    fit: Fit, kappa: float, least_df: float, size: int, rng: np.random.Generator
) -> Array:
    """Values of ψₜ, each from the past of a random day and a new error.

    The errors are Student's and not the residuals, because an interval misses when the sample has
    too few large errors, and resampling that sample cannot supply them.
    """
    problem, state = fit.data.problem, fit.solution.state
    counted = np.flatnonzero(problem.weight > 0)
    errors = _student_quantiles(max(student_df(state.u[counted]), least_df), size)
    errors /= sample_scale(errors, fit.scale)
    direct = np.exp(kappa * log_multipliers(fit, fit.solution.theta, errors))
    days, slope = rng.choice(counted, size), _summed_slope(fit, kappa)
    if fit.method != "qmle":  # a sign is bounded, so the sample's own will do
        return direct + (slope @ influences(fit.equations))[days]
    row = slope @ inverse(fit.equations.hessian, fit.equations.active)
    by_variance, by_mean = row @ state.d_log_variance, row[: problem.means] @ state.d_mean
    return direct + by_variance[days] * (errors**2 - 1) / 2 + by_mean[days] * errors


def _student_quantiles(df: float, size: int) -> Array:
    """Evenly spaced quantiles. Interpolating between 200 exact ones is far quicker."""
    levels, nodes = (np.arange(size) + 0.5) / size, np.geomspace(0.5 / size, 0.5, 200)
    tails = np.log(np.minimum(levels, 1 - levels))
    return np.sign(0.5 - levels) * np.interp(tails, np.log(nodes), stdtrit(df, nodes))


def _summed_slope(fit: Fit, kappa: float) -> Array:
    """nG, the sum over the days of the gradient of gₜ in θ.

    A parameter moves g directly, and through the residual, which changes by −ε A/2 less any shift
    in the mean.
    """
    problem, state, theta = fit.data.problem, fit.solution.state, fit.solution.theta
    counted, first = problem.weight > 0, len(fit.spec.mean.parameters)
    u, direct = state.u[counted], np.zeros((len(theta), fit.nobs))
    with np.errstate(all="ignore"):
        logs, direct[first:], by_error = fit.spec.model.multiplier_slopes(theta[first:], u)
        slopes = direct - by_error * u * state.d_log_variance[:, counted] / 2
        slopes[: problem.means] -= by_error * state.d_mean[:, counted]
        powers = np.exp(kappa * logs)
    moving = powers > 0  # a multiplier of zero has no slope
    return kappa * slopes[:, moving] @ powers[moving]
