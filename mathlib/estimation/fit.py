"""The result of every estimator."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mathlib.basics import Array
from mathlib.data.checks import DataWarning, as_series
from mathlib.data.order import check_follows
from mathlib.data.regressors import later_regressors
from mathlib.estimation import advice, zero_report
from mathlib.estimation.carry import Continuation, Origin
from mathlib.estimation.result import Result
from mathlib.estimation.summary import summarise
from mathlib.estimation.units import convert
from mathlib.estimation.zeros import Outlook, Sample
from mathlib.laws import sample_scale
from mathlib.printing import Printable, Summary


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result, Printable):
    """A fitted volatility model, as `fit_garch`, `fit_apgarch` and `fit_dar` return it.

    Everything is in the units of the data, and on the error scale named by `scale`. Printing a
    fit shows its `summary`, and `pickle` saves it. The members described here, and `scale`, are for
    you. The other fields, and the members under "The working" in the source, may change.
    """

    later: Continuation | None = None

    @property
    def conditional_volatility(self) -> pd.Series:
        """σₜ. It is a standard deviation only on the variance scale.

        A day with no observation has the volatility of the next day that has one.
        """
        sample, log_unit = self.sample, math.log(self.data.unit) + math.log(self._divisor)
        with np.errstate(over="ignore"):
            volatility = np.exp(self._log_variance / 2 + log_unit)
        if len(sample.values) < len(sample.given):
            origin, first = self._first_origin, self.spec.conditioning
            volatility = np.append(volatility, origin.unit * self._divisor * origin.next(0.0)[1])
            days = np.arange(sample.places[first - 1] + 1 if first else 0, len(sample.given))
            volatility = volatility[np.searchsorted(sample.places[first:], days)]
        if self.later:
            volatility = np.append(volatility, self.later.days.volatility * self._divisor)
        labels = (self.later or sample).labels
        return pd.Series(volatility, index=labels[-len(volatility) :], name="volatility")

    @property
    def std_resid(self) -> pd.Series:
        """The residuals: each observation less its fitted mean, divided by σₜ.

        A day with no observation has none, and a rounded zero has that of a typical rounded move.
        """
        if not self.later:
            return self.residuals
        days = self.later.days
        new = ((days.value - days.mean) / days.volatility)[~np.isnan(days.value)]
        residuals = np.append(self.residuals, new / self._divisor)
        times = self.later.labels[self.all_days.places[-len(residuals) :]]
        return pd.Series(residuals, index=times, name="residual")

    @property
    def zeros(self) -> pd.Series:
        """How each zero was read, by date: as "rounded", or as "no observation".

        A return that was taken to cover the days before it is listed too, as "spans the gap".
        """
        return zero_report.readings(self.all_days)

    def update(self, new: Any, exog: Any = None) -> Fit:
        """The same estimates, with the recursion carried on through `new` returns.

        Nothing is estimated again and no day's volatility uses a later day. The volatilities and
        residuals grow longer, and forecasts start from the new last day. Whatever was estimated,
        the law of the errors included, stays as it was, and so do the tests made from it.
        A fit with regressors needs their rows for the new days, as `exog`.

        Examples
        --------
        >>> x = ml.datasets.load("sp500")
        >>> fit = ml.fit_garch(x[:"2017"])
        >>> later = fit.update(x["2018":])
        >>> later.params.equals(fit.params), len(later.conditional_volatility) == len(x)
        (True, True)
        """
        values, index = as_series(np.atleast_1d(new) if np.isscalar(new) else new)
        for earlier in (self.sample, self.later or self.sample):
            check_follows(earlier.labels, index)
        carried = self.continuation.through(values, index, self.shifts(exog, len(values), index))
        doubts = advice.unlike_the_sample(carried, len(values), self.explosive)
        for remark in doubts:
            warnings.warn(remark, DataWarning, stacklevel=2)
        return replace(self, later=carried, doubts=tuple(dict.fromkeys((*self.doubts, *doubts))))

    @property
    def advice(self) -> list[str]:
        """What you should know before using this fit, in words. Often there is nothing."""
        return [*self._out_of_range, *advice.advise(self), *zero_report.remarks(self.all_days)]

    @property
    def faults(self) -> list[str]:
        """The `advice` that makes this fit degenerate. Every forecast from it repeats these."""
        return [*advice.faults(self), *self._out_of_range]

    def summary(self) -> Summary:
        """A table of the estimates with the `advice`, as text or as HTML."""
        return summarise(self, self.advice, len(self.later.days.given) if self.later else 0)

    # The working.

    @property
    def index(self) -> pd.Index | None:
        """The index of the series that was fitted, if it had one."""
        return self.sample.index

    @property
    def all_days(self) -> Sample:
        """The sample, and any days that `update` has added."""
        return self.later.joined if self.later else self.sample

    @property
    def origin(self) -> Origin:
        """The recursion after the last day, ready for a forecast."""
        return self.later.origin if self.later else self._first_origin

    @cached_property
    def continuation(self) -> Continuation:
        """The days since the sample ended, of which there may be none."""
        if self.later:
            return self.later
        mean_residual = sample_scale(self._own_errors.values, "absolute")
        rule = Outlook.of(self.sample, self.spec.zeros, self.spec.loss.scale, mean_residual)
        return Continuation.start(self.sample, rule, self._first_origin)

    def shifts(self, exog: Any, days: int, index: pd.Index | None = None) -> Array:
        """What a user's regressors add to the mean on each of some days after the sample."""
        rows = later_regressors(exog, self.spec.mean.exog, days, index)
        return rows @ self.spec.mean.split(self.report.estimates)[2]

    @cached_property
    def _first_origin(self) -> Origin:
        spec, theta, h = self.spec, self.solution.theta, self.solution.path[0]
        with np.errstate(over="ignore"):
            unit = float(np.exp(h[-1] / 2 + math.log(self.data.unit)))
        if not 0 < unit < math.inf:
            raise ValueError("the last volatility is beyond a float; rescale the data")
        own = convert(spec, self.data, theta, 1.0)
        omega = max(theta[spec.omega_at] * math.exp(-spec.power(theta) / 2 * h[-1]), 1e-300)
        process = self.process_with(own.reduced, omega, self.floor[1])
        mu, phi, _ = spec.mean.split(own.estimates)
        means, recent = len(spec.mean.parameters), slice(-1, -process.lags - 1, -1)
        fitted = own.estimates[:means] @ spec.mean.regressors(self.sample)[:, recent]
        shocks = self.values[recent] / unit - fitted / unit
        values = self.values[: -len(phi) - 1 : -1] / unit - mu / unit
        volatilities = np.exp((h[recent] - h[-1]) / 2)
        pasts = tuple(shocks), tuple(volatilities), tuple(phi), tuple(values)
        return Origin(process, mu, unit, *pasts, self.floor[0])

    @property
    def _out_of_range(self) -> list[str]:
        try:
            return [] if self.explosive else advice.out_of_range(self.origin, self.all_days.given)
        except ValueError:  # there is no forecast to judge
            return []

    def _summary(self) -> Summary:
        return self.summary()


def check_fit(fit: Any, caller: str) -> Fit:
    """Refuse anything but a `Fit`, and return it as it was estimated, before any `update`."""
    if not isinstance(fit, Fit):
        hint = ", so pass its .fit" if isinstance(getattr(fit, "fit", None), Fit) else ""
        raise ValueError(
            f"{caller} needs a fit, as fit_garch returns; got {type(fit).__name__}{hint}"
        )
    return replace(fit, later=None) if fit.later else fit
