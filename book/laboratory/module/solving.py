"""mathlib's steps from returns to an estimate, joined up for compiled code.

The rule for zeros, the standardising and the search are kernels of mathlib. The tables of bounds
and starts are made by mathlib when this file is imported, and compiled in as constants. This file
stands in for the Python between those steps, `estimation/estimate.py`, for models with no mean.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mathlib.basics import Array
from mathlib.estimation.estimate import FEWEST
from mathlib.estimation.mean import Mean
from mathlib.estimation.specification import Specification
from mathlib.estimation.standardise import blank_problem
from mathlib.estimation.starts import usual_plan
from mathlib.kernels import zeros
from mathlib.kernels.compiling import allocating_kernel
from mathlib.kernels.records import LOG_ABSOLUTE, SCALES, Problem, State, state_with
from mathlib.kernels.recursions.run import run_recursion
from mathlib.kernels.solvers.search import Plan, search
from mathlib.kernels.standardise import problem_room, standardise
from mathlib.models.apgarch import PowerModel
from mathlib.models.garch import GarchModel

METHODS = ("qmle", "qmele", "t", "lad")  # a page names one by its place here
WITH_POWER = len(METHODS)  # add this to the place of either of the first two
_SPECS = [
    Specification(model, method, Mean(False, 0), "auto", 0, {}, "auto", "sandwich")
    for model, methods in ((GarchModel(1, 1), METHODS), (PowerModel(1, 1), METHODS[:2]))
    for method in methods
]
_BLANKS, _PLANS = tuple(map(blank_problem, _SPECS)), tuple(map(usual_plan, _SPECS))
_SCALES = tuple(SCALES[spec.loss.scale] for spec in _SPECS)
LEVERAGE, POWER = (_SPECS[-1].names.index(name) for name in ("leverage[1]", "power"))


class Observed(NamedTuple):
    values: Array
    places: zeros.Places  # of those values among the returns
    rounded: int  # how many of them were zeros


class Solved(NamedTuple):
    problem: Problem
    state: State  # the recursion at the estimate
    theta: Array
    lower: Array
    unit: float
    loss: float  # in the units of the data
    converged: bool


@allocating_kernel
def observe(x: Array, spec: int, keep: bool) -> Observed:
    """The observations under zeros="keep" or "auto", or none if mathlib would refuse them."""
    values, places, rounded = x, np.empty(len(x), np.int64), 0
    zero, count, unchanged = zeros.find_zeros(x, zeros.AUTO)
    for t in range(len(x)):
        places[t] = t
    if not keep and 0 < count < len(x):
        reading = zeros.read(x, zero, unchanged, places[:0], zeros.AUTO, _SCALES[spec])
        values, places = reading.values, reading.places
        for kind in reading.kinds:
            rounded += kind == zeros.ROUNDED
    varies, censored = False, 0
    for value in values:
        varies, censored = varies or value != values[0], censored + (value == 0)
    coarse = _BLANKS[spec].loss == LOG_ABSOLUTE and 2 * max(censored, rounded) >= len(values)
    n = len(values) if varies and len(values) >= FEWEST and not coarse else 0
    return Observed(values[:n], places[:n], rounded)


@allocating_kernel
def solve(values: Array, spec: int, power: float, leverage: float) -> Solved:
    """The best fit. A power and a leverage that are not NaN are held."""
    lower, upper, excused, starts, grid = _PLANS[spec]
    plan = Plan(lower.copy(), upper.copy(), excused.copy(), starts.copy(), grid.copy())
    if not math.isnan(power):
        plan.lower[POWER] = plan.upper[POWER] = power
        plan.lower[LEVERAGE] = plan.upper[LEVERAGE] = leverage
    best = _in_unit(values, spec, plan, 0.0)
    if best.converged:
        return best
    size = 0.0  # after a vast outlier, ω may be out of reach of the usual unit
    for value in values:
        size = math.hypot(size, value)
    other = _in_unit(values, spec, plan, size / math.sqrt(len(values)))
    return other if other.loss < best.loss else best


@allocating_kernel
def _in_unit(values: Array, spec: int, plan: Plan, unit: float) -> Solved:
    rows = problem_room(_BLANKS[spec], len(values))
    data = standardise(values, values[:0], _BLANKS[spec], _SCALES[spec], 0, unit, True, rows)
    problem, k, n = data.problem, len(plan.lower), len(data.problem.y)
    state = state_with(problem, np.zeros((int(problem.has_power), 3, n)))
    room = np.empty((k, k)), np.empty((k + 5, n))  # for both solvers, so that one search serves all
    found = search(problem, state, plan, data.typical, data.least_omega, room[0], room[1])
    run_recursion(problem, found.theta, state)
    loss = found.loss + (problem.loss != LOG_ABSOLUTE) * len(values) * math.log(data.unit)
    return Solved(problem, state, found.theta, found.lower, data.unit, loss, found.converged)
