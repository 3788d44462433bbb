"""The numerical part of a `Fit`: the estimates, their uncertainty, and the fitted process."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np
import pandas as pd

from mathlib.basics import Array, choice
from mathlib.estimation import rescale
from mathlib.estimation.covariance import (
    covariance,
    critical_value,
    sum_variance,
    swept_covariance,
)
from mathlib.estimation.floor import floored, log_floor
from mathlib.estimation.influence import (
    Scores,
    estimating_equations,
    influences,
    log_square_heights,
)
from mathlib.estimation.solution import Solution
from mathlib.estimation.specification import Specification
from mathlib.estimation.standardise import Scaled
from mathlib.estimation.units import Converted, convert
from mathlib.estimation.zeros import Sample
from mathlib.kernels.records import LEVEL_ABSOLUTE
from mathlib.laws import Law, Scale
from mathlib.laws.density import Smoother
from mathlib.laws.residuals import Residuals

SHORT_INTERVALS = (
    "somewhat too short at this sample size; test a value with wald_test, which resamples"
)
OMEGA_OUT_OF_RANGE = (
    "In the units of these data ω is too large or too small for a float. The other estimates "
    "are unaffected; to see ω, multiply the data by a power of ten that brings them nearer 1."
)


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What was estimated from one sample. The advice reads this, and `Fit` builds on both."""

    sample: Sample
    spec: Specification
    data: Scaled
    solution: Solution
    doubts: tuple[str, ...]
    scale: Scale

    # The estimate.

    @property
    def params(self) -> pd.Series:
        """The estimates, by name."""
        return pd.Series(self.report.estimates, index=self._names, name="estimate", copy=True)

    @property
    def method(self) -> str:
        """The name of the method."""
        return self.spec.method

    @property
    def converged(self) -> bool:
        """Whether the estimate passed the gradient or subgradient check for a minimum."""
        return self.solution.converged

    @cached_property
    def nobs(self) -> int:
        """The number of terms in the loss."""
        return int(self.data.problem.weight.sum())

    @property
    def loss(self) -> float:
        """The minimised loss: minus the log-likelihood, or LAD's sum of absolute deviations."""
        loss = self.solution.loss
        return (loss * self.data.loss_scale if loss else 0.0) + self.data.loss_shift

    @property
    def loglikelihood(self) -> float:
        """The log-likelihood with all its constants. NaN for LAD, which is not a likelihood."""
        return -self.loss if self.spec.loss.likelihood else math.nan

    @property
    def aic(self) -> float:
        """−2 × log-likelihood + 2k, for k estimated parameters."""
        return -2 * self.loglikelihood + 2 * (len(self._names) - len(self.spec.fixed))

    @property
    def bic(self) -> float:
        """−2 × log-likelihood + k log(nobs), for k estimated parameters."""
        estimated = len(self._names) - len(self.spec.fixed)
        return -2 * self.loglikelihood + math.log(self.nobs) * estimated

    # Its uncertainty.

    @property
    def std_err(self) -> pd.Series:
        """Standard errors: 0 for a fixed parameter, and NaN where there is no valid one.

        That is on a boundary, and for ω on an explosive path. `advice` gives the reason.
        """
        with np.errstate(all="ignore"):
            errors = np.sqrt(self._covariance.diagonal()) * self.report.units
        return pd.Series(errors, index=self._names, name="std_err", copy=False)

    @property
    def cov(self) -> pd.DataFrame:
        """The covariance matrix of the estimates."""
        with np.errstate(all="ignore"):
            matrix = self._covariance * self.report.units * self.report.units[:, None]
        return pd.DataFrame(matrix, index=self._names, columns=self._names)

    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        """Intervals of estimate ± z × standard error, in the columns lower and upper.

        With a few hundred observations they are too short: a 90% interval often covers about 85%,
        and less for the QMLE with heavy tails. The manual's table of levels has the figures, and
        below 2,000 terms the summary and ``attrs["advice"]`` say so.
        """
        reach = critical_value(level) * self.std_err
        ends = pd.DataFrame({"lower": self.params - reach, "upper": self.params + reach})
        ends.attrs["advice"] = [SHORT_INTERVALS] * (self.nobs < 2000)
        return ends

    @property
    def information(self) -> pd.DataFrame:
        """Ω̂, the mean of Aₜ Aₜᵀ over the terms in the loss, where Aₜ is a row of `slopes`."""
        slopes = self.slopes[self.data.problem.weight[self._first :] > 0]
        return slopes.T @ slopes / self.nobs

    @property
    def log_square_density(self) -> float:
        """The kernel estimate of f(0), the density of log ε² at zero."""
        return float(log_square_heights(self._errors.values, self.spec.smoother).mean())

    # The fitted path.

    @property
    def slopes(self) -> pd.DataFrame:
        """Aₜ = ∂ log σ²ₜ/∂θ, with a column for each parameter but df."""
        rows = self.solution.state.d_log_variance[:, self._first :]
        k = len(rows)
        with np.errstate(all="ignore"):
            rows = np.linalg.solve(self.report.by_theta[:k, :k].T, rows).T / self.report.units[:k]
        return pd.DataFrame(rows, index=self._times, columns=self._names[:k])

    @cached_property
    def process(self) -> Any:
        """The fitted process for X less its mean, with errors drawn from the residuals in the loss.

        For a double autoregression, γ and κ come from the formulas for symmetric errors, as in
        the papers, unless the method is "qmele", whose theory allows skewed ones.
        """
        if not self.omega_in_range:
            raise ValueError(OMEGA_OUT_OF_RANGE)
        omega = self.report.estimates[self.spec.omega_at]
        return self.process_with(self.report.estimates, omega, self._errors)

    @cached_property
    def lyapunov(self) -> float:
        """The Lyapunov exponent γ of the fitted process, which is stationary if γ < 0.

        With one lag it is the mean log multiplier along the path, as in `stationarity_test`.
        """
        if self.unit_free_process.lags == 1:
            return float(self.log_multipliers.mean())
        return float(self.unit_free_process.lyapunov(100_000))

    # Other views of it.

    def rescaled(self, scale: Scale) -> Self:
        """The same fit with errors on another scale: "variance", "absolute" or "median".

        The residuals are divided by their own root mean square, mean size or median size, c.
        For the first, any that supplies over 1/log n of the sum of squares is capped (Chapter 14).
        Then σ is multiplied by c, and ω and α by c² (by c^δ in the power model). The covariance
        counts the sampling error of c, so on the variance scale it needs a fourth moment.
        """
        choice("scale", scale, ("variance", "absolute", "median"))
        other = replace(self, scale=scale)
        report, largest = other.report, float(np.abs(self.solution.residuals).max())
        finite = np.isfinite(report.reduced).all() and largest / other._divisor < math.inf
        if not (finite and report.by_theta.diagonal().all()):
            raise ValueError(
                f"on the {scale!r} scale ω, α or a residual is beyond a float, because a few "
                "residuals dwarf the rest; check the data"
            )
        return other

    def with_covariance(
        self,
        covariance: str | None = None,
        kernel: str = "normal",
        bandwidth: str | float = "moments",
        lags: int | None = None,
    ) -> Self:
        """The same estimates with other standard errors.

        `covariance` is as in `fit_garch`, and by default stays as it is. `kernel` and `bandwidth`
        are those of `kernel_density`, for every density that the covariance needs. `lags` is the
        number of autocovariances in "hac", by default 3 n^(1/3). These three return to their
        defaults unless you pass them again.
        """
        kind, smoother = covariance or self.spec.covariance, Smoother(kernel, bandwidth)
        return replace(self, spec=replace(self.spec, covariance=kind, smoother=smoother, lags=lags))

    @cached_property
    def on_boundary(self) -> tuple[str, ...]:
        """The names of the estimated parameters that lie on a bound."""
        best = self.solution
        box = best.lower.tolist(), best.theta.tolist(), best.upper.tolist()
        rows = zip(self.spec.names, *box, strict=True)
        return tuple(name for name, low, at, high in rows if low < high and not low < at < high)

    @cached_property
    def explosive(self) -> bool:
        """Whether the fitted γ is clearly positive: by more than 2 sd(log multiplier)/√n.

        The fitted variance must also have grown at least 55-fold (e⁴) over the sample.
        """
        h = self._log_variance
        if h[-1] - h[0] < 4:
            return False
        process = self.unit_free_process
        if process.persistence < 1 or self.lyapunov <= 0:
            return False
        with np.errstate(all="ignore"):
            spread = np.std(process._log_multiplier(self._errors.values))
        return bool(self.lyapunov > 2 * spread / math.sqrt(self.nobs))

    @property
    def covariance_type(self) -> str:
        """Which covariance `cov` and `std_err` hold."""
        kind = self.spec.covariance
        return "sandwich" if self._is_rescaled and kind != "hac" else kind

    # The working.

    @property
    def values(self) -> Array:
        """The observations that were fitted."""
        return self.sample.values

    @cached_property
    def report(self) -> Converted:
        """The estimates in the user's units, and their derivatives in the kernels' θ."""
        return convert(self.spec, self.data, self.solution.theta, self._divisor)

    @cached_property
    def equations(self) -> Scores:
        """The scores and their slope at the estimate."""
        with np.errstate(all="ignore"):
            return estimating_equations(self.spec, self.data, self.solution)

    @cached_property
    def unit_free_process(self) -> Any:
        """`process` with ω = 1, which exists even where ω is beyond a float."""
        return self.process_with(self.report.reduced, 1.0, self._errors)

    def process_with(self, values: Array, omega: float, errors: Law) -> Any:
        """The model's process with these parameters, but for ω."""
        params = dict(zip(self.spec.names, values.tolist(), strict=True))
        params[self.spec.names[self.spec.omega_at]] = float(omega)
        return self.spec.model.process(params, errors)

    @property
    def omega_in_range(self) -> bool:
        """Whether a float can hold ω in the user's units."""
        return bool(0 < self.report.estimates[self.spec.omega_at] < math.inf)

    @property
    def residuals(self) -> pd.Series:
        """The residuals of the sample, on this scale."""
        residuals = self.solution.residuals[self.spec.model.conditioning :] / self._divisor
        return pd.Series(residuals, index=self._times, name="residual")

    @cached_property
    def log_multipliers(self) -> Array:
        """The logarithm of the multiplier on each day in the loss, in a model with one lag."""
        errors = self._errors.values
        previous = np.r_[0.0, self.values[:-1]][-len(errors) :]
        return self.unit_free_process.log_multiplier_along(errors, previous)

    @property
    def not_normal(self) -> tuple[str, ...]:
        """The parameters whose estimates have no normal limit."""
        unidentified = not self.spec.holds("intercept") and self.explosive
        return self.on_boundary + self.rare + (self.spec.names[self.spec.omega_at],) * unidentified

    @property
    def rare(self) -> tuple[str, ...]:
        """The estimated coefficients whose regressors are non-zero on fewer than five days."""
        problem, mean = self.data.problem, self.spec.mean
        if not mean.exog:
            return ()
        days = (problem.regressors[mean.constant + mean.ar :] != 0) @ problem.weight
        few = (name for name, count in zip(mean.exog, days, strict=True) if count < 5)
        return tuple(name for name in few if name not in self.spec.fixed)

    @property
    def correlation(self) -> Array:
        """The correlation matrix of the estimates, which exists even where `cov` overflows."""
        with np.errstate(all="ignore"):
            errors = np.sqrt(self._covariance.diagonal())
            return self._covariance / errors / errors[:, None]

    @property
    def _names(self) -> pd.Index:
        return _index(self.spec.names).view()

    @property
    def _first(self) -> int:
        """Where, in the kernels' arrays, the fitted path begins."""
        return self.data.problem.lags + self.spec.model.conditioning

    @property
    def _log_variance(self) -> Array:
        return self.solution.path[0][self.spec.model.conditioning :]

    @property
    def _times(self) -> pd.Index:
        index = self.sample.labels
        if len(self.values) < len(index):
            index = index[self.sample.places]
        return index[self.spec.conditioning :]

    @property
    def _is_rescaled(self) -> bool:
        return self.scale != self.spec.loss.scale

    @cached_property
    def _divisor(self) -> float:
        if not self._is_rescaled:
            return 1.0
        return rescale.divisor(self.data.problem, self.solution.state, self.scale, self._cap)

    @property
    def _cap(self) -> float:
        """The size at which residuals are capped on their way to this scale."""
        capped = self.scale == "variance" and self.spec.capped
        return self._own_errors.cap if capped else math.inf

    @cached_property
    def _own_errors(self) -> Residuals:
        """The residuals in the loss, on the method's own scale."""
        return rescale.residual_law(self.spec, self.solution.residuals[self._counted])

    @cached_property
    def floor(self) -> tuple[float, Residuals]:
        """The least volatility of a forecast, which is 0 for most, and the errors that it draws."""
        if self.spec.loss.loss == LEVEL_ABSOLUTE:
            h, u = (row[self._counted] for row in self.solution.path)
            if (least := log_floor(h / 2, u)) > -math.inf:
                with np.errstate(over="ignore"):
                    volatility = float(np.exp(least + math.log(self.data.unit)))
                return volatility, rescale.residual_law(self.spec, floored(u, h / 2, least))
        return 0.0, self._own_errors

    @property
    def _counted(self) -> np.ndarray:
        return self.data.problem.weight[self.data.problem.lags :] > 0

    @cached_property
    def _errors(self) -> Residuals:
        own, c = self._own_errors, self._divisor
        return replace(own, values=own.values / c, cap=own.cap / c) if self._is_rescaled else own

    @cached_property
    def _covariance(self) -> Array:
        """The covariance of the estimates, each divided by its unit."""
        spec, problem, by_theta = self.spec, self.data.problem, self.report.by_theta
        with np.errstate(all="ignore"):
            if self._is_rescaled:
                moved, state = influences(self.equations), self.solution.state
                factor = rescale.divisor_influence(
                    problem, state, self.scale, self._cap, moved, spec.smoother
                )
                moved = by_theta @ moved + np.outer(self.report.by_divisor, factor)
                matrix = sum_variance(moved, spec)
            elif (swept := swept_covariance(spec, self.solution)) is not None:
                matrix = swept
            else:
                matrix = by_theta @ covariance(self.equations, spec) @ by_theta.T
        for at, parameter in enumerate(spec.parameters):
            if parameter.name in spec.fixed and not (self._is_rescaled and parameter.scales):
                matrix[at] = matrix[:, at] = 0.0
        for name in self.not_normal:
            matrix[spec.names.index(name)] = matrix[:, spec.names.index(name)] = math.nan
        return matrix


@lru_cache(maxsize=64)
def _index(names: tuple[str, ...]) -> pd.Index:
    """Building an Index costs as much as several passes over the data, so each is built once."""
    return pd.Index(names)
