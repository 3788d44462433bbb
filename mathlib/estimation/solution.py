"""The point that the search finds, and the recursion there."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mathlib.basics import Array
from mathlib.estimation.cusps import minimise_on_cusps
from mathlib.estimation.specification import Specification
from mathlib.estimation.standardise import Scaled
from mathlib.estimation.starts import plan_for
from mathlib.kernels.garch11.screen import Swept, is_garch11
from mathlib.kernels.garch11.sweeps import variance_path
from mathlib.kernels.records import Problem, State, new_state
from mathlib.kernels.recursions.run import run_recursion
from mathlib.kernels.solvers.search import TIE, search, solver_room

LARGEST_RESIDUAL = 1e300  # LAD works in logarithms, so it can fit a jump whose residual overflows
_NO_ROW, _NO_ROWS = np.empty(0), np.empty((0, 0))
_NO_STATE = State(
    _NO_ROW, _NO_ROW, _NO_ROW, _NO_ROW, _NO_ROWS, _NO_ROWS, _NO_ROWS, _NO_ROWS, None, _NO_ROWS
)


@dataclass(frozen=True, eq=False)
class Solution:
    """The best point found, in the kernels' units."""

    theta: Array
    loss: float
    converged: bool
    lower: Array
    swept: Swept
    upper: Array
    problem: Problem

    @property
    def interior(self) -> np.ndarray:
        """Which parameters are neither held nor on a bound."""
        return (self.lower < self.theta) & (self.theta < self.upper)

    @cached_property
    def state(self) -> State:
        """The recursion at this point."""
        state = new_state(self.problem)
        run_recursion(self.problem, self.theta, state)
        return state

    @cached_property
    def path(self) -> tuple[Array, Array]:
        """log σ²ₜ and the residuals, from the first observation, without derivatives."""
        y, z, at, _, first, _ = self.swept
        if not len(y):
            h, u = self.state.h[self.problem.lags :], self.state.u[self.problem.lags :]
            return h, np.clip(u, -LARGEST_RESIDUAL, LARGEST_RESIDUAL)
        h, u = np.empty(len(y)), np.empty(len(y))
        variance_path(y, z, first, self.theta, at, h, u)
        return h, u

    @property
    def residuals(self) -> Array:
        """The residuals, from the first observation."""
        return self.path[1]


def solve(spec: Specification, data: Scaled) -> Solution:
    """The lowest minimum that can be found."""
    problem, plan = data.problem, plan_for(spec, data)
    room, level = solver_room(problem, plan), (data.typical, data.least_omega)
    # The lanes nearly always finish a smooth loss alone, and then no solver need be compiled.
    if room[1] is None and is_garch11(problem):
        path_alone = _NO_STATE._replace(h=np.empty(len(problem.y)), u=np.empty(len(problem.y)))
        if (found := search(problem, path_alone, plan, *level, None, None)).finished:
            return Solution(*found[:-1], plan.upper, problem)
    state = new_state(problem)
    if (exact := spec.model.exact_solution(problem)) is not None:
        once = plan._replace(starts=exact[None], grid=plan.grid[:0])
        found = search(problem, state, once, *level, *room)
        if found.converged and ((found.lower < exact) & (exact < plan.upper)).all():
            return Solution(*found[:-1], plan.upper, problem)
        plan = plan._replace(grid=np.vstack([plan.grid, found.theta]))
    found = search(problem, state, plan, *level, *room)
    stalled = problem.has_power and not found.converged and found.loss < math.inf
    if stalled and (plan.lower < plan.upper)[: problem.means].any():  # perhaps on a cusp
        on_cusp = minimise_on_cusps(problem, found.theta, found.lower, plan.upper, state)
        if on_cusp[1] < found.loss + TIE:
            return Solution(*on_cusp, found.lower, found.swept, plan.upper, problem)
    return Solution(*found[:-1], plan.upper, problem)
