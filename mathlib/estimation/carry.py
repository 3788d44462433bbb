"""A fitted recursion, carried on past the last observation."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from mathlib.basics import Array
from mathlib.estimation import zeros
from mathlib.estimation.zeros import Sample
from mathlib.processes.base import Process

CEILING = 1e250  # at which an exploding path is held, so that it never becomes NaN


class Origin(NamedTuple):
    """All that the next step needs, on the method's own scale.

    Values are deviations from `centre`, in multiples of `unit`, a recent volatility. So they are
    of ordinary size whatever the data's units, and however far the path has exploded. Each past
    has its newest entry first, and an entry may be an array, with a value for each path.

    A `shift` is what the exogenous regressors add to one day's mean, in the data's units.
    """

    process: Process
    centre: float  # μ
    unit: float
    shocks: tuple[Any, ...]  # the past of the process: the values less their regression
    volatilities: tuple[Any, ...]
    phi: tuple[float, ...] = ()
    values: tuple[Any, ...] = ()  # the past of the series, for those autoregressive coefficients
    floor: float = 0.0  # the least volatility of a forecast, in the data's units

    def regression(self, shift: float) -> Any:
        """The part of the next value's mean that is outside the process."""
        lags = zip(self.phi, self.values, strict=True)
        return sum((phi * (x + self.centre / self.unit) for phi, x in lags), shift / self.unit)

    def next(self, shift: float) -> tuple[Any, Any]:
        """The mean and the volatility of the next value."""
        with np.errstate(over="ignore"):
            mean, volatility = self.process.step(self.shocks, self.volatilities)
            mean = mean + self.regression(shift)
        if isinstance(mean, float) and isinstance(volatility, float):  # quicker, for one path
            return max(min(mean, 1e300), -1e300), min(volatility, CEILING)
        return np.maximum(np.minimum(mean, 1e300), -1e300), np.minimum(volatility, CEILING)

    def floored(self, volatility: Any) -> Any:
        """What an error is multiplied by, on a day when the recursion gives this volatility."""
        return np.maximum(volatility, self.floor / self.unit) if self.floor else volatility

    def after(self, value: Any, volatility: Any, shift: float) -> Origin:
        """The origin one step later."""
        shocks = (value - self.regression(shift), *self.shocks[:-1])
        volatilities, values = (volatility, *self.volatilities[:-1]), (value, *self.values)[:-1]
        return Origin(*self[:3], shocks, volatilities, self.phi, values, self.floor)

    def observe(self, x: float, volatility: float, shift: float) -> Origin:
        """`after` a return in the data's units. The unit follows a path that explodes."""
        later = self.after(x / self.unit - self.centre / self.unit, volatility, shift)
        if (growth := max(abs(later.shocks[0]), volatility)) < 1e20:
            return later
        omega = max(self.process.omega * growth**-self.process.power, 1e-300)
        shocks, volatilities, values = (
            tuple(each / growth for each in past)
            for past in (later.shocks, later.volatilities, later.values)
        )
        process = replace(self.process, omega=omega)  # type: ignore[type-var]
        return Origin(
            process,
            self.centre,
            self.unit * growth,
            shocks,
            volatilities,
            self.phi,
            values,
            self.floor,
        )


class Days(NamedTuple):
    """A value for each new day, in the data's units. The first three use earlier days alone."""

    mean: Array
    volatility: Array  # of one day's return
    span: Array  # how many days the return is expected to cover: more than 1 after a stale price
    given: Array
    shift: Array
    value: Array  # what the recursion took in, or NaN for no observation
    rounded: Array  # 1 for a zero that counted as a rounded move


