import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from statsmodels.emplike.descriptive import DescStat

import mathlib as ml
from mathlib.inference.likelihood_ratio import ACCURACY, Interval, low_set
from mathlib.kernels.inference.empirical_likelihood import log_ratio

pytestmark = pytest.mark.filterwarnings("ignore:DescStat.*plain tuple:FutureWarning")

SQUARE = np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [0.3, 0.6]])


@pytest.mark.parametrize("mean", [0.5, 0.9, 1.0, 1.4, 2.5])
def test_it_agrees_with_statsmodels_for_a_mean(mean):
    x = np.random.default_rng(1).exponential(size=80)
    assert ml.empirical_likelihood(x, mean) == pytest.approx(DescStat(x).test_mean(mean)[0])


@pytest.mark.parametrize("columns", [2, 4])
def test_it_agrees_with_statsmodels_for_a_vector(columns):
    x = np.random.default_rng(2).standard_t(4, size=(150, columns))
    mean = np.linspace(-0.2, 0.3, columns)
    assert ml.empirical_likelihood(x, mean) == pytest.approx(DescStat(x).mv_test_mean(mean)[0])


@pytest.mark.parametrize("start", [(0.0, 0.0), (0.2, 0.1), (-3.0, 40.0), (math.nan, math.inf)])
def test_any_start_gives_the_ratio_or_a_bound_above_the_ceiling(start):
    x = np.random.default_rng(2).standard_t(4, size=(150, 2)) + (0.5, 0.3)
    z, work, exact = x.T.copy(), np.empty((4, 150)), DescStat(x).mv_test_mean(np.zeros(2))[0]
    multiplier = np.array(start)
    assert log_ratio(z, work, multiplier, 1.01 * exact) == pytest.approx(exact)
    assert z @ (1 / (1 + multiplier @ z)) == pytest.approx([0, 0], abs=1e-3)
    assert exact / 10 < log_ratio(z, work, np.array(start), exact / 10) < exact


@pytest.mark.parametrize("chance", [1e-9, 0.01, 0.3, 0.6, 1 - 1e-9])
def test_for_two_values_it_is_the_binomial_likelihood_ratio(chance):
    expected = 2 * (stats.binom.logpmf(12, 40, 0.3) - stats.binom.logpmf(12, 40, chance))
    found = ml.empirical_likelihood([1] * 12 + [0] * 28, chance)
    assert found == pytest.approx(expected, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("mean", [-1.0, 1.0, 1 - 1e-12, 6.0, 6 + 1e-12, 1e300])
def test_it_is_infinite_outside_the_range_and_at_its_ends(mean):
    assert ml.empirical_likelihood([1, 2, 2, 6], mean) == math.inf


@pytest.mark.parametrize("mean", [(1.001, 0.5), (0.5, 0.0), (1.0, 1.0), (-5.0, 9.0)])
def test_it_is_infinite_outside_a_polygon_and_on_its_edge(mean):
    assert ml.empirical_likelihood(SQUARE, mean) == math.inf


def test_it_is_finite_exactly_where_a_linear_programme_finds_weights():
    rng, verdicts = np.random.default_rng(3), []
    for _ in range(150):
        z = rng.standard_normal((9, 3)) + 0.4
        weights = optimize.linprog(np.zeros(9), A_eq=np.c_[z, np.ones(9)].T, b_eq=[0, 0, 0, 1])
        assert math.isfinite(ml.empirical_likelihood(z)) == weights.success
        verdicts.append(weights.success)
    assert 30 < sum(verdicts) < 120


@given(st.integers(0, 1000), st.integers(-300, 300))
def test_units_and_mixing_the_columns_do_not_matter(seed, exponent):
    z = np.random.default_rng(seed).standard_normal((40, 2))
    mixed = z @ [[1.0, 2.0], [-1.0, 0.5]] * [10.0**exponent, 1.0]
    before = mixed.copy()
    assert ml.empirical_likelihood(mixed) == pytest.approx(ml.empirical_likelihood(z), abs=1e-7)
    np.testing.assert_array_equal(mixed, before)


def test_at_the_true_mean_it_is_chi_squared():
    samples = np.random.default_rng(4).exponential(size=(1000, 500, 2))
    ratios = [ml.empirical_likelihood(x, [1, 1]) for x in samples]
    assert stats.kstest(ratios, stats.chi2(2).cdf).pvalue > 0.001


@pytest.mark.parametrize(
    ("values", "mean", "message"),
    [
        (["a", "b"], 0, "numbers"),
        (SQUARE, [0, 0, 0], "each column"),
        ([1.0, 2.0, 3.0], [1, 2], "each column"),
        (SQUARE.T, 0, r"rows.*columns.*\(2, 5\)"),
        ([], 0, "rows.*columns"),
        ([1.0, math.nan, 3.0], 2, "finite"),
        ([1.0, 2.0, 3.0], math.inf, "finite"),
    ],
)
def test_bad_input_is_named(values, mean, message):
    with pytest.raises(ValueError, match=message):
        ml.empirical_likelihood(values, mean)


@pytest.mark.parametrize(
    ("profile", "pieces", "open_ended", "disconnected"),
    [
        (lambda k: (k - 3.3) ** 2, [(2.3, 4.3)], False, False),
        (lambda k: k / 2.7, [(0, 2.7)], True, False),
        (lambda k: 2.7 / k, [(2.7, math.inf)], True, False),
        (lambda k: 0.0, [(0, math.inf)], True, False),
        (lambda k: min(abs(k - 2.2), abs(k - 6.6)), [(1.2, 3.2), (5.6, 7.6)], False, True),
        (lambda k: math.inf if 3.1 < k < 5.2 else 0.0, [(0, 3.1), (5.2, math.inf)], True, True),
    ],
)
def test_the_shape_of_a_set_is_reported(profile, pieces, open_ended, disconnected):
    found = low_set(profile, 1.0, np.arange(0.5, 10))
    np.testing.assert_allclose(found.pieces, pieces, atol=ACCURACY)
    assert found == (found.pieces[0][0], found.pieces[-1][1])
    assert (found.open_ended, found.disconnected) == (open_ended, disconnected)


def test_an_empty_set_has_no_ends():
    found = low_set(lambda k: 2.0, 1.0, [1.0, 2.0])
    assert found.pieces == () and np.isnan(found).all() and not found.open_ended


def test_a_set_survives_the_trip_from_a_worker():
    copy = pickle.loads(pickle.dumps(Interval([(0.0, 1.0), (2.0, 3.0)])))
    assert copy == (0.0, 3.0) and copy.pieces == ((0.0, 1.0), (2.0, 3.0))


def test_a_set_prints_each_of_its_pieces():
    found = Interval([(0.0, 1.234567), (2.5, math.inf)])
    assert str(found) == "(0, 1.235) and (2.5, inf)" and str(found) in found._repr_html_()
