"""For the benches that fit: mathlib's search, and what a page shows of its answer.

Volatilities, ω and α are on the median scale, as `Fit.rescaled("median")` gives them, so that fits
by different losses can be compared.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from book.laboratory.module.errors import draw, median_size, standard_deviation
from book.laboratory.module.limits import OMEGA, mean_size
from book.laboratory.module.regions import log_volatility_path
from book.laboratory.module.solving import WITH_POWER, observe, solve
from mathlib.basics import Array
from mathlib.data.checks import wanders
from mathlib.estimation.covariance import critical_value
from mathlib.kernels.arithmetic import backward, cholesky, forward
from mathlib.kernels.compiling import allocating_kernel
from mathlib.kernels.losses.likelihoods import D_LOSS, likelihood_gradient, likelihood_hessian
from mathlib.kernels.order import median, select
from mathlib.kernels.records import LOG_ABSOLUTE
from mathlib.kernels.zeros import Places
from mathlib.processes.base import BURN_IN

Z = critical_value(0.95)
NEWS, LARGEST_NEWS = 161, 8.0  # points of the news impact curve, in median sizes of the returns

_wanders = allocating_kernel(wanders)


class Look(NamedTuple):
    wanders: float  # 1 if the values move as prices do


class Returns(NamedTuple):
    returns: Array


class Sample(NamedTuple):
    returns: Array
    volatility: Array  # on the variance scale, as ω and α were given
    median_size: float  # of the errors, which converts from that scale


class GarchFit(NamedTuple):
    refused: float  # 1 if mathlib would refuse these data; the rest then means nothing
    converged: float
    on_bound: float
    observations: float  # the days that are left when halts have been taken out
    rounded: float  # the zeros that count as small moves
    loss: float
    omega: float
    alpha: float
    beta: float
    lyapunov: float
    largest_share: float  # of the sum of the squared residuals
    volatility: Array  # NaN on a day that was taken out
    next_volatility: float
    quantile: float  # of the residuals
    value_at_risk: float


class PowerFit(NamedTuple):
    converged: float
    loss: float
    alpha: float
    leverage: float
    beta: float
    power: float
    volatility: Array
    news: Array  # today's return, over today's volatility
    impact: Array  # tomorrow's volatility, over today's


class Replication(NamedTuple):
    """α̂/α and its 95% interval, by the QMLE and then the QMELE."""

    estimates: Array
    lows: Array  # NaN where there is no standard error, as on a bound
    highs: Array


@allocating_kernel
def look(values: Array) -> Look:
    """mathlib's test for prices, at the thresholds of `data_doubts`."""
    return Look(1.0 * _wanders(values, 0.7 if values.min() >= 0 else 0.3))


@allocating_kernel
def from_prices(prices: Array) -> Returns:
    """Percent log returns."""
    returns = np.empty(len(prices) - 1)
    for t in range(len(returns)):
        returns[t] = 100 * math.log(prices[t + 1] / prices[t])
    return Returns(returns)


@allocating_kernel
def garch_sample(
    omega: float, alpha: float, beta: float, df: float, n: float, seed: float
) -> Sample:
    """A path with errors of variance 1, which has had time to settle if β < 1."""
    burn, size = BURN_IN * (beta < 1), standard_deviation(df)
    errors = draw(burn + int(n), df, size, seed)
    volatility = log_volatility_path(omega, alpha, beta, errors)
    for t in range(len(errors)):
        volatility[t] = math.exp(volatility[t])
        errors[t] *= volatility[t]
    return Sample(errors[burn:], volatility[burn:], median_size(df) / size)


@allocating_kernel
def _median_size(values: Array) -> float:
    sizes = np.empty(len(values))
    for t in range(len(values)):
        sizes[t] = abs(values[t])
    return median(sizes)


@allocating_kernel
def _quantile(values: Array, level: float) -> float:
    """The quantile of `risk.lower_tail`, or NaN if the values are too few to reach the level."""
    if len(values) * level < 1:
        return math.nan
    rank, spare = (len(values) + 1) * level - 1, values.copy()
    low = select(spare, int(rank))
    return low + rank % 1 * (select(spare, int(rank) + 1) - low)


@allocating_kernel
def _by_day(log_variance: Array, places: Places, days: int, unit: float) -> Array:
    volatility = np.full(days, math.nan)
    for t in range(len(places)):
        volatility[places[t]] = math.exp(log_variance[t] / 2 + math.log(unit))
    return volatility


