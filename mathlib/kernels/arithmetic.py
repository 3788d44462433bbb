"""Small numerical pieces that numba's own versions run or compile too slowly for."""

from __future__ import annotations

import math

import numpy as np

from mathlib.basics import Array
from mathlib.kernels.compiling import kernel, summing_kernel


@kernel
def log(x: float) -> float:
    """The logarithm of a positive normal float, in a form that compiles to vector instructions.

    Write x = 2ᵏ m with m between 1/√2 and √2, by reading the bits. Then log m = 2 artanh(s),
    with s = (m − 1)/(m + 1) below 0.172 in size, and ten terms of the series reach rounding
    error. Infinity and NaN give NaN.
    """
    bits = np.float64(x).view(np.int64)
    k = (bits - 0x3FE6A09E667F3BCD) >> 52  # that constant is the bits of 1/√2
    m = np.int64(bits - (k << 52)).view(np.float64)
    s = (m - 1) / (m + 1)
    z = s * s
    tail = 1 / 11 + z * (1 / 13 + z * (1 / 15 + z * (1 / 17 + z * (1 / 19))))
    series = 1 + z * (1 / 3 + z * (1 / 5 + z * (1 / 7 + z * (1 / 9 + z * tail))))
    return k * 0.6931471805599453 + 2 * s * series + (x - x)


@kernel
def exp(x: float) -> float:
    """eˣ for x clipped to ±700, in a form that compiles to vector instructions.

    Write x = k log 2 + r with |r| below 0.35. Fourteen terms of the series for eʳ reach rounding
    error, and 2ᵏ is written straight into the bits. Infinity and NaN give NaN.
    """
    clipped = -700.0 if not x > -700 else 700.0 if x > 700 else x
    rounded = clipped * 1.4426950408889634 + 6755399441055744.0  # k is now in the last bits
    bits = np.float64(rounded).view(np.int64) - 0x4338000000000000
    k = np.float64(bits)
    r = clipped - k * 0.6931471803691238 - k * 1.9082149292705877e-10
    tail = 1 / 3628800 + r * (1 / 39916800 + r * (1 / 479001600 + r * (1 / 6227020800)))
    tail = 1 / 720 + r * (1 / 5040 + r * (1 / 40320 + r * (1 / 362880 + r * tail)))
    series = 1 + r * (1 + r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * (1 / 120 + r * tail)))))
    return series * np.int64((bits + 1023) << 52).view(np.float64) + (x - x)


@kernel
def polygammas(x: float) -> tuple[float, float]:
    """The first two derivatives of log Γ(x): recur up to x ≥ 15, then the asymptotic series."""
    first = second = 0.0
    while x < 15:
        first -= 1 / x
        second += 1 / (x * x)
        x += 1
    z = 1 / (x * x)
    first += math.log(x) - 0.5 / x - z * (1 / 12 - z * (1 / 120 - z * (1 / 252 - z / 240)))
    second += (1 + 0.5 / x + z * (1 / 6 - z * (1 / 30 - z * (1 / 42 - z / 30)))) / x
    return first, second


@summing_kernel
def dot(a: Array, b: Array) -> float:
    """Σ aₜ bₜ."""
    total = 0.0
    for t in range(len(a)):
        total += a[t] * b[t]
    return total


@summing_kernel
def add_products(weight: Array, left: Array, right: Array, same: bool, out: Array) -> None:
    """Add Σ weightₜ leftₜ rightₜᵀ to the corner of `out`, and its transpose unless `same`."""
    for i in range(len(left)):
        for j in range(i + 1 if same else len(right)):
            total = 0.0
            for t in range(len(weight)):
                total += weight[t] * left[i, t] * right[j, t]
            out[i, j] += total
            if i != j or not same:
                out[j, i] += total


@summing_kernel
def outlier_and_clustering(h: Array, u: Array) -> tuple[float, float, float]:
    """The largest share of Σ ε², the sum of squares of log σ² about a line, and its rise."""
    n, largest, total, level, square, trend = len(h), 0.0, 0.0, 0.0, 0.0, 0.0
    for t in range(n):
        total, level, square = total + u[t] * u[t], level + h[t], square + h[t] * h[t]
        trend += h[t] * (t - (n - 1) / 2)
    for t in range(n):
        largest = u[t] * u[t] if u[t] * u[t] > largest else largest
    rise = 12 * trend / n / n
    return largest / total, square - (level * level + rise * trend) / n, rise


@kernel
def cholesky(matrix: Array, held: Array, factor: Array) -> bool:
    """Write L with L Lᵀ = `matrix`, treating rows where `held` is not 0 as the identity's.

    A ridge of 1e-11 of the diagonal lets a singular matrix through. Returns whether the matrix
    was positive definite.
    """
    for i in range(len(held)):
        for j in range(i + 1):
            total = matrix[i, j] if held[i] == 0 and held[j] == 0 else 1.0 * (i == j)
            if i == j:
                total += 1e-11 * total + 1e-200
            for m in range(j):
                total -= factor[i, m] * factor[j, m]
            if i != j:
                factor[i, j] = total / factor[j, j]
            elif 0 < total < math.inf:
                factor[i, i] = math.sqrt(total)
            else:
                return False
    return True


@kernel
def forward(factor: Array, x: Array) -> None:
    """Replace x by L⁻¹ x."""
    for i in range(len(x)):
        for j in range(i):
            x[i] -= factor[i, j] * x[j]
        x[i] /= factor[i, i]


@kernel
def backward(factor: Array, x: Array) -> None:
    """Replace x by L⁻ᵀ x."""
    for i in range(len(x) - 1, -1, -1):
        for j in range(i + 1, len(x)):
            x[i] -= factor[j, i] * x[j]
        x[i] /= factor[i, i]


@kernel
def diagonalise(matrix: Array, axes: Array) -> None:
    """Jacobi's method: rotate a symmetric matrix until it holds its eigenvalues, the least first.

    The rows of `axes` become the eigenvectors.
    """
    k = len(matrix)
    for i in range(k):
        for j in range(k):
            axes[i, j] = i == j
    for _ in range(8 + k):
        for i in range(k):
            for j in range(i):  # this angle clears entry (i, j), and leaves the smaller value at j
                if abs(matrix[i, j]) < 1e-15 and matrix[i, i] >= matrix[j, j]:
                    continue
                angle = math.atan2(2 * matrix[i, j], matrix[i, i] - matrix[j, j]) / 2
                c, s = math.cos(angle), math.sin(angle)
                for rows in (matrix, axes):
                    for m in range(k):
                        a, b = rows[i, m], rows[j, m]
                        rows[i, m], rows[j, m] = c * a + s * b, c * b - s * a
                for m in range(k):
                    a, b = matrix[m, i], matrix[m, j]
                    matrix[m, i], matrix[m, j] = c * a + s * b, c * b - s * a
