"""One pass of the commonest recursion, GARCH(1, 1), at several values of θ at once.

One run of a recursion keeps the processor waiting, since each step needs the last. Independent
runs can advance side by side in vector lanes, and then cost little more than one. A sweep gives the
loss, its gradient and a matrix together, and stores nothing along the way.

A sweep sums *twice* a likelihood's loss, which is log σ² + 2ρ(ε) a day. With s = ε ρ′(ε), every
such loss has the gradient Σ (1 − s) A, where A = ∂ log σ²/∂θ, and the Hessian

    Σ (w₀ + w₁s + w₂s²) A Aᵀ + w₃ (1 − s) (∂²σ²)/σ²,

for some numbers w. Other w give the information, or the outer product of the scores. So a loss
need only supply its s, in `_term`, and its w, in `write_lane`. A mean and the t law's degrees of
freedom add a row each.

`y` is one series for all the lanes, or has a column for each. A *block* has a column for each
lane, and the rows named below.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mathlib.basics import Array
from mathlib.kernels.arithmetic import log
from mathlib.kernels.compiling import inlined_kernel, kernel
from mathlib.kernels.garch11.lanes import larger, load_lanes, root, signs, split, store_lanes
from mathlib.kernels.losses.likelihoods import student_constant, student_information
from mathlib.kernels.records import GAUSSIAN, LAPLACE, LOG_ABSOLUTE, STUDENT

# A sweep reads θ = (ω, α, β, μ, df), and weights for the rows of A, of μ and of df in its matrix.
MU, DF, ON_SLOPES, ON_MEAN, ON_DF = 3, 4, 5, 9, 10
# It writes the gradient in the first four, the lower triangle of the matrix but for its last entry,
# Σ s and Σ s², and two products, each as a mantissa and a power of 2.
GRADIENT, MATRIX, SUMS, PRODUCTS, ROWS = 13, 17, 31, 33, 37
INFORMATION, HESSIAN, OUTER_PRODUCT = range(3)
RANGE = 1e70  # a product of four variances must neither overflow nor underflow
Places = NDArray[np.int64]


@kernel
def update(omega: Any, alpha: Any, beta: Any, square: Any, v: Any) -> Any:
    """Tomorrow's variance, from today's squared shock and variance."""
    return omega + alpha * square + beta * v


@inlined_kernel
def _term(loss: int, e: Any, v: Any, inverse: Any, df: Any) -> tuple[Any, Any, Any]:
    """For one day: s; ρ′(ε)/σ, the loss's slope in e; and a factor whose logarithm is in the loss.

    LAD has the same form, since |log e² − log σ²| = 2 log max(e², σ²) − log σ² − log e².
    """
    square = e * e
    if loss == GAUSSIAN:
        return square * inverse, e * inverse, v
    if loss == LAPLACE:
        slope = signs(e, 0.0) * root(inverse)
        return e * slope, slope, v
    if loss == STUDENT:
        factor = (df - 2.0) * v + square
        slope = (df + 1.0) * e / factor
        return e * slope, slope, factor
    return 1.0 - signs(v, square), e, larger(v, square)


@kernel
def _observation(y: Array, t: int, zero: Any) -> Any:
    if y.ndim == 1:
        return zero + y[t]
    return load_lanes(y, t)


@inlined_kernel
def _sweep(
    y: Array, z: Array, skip: int, first: float, block: Array, loss: int, mean: bool, exact: bool
) -> None:
    """Only with `exact` are the weights of A Aᵀ read. Otherwise that part is Σ A Aᵀ itself."""
    omega, alpha, beta = load_lanes(block, 0), load_lanes(block, 1), load_lanes(block, 2)
    mu, df, zero = load_lanes(block, MU), load_lanes(block, DF), 0.0 * omega
    w0, w1 = load_lanes(block, ON_SLOPES), load_lanes(block, ON_SLOPES + 1)
    w2, w3 = load_lanes(block, ON_SLOPES + 2), load_lanes(block, ON_SLOPES + 3)
    c0, c1, c2 = (
        load_lanes(block, ON_DF),
        load_lanes(block, ON_DF + 1),
        load_lanes(block, ON_DF + 2),
    )
    expected, tail = load_lanes(block, ON_MEAN), 1.0 / (df + 1.0)
    v, variances, factors = zero + first, zero + 1.0, zero + 1.0
    variances_shift = factors_shift = total = squares = g0 = g1 = g2 = g3 = zero
    d0 = d1 = d2 = d3 = zero  # the derivatives of σ² in ω, α, β and μ
    e0 = e1 = e2 = e3 = f1 = f3 = zero  # theirs in β, and those of d1 and d3 in μ
    m00 = m10 = m11 = m20 = m21 = m22 = m30 = m31 = m32 = m33 = m40 = m41 = m42 = m43 = zero
    for t in range(len(y)):
        e, regressor = _observation(y, t, zero), z[t] if mean else 0.0
        if mean:
            e = e - mu * regressor
        if t >= skip:
            inverse = 1.0 / v
            s, slope, factor = _term(loss, e, v, inverse, df)
            a0, a1, a2, a3, d_loss = d0 * inverse, d1 * inverse, d2 * inverse, d3 * inverse, 1.0 - s
            g0, g1, g2 = g0 + d_loss * a0, g1 + d_loss * a1, g2 + d_loss * a2
            total, squares, variances = total + s, squares + s * s, variances * v
            b0, b1, b2, b3, second = a0, a1, a2, a3, zero
            if exact:
                weight, second = w0 + s * (w1 + s * w2), w3 * d_loss * inverse
                b0, b1, b2, b3 = weight * a0, weight * a1, weight * a2, weight * a3
                m20, m21, m22 = m20 + second * e0, m21 + second * e1, m22 + second * e2
            m00, m10, m11 = m00 + b0 * a0, m10 + b1 * a0, m11 + b1 * a1
            m20, m21, m22 = m20 + b2 * a0, m21 + b2 * a1, m22 + b2 * a2
            pull = 2.0 * regressor * slope  # what a rise in μ takes off the loss, for a fixed σ
            if mean:
                own = expected * inverse
                if exact and loss != LAPLACE:  # which has no curvature in μ but at its kinks
                    mixed, curvature = w3 * pull, 2.0 * inverse
                    if loss == STUDENT:
                        curvature = 2.0 * (df + 1.0) / factor * (1.0 - 2.0 * tail * s)
                        mixed = mixed * (1.0 - tail * s)
                    own, b3 = own + w3 * curvature, b3 + mixed
                    m31, m32 = m31 + second * f1, m32 + second * e3
                    m33 = m33 + second * f3 + mixed * a3
                g3, m30, m31 = g3 + d_loss * a3 - pull, m30 + b3 * a0, m31 + b3 * a1
                m32, m33 = m32 + b3 * a2, m33 + b3 * a3 + regressor * regressor * own
            if loss == STUDENT:
                rate = c1 + c2 * s
                weight = c0 + s * rate
                m40, m41, m42 = m40 + weight * a0, m41 + weight * a1, m42 + weight * a2
                if mean:
                    m43 = m43 + weight * a3 + rate * pull
            if loss >= STUDENT:
                factors = factors * factor
            if t % 4 == 0:  # one logarithm at the end will do, if the products are kept in range
                variances, shift = split(variances)
                variances_shift = variances_shift + shift
                if loss >= STUDENT:
                    factors, shift = split(factors)
                    factors_shift = factors_shift + shift
        if exact:
            e0, e1, e2 = d0 + beta * e0, d1 + beta * e1, 2.0 * d2 + beta * e2
        if mean:
            d_square = -2.0 * regressor * e
            e3, f1 = d3 + beta * e3, d_square + beta * f1
            d3, f3 = alpha * d_square + beta * d3, 2.0 * regressor * regressor * alpha + beta * f3
        d0, d1, d2 = 1.0 + beta * d0, e * e + beta * d1, v + beta * d2
        v = update(omega, alpha, beta, e * e, v)
    sums = (
        g0, g1, g2, g3, m00, m10, m11, m20, m21, m22, m30, m31, m32, m33, m40, m41, m42, m43,
        total + 0.0 * v, squares, variances, variances_shift, factors, factors_shift,
    )  # fmt: skip
    store_lanes(block, GRADIENT, sums)  # the total is NaN if the variance overflowed


@kernel
def sweep(
    y: Array, z: Array, skip: int, first: float, block: Array, loss: int, exact: bool
) -> None:
    """Sweep with the regressor `z`, which is empty for no mean.

    Each call below is compiled apart, with no code for what its constants rule out.
    """
    mean = len(z) > 0
    if loss == LOG_ABSOLUTE:
        _sweep(y, z, skip, first, block, LOG_ABSOLUTE, False, False)
    elif loss == STUDENT:
        if mean:
            _sweep(y, z, skip, first, block, STUDENT, True, True)
        else:
            _sweep(y, z, skip, first, block, STUDENT, False, True)
    elif mean and loss == GAUSSIAN and exact:
        _sweep(y, z, skip, first, block, GAUSSIAN, True, True)
    elif mean and loss == GAUSSIAN:
        _sweep(y, z, skip, first, block, GAUSSIAN, True, False)
    elif mean:
        _sweep(y, z, skip, first, block, LAPLACE, True, True)
    elif loss == LAPLACE:
        _sweep(y, z, skip, first, block, LAPLACE, False, True)
    elif exact:
        _sweep(y, z, skip, first, block, GAUSSIAN, False, True)
    else:
        _sweep(y, z, skip, first, block, GAUSSIAN, False, False)


@kernel
def write_lane(block: Array, lane: int, theta: Array, at: Places, loss: int, kind: int) -> None:
    """Ask for one `kind` of matrix at θ. `at` gives the places in θ of a sweep's five, or −1."""
    column = block[:, lane]
    for i in range(GRADIENT):
        column[i] = theta[at[i]] if i < DF and at[i] >= 0 else 0.0
    df = column[DF] = 1 / theta[at[DF]] if loss == STUDENT else math.inf
    w = column[ON_SLOPES:]
    if kind == OUTER_PRODUCT:
        w[0], w[1], w[2] = 0.5, -1.0, 0.5
    elif kind == HESSIAN:
        w[0], w[1], w[2], w[3] = -1.0, 1.5 if loss == LAPLACE else 2.0, -1 / (df + 1), 1.0
        column[ON_DF + 1], column[ON_DF + 2] = 1 / (df - 2) + w[2], w[2] / (df - 2)
    elif loss == STUDENT:
        in_h, in_mean, mixed, _ = student_information(df)
        w[0], column[ON_MEAN], column[ON_DF] = 2 * in_h, 2 * in_mean, 2 * mixed
    else:
        w[0], column[ON_MEAN] = 0.5 if loss == LAPLACE else 1.0, 2.0


