"""For the benches on stationarity and on Kesten's equation: paths, boundaries and tail indices.

Both models multiply a large |X| by a random factor M each day: √(α ε² + β) in GARCH, and
|φ + √α ε| in the double autoregression. The process is stationary if E log M < 0, and then its
tail index is the positive κ at which E M^κ = 1.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from book.laboratory.module.errors import draw, median_size, quadrature, standard_deviation
from mathlib.basics import Array
from mathlib.kernels.compiling import allocating_kernel, kernel
from mathlib.kernels.recursions.paths import dar_path, log_level_path

RAYS = 61
LARGEST_INDEX = 30.0  # a tail index beyond this is reported as infinite
ORDERS, LARGEST_ORDER = 121, 6.0  # at which Kesten's curve is drawn


class Boundaries(NamedTuple):
    """Curves on which E log M = 0, E M² = 1 and E M⁴ = 1: `RAYS` points of each in turn."""

    x: Array
    y: Array


class GarchPoint(NamedTuple):
    errors: Array
    log_volatility: Array
    lyapunov: float
    persistence: float
    tail_index: float


class DarPoint(NamedTuple):
    errors: Array
    log_sizes: Array
    signs: Array
    lyapunov: float
    tail_index: float
    orders: Array
    moments: Array  # E M^κ at those orders


class Multiplier(NamedTuple):
    """The law of log M, as points and log weights."""

    logs: Array
    log_weights: Array
    df: float  # the order from which its moments are infinite


@allocating_kernel
def _garch_multiplier(
    alpha: float, beta: float, rule: tuple[Array, Array], df: float
) -> Multiplier:
    points, log_weights = rule
    logs = np.empty(len(points))
    for i in range(len(points)):
        logs[i] = math.log(max(alpha * points[i] * points[i] + beta, 1e-300)) / 2
    return Multiplier(logs, log_weights, df if alpha else math.inf)


@allocating_kernel
def _dar_multiplier(phi: float, alpha: float, df: float) -> Multiplier:
    root = math.sqrt(alpha)
    logs, log_weights = quadrature(df, standard_deviation(df), abs(phi) / root if alpha else 0.0)
    for i in range(len(logs)):
        logs[i] = math.log(max(abs(root * logs[i] if alpha else phi), 1e-300))
    return Multiplier(logs, log_weights, df if alpha else math.inf)


@kernel
def _log_norm(law: Multiplier, order: float) -> float:
    """(log E M^order)/order, which rises with the order from its limit at zero, E log M."""
    if order >= law.df:
        return math.inf
    total = 0.0
    for i in range(len(law.logs)):
        term = math.exp(law.log_weights[i] + order * law.logs[i])
        total += term if order else term * law.logs[i]
    return math.log(total) / order if order else total


@kernel
def _tail_index(law: Multiplier) -> float:
    """Kesten's root, by bisection: NaN if the process is not stationary."""
    if _log_norm(law, 0.0) > -1e-12:
        return math.nan
    low, high = 0.0, LARGEST_INDEX
    if _log_norm(law, high) < 0:
        return math.inf
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (middle, high) if _log_norm(law, middle) < 0 else (low, middle)
    return high


@kernel
def _divisor(df: float, median: float) -> float:
    return median_size(df) if median else standard_deviation(df)


@allocating_kernel
def garch_boundaries(df: float, median: float) -> Boundaries:
    """Points (α, β). Multiplying both by r multiplies M by √r, so each ray crosses a curve once."""
    rule, x, y = quadrature(df, _divisor(df, median), 0.0), np.empty(3 * RAYS), np.empty(3 * RAYS)
    for ray in range(RAYS):
        alpha = (ray / (RAYS - 1)) ** 3  # the curves bend most near α = 0
        law = _garch_multiplier(alpha, 1 - alpha, rule, df)
        for curve in range(3):
            reach = math.exp(-2 * _log_norm(law, 2.0 * curve))
            x[curve * RAYS + ray], y[curve * RAYS + ray] = reach * alpha, reach * (1 - alpha)
    return Boundaries(x, y)


@allocating_kernel
def dar_boundaries(df: float) -> Boundaries:
    """Points (φ, α) with φ ≥ 0, along rays in the plane of φ and √α."""
    x, y = np.empty(3 * RAYS), np.empty(3 * RAYS)
    for ray in range(RAYS):
        angle = math.pi / 2 * ray / (RAYS - 1)
        phi, alpha = math.cos(angle), math.sin(angle) ** 2
        law = _dar_multiplier(phi, alpha, df)
        for curve in range(3):
            reach = math.exp(-_log_norm(law, 2.0 * curve))
            x[curve * RAYS + ray], y[curve * RAYS + ray] = reach * phi, reach * reach * alpha
    return Boundaries(x, y)


@allocating_kernel
def log_volatility_path(omega: float, alpha: float, beta: float, errors: Array) -> Array:
    """log σₜ of GARCH(1, 1), from σ²₁ = ω."""
    growth = np.empty((len(errors), 1))
    for t in range(len(errors)):
        growth[t, 0] = alpha * errors[t] * errors[t] + beta
    path = log_level_path(omega, growth, math.log(omega))
    for t in range(len(path)):
        path[t] /= 2
    return path


@allocating_kernel
def garch_point(
    alpha: float, beta: float, df: float, median: float, n: float, seed: float
) -> GarchPoint:
    """A path with ω = 1, and what the theory says of it."""
    divisor = _divisor(df, median)
    errors = draw(int(n), df, divisor, seed)
    law = _garch_multiplier(alpha, beta, quadrature(df, divisor, 0.0), df)
    persistence = beta + (alpha * (standard_deviation(df) / divisor) ** 2 if alpha else 0.0)
    path = log_volatility_path(1.0, alpha, beta, errors)
    return GarchPoint(errors, path, 2 * _log_norm(law, 0.0), persistence, _tail_index(law))


@allocating_kernel
def dar_point(phi: float, alpha: float, df: float, n: float, seed: float) -> DarPoint:
    """A path with ω = 1 and errors of variance 1, and Kesten's curve."""
    errors, law = draw(int(n), df, standard_deviation(df), seed), _dar_multiplier(phi, alpha, df)
    path = dar_path(np.full(1, phi), 0.0, np.full(1, alpha), errors, 0.0)
    orders, moments = np.empty(ORDERS), np.empty(ORDERS)
    for i in range(ORDERS):
        orders[i] = LARGEST_ORDER * i / (ORDERS - 1)
        moments[i] = math.exp(orders[i] * _log_norm(law, orders[i]))
    lyapunov = _log_norm(law, 0.0)
    return DarPoint(errors, path[1], path[2], lyapunov, _tail_index(law), orders, moments)
