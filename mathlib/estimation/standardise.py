"""From a user's sample and options to a problem for the kernels."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mathlib.basics import Array
from mathlib.estimation.mean import first_estimate
from mathlib.estimation.specification import START_RULES, Specification
from mathlib.estimation.zeros import Sample
from mathlib.kernels import standardise as kernels
from mathlib.kernels.records import GIVEN, LEVEL_ABSOLUTE, LOG_ABSOLUTE, SCALES, Problem
from mathlib.laws import sample_scale

_NOTHING = np.empty(0)


class Scaled(NamedTuple):
    """A problem for the kernels, with what is needed to read its answer in the user's units."""

    problem: Problem
    first_mean: Array  # the first estimate of the mean's coefficients, from which θ is the move
    mean_units: Array  # the unit of each of those moves
    median_weights: Array | None  # the weights of that estimate, if any of it was estimated
    unit: float  # the data, less that mean, are divided by this
    typical: float  # their usual squared size, in that unit
    least_omega: float  # the lower bound on ω, in that unit
    loss_scale: float  # the user's loss is the kernels' loss times this ...
    loss_shift: float  # ... plus this


@lru_cache(maxsize=64)
def blank_problem(spec: Specification) -> Problem:
    """The recursion and the loss as the kernels name them, with no data."""
    model, method, rows = spec.model, spec.loss, np.empty((0, 0))
    return Problem(
        y=_NOTHING,
        regressors=rows,
        shrink=_NOTHING,
        log_local=_NOTHING,
        carry=rows,
        weight=_NOTHING,
        target=_NOTHING,
        level_power=spec.known_power or 2.0,
        recursion=model.recursion,
        has_power=spec.power_at is not None,
        loss=method.loss,
        moves_mean=method.likelihood or method.weighted,
        means=spec.omega_at,
        p=model.p,
        q=model.q,
        lags=max(model.p, model.q),
        beta_at=spec.omega_at + 1 + len(spec.places("shock", "shape")),
        start=START_RULES[spec.initial] if isinstance(spec.initial, str) else GIVEN,
        first_variance=math.nan,
    )


def standardise(
    sample: Sample, spec: Specification, unit: float = 0.0, first_mean: Array | None = None
) -> Scaled:
    """Take out a first estimate of the mean, and measure the rest in `unit`, or in its own size."""
    method, values, regressors = (
        spec.loss,
        sample.values[spec.mean.ar :],
        spec.mean.regressors(sample),
    )
    weights = None
    if any(parameter.name not in spec.fixed for parameter in spec.mean.parameters):
        weights = kernels.median_weights(sample.values)[spec.mean.ar :]
    if first_mean is None and weights is not None:
        first_mean = first_estimate(spec.mean, values, regressors, weights, spec.fixed)
    elif first_mean is None:
        first_mean = np.array([spec.fixed[parameter.name] for parameter in spec.mean.parameters])
    if spec.known_power is None and spec.holds("intercept"):
        unit = 1.0  # in any other unit the ω to be held would change with the power
    left_out, blank = int(spec.model.conditioning + spec.skip), blank_problem(spec)
    problem, sizes, local, unit, typical, least_omega, log_level = kernels.standardise(
        values,
        _centre(values, first_mean, regressors),
        blank,
        SCALES[method.scale],
        left_out,
        unit,
        spec.initial != "opening",
        kernels.problem_room(blank, len(values)),
    )
    lags, mean_units = problem.lags, np.ones(len(regressors))
    if len(local) and spec.initial == "sample":
        raise ValueError(
            "initial='sample' starts from the mean square, which here dwarfs "
            "the series' early variance; use initial='auto'"
        )
    if not isinstance(spec.initial, str):
        problem = problem._replace(first_variance=_given_variance(spec.initial, unit))

    # A lag of the series is measured as the series is, and any other regressor by its own size.
    for at, regressor in enumerate(regressors):
        if 0 <= at - spec.mean.constant < spec.mean.ar:
            problem.regressors[at, lags:] = regressor / (local if len(local) else unit)
        elif at < spec.mean.constant:
            problem.regressors[at, lags:], mean_units[at] = problem.shrink[lags:], unit
        else:
            size = sample_scale(regressor, "absolute") or 1.0
            problem.regressors[at, lags:] = regressor / size * problem.shrink[lags:]
            mean_units[at] = unit / size
    if problem.means > len(regressors):
        problem.regressors[len(regressors) :] = spec.model.regressors(problem.y, problem.carry)

    if sample.uncounted:
        problem.weight[lags:][list(sample.uncounted)] = 0.0
    loss_scale, loss_shift = 1.0, 0.0
    if method.loss == LOG_ABSOLUTE:
        rounded = sample.rounded[sample.rounded >= spec.mean.ar] - spec.mean.ar
        _check_resolution(sizes, rounded, problem.weight[lags:])
    elif method.weighted:
        log_weights = _log_weights(sizes, spec.model.p, spec.weight) + 2 * math.log(unit)
        problem.target[lags:] = np.exp(np.minimum(problem.log_local[lags:] + log_weights, 600))
        problem.target[:lags] = 0.0
    elif method.loss == LEVEL_ABSOLUTE:
        loss_scale = math.exp(log_level) if log_level < 709 else math.inf
    else:
        loss_shift = (len(values) - left_out) * math.log(unit)
    return Scaled(
        problem, first_mean, mean_units, weights, unit, typical, least_omega, loss_scale, loss_shift
    )


def _centre(values: Array, coefficients: Array, regressors: Array) -> Array:
    """The mean that these coefficients give, or nothing for zero."""
    if not len(coefficients):
        return _NOTHING
    with np.errstate(over="ignore"):
        centre = np.dot(coefficients, regressors)
        if (regressors != 1).any():  # a median regression meets some observations, to rounding
            terms = np.abs(coefficients) @ np.abs(regressors)
            centre = np.where(np.abs(values - centre) < 1e-12 * terms, values, centre)
    return centre


def _given_variance(initial: float, unit: float) -> float:
    ratio = math.sqrt(initial) / unit
    if not 1e-100 < ratio < 1e100:
        raise ValueError(
            f"initial={initial!r} is out of all proportion to data of size {unit:.3g}; "
            "it is a variance, in the squared units of x"
        )
    return ratio * ratio


def _log_weights(sizes: Array, p: int, weight: str) -> Array:
    """log 1/(s² + Σᵢ X²ₜ₋ᵢ), the weights of the weighted LAD."""
    with np.errstate(divide="ignore"):
        logs = 2 * np.log(sizes)
    total = np.full(len(sizes), 0.0 if weight == "raw" else float(np.median(logs[sizes > 0])))
    for lag in range(1, p + 1):
        total[lag:] = np.logaddexp(total[lag:], logs[:-lag])
    return -total


def _check_resolution(sizes: Array, rounded: np.ndarray, weight: Array) -> None:
    censored = sizes == 0
    censored[rounded] = True
    if (count := float(weight @ censored)) and 2 * count >= weight.sum():
        raise ValueError(
            f"{count:.0f} of the {weight.sum():.0f} terms are exactly zero, so the median square "
            "that 'lad' estimates is below the resolution of the data. Use method='qmele', or, if "
            "a zero means no trade, zeros='skip'."
        )
