"""Telling a rounded move from a day with no trade."""

import numpy as np
import pandas as pd
import pytest

import mathlib as ml
from mathlib.estimation.zero_report import readings
from mathlib.estimation.zeros import read_zeros

PROCESS = ml.GARCH(0.05, 0.08, 0.87, ml.StudentT(5))


def read(x, rule="auto", scale="median"):
    return read_zeros(np.asarray(x), getattr(x, "index", None), rule, scale)


def ticked(n, tick, seed):
    return tick * np.diff(np.round(np.cumsum(PROCESS.simulate(n + 1, seed).returns) / tick))


def test_a_series_with_no_zeros_is_left_alone():
    x = PROCESS.simulate(500, 1).returns
    assert np.array_equal(read(x).values, x) and readings(read(x)).empty


@pytest.mark.parametrize("tick", [0.01, 0.1, 0.5, 1.0])
def test_rounding_is_seldom_taken_for_no_trade(tick):
    false = [len(read(ticked(1000, tick, seed)).values) < 1000 for seed in range(100)]
    assert np.mean(false) < 0.1 + 2 * 0.03


@pytest.mark.parametrize(("scale", "size"), [("absolute", 1 / 4), ("variance", 12**-0.5)])
def test_a_rounded_zero_is_a_typical_move_within_half_a_tick_of_either_sign(scale, size):
    x = ticked(1000, 0.5, 1)
    sample = read(x, "censor", scale)
    np.testing.assert_allclose(abs(sample.values[x == 0]), 0.5 * size)
    assert abs(np.sign(sample.values[x == 0]).sum()) <= 1
    np.testing.assert_array_equal(read(-x, "censor", scale).values, -sample.values)


def test_for_a_median_coarse_returns_are_spread_evenly_within_their_ticks():
    x = ticked(1000, 0.5, 1)
    offsets = (read(x).values - x) / 0.5
    np.testing.assert_allclose(np.sort(offsets), np.linspace(-0.5, 0.5, 1000), atol=0.005)
    assert np.array_equal(read(-x).values, -read(x).values)


def test_the_tick_is_local():
    x = np.r_[ticked(1000, 0.5, 1), ticked(1000, 0.1, 2)]
    sizes = abs(read(x, "censor", "absolute").values[x == 0])
    assert (sizes[0], sizes[-1]) == pytest.approx((0.125, 0.025))


def test_dividends_do_not_hide_the_tick():
    x = ticked(2000, 0.5, 1)
    x[::63] += np.random.default_rng(1).uniform(0, 0.5, 32) * (x[::63] <= 0)
    assert len(read(x).values) == 2000


@pytest.mark.parametrize(("tick", "days"), [(1e-6, 3), (0.1, 6), (0.5, 15)])
def test_a_halt_is_found_among_rounded_zeros(tick, days):
    x = np.insert(ticked(1000, tick, 3), 400, np.zeros(days))
    found = readings(read(x))
    assert (found.loc[400 : 399 + days] == "no observation").sum() == days
    assert (found == "no observation").sum() < days + 5


@pytest.mark.parametrize("tick", [1e-6, 0.7])
@pytest.mark.parametrize("dated", [True, False])
def test_filled_weekends_are_found_however_coarse_the_tick(tick, dated):
    x = pd.Series(ticked(1000, tick, 4), pd.bdate_range("2020-01-06", periods=1000))
    filled = x.asfreq("D", fill_value=0.0)
    sample = read(filled if dated else filled.to_numpy())
    assert sample.closed == (5, 6) and np.array_equal(sample.values, read(x).values)


def test_filled_holidays_are_too_many_for_a_fine_tick():
    prices = ml.datasets.prices("nasdaq")[-1000:]
    filled = np.log(prices.asfreq("B").ffill()).diff().dropna()
    assert readings(read(filled)).index.equals(filled.index[filled == 0])


@pytest.mark.parametrize(
    "change", [lambda x: x - x.mean(), lambda x: x + 1e-15 * np.cos(x.cumsum())]
)
def test_a_halt_is_found_after_centring_or_through_float_noise(change):
    x = np.insert(PROCESS.simulate(500, 5).returns, 200, np.zeros(20))
    assert readings(read(change(x))).index[:20].tolist() == list(range(200, 220))


def test_the_return_after_a_halt_spans_it_only_if_its_size_says_so():
    x = PROCESS.simulate(500, 6).returns
    for size, expected in [(1.0, 1.0), (12.0, 12 / 5)]:
        assert read(np.r_[x[:200], np.zeros(24), size, x[200:]]).values[200] == expected


def test_the_user_overrules():
    x = np.r_[PROCESS.simulate(300, 7).returns, 0, 1.0, np.zeros(8), 1.5]
    words = {
        r: readings(read(x, r)).value_counts().to_dict()
        for r in ("auto", "censor", "skip", "stale", "keep")
    }
    assert words == {
        "auto": {"no observation": 8, "rounded": 1},
        "censor": {"rounded": 9},
        "skip": {"no observation": 9},
        "stale": {"no observation": 9, "spans the gap": 2},
        "keep": {},
    }
    np.testing.assert_allclose(read(x, "stale").values[-2:], [2**-0.5, 0.5])


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_units_do_not_matter(unit):
    x = np.insert(ticked(1000, 0.3, 8), 500, np.zeros(30))
    np.testing.assert_allclose(read(unit * x).values / unit, read(x).values)