@kernel
def read_lane(
    block: Array, lane: int, at: Places, loss: int, count: int, gradient: Array, matrix: Array
) -> float:
    """Write a lane's gradient and matrix, and return its loss over `count` terms.

    LAD's loss lacks a constant, and its matrix is Σ A Aᵀ.
    """
    column, half = block[:, lane], 1.0 if loss == LOG_ABSOLUTE else 0.5
    for i in range(DF + 1):
        chain = half * (-column[DF] * column[DF] if i == DF else 1.0)  # θ holds 1/df
        if at[i] >= 0:
            gradient[at[i]] = half * column[GRADIENT + i]
            for j in range(i + 1):
                if at[j] >= 0:
                    entry = chain * column[MATRIX + i * (i + 1) // 2 + j]
                    matrix[at[i], at[j]] = matrix[at[j], at[i]] = entry
    total, squares = column[SUMS], column[SUMS + 1]
    logs = np.log(column[PRODUCTS]) + math.log(2.0) * column[PRODUCTS + 1]
    factors = np.log(column[PRODUCTS + 2]) + math.log(2.0) * column[PRODUCTS + 3] + 0.0 * total
    if loss == LOG_ABSOLUTE:
        return 2 * factors - logs
    if loss == LAPLACE:
        return logs / 2 + total + count * math.log(2.0)
    if loss == GAUSSIAN:
        return (logs + total + count * math.log(2 * math.pi)) / 2

    df, last = column[DF], at[DF]
    m, (constant, d_constant, d2_constant) = df - 2, student_constant(df)
    stretched = factors - logs - count * math.log(m)  # Σ log(1 + ε²/m)
    d_df = (stretched - total / m + count * d_constant) / 2
    gradient[last], matrix[last, last] = -df * df * d_df, count * student_information(df)[3]
    if column[ON_SLOPES + 3]:  # the Hessian
        own = 2 * total * (1 / m - 1 / (df + 1)) / m - squares / (df + 1) / (m * m)
        matrix[last, last] = (own + count * d2_constant) / 2 + 2 * d_df / df
    matrix[last, last] *= df * df * df * df
    return (logs + (df + 1) * stretched + count * constant) / 2


@kernel
def variance_path(
    y: Array, z: Array, first: float, theta: Array, at: Places, h: Array, u: Array
) -> None:
    """Write log σ²ₜ and the residuals at one θ."""
    omega, alpha, beta, mu, v = theta[at[0]], theta[at[1]], theta[at[2]], theta[0], first
    for t in range(len(y)):
        u[t] = y[t] - mu * z[t] if len(z) else y[t]
    for t in range(len(y)):
        h[t], v = v, update(omega, alpha, beta, u[t] * u[t], v)
    for t in range(len(y)):
        u[t], h[t] = u[t] / np.sqrt(h[t]), log(h[t])