@allocating_kernel
def garch_fit(x: Array, method: float, keep: float, level: float) -> GarchFit:
    """`fit_garch` and `value_at_risk`, with zeros="keep" if `keep`, and otherwise "auto"."""
    values, places, rounded = observe(x, int(method), keep != 0)
    if not len(values):
        nan = math.nan
        return GarchFit(
            1.0, nan, nan, nan, nan, nan, nan, nan, nan, nan, nan, values, nan, nan, nan
        )
    fit = solve(values, int(method), math.nan, math.nan)
    state, theta, residuals, n = fit.state, fit.theta, fit.state.u[1:], len(values)
    size = 1.0 if fit.problem.loss == LOG_ABSOLUTE else _median_size(residuals)
    growth = total = largest = 0.0
    for residual in residuals:
        square = residual * residual
        growth += math.log(theta[1] * square + theta[2]) / n
        total, largest = total + square, max(largest, square)
    on_bound = theta[1] <= fit.lower[1] or theta[2] <= fit.lower[2]
    volatility = _by_day(state.h[1:], places, len(x), fit.unit * size)
    step = theta[0] * math.exp(-state.h[-1]) + theta[1] * residuals[-1] ** 2 + theta[2]
    following = volatility[places[-1]] * math.sqrt(step)
    quantile = _quantile(residuals, level) / size
    return GarchFit(
        1.0 * math.isinf(fit.loss), 1.0 * fit.converged, 1.0 * on_bound, 1.0 * n, 1.0 * rounded,
        fit.loss, theta[0] * (fit.unit * size) ** 2, theta[1] * size**2, theta[2], growth,
        largest / total, volatility, following, quantile, -following * quantile,
    )  # fmt: skip


@allocating_kernel
def power_fit(x: Array, method: float, power: float, leverage: float) -> PowerFit:
    """`fit_apgarch` with the power and the leverage held, or estimated if they are NaN.

    The news impact curve starts from a day whose volatility is the median size of the returns.
    """
    values, places, _ = observe(x, WITH_POWER + int(method), False)
    fit = solve(values, WITH_POWER + int(method), power, leverage)
    state, theta = fit.state, fit.theta
    size, leverage, beta, power = _median_size(state.u[1:]), theta[2], theta[3], theta[4]
    omega, alpha = theta[0] * (fit.unit * size / _median_size(x)) ** power, theta[1] * size**power
    news, impact = np.empty(NEWS), np.empty(NEWS)
    for i in range(NEWS):
        news[i] = LARGEST_NEWS * (2 * i / (NEWS - 1) - 1)
        shock = abs(news[i]) - leverage * news[i]
        impact[i] = (omega + alpha * shock**power + beta) ** (1 / power)
    volatility = _by_day(state.h[1:], places, len(x), fit.unit * size)
    return PowerFit(
        1.0 * fit.converged, fit.loss, alpha, leverage, beta, power, volatility, news, impact
    )


@allocating_kernel
def replication(alpha: float, beta: float, df: float, n: float, seed: float) -> Replication:
    """Simulate a path and fit it twice. The intervals are the sandwich's, as in `Fit.conf_int`."""
    x, out = garch_sample(OMEGA, alpha, beta, df, n, seed).returns, np.empty((3, 2))
    for method in range(2):
        fit = solve(x, method, math.nan, math.nan)
        problem, theta, state = fit.problem, fit.theta, fit.state
        hessian, factor, held, row = np.empty((3, 3)), np.zeros((3, 3)), np.empty(3), np.zeros(3)
        likelihood_gradient(problem, theta, state, np.empty(3))
        d_loss = state.work[D_LOSS].copy()
        likelihood_hessian(problem, theta, state, hessian)
        for i in range(3):
            held[i] = theta[i] <= fit.lower[i]
        row[1], variance = 1.0, math.nan
        if not held[1] and cholesky(hessian, held, factor):
            forward(factor, row)
            backward(factor, row)  # now the row of H⁻¹ for α, which turns a score into an influence
            slopes, variance = state.d_log_variance, 0.0
            for t in range(len(d_loss)):
                slope = row[0] * slopes[0, t] + row[1] * slopes[1, t] + row[2] * slopes[2, t]
                variance += (d_loss[t] * slope) ** 2
        truth, reach = alpha * mean_size(df) ** (2 * method), Z * math.sqrt(variance)
        out[0, method] = theta[1] / truth
        out[1, method], out[2, method] = (theta[1] - reach) / truth, (theta[1] + reach) / truth
    return Replication(out[0], out[1], out[2])
