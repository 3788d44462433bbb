"""The limit laws of α̂/α, for the bench on sampling distributions.

To first order both likelihoods give α̂/α − 1 = (1/n) Σ Vₜ Uₜ. The weight Vₜ is the α entry of
Ω⁻¹Aₜ, over α. The score Uₜ is ε² − 1 for the QMLE and 2(|ε|/E|ε| − 1) for the QMELE. If U has a
variance the limit is normal. If not it is stable, with the scale and skewness of Chapter 6.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from book.laboratory.module.errors import draw, log_peak, standard_deviation
from book.laboratory.module.regions import log_volatility_path
from mathlib.basics import Array
from mathlib.kernels.arithmetic import add_products, backward, cholesky, dot, forward
from mathlib.kernels.compiling import allocating_kernel, kernel

OMEGA = 0.1
RUN = 20_000  # days over which the moments of V are averaged
SETTLED = 500  # days that come before those


class LimitLaws(NamedTuple):
    """Densities at the points asked for."""

    qmle: Array
    qmele: Array
    scale: float  # of the QMLE's law: its standard deviation, or a stable law's scale
    skewness: float


@kernel
def mean_size(df: float) -> float:
    """E|ε| on the variance scale."""
    return 2 * math.exp(log_peak(df)) / (1 - 1 / df) / standard_deviation(df)


@allocating_kernel
def _weights(alpha: float, beta: float, df: float) -> Array:
    """Vₜ along one long path. An explosive path says nothing of ω, which is then left out."""
    errors = draw(SETTLED + RUN, df, standard_deviation(df), 0.0)
    log_volatility = log_volatility_path(OMEGA, alpha, beta, errors)
    slopes, by_omega, by_alpha, by_beta = np.empty((3, RUN)), 0.0, 0.0, 0.0
    for t in range(1, SETTLED + RUN):
        inverse = math.exp(-2 * log_volatility[t])
        ratio = math.exp(2 * (log_volatility[t - 1] - log_volatility[t]))
        by_omega = inverse + ratio * beta * by_omega
        by_alpha = ratio * (errors[t - 1] ** 2 + beta * by_alpha)
        by_beta = ratio * (1 + beta * by_beta)
        if t >= SETTLED:
            at = t - SETTLED
            slopes[0, at], slopes[1, at], slopes[2, at] = by_omega * (beta < 1), by_alpha, by_beta
    information, factor, held, row = np.zeros((3, 3)), np.zeros((3, 3)), np.zeros(3), np.zeros(3)
    add_products(np.full(RUN, 1 / RUN), slopes, slopes, True, information)
    held[0], row[1] = beta >= 1, 1 / alpha
    cholesky(information, held, factor)
    forward(factor, row)
    backward(factor, row)
    weights = np.empty(RUN)
    for t in range(RUN):
        weights[t] = row[0] * slopes[0, t] + row[1] * slopes[1, t] + row[2] * slopes[2, t]
    return weights


@allocating_kernel
def _normal_density(x: Array, sd: float) -> Array:
    density = np.empty(len(x))
    for i in range(len(x)):
        density[i] = math.exp(-(((x[i] - 1) / sd) ** 2) / 2) / (sd * math.sqrt(2 * math.pi))
    return density


@allocating_kernel
def _stable_density(x: Array, index: float, scale: float, skewness: float) -> Array:
    """Chapter 6's characteristic function, inverted by the midpoint rule."""
    density, step, lean = np.zeros(len(x)), 0.02, skewness * math.tan(math.pi * index / 2)
    for k in range(int(12 ** (1 / index) / step)):
        z = (k + 0.5) * step
        power = z**index
        size = math.exp(-power) * step / (math.pi * scale)
        for i in range(len(x)):
            density[i] += size * math.cos(z * (x[i] - 1) / scale - lean * power)
    return density


@allocating_kernel
def limit_laws(x: Array, alpha: float, beta: float, df: float, n: float) -> LimitLaws:
    """The two laws as approximations for a sample of n, with errors of variance 1."""
    weights = _weights(alpha, beta, df)
    spread = math.sqrt(dot(weights, weights) / RUN / n)
    laplace = _normal_density(x, 2 * spread * math.sqrt(mean_size(df) ** -2 - 1))
    if df > 4:
        sd = spread * math.sqrt(2 + 6 / (df - 4))
        return LimitLaws(_normal_density(x, sd), laplace, sd, 0.0)
    index = df / 2
    tail = 2 * math.exp(log_peak(df)) / math.sqrt(df) * (df - 2) ** index  # P(ε² > x) x^index
    if df == 4:  # the variance of U, cut off at the largest of n, grows like log n
        sd = spread * math.sqrt(tail * math.log(n))
        return LimitLaws(_normal_density(x, sd), laplace, sd, 0.0)
    total = signed = 0.0
    for weight in weights:
        size = abs(weight) ** index
        total, signed = total + size, signed + math.copysign(size, weight)
    constant = math.exp(math.lgamma(2 - index)) / (1 - index) * math.cos(math.pi * index / 2)
    scale = (constant * total / RUN * tail * n) ** (1 / index) / n
    return LimitLaws(
        _stable_density(x, index, scale, signed / total), laplace, scale, signed / total
    )
