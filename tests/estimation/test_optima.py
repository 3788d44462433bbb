"""No fit is beaten by an independent search. tests/benchmarks/optima.py searches harder."""

import numpy as np
import pytest
from scipy.optimize import minimize

import mathlib as ml
from tests.benchmarks.optima import TOLERANCE, samples
from tests.estimation.reference import loss_at, shortfall

pytestmark = pytest.mark.filterwarnings("ignore::mathlib.BoundaryWarning")


@pytest.mark.parametrize("name", ml.datasets.catalogue().index)
def test_bundled_series_in_full_and_in_windows(name, method):
    gaps = {}
    for first, x in (sample[1:] for sample in samples() if sample[0] == name):
        fit = ml.fit_garch(x, method=method)
        assert fit.converged, first
        assert fit.loss == pytest.approx(loss_at(fit.values, method, fit.params), rel=1e-8), first
        gaps[first] = shortfall(fit.values, method, fit.loss, starts=6)[0]
    assert max(gaps.values()) <= TOLERANCE, gaps
    assert np.median(list(gaps.values())) > -TOLERANCE  # the search is good enough to be a test


@pytest.mark.parametrize("mean", ["zero", "constant"])
@pytest.mark.parametrize("name", ["sp500", "eurchf", "hkdusd"])
def test_a_larger_model_never_fits_worse(name, method, mean):
    x = ml.datasets.load(name)[-1500:]
    orders = [(1, 0), (1, 1), (2, 1), (1, 2), (2, 2)]
    loss = {order: ml.fit_garch(x, *order, method, mean).loss for order in orders}
    unit = min(1, x.var()) if method == "lad-level" else 1
    for larger in orders:
        nested = [loss[p, q] for p, q in orders if p <= larger[0] and q <= larger[1]]
        assert loss[larger] <= min(nested) + TOLERANCE * unit, loss


@pytest.mark.parametrize("method", ["qmle", "qmele", "t"])
def test_the_mean_is_at_the_bottom_of_its_profile(method):
    x = ml.datasets.load("nasdaq")[:750]
    fit = ml.fit_garch(x, method=method, mean="constant", initial=4.0, zeros="keep")

    def profile(mu):
        return ml.fit_garch(x - mu[0], method=method, initial=4.0, zeros="keep").loss

    assert profile([fit.params["mu"]]) == pytest.approx(fit.loss, abs=1e-5)
    for start in (-0.2, 0.3):
        assert minimize(profile, [start], method="Nelder-Mead").fun > fit.loss - TOLERANCE


@pytest.mark.parametrize(
    ("alpha", "beta", "df", "n", "seed", "method", "edge"),
    [(0.15, 0.3, 5, 1000, 1819, "qmle", "beta[1]"), (0.1, 0.92, 6, 300, 667, "qmele", "alpha[1]")],
)
def test_a_minimum_at_an_edge_is_found(alpha, beta, df, n, seed, method, edge):
    """In these rare samples the first starts all reach a minimum inside, about 1 higher."""
    x = ml.GARCH(0.1, alpha, beta, errors=ml.StudentT(df)).simulate(n, seed).returns
    fit, held = (ml.fit_garch(x, method=method, fixed=fixed) for fixed in ({}, {edge: 0.0}))
    assert fit.params[edge] == 0
    assert fit.loss == pytest.approx(held.loss, abs=1e-6)
