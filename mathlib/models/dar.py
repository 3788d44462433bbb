"""The double autoregression: its parameters, its starts, and `fit_dar`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mathlib.basics import Array, choice, whole_number
from mathlib.estimation.estimate import estimate
from mathlib.estimation.fit import Fit
from mathlib.estimation.mean import Mean, median_regression
from mathlib.estimation.model import Model
from mathlib.estimation.parameters import ALPHA, OMEGA, PHI, Parameter
from mathlib.estimation.specification import Specification, as_mapping
from mathlib.kernels import records
from mathlib.kernels.records import LEVEL_ABSOLUTE, Problem
from mathlib.laws import Law
from mathlib.processes import DAR
from mathlib.processes.parameters import MAX_ORDER


def fit_dar(
    x: Any,
    p: int = 1,
    method: str = "qmle",
    skip: int = 0,
    fixed: Mapping[str, float] | None = None,
    weight: str = "median",
    covariance: str | None = None,
    zeros: str = "auto",
) -> Fit:
    """Fit Xₜ = Σᵢ φᵢ Xₜ₋ᵢ + σₜ εₜ, with σ²ₜ = ω + Σᵢ αᵢ X²ₜ₋ᵢ.

    The fit is conditional on the first p observations, so the residuals and volatilities begin
    after them. The model has no constant: centre the series first if it needs one.

    Parameters
    ----------
    x, skip, fixed, zeros
        As for `fit_garch`. `skip` counts from the first observation that has p before it.
    p : int
        The order, from 1 to 20.
    method : {"qmle", "qmele", "t", "wlad"}
        The three likelihoods are those of `fit_garch`, with e = Xₜ − Σ φᵢ Xₜ₋ᵢ. ``"qmele"`` needs
        errors of median zero, and the other two errors of mean zero (Chapter 10). ``"wlad"`` is
        Chan and Peng's Σ \\|e² − σ²\\| / (s² + Σᵢ X²ₜ₋ᵢ), for symmetric errors on the median scale.
        With p = 1 it is solved exactly, as a linear programme. Where that answer has ω ≤ 0 or
        α < 0, the search goes on among valid values and usually ends on the boundary.
    weight : {"median", "raw"}
        The s in that weight: the median of the non-zero \\|X\\|, so that units do not matter, or
        1, as Chan and Peng have it. With "raw" the estimates change with the units of `x`.
    covariance : str, optional
        As for `fit_garch`. The default is "sandwich", but for ``"qmele"`` it is "iid", which is
        Zhu and Ling's (2.2). ``"wlad"`` has no "hac".

    Examples
    --------
    >>> x = ml.DAR(phi=1.0, omega=1.0, alpha=0.5).simulate(2000, rng=7).returns
    >>> fit = ml.fit_dar(x, method="qmele")
    >>> list(fit.params.index), fit.nobs
    (['phi[1]', 'omega', 'alpha[1]'], 1999)
    """
    return estimate(x, dar_specification(p, method, skip, fixed, weight, covariance, zeros))


def dar_specification(
    p: int,
    method: str,
    skip: int,
    fixed: Mapping[str, float] | None = None,
    weight: str = "median",
    covariance: str | None = None,
    zeros: str = "auto",
) -> Specification:
    """The options of `fit_dar`, checked."""
    model = DarModel(whole_number("p", p, 1, MAX_ORDER), 0)
    choice("weight", weight, ("median", "raw"))
    if covariance is None:
        covariance = "iid" if method == "qmele" else "sandwich"
    held = as_mapping(fixed)
    return Specification(model, method, Mean(), "zero", skip, held, zeros, covariance, weight)


@dataclass(frozen=True)
class DarModel(Model):
    """DAR(p), as the estimation code sees it."""

    name = "dar"
    recursion = records.DAR
    multiplier_order = 1
    starts_from_data = True
    methods = ("qmle", "qmele", "t", "wlad")

    @property
    def title(self) -> str:
        return f"DAR({self.p})"

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        phi, alpha = PHI._replace(in_multiplier=1), ALPHA._replace(in_multiplier=2)  # |φ + √α ε|
        return (*phi.lags(self.p), OMEGA, *alpha.lags(self.p))

    @property
    def conditioning(self) -> int:
        return self.p

    def regressors(self, y: Array, carry: Array) -> Array:
        """Xₜ₋ᵢ in today's local unit."""
        rows = [np.r_[np.zeros(lag), y[:-lag]] for lag in range(1, self.p + 1)]
        return np.array(rows) * np.sqrt(carry)

    def symmetric_errors(self, method: str) -> bool:
        return method != "qmele"

    def initial(self, observation: float, volatility: float) -> float:
        return observation

    def multiplier_slopes(self, theta: Array, errors: Array) -> tuple[Array, Array, Array]:
        root = np.sqrt(theta[2])
        signed = theta[0] + root * errors
        slopes = np.array([1 / signed, np.zeros(len(errors)), errors / (2 * root * signed)])
        return np.log(np.abs(signed)), slopes, root / signed

    def process(self, params: Mapping[str, float], errors: Law) -> DAR:
        phi, alpha = PHI.values(params, self.p), ALPHA.values(params, self.p)
        return DAR(phi, params["omega"], alpha, errors)

    def starts(self, problem: Problem, wide: bool) -> Array:
        """φ from weighted least squares, from zero and beyond, with a few sizes of ω and α."""
        lagged = problem.regressors
        weighted = lagged * (problem.weight / (problem.shrink**2 + (lagged**2).sum(axis=0)))
        phi = np.linalg.lstsq(weighted @ lagged.T, weighted @ problem.y)[0]
        rows = [(phi, 0.5, 0.3), (0 * phi, 1.0, 0.05), (phi, 0.1, 1.5)]
        if wide:
            shifts = [sign * 0.5 * row for row in np.eye(self.p) for sign in (1, -1)]
            sizes = [(1.0, 0.01), (0.01, 0.5), (0.3, 1.0), (1.0, 10.0)]
            rows = [(centre, *size) for centre in (phi, 0 * phi, -phi) for size in sizes]
            rows += [(phi + shift, 0.5, 0.3) for shift in shifts]
        return np.array([[*phi, omega, *[total / self.p] * self.p] for phi, omega, total in rows])

    def exact_solution(self, problem: Problem) -> Array | None:
        """The weighted LAD estimate with one lag, before ω and α are required to be positive.

        e² − σ² is X²ₜ − 2φ XₜXₜ₋₁ − ω − (α − φ²) X²ₜ₋₁, so this is a median regression on three
        columns.
        """
        if problem.loss != LEVEL_ABSOLUTE or self.p > 1:
            return None
        y, (last,), factor = problem.y, problem.regressors, problem.weight * problem.target
        with np.errstate(over="ignore"):
            rows = np.array([y * y, y * last, problem.shrink**2, last * last]) * factor
        if not np.isfinite(rows).all() or (found := median_regression(rows[0], rows[1:])) is None:
            return None
        return np.array([found[0] / 2, found[1], found[2] + found[0] ** 2 / 4])
