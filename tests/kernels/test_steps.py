"""The single steps of both solvers, against scipy and statsmodels."""

import importlib
import math
import pkgutil

import numpy as np
import pytest
from numba.core.caching import NullCache
from numba.extending import is_jitted
from scipy.optimize import linprog, lsq_linear
from statsmodels.regression.quantile_regression import QuantReg

from mathlib import kernels
from mathlib.kernels.solvers.l1_step import l1_step
from mathlib.kernels.solvers.newton import bounded_step


def take_l1_step(r, jacobian, gradient, penalty, lower, upper):
    step, work = np.empty(len(gradient)), np.empty((4, len(r)))
    promised, proved = l1_step(r, jacobian, gradient, penalty, lower, upper, step, work)
    return step, promised, proved


def random_problem(seed, tied=False):
    rng = np.random.default_rng(seed)
    k, n = rng.integers(1, 7), rng.integers(20, 150)
    jacobian = rng.normal(size=(k, n)) + rng.normal(size=n)
    r = rng.standard_t(2, n) + rng.normal(size=k) @ jacobian
    if tied:  # many kinks then meet at one point, and some terms are left out
        jacobian, r = np.round(jacobian), np.round(r)
        jacobian[:, :3] = r[:3] = 0
    lower, upper = rng.choice([-np.inf, -0.3, 0], k), rng.choice([np.inf, np.inf, 0.2, 0], k)
    return r, jacobian, rng.normal(size=k), lower, upper


def linear_programme(r, jacobian, gradient, lower, upper):
    """The least value of Σ|r + Jᵀd| + gᵀd, with each term split into its two signs."""
    n = len(r)
    costs, equations = np.r_[gradient, np.ones(2 * n)], np.c_[jacobian.T, -np.eye(n), np.eye(n)]
    bounds = [*zip(lower, upper, strict=True), *[(0, None)] * (2 * n)]
    return linprog(costs, A_eq=equations, b_eq=-r, bounds=bounds).fun


@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize("damping", [1e-7, 0.05, 30])
def test_the_l1_step_is_optimal_by_linear_programming(damping, tied):
    """A convex penalty may be replaced by its tangent at the minimum, which leaves a programme."""
    for seed in range(40):
        r, jacobian, gradient, lower, upper = random_problem(seed, tied)
        penalty = damping * jacobian @ jacobian.T
        step, promised, proved = take_l1_step(r, jacobian, gradient, penalty, lower, upper)
        assert proved, seed
        assert (lower - 1e-12 <= step).all() and (step <= upper + 1e-12).all(), seed
        terms, tangent = np.abs(r + step @ jacobian).sum(), gradient + penalty @ step
        box = np.maximum(lower, step - 1), np.minimum(upper, step + 1)
        least = linear_programme(r, jacobian, tangent, *box)
        assert terms + tangent @ step == pytest.approx(least, abs=1e-5), seed
        fall = np.abs(r).sum() - terms - gradient @ step - step @ penalty @ step / 2
        assert promised == pytest.approx(fall, abs=1e-8), seed


def test_with_next_to_no_penalty_the_l1_step_is_median_regression():
    rng = np.random.default_rng(1)
    design = np.c_[np.ones(501), rng.normal(size=(501, 2))]
    y, free = design @ [1, 2, -3] + rng.standard_cauchy(501), np.full(3, np.inf)
    step, _, proved = take_l1_step(y, -design.T.copy(), np.zeros(3), 1e-6 * np.eye(3), -free, free)
    assert proved
    np.testing.assert_allclose(step, QuantReg(y, design).fit(p_tol=1e-9).params, atol=1e-4)


def test_the_l1_step_proves_nothing_from_nan():
    r, jacobian, gradient, lower, upper = random_problem(0)
    penalty = jacobian @ jacobian.T
    jacobian[:, 5] = np.nan
    assert not take_l1_step(r, jacobian, gradient, penalty, lower, upper)[2]


def test_the_newton_step_promises_no_fall_only_at_the_bounded_minimum():
    for seed in range(100):
        rng = np.random.default_rng(seed)
        design, y = rng.normal(size=(12, 4)) + rng.normal(size=(12, 1)), rng.normal(size=12)
        lower, upper, theta, step = np.zeros(4), np.full(4, 0.3), np.full(4, 0.1), np.empty(4)
        for _ in range(20):
            before = design @ theta - y
            box = lower, upper, step, np.empty((6, 4))
            promised = bounded_step(before @ design, design.T @ design, theta, *box)
            after = design @ (theta + step) - y
            assert promised == pytest.approx((before @ before - after @ after) / 2, abs=1e-9)
            if promised < 1e-20:
                break
            theta = np.where(step >= upper - theta, upper, theta + step)
        expected = lsq_linear(design, y, (lower, upper), method="bvls").x
        np.testing.assert_allclose(theta, expected, atol=1e-8, err_msg=f"seed {seed}")


def test_the_newton_step_refuses_a_saddle():
    free, saddle = np.full(2, np.inf), np.diag([1.0, -1.0])
    room = np.empty(2), np.empty((4, 2))
    assert math.isnan(bounded_step(np.ones(2), saddle, np.zeros(2), -free, free, *room))


def test_kernels_are_cached_release_the_gil_and_keep_infinities():
    names = [module.name for module in pkgutil.walk_packages(kernels.__path__, "mathlib.kernels.")]
    members = [member for name in names for member in vars(importlib.import_module(name)).values()]
    compiled = [member for member in members if is_jitted(member)]
    assert l1_step in compiled
    for function in compiled:
        assert function.targetoptions["nogil"] and not isinstance(function._cache, NullCache)
        assert not {"fast", "nnan", "ninf"} & set(function.targetoptions.get("fastmath") or ())
