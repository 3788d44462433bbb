"""The mean that is taken out before the recursion: μ + Σᵢ φᵢ Xₜ₋ᵢ + Σⱼ bⱼ zⱼₜ."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mathlib.basics import Array
from mathlib.estimation.parameters import MU, PHI, REGRESSOR, Parameter
from mathlib.estimation.zeros import Sample
from mathlib.kernels.order import weighted_median
from mathlib.kernels.solvers.l1_step import l1_step


@dataclass(frozen=True)
class Mean:
    """Whether there is a constant, the number of lags, and the names of the other regressors."""

    constant: bool = False
    ar: int = 0
    exog: tuple[str, ...] = ()

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        """Its coefficients, in the kernels' order."""
        named = (REGRESSOR._replace(name=name) for name in self.exog)
        return (*[MU] * self.constant, *PHI.lags(self.ar), *named)

    def regressors(self, sample: Sample) -> Array:
        """A row for each coefficient, and a column for each observation but the first `ar`."""
        values, n = sample.values, len(sample.values)
        if not self.parameters:
            return np.empty((0, n))
        rows = [np.ones(n - self.ar)] * self.constant
        rows += [values[self.ar - lag : n - lag] for lag in range(1, self.ar + 1)]
        if sample.exog is not None:
            rows += list(sample.exog[sample.places[self.ar :]].T)
        return np.reshape(rows, (len(rows), n - self.ar))

    def split(self, coefficients: Array) -> tuple[float, Array, Array]:
        """μ, the φ's, and the coefficients of the other regressors."""
        own = coefficients[self.constant : len(self.parameters)]
        return float(coefficients[0]) if self.constant else 0.0, own[: self.ar], own[self.ar :]

    def added_to(self, shocks: Array, coefficients: Array, sample: Sample) -> Array:
        """The series that has these shocks, and opens as the sample does."""
        mu, phi, slopes = self.split(coefficients)
        series = shocks + mu
        if sample.exog is not None:
            series += sample.exog[sample.places[: len(series)]] @ slopes
        if not self.ar:
            return series
        from scipy.signal import lfilter, lfiltic

        opening, polynomial = sample.values[: self.ar], np.r_[1, -phi]
        state = lfiltic([1], polynomial, opening[::-1])
        return np.r_[opening, lfilter([1], polynomial, series[self.ar :], zi=state)[0]]


def first_estimate(
    mean: Mean, x: Array, regressors: Array, weights: Array, fixed: Mapping[str, float]
) -> Array:
    """The coefficients by weighted median regression, but for those that are held.

    The likelihoods start from these. The LAD methods keep them, since the log loss is infinite
    wherever the mean passes through an observation.
    """
    names = [parameter.name for parameter in mean.parameters]
    found = np.array([fixed.get(name, 0.0) for name in names])
    free = np.array([name not in fixed for name in names])
    if len(names) > 1:
        x = x - found @ regressors
    if free.sum() == 1 and mean.constant and free[0]:
        found[0] = weighted_median(x.copy(), weights.copy())
        return found
    columns = regressors[free] * weights
    _check_independent(columns, x * weights, [name for name in names if name not in fixed])
    sizes, unit = np.abs(columns).mean(axis=1), np.abs(x * weights).mean()
    solved = median_regression(x * weights / unit, columns / sizes[:, None])
    if solved is None:
        raise ValueError("the regression for the mean could not be solved; drop a regressor")
    found[free] = solved * (unit / sizes)
    return found


def median_regression(y: Array, columns: Array) -> Array | None:
    """The b that minimises Σ \\|yₜ − bᵀ columnsₜ\\|, or None if it was not proved best.

    L1 steps with a vanishing penalty reach the solution of this linear programme exactly. The data
    should be of about unit size.
    """
    k, work = len(columns), np.empty((3, len(y)))
    penalty, free = np.diag(1e-9 * np.abs(columns).sum(axis=1)), np.full(k, np.inf)
    step, found = np.empty(k), np.zeros(k)
    for _ in range(20):
        residuals = y - found @ columns
        fall, best = l1_step(residuals, -columns, np.zeros(k), penalty, -free, free, step, work)
        found += step
        if best and fall < 1e-9:
            return found
    return None


def _check_independent(columns: Array, x: Array, names: list[str]) -> None:
    """Refuse a regressor that the earlier ones explain, or regressors that explain x itself."""
    table = np.vstack([columns, x])
    table = table / np.maximum(np.abs(table).max(axis=1, keepdims=True), 1e-300)
    unexplained = np.abs(np.diagonal(np.linalg.qr(table.T, mode="r")))
    shares = unexplained / np.maximum(np.linalg.norm(table, axis=1), 1e-300)
    for at, name in enumerate(names):
        if not table[at].any():
            raise ValueError(f"the regressor {name!r} is zero on every day that is fitted; drop it")
        if shares[at] < 1e-5:
            raise ValueError(
                f"the regressor of {name!r} is collinear with those of {names[:at]}, so their "
                "coefficients cannot be told apart. Drop one of them, or, if it varies very little "
                "about its level, subtract that level."
            )
    if shares[-1] < 1e-10:
        raise ValueError(
            f"the regressors of {names} explain x exactly, which leaves no volatility to model; "
            "check that x itself is not among them"
        )
