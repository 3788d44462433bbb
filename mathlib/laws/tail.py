"""Hill's formula for the index of a power-law tail, and a test for a moment that rests on it."""

from __future__ import annotations

import math
from typing import overload

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri, stdtrit

from mathlib.basics import Array


@overload
def hill_index(values: Array, k: int) -> float: ...
@overload
def hill_index(values: Array, k: NDArray[np.intp]) -> Array: ...
def hill_index(values: Array, k: int | NDArray[np.intp]) -> float | Array:
    """One over the mean log excess of the k largest ``|values|`` over the next largest.

    Nothing is checked: the values must be finite and ``1 <= k < len(values)``. The result is
    infinite if the k + 1 largest are equal, and NaN if the smallest of them is zero.
    `mathlib.hill` is the version that checks its input.
    """
    rest = len(values) - int(np.max(k)) - 1
    largest = np.sort(np.partition(np.abs(values), rest)[rest:])[::-1]
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log(largest)
        # The excesses are summed as weighted gaps, none negative, so that ties give exactly zero.
        excess = np.cumsum(np.arange(1, len(logs)) * (logs[:-1] - logs[1:]))
        index = np.where(largest[k] > 0, k / excess[k - 1], np.nan)
    return index if np.ndim(k) else float(index)


def tail_estimate(values: Array) -> float:
    """Hill's estimate of the tail index from the largest √n values: rough, and apt to be low."""
    k, sizes = _count(values), np.abs(values[values != 0])
    return float(hill_index(sizes, k)) if len(sizes) > k else math.inf


def lacks_moment(values: Array, order: float, order_error: float = 0.0) -> bool:
    """Whether the tail of `values` is clearly too heavy for a moment of this order: a 10% test.

    Comparing `tail_estimate` with `order` would not do, for it is far too low when the tail is
    light: about 6 for 600 normal values. So we compare it with what it would be for Student's t
    with `order` degrees of freedom, which only just lacks the moment, and allow for its noise,
    and for the standard error of an order that was itself estimated.
    """
    n, k = np.count_nonzero(values), _count(values)
    if n <= k:
        return False
    shares = k / n * np.r_[1, (np.arange(400) + 0.5) / 400]  # the threshold, and 400 sizes above it

    def expected(df: float) -> float:
        logs = np.log(-stdtrit(max(df, 0.1), shares / 2))  # a lower order would overflow
        return float(1 / np.mean(logs[1:] - logs[0]))

    usual = expected(order)
    from_order = expected(order + order_error) / usual - 1 if order_error > 0 else 0.0
    noise = ndtri(0.9) * math.hypot(k**-0.5, from_order)
    return bool(tail_estimate(_balanced(values)) * (1 + noise) < usual)


def seems_to_lack(values: Array, order: float) -> bool:
    """Whether a fit's advice should doubt this moment: more readily than `lacks_moment`.

    Results that need a moment are already poor when it only just exists. So Hill's estimate must
    be below `order`, and clearly too low for a law with a quarter more moments than that.
    """
    return tail_estimate(values) < order and lacks_moment(values, 1.25 * order)


def _balanced(values: Array) -> Array:
    """The non-zero values about their median, with both outer twentieths at the same distance.

    This changes no moment's existence. Without it the largest values of a skewed law all come from
    its longer side, and from less far out in it, where any tail looks heavier.
    """
    values = values[values != 0] / 2  # so that no difference overflows
    low, middle, high = np.quantile(values, [0.05, 0.5, 0.95])
    if not low < middle < high:
        return values
    reach = np.where(values > middle, high - middle, middle - low)
    return (values - middle) * (reach.min() / reach)


def _count(values: Array) -> int:
    return max(10, math.isqrt(len(values)))
