"""Sorting and medians. numba's own take several seconds each to compile."""

from __future__ import annotations

from mathlib.basics import Array
from mathlib.kernels.compiling import light_kernel


@light_kernel
def sort(values: Array) -> None:
    """Shell's sort, in place: insertion sorts of every `gap`th value, for ever smaller gaps."""
    gap = len(values)
    while gap > 1:
        gap = gap // 3 + 1
        for i in range(gap, len(values)):
            value, at = values[i], i
            while at >= gap and values[at - gap] > value:
                values[at] = values[at - gap]
                at -= gap
            values[at] = value


@light_kernel
def select(values: Array, rank: int) -> float:
    """The value with `rank` others below it, by Hoare's method, which reorders the values."""
    low, high = 0, len(values)
    while True:
        pivot, smaller = values[(low + high) // 2], low
        for t in range(low, high):  # swapping every time spares the processor a guess
            value = values[t]
            values[t], values[smaller] = values[smaller], value
            smaller += value < pivot
        if rank < smaller:
            high = smaller
            continue
        low = smaller
        for t in range(smaller, high):
            value = values[t]
            values[t], values[low] = values[low], value
            low += not value > pivot
        if rank < low:
            return pivot


@light_kernel
def median(values: Array) -> float:
    """The median, which reorders the values."""
    middle = len(values) // 2
    high = select(values, middle)
    low = high if len(values) % 2 else values[0]
    for t in range(middle):
        low = max(low, values[t])
    return low + (high - low) / 2


@light_kernel
def weighted_median(values: Array, weights: Array) -> float:
    """The least value that has half the weight at or below it. Both arrays are overwritten."""
    low, high, wanted = 0, len(values), 0.0
    for t in range(high):
        wanted += weights[t] / 2 * (1 - 1e-12)
    while True:
        pivot, below, alike = values[(low + high) // 2], 0.0, 0.0
        for t in range(low, high):
            below += weights[t] * (values[t] < pivot)
            alike += weights[t] * (values[t] == pivot)
        side, kept = -1.0 if below >= wanted else 1.0, low
        for t in range(low, high):  # keep the side on which the median lies
            values[kept], weights[kept] = values[t], weights[t]
            kept += side * values[t] > side * pivot
        if kept == low or below < wanted <= below + alike:
            return pivot
        high, wanted = kept, wanted - (below + alike) * (side > 0)
