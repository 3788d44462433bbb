"""From the kernels' θ to the parameters that a user sees, with the derivatives of that map.

With errors divided by c and data measured in a unit s, the user's α is θ_α c^δ and ω is
θ_ω (c s)^δ, where δ is 2 unless the model has a power. The factor s^δ is kept apart until the last
moment, so that nothing else suffers if it overflows.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mathlib.basics import Array
from mathlib.estimation.specification import Specification
from mathlib.estimation.standardise import Scaled


class Converted(NamedTuple):
    """The estimates, and how they change with θ and with log c."""

    estimates: Array
    reduced: Array  # the estimates, less the first estimate of the mean, divided by ...
    units: Array  # ... these
    by_theta: Array  # ∂ estimates / ∂θ, divided by the units
    by_divisor: Array  # ∂ estimates / ∂ log c, likewise


def convert(spec: Specification, data: Scaled, theta: Array, divisor: float) -> Converted:
    """The estimates for errors divided by `divisor`."""
    omega, at, power = spec.omega_at, spec.power_at, float(spec.power(theta))
    scales, factor = [each.scales for each in spec.parameters], _raised(divisor, power)
    # So few numbers are quicker in lists, which overflow in silence too.
    factors = [factor if scaled else 1.0 for scaled in scales]
    reduced = [value * each for value, each in zip(theta.tolist(), factors, strict=True)]
    units = data.mean_units.tolist() + [1.0] * (len(theta) - len(data.mean_units))
    by_theta, units[omega] = np.zeros((len(theta), len(theta))), _raised(data.unit, power)
    for i, parameter in enumerate(spec.parameters):
        reduced[i] = 1 / reduced[i] if parameter.inverted else reduced[i]
        by_theta[i, i] = -reduced[i] * reduced[i] if parameter.inverted else factors[i]
    scaled = [value if each else 0.0 for value, each in zip(reduced, scales, strict=True)]
    for i in range(len(theta)) if at is not None else ():
        by_theta[i, at] += scaled[i] * (math.log(divisor) + math.log(data.unit) * (i == omega))
    estimates = [value * unit for value, unit in zip(reduced, units, strict=True)]
    for i, first in enumerate(data.first_mean.tolist()):
        estimates[i] += first
    for name, value in spec.fixed.items():  # as given, to the last digit
        estimates[spec.names.index(name)] = value * factors[spec.names.index(name)]
    rows = np.array([estimates, reduced, units, [power * value for value in scaled]])
    return Converted(rows[0], rows[1], rows[2], by_theta, rows[3])


def _raised(base: float, power: float) -> float:
    try:
        return float(base) ** power
    except OverflowError:
        return math.inf
