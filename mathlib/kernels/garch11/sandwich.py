"""The sandwich covariance of a Gaussian or Laplace GARCH(1, 1) fit, from one sweep."""

from __future__ import annotations

import math

import numpy as np

from mathlib.basics import Array
from mathlib.kernels.arithmetic import backward, cholesky, dot, forward
from mathlib.kernels.compiling import allocating_kernel
from mathlib.kernels.garch11.lanes import WIDTH
from mathlib.kernels.garch11.screen import Swept
from mathlib.kernels.garch11.sweeps import (
    HESSIAN,
    OUTER_PRODUCT,
    ROWS,
    read_lane,
    sweep,
    write_lane,
)


@allocating_kernel
def sandwich(data: Swept, theta: Array, lower: Array, upper: Array) -> Array:
    """H⁻¹ (Σ score scoreᵀ) H⁻¹ for θ = (ω, α, β), with zeros for any that is held or on a bound.

    It is NaN unless H is safely positive definite.
    """
    y, z, at, skip, first, loss = data
    block, parts, held = np.empty((ROWS, WIDTH)), np.empty((4, 3, 3)), np.empty(3)
    hessian, outer, factor, bread = parts[0], parts[1], parts[2], parts[3]
    for lane in range(WIDTH):
        write_lane(block, lane, theta, at, loss, OUTER_PRODUCT if lane else HESSIAN)
    sweep(y, z, skip, first, block, loss, True)
    for lane in range(2):
        read_lane(block, lane, at, loss, len(y) - skip, held, parts[lane])
    for i in range(3):
        held[i] = not lower[i] < theta[i] < upper[i]
    safe = cholesky(hessian, held, factor)
    for i in range(3):
        for j in range(3):
            bread[i, j] = i == j and not held[i]
        forward(factor, bread[i])
        backward(factor, bread[i])
        safe &= bread[i, i] * hessian[i, i] < 1e6  # beyond this, `cholesky`'s ridge would show
    for i in range(3):
        for j in range(3):
            hessian[i, j] = 0.0 if safe else math.nan
            for m in range(3):
                hessian[i, j] += bread[i, m] * dot(outer[m], bread[j])
    return hessian
