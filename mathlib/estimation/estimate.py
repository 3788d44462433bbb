"""The steps that every estimator takes: check, standardise, search, and warn."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mathlib.basics import Array, choice, whole_number
from mathlib.data.checks import DataWarning, as_series, check_varies, data_doubts
from mathlib.data.regressors import as_regressors
from mathlib.estimation import advice
from mathlib.estimation.fit import Fit
from mathlib.estimation.mean import Mean
from mathlib.estimation.result import OMEGA_OUT_OF_RANGE
from mathlib.estimation.solution import Solution, solve
from mathlib.estimation.specification import Specification
from mathlib.estimation.standardise import Scaled, standardise
from mathlib.estimation.zeros import Sample, read_zeros
from mathlib.kernels.standardise import BLOCK
from mathlib.laws import sample_scale
from mathlib.processes.parameters import MAX_ORDER

FEWEST = 25  # terms in the loss, and at least five for each parameter
SHORT = 200
TOO_HIGH = 100


class ConvergenceWarning(UserWarning):
    """The estimate did not pass the check for a minimum."""


class BoundaryWarning(UserWarning):
    """An estimate lies on a bound, where its standard error is not valid."""


def estimate(x: Any, spec: Specification, exog: Array | None = None) -> Fit:
    """Fit a specification to a user's series, and warn the caller's caller of any trouble."""
    fit = quiet_estimate(x, spec, exog)
    announce(fit, stacklevel=4)
    return fit


def read_mean(x: Any, mean: str, ar: int, exog: Any) -> tuple[Mean, Array | None]:
    """The mean that these keywords of a `fit_` function ask for, and its regressors."""
    choice("mean", mean, ("zero", "constant"))
    constant, lags = mean == "constant", whole_number("ar", ar, 0, MAX_ORDER)
    if exog is None:
        return Mean(constant, lags), None
    values, index = as_series(x)
    table, names = as_regressors(exog, len(values), index)
    return Mean(constant, lags, names), table


def quiet_estimate(x: Any, spec: Specification, exog: Array | None = None) -> Fit:
    """`estimate`, without the warnings."""
    given, index = as_series(x)
    _count_terms(given, len(given), spec)
    check_varies(given)
    sample = read_zeros(given, index, spec.zeros, spec.loss.scale, exog)
    values = sample.values
    terms = _count_terms(values, len(given), spec)
    if values is not given:
        check_varies(values)
    doubts = data_doubts(given, spec.mean.constant or exog is not None, spec.conditioning > 0)
    if terms < SHORT:
        doubts.append(
            f"This is a short sample, of {terms} observations. Below {SHORT} the estimates are "
            "erratic and the standard errors are only a rough guide."
        )

    data, solution = _solve(sample, spec)
    if _starts_too_high(spec, data):
        doubts.append(
            f"With initial={spec.initial!r} the first volatility is over {TOO_HIGH} times the size "
            "of the first observations, and the fit will bend to forget it. The series may be "
            "explosive, or in other units than initial; use initial='auto'."
        )
    return Fit(sample, spec, data, solution, tuple(doubts), spec.loss.scale)


def announce(fit: Fit, stacklevel: int) -> None:
    """Raise the warnings that a fit calls for."""
    remarks: list[tuple[str | None, type[Warning]]] = [(text, DataWarning) for text in fit.doubts]
    if not fit.omega_in_range:
        remarks.append((OMEGA_OUT_OF_RANGE, DataWarning))
    remarks.append((None if fit.converged else advice.NOT_CONVERGED, ConvergenceWarning))
    remarks.append((advice.boundary(fit), BoundaryWarning))
    for remark, category in remarks:
        if remark:
            warnings.warn(remark, category, stacklevel=stacklevel)


def refit(fit: Fit, held: Mapping[str, float]) -> Fit:
    """The same fit with more parameters held, on the method's own scale, and without warnings."""
    spec = replace(fit.spec, fixed={**fit.spec.fixed, **held})
    data, solution = _solve(fit.sample, spec)
    return replace(fit, spec=spec, data=data, solution=solution, scale=spec.loss.scale)


def _solve(sample: Sample, spec: Specification) -> tuple[Scaled, Solution]:
    data = standardise(sample, spec)
    solution = solve(spec, data)
    if not solution.converged:  # after a vast outlier, ω may be out of reach of the usual unit
        wider = standardise(sample, spec, unit=sample_scale(sample.values, "variance"))
        other = solve(spec, wider)
        if other.loss + wider.loss_shift < solution.loss + data.loss_shift:
            data, solution = wider, other
    if not math.isfinite(solution.loss):
        raise ValueError(
            "the loss overflows at every starting value: the options in fixed= or initial= make "
            "the volatility astronomically too large or too small for these data"
        )
    return data, solution


def _starts_too_high(spec: Specification, data: Scaled) -> bool:
    """Whether a start that was given, or taken from the whole sample, dwarfs the early data."""
    if isinstance(spec.initial, str) and spec.initial != "sample":
        return False
    sizes = np.abs(data.problem.y[data.problem.lags :])
    given = not isinstance(spec.initial, str)
    first = math.sqrt(data.problem.first_variance) if given else sample_scale(sizes, "variance")
    return bool(first / TOO_HIGH > np.median(sizes[sizes > 0][:BLOCK]))


def _count_terms(values: Array, given: int, spec: Specification) -> int:
    """How many terms the loss will have; an error if too few, or if they are all alike."""
    counted = values[spec.skip + spec.conditioning :]
    needed = max(FEWEST, 5 * len(spec.names))
    if len(counted) < needed:
        needed += spec.conditioning
        left_out = given - len(counted) > spec.conditioning
        raise ValueError(
            f"too few observations: x has {given}"
            + (f", of which skip and zeros leave {len(counted)}" if left_out else "")
            + f", and this model needs at least {needed}. Several hundred is usual."
        )
    if spec.skip and np.all(counted == counted[0]):
        raise ValueError(f"x is constant after its first {spec.skip} observations; lower skip")
    return len(counted)
