"""Where a search may go, and where it begins."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from mathlib.basics import Array
from mathlib.estimation.specification import Specification
from mathlib.estimation.standardise import Scaled, blank_problem
from mathlib.kernels.records import Problem
from mathlib.kernels.solvers.search import Plan

# A start's ω and α are for errors of unit variance. These are typical factors to other scales.
SCALE_FACTORS = {"variance": 1.0, "absolute": 0.6, "median": 0.4}


def plan_for(spec: Specification, data: Scaled) -> Plan:
    """The plan of the search on these data."""
    plan = _plan(spec, data.problem) if spec.model.starts_from_data else usual_plan(spec)
    if (omega := spec.fixed.get(spec.names[spec.omega_at])) is None:
        return plan
    lower, upper = plan.lower.copy(), plan.upper.copy()
    with np.errstate(all="ignore"):
        root = np.float64(data.unit) ** (data.problem.level_power / 2)
        lower[spec.omega_at] = upper[spec.omega_at] = omega / root / root
    return plan._replace(lower=lower, upper=upper)


@lru_cache(maxsize=64)
def usual_plan(spec: Specification) -> Plan:
    """The plan, where neither the starts nor a held ω make it depend on the data."""
    return _plan(spec, blank_problem(spec))


def _plan(spec: Specification, problem: Problem) -> Plan:
    box = []
    for at, parameter in enumerate(spec.parameters):
        (low, high), held = parameter.bounds, spec.fixed.get(parameter.name)
        if at < len(spec.mean.parameters):  # θ is the move from the first estimate
            held = None if held is None and problem.moves_mean else 0.0
        elif parameter.role == "memory" and spec.initial == "intercept":
            high = 1 - 1e-6
        if held is not None:
            low = high = held
        box.append((1 / high, 1 / low) if parameter.inverted else (low, high))
    lower, upper = np.array(box, float).T.copy()
    excused = np.array([parameter.often_on_bound for parameter in spec.parameters])
    starts, grid = (_completed(spec, spec.model.starts(problem, wide)) for wide in (False, True))
    return Plan(lower, upper, excused, starts, grid)


def _completed(spec: Specification, rows: Array) -> Array:
    """The model's starts, with those of the mean and the loss, and on the method's scale."""
    first = len(spec.mean.parameters)
    starts, last = np.zeros((len(rows), len(spec.names))), first + rows.shape[1]
    starts[:, first:last] = rows
    if spec.loss.parameters:
        own = np.resize(spec.loss.starts, starts[:, last:].shape)
        starts[:, last:] = np.where([each.inverted for each in spec.loss.parameters], 1 / own, own)
    half = (spec.known_power or spec.power(starts)) / 2
    starts.T[[each.scales for each in spec.parameters]] *= SCALE_FACTORS[spec.loss.scale] ** half
    starts[:, spec.omega_at] *= 1.7**half  # the unit is a mean size, and E ε² is about 1.7 (E|ε|)²
    return starts