@dataclass(frozen=True, eq=False)
class Continuation:
    """The days that have followed a sample, and the `origin` after the last of them.

    Zeros are read as the end of the sample suggests. A run of them counts as rounded moves until
    it is long enough to be a halt, and then the recursion returns to where the run began.
    """

    sample: Sample
    rule: zeros.Outlook
    origin: Origin
    before_run: Origin
    run: int  # the zeros since the last move, but for closed weekdays
    days: Days
    labels: pd.Index  # of the sample and the new days together

    @classmethod
    def start(cls, sample: Sample, rule: zeros.Outlook, origin: Origin) -> Continuation:
        """The continuation by no days."""
        nothing = Days(*np.empty((len(Days._fields), 0)))
        return cls(sample, rule, origin, origin, rule.run, nothing, sample.labels)

    def through(self, given: Array, index: pd.Index | None, shifts: Array) -> Continuation:
        """This continuation, carried on through more returns."""
        sample, rule, n = self.sample, self.rule, len(self.labels)
        labels = self.labels.append(pd.RangeIndex(n, n + len(given)) if index is None else index)
        shut = np.isin(self._weekdays(index, len(given)), sample.closed)
        days = Days(*np.hstack([self.days, np.zeros((len(Days._fields), len(given)))]))
        days.shift[len(self.days.given) :] = shifts
        recent = np.r_[sample.given[-3:], self.days.given, given] / 2
        flat = np.ptp(sliding_window_view(np.r_[recent, 0], 4), axis=1) < rule.flat / 2
        origin, before_run, run = self.origin, self.before_run, self.run
        for t, x, closed in zip(
            range(len(self.days.given), len(days.given)), given, shut, strict=True
        ):
            mean, volatility = origin.next(days.shift[t])
            halted, move = run >= rule.shortest_halt, x - sample.unchanged
            days.mean[t] = origin.centre + origin.unit * mean
            days.volatility[t], days.given[t] = origin.unit * volatility, x
            days.span[t] = 1 + run * (sample.stale and sample.filled and not halted)
            if abs(move) > rule.noise and flat[t]:
                value, run = math.nan, max(run + 1, math.ceil(rule.shortest_halt))
            elif abs(move) > rule.noise:
                span = days.span[t]
                if halted and rule.spans(abs(move) / days.volatility[t], run):
                    span = 1 + run
                value, run = x if span == 1 else sample.unchanged + move / math.sqrt(span), 0
            else:
                before_run, run = before_run if run else origin, run + (not closed)
                value = math.nan
                if not (closed or sample.filled or run >= rule.shortest_halt):
                    value, days.rounded[t] = sample.unchanged + (-1) ** t * rule.rounded_size, 1
                elif not (closed or halted) and run >= rule.shortest_halt:
                    origin = before_run
                    _forget_run(days, t)
            days.value[t] = value
            if not math.isnan(value):
                origin = origin.observe(value, volatility, days.shift[t])
        return Continuation(sample, rule, origin, before_run, run, days, labels)

    @property
    def joined(self) -> Sample:
        """The sample and the new days as one."""
        old, days = self.sample, self.days
        seen, count = ~np.isnan(days.value), len(old.values)
        rounded = days.rounded[seen] > 0
        spanning = (days.value != days.given)[seen] & ~rounded
        return old._replace(
            given=np.r_[old.given, days.given],
            index=self.labels,
            values=np.r_[old.values, days.value[seen]],
            places=np.r_[old.places, len(old.given) + np.flatnonzero(seen)],
            rounded=np.r_[old.rounded, count + np.flatnonzero(rounded)],
            spanning=np.r_[old.spanning, count + np.flatnonzero(spanning)],
        )

    def _weekdays(self, index: pd.Index | None, count: int) -> np.ndarray:
        if zeros.is_dated(self.sample.index) and zeros.is_dated(index):
            return zeros.weekdays(index, count)
        last = zeros.weekdays(self.sample.index, len(self.sample.given))[-1]
        return (last + 1 + len(self.days.given) + np.arange(count)) % 7


def _forget_run(days: Days, end: int) -> None:
    """Mark as no observation the rounded zeros that lead up to day `end`."""
    for t in range(end - 1, -1, -1):
        if not (days.rounded[t] or math.isnan(days.value[t])):
            break
        days.value[t], days.rounded[t] = math.nan, 0
