"""What each zero return means: a move that was rounded away, or no observation (Chapter 14).

Taken at its word, a zero rewards a volatility that tends to zero, without bound. So it never is.
A move that was rounded lies within half a tick of zero, and counts as a typical move of that
kind. A halt or a filled holiday is taken out of the series.

The moves that are *not* zero tell the two apart. If a share s of them are a single tick, and sizes
are about exponential, then rounding leaves a zero with chance 1 − √(1 − s).
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mathlib.basics import Array
from mathlib.kernels.compiling import light_kernel
from mathlib.kernels.order import median, select, sort
from mathlib.kernels.records import MEDIAN

Mask = NDArray[np.bool_]
Places = NDArray[np.int64]

AUTO, CENSOR, SKIP, STALE = range(4)  # the rules, as `fit_garch` describes them
MOVE, ROUNDED, SPANNING = range(3)  # the kinds of observation
BLOCK = 200  # non-zero moves over which the tick is taken to be constant
FLAT = 0.003  # returns this close to each other, in usual changes, are as good as equal
FLAT_RUN = 8  # so many such returns in a row are a halt
FEW = 5  # zeros, which rounding can always explain
NEARBY = 10  # non-zero moves on each side of a run, which show whether times were calm
ONE_TICK = 1.75  # a move below this many ticks is one tick, allowing for drift in the price
FALSE_HALT = 0.01  # the chance that rounding alone makes a run that we take for a halt
SPAN_EVIDENCE = math.log(10)  # the log likelihood ratio at which a return spans the gap before it
JUMP = 6  # mean sizes, beyond which a Laplace law leaves 1 draw in 400
COARSE = 0.2  # the share of single ticks beyond which the grid distorts a median
GOLDEN = (5**0.5 - 1) / 2  # its multiples fill an interval evenly, with no random numbers
# The typical size of a move that is uniform within half a tick, in ticks, on each error scale.
ROUNDED_SIZE = (12**-0.5, 0.25, 0.25)


class Reading(NamedTuple):
    """The observations in a series that has zeros."""

    values: Array  # with rounded zeros and spanning returns adjusted
    places: Places  # where each stands in the series
    kinds: Places
    closed: Mask  # for each weekday, whether the market is shut
    filled: bool  # whether a lone zero, lately, is no observation
    stale: bool  # whether the return after a short gap spans it
    spread: bool  # whether coarsely rounded returns were spread over their ticks


@light_kernel
def find_zeros(given: Array, rule: int) -> tuple[Mask, int, float]:
    """Which returns are those of unchanged prices, how many, and the value that they have.

    That is zero, unless centring has turned them all into one other small number.
    """
    n, zero, spare = len(given), np.empty(len(given), np.bool_), np.empty(len(given))
    noise, unchanged, count = noise_level(given), 0.0, 0
    for t in range(n):
        count += abs(given[t]) <= noise
    if count == 0:
        unchanged, noise = _centred_zero(given, spare), 0.0
    for t in range(n):
        zero[t] = abs(given[t] - unchanged) <= noise
    if rule != CENSOR:
        _mark_flat_runs(given, zero, spare, np.empty(NEARBY))
    count = 0
    for t in range(n):
        count += zero[t]
    return zero, count, unchanged


@light_kernel
def read(
    given: Array, zero: Mask, unchanged: float, weekdays: Places, rule: int, scale: int
) -> Reading:
    """Apply a rule to the zeros, for a loss that measures size on this `scale`.

    With no `weekdays`, the returns are taken to be of consecutive days.
    """
    n, closed = len(given), np.empty(7, np.bool_)
    _find_closed_weekdays(zero, weekdays, rule, closed)
    # Entry j of `runs` counts the zeros before move j, and the last those that end the series.
    sizes, runs, zeros = np.empty(n), np.empty(n + 1, np.int64), np.empty(n + 1, np.int64)
    moves = runs[0] = zeros[0] = 0
    side = 0.0  # the sign of the first move, so that −x gets the mirror image
    for t in range(n):
        if zero[t]:
            zeros[moves] += 1
            runs[moves] += not closed[_weekday(weekdays, t)]
        else:
            sizes[moves] = abs(given[t] / 2 - unchanged / 2) * 2 if unchanged else abs(given[t])
            side = side if moves else math.copysign(1.0, given[t] - unchanged)
            moves += 1
            runs[moves] = zeros[moves] = 0
    sizes, last = sizes[:moves], max(moves // BLOCK, 1) - 1  # the last block takes what is left

    ticks, singles, lone = np.empty(last + 1), np.empty(last + 1), np.empty(last + 1)
    expected, halted = np.empty(last + 1), np.empty(moves + 1, np.bool_)
    all_lone = all_expected = 0.0
    for b in range(last + 1):
        start, stop = b * BLOCK, (b + 1) * BLOCK if b < last else moves + 1
        count = 0
        for j in range(start, stop):
            count += zeros[j]
        ticks[b], singles[b] = measure_tick(sizes[start:stop], count)
        lone[b] = 0
        for j in range(start, stop):
            halted[j] = runs[j] >= 3 and rule != CENSOR
            if halted[j]:
                halted[j] = _is_halt(sizes, j, runs[j], ticks[b], singles[b], n)
            lone[b] += runs[j] * (not halted[j])
        chance = rounding_chance(singles[b])
        expected[b] = (min(stop, moves) - start) * chance / (1 - chance)
        all_lone, all_expected = all_lone + lone[b], all_expected + expected[b]

    # Lone zeros are filled holidays if they are far more than rounding explains: twice as many in
    # the whole sample, or four times as many in one block, where a peg may have made more.
    filled, gaps, evidence = np.empty(last + 1, np.bool_), zeros, 0.0
    for b in range(last + 1):
        most = expected[b] if all_lone > _most(all_expected) else _most(2 * expected[b])
        filled[b] = rule >= SKIP or (rule == AUTO and n - moves > FEW and lone[b] > most)
    for j in range(moves + 1):
        gaps[j] = runs[j] if runs[j] and (halted[j] or filled[min(j // BLOCK, last)]) else 0
    # The move after a gap covers it only if prices moved unseen meanwhile. Its size shows which.
    for j in range(moves):
        if gaps[j] and not halted[j]:
            evidence += span_evidence(_relative_size(sizes, j, gaps), gaps[j])
    stale = rule == STALE or evidence > SPAN_EVIDENCE

    values, places, kinds = np.empty(n), np.empty(n, np.int64), np.empty(n, np.int64)
    kept, j, sign, spread = 0, 0, side, False
    for t in range(n):
        if not (zero[t] or gaps[j] or scale == MEDIAN):  # most days, so keep them quick
            values[kept], places[kept], kinds[kept] = given[t], t, MOVE
            kept, j = kept + 1, j + 1
            continue
        b, value, kind = min(j // BLOCK, last), given[t], MOVE
        if zero[t]:
            if gaps[j] or closed[_weekday(weekdays, t)]:
                continue
            value, kind, sign = unchanged + sign * ROUNDED_SIZE[scale] * ticks[b], ROUNDED, -sign
        if scale == MEDIAN and singles[b] > COARSE and lone[b] and not filled[b]:
            # A median of values on a grid sticks to the grid, so spread each one over its tick.
            moved = given[t] + side * ((kept + 1) * GOLDEN % 1 - 0.5) * ticks[b]
            value, spread = moved if math.isfinite(moved) else value, True
        if gaps[j]:
            spans = stale
            if halted[j] and rule != STALE:
                spans = span_evidence(_relative_size(sizes, j, gaps), gaps[j]) > SPAN_EVIDENCE
            if spans:
                value = unchanged + (given[t] - unchanged) / math.sqrt(1 + gaps[j])
                kind = SPANNING
        values[kept], places[kept], kinds[kept] = value, t, kind
        kept, j = kept + 1, j + (not zero[t])
    return Reading(values[:kept], places[:kept], kinds[:kept], closed, filled[last], stale, spread)


@light_kernel
def noise_level(given: Array) -> float:
    """The size below which a return is the rounding error of a float, as in a cross rate."""
    count, level = min(len(given), 25), math.inf
    sizes = np.empty(count)
    for start in (0, len(given) - count):
        for t in range(count):
            sizes[t] = abs(given[start + t])
        level = min(level, select(sizes, count * 3 // 4))
    return 1e-11 * level


@light_kernel
def measure_tick(sizes: Array, zeros: int) -> tuple[float, float]:
    """The tick of a block of moves with so many zeros among them, and the share of single ticks.

    The tick is the least move. But many zeros hint at a coarser grid, below which a dividend has
    left a few moves, so then it is the least size at which moves bunch.
    """
    tick = _least_above(sizes, -1.0)
    if zeros > FEW:
        step, below = tick, 0
        while below * 4 + 10 <= len(sizes):
            if _count_up_to(sizes, step * ONE_TICK) - below >= 3 * below + 10:
                tick = step
                break
            step, below = _least_above(sizes, step), _count_up_to(sizes, step)
    return tick, _count_up_to(sizes, tick * ONE_TICK) / (len(sizes) + 1)


@light_kernel
def rounding_chance(singles: float) -> float:
    """The chance of a rounded zero, where this share of the other moves are single ticks."""
    return 1 - math.sqrt(1 - singles)


@light_kernel
def shortest_halt(singles: float, n: int) -> float:
    """The length of a run of zeros that rounding would hardly make anywhere in n days."""
    return max(math.log(FALSE_HALT / n) / math.log(rounding_chance(singles)), 3.0)


@light_kernel
def span_evidence(relative: float, gap: int) -> float:
    """The log likelihood ratio that a Laplace return has the variance of 1 + gap days, not of 1.

    `relative` is its size over the usual mean size. A jump too large for either, as when a peg
    breaks, is no evidence.
    """
    shrunk = relative / math.sqrt(1 + gap)
    return relative - shrunk - math.log(1 + gap) / 2 if shrunk < JUMP else 0.0


@light_kernel
def _centred_zero(given: Array, repeats: Array) -> float:
    """The value most often repeated, if it lies mid-way and is common or makes a run; else 0."""
    n, count = len(given), 0
    for t in range(1, n):
        if given[t] == given[t - 1]:
            repeats[count] = given[t]
            count += 1
    if count < 4:
        return 0.0
    sort(repeats[:count])
    mode, most = repeats[0], 1
    for i in range(1, count):
        if i >= most and repeats[i] == repeats[i - most]:
            mode, most = repeats[i], most + 1
    above = below = run = longest = 0
    for t in range(n):
        above, below = above + (given[t] > mode), below + (given[t] < mode)
        run = run + 1 if given[t] == mode else 0
        longest = max(longest, run)
    central = 3 * min(above, below) > above + below
    return mode if central and (longest >= 5 or 5 * (n - above - below) > n) else 0.0


@light_kernel
def _mark_flat_runs(given: Array, zero: Mask, changes: Array, nearby: Array) -> None:
    """Runs of all but equal returns: a halt in excess returns, or prices that were interpolated."""
    n, total, start = len(given) - 1, 0.0, 0
    shrink = 0.5 / len(given)  # so that no sum overflows
    for t in range(n):
        changes[t] = abs(given[t + 1] * shrink - given[t] * shrink)
        total += changes[t]
    small = FLAT * total / n
    for stop in range(n + 1):
        if stop < n and changes[stop] <= small:
            continue
        if stop - start >= FLAT_RUN - 1 and _is_flat(given, changes[:n], start, stop, nearby):
            for t in range(start, stop + 1):
                zero[t] = True
        start = stop + 1


@light_kernel
def _is_flat(given: Array, changes: Array, start: int, stop: int, nearby: Array) -> bool:
    low, high, largest = given[stop] / 2, given[stop] / 2, 0.0
    for t in range(start, stop):
        low, high = min(low, given[t] / 2), max(high, given[t] / 2)
        largest = max(largest, changes[t])
    if high - low > max(high, -low) / 2:
        return False  # small beside what came later, as on an explosive path, but far from equal
    # The mean change may belong to far wilder times, so look at the changes on either side.
    usual = math.inf
    for side in (changes[max(start - NEARBY, 0) : start], changes[stop : stop + NEARBY]):
        for t in range(len(side)):
            nearby[t] = side[t]
        if len(side):
            usual = min(usual, median(nearby[: len(side)]))
    return largest < FLAT * usual < math.inf


@light_kernel
def _weekday(weekdays: Places, t: int) -> int:
    return weekdays[t] if len(weekdays) else t % 7


@light_kernel
def _find_closed_weekdays(zero: Mask, weekdays: Places, rule: int, closed: Mask) -> None:
    """Days on which the price all but never moves, though on the others it mostly does."""
    open_days = open_zeros = total = 0
    for t in range(len(zero)):
        total += zero[t]
    possible = rule != CENSOR and 10 * total > len(zero)
    for day in range(7):
        days = zeros = 0
        for t in range(len(zero) * possible):
            if _weekday(weekdays, t) == day:
                days, zeros = days + 1, zeros + zero[t]
        closed[day] = days >= 4 and zeros >= 0.95 * days
        if not closed[day]:
            open_days, open_zeros = open_days + days, open_zeros + zeros
    for day in range(7):
        closed[day] &= open_days > 0 and open_zeros / open_days <= 0.7


@light_kernel
def _is_halt(sizes: Array, at: int, length: int, tick: float, singles: float, n: int) -> bool:
    """Whether a run is too long for rounding, in its block and in the calmer days beside it."""
    before = _count_up_to(sizes[max(at - NEARBY, 0) : at], tick * ONE_TICK)
    after = _count_up_to(sizes[at : at + NEARBY], tick * ONE_TICK)
    return length >= shortest_halt(max(singles, max(before, after) / (NEARBY + 1)), n)


@light_kernel
def _most(mean: float) -> float:
    """Three Poisson standard deviations above twice the mean."""
    return 2 * mean + 3 * math.sqrt(2 * mean) + 1


@light_kernel
def _relative_size(sizes: Array, at: int, gaps: Places) -> float:
    """The size of a move, over the mean size of those around it that follow no gap."""
    total, count = 0.0, 0
    for near in range(at - 2 * NEARBY, at + 2 * NEARBY + 1):
        j = min(max(near, 0), len(sizes) - 1)
        if not gaps[j]:
            total, count = total + sizes[j] / 64, count + 1  # so that the sum cannot overflow
    return min(sizes[at] / 64 / (total / count), 1e6) if total > 0 else 1.0


@light_kernel
def _count_up_to(sizes: Array, limit: float) -> int:
    count = 0
    for t in range(len(sizes)):
        count += sizes[t] <= limit
    return count


@light_kernel
def _least_above(sizes: Array, limit: float) -> float:
    least = math.inf
    for t in range(len(sizes)):
        size = sizes[t] if sizes[t] > limit else math.inf
        least = size if size < least else least
    return least
