"""The vector lanes against the general kernels, which other tests hold to independent answers."""

import numpy as np
import pytest

import mathlib as ml
from mathlib.inference.bootstrap import resample
from mathlib.kernels.garch11 import sweeps
from mathlib.kernels.garch11.lanes import WIDTH
from mathlib.kernels.losses import likelihoods
from mathlib.kernels.records import new_state
from mathlib.kernels.recursions.run import run_recursion

EXPLOSIVE = ml.GARCH(0.1, 0.1, 1.0, ml.StudentT(3))
CASES = {
    "plain": (ml.datasets.load("sp500")[:1500], {}),
    "zeros and a skip": (ml.datasets.load("wti")[:900], {"skip": 30}),
    "one vast return": (ml.datasets.load("eurchf")["2012":"2016"], {}),
    "explosive": (EXPLOSIVE.simulate(600, rng=1).returns, {"fixed": {"omega": 0.1}}),
    "little clustering": (
        ml.GARCH(1, 0.03, 0.5).simulate(500, rng=2).returns,
        {"initial": "opening"},
    ),
}


@pytest.mark.filterwarnings("ignore::mathlib.BoundaryWarning")
@pytest.mark.parametrize("mean", ["zero", "constant"])
@pytest.mark.parametrize("method", ["qmle", "qmele", "t", "lad"])
@pytest.mark.parametrize("case", CASES)
def test_a_fit_is_the_same_with_lanes_and_without(case, method, mean):
    """A second α that is held at zero changes nothing, but that the lanes cannot take it."""
    x, options = CASES[case]
    fast = ml.fit_garch(x, method=method, mean=mean, **options)
    options = options | {"fixed": {"alpha[2]": 0.0, **options.get("fixed", {})}}
    slow = ml.fit_garch(x, p=2, method=method, mean=mean, **options)
    assert len(fast.solution.swept.y) and not len(slow.solution.swept.y)
    assert fast.converged and fast.loss == pytest.approx(slow.loss, abs=1e-5)
    for name in ("params", "std_err", "std_resid", "conditional_volatility"):
        ours = getattr(fast, name)
        np.testing.assert_allclose(ours, getattr(slow, name)[ours.index], rtol=1e-3, atol=1e-6)


@pytest.mark.parametrize("options", [{}, {"mean": "constant", "skip": 7}, {"ar": 1}], ids=str)
@pytest.mark.parametrize("method", ["qmle", "qmele", "t"])
def test_a_sweep_gives_the_general_kernels_derivatives(method, options):
    best = ml.fit_garch(CASES["plain"][0], method=method, **options).solution
    problem, theta, k = best.problem, best.theta * 0.9 + 0.01, len(best.theta)
    state, gradient, matrix = new_state(problem), np.empty(k), np.empty((k, k))
    run_recursion(problem, theta, state)
    likelihoods.likelihood_gradient(problem, theta, state, gradient)
    kinds = {sweeps.INFORMATION: likelihoods.information}
    if method != "qmele" or not options:  # a kink in the mean has no Hessian
        kinds[sweeps.HESSIAN] = likelihoods.likelihood_hessian
    y, z, at, skip, first, loss = best.swept
    for kind, general in kinds.items():
        general(problem, theta, state, matrix)
        block, swept = np.empty((sweeps.ROWS, WIDTH)), (np.empty(k), np.empty((k, k)))
        for lane in range(WIDTH):
            sweeps.write_lane(block, lane, theta, at, loss, kind)
        sweeps.sweep(y, z, skip, first, block, loss, kind == sweeps.HESSIAN)
        total = sweeps.read_lane(block, 1, at, loss, len(y) - skip, *swept)
        assert total == pytest.approx(likelihoods.likelihood_loss(problem, theta, state))
        np.testing.assert_allclose(swept[0], gradient, rtol=1e-8)
        np.testing.assert_allclose(swept[1], matrix, rtol=1e-7)


@pytest.mark.parametrize(
    ("beta", "fixed"), [(0.8, {}), (1.0, {"omega": 0.1}), (2.0, {"omega": 0.1})]
)
def test_resamples_are_the_same_with_lanes_and_without(beta, fixed):
    """With β = 2 the paths are out of the lanes' range. 21 is not a whole number of blocks."""
    x = ml.GARCH(0.1, 0.1, beta, ml.StudentT(8)).simulate(800, rng=3).returns
    fit = ml.fit_garch(x, fixed=fixed)
    fast, slow = (
        resample(fit, 600, 21, np.random.default_rng(4), lanes) for lanes in (True, False)
    )
    assert fast[2].all() and slow[2].all()
    np.testing.assert_allclose(fast[0], slow[0], atol=1e-4)
    np.testing.assert_allclose(fast[1], slow[1], rtol=1e-3)
    np.testing.assert_allclose(fast[3][:, 1:], slow[3][:, 1:], rtol=1e-2)
