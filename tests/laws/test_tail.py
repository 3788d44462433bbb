import numpy as np
import pytest

import mathlib as ml
from mathlib.laws.tail import lacks_moment

SAMPLES = 400


def share_doubted(law, order, n):
    samples = law.sample(SAMPLES * n, rng=1).reshape(SAMPLES, n)
    return np.mean([lacks_moment(sample, order) for sample in samples])


@pytest.mark.parametrize(("df", "n"), [(4, 600), (9, 2400)])
def test_on_the_edge_of_the_moment_one_sample_in_ten_is_doubted(df, n):
    assert share_doubted(ml.StudentT(df), df, n) == pytest.approx(0.1, abs=3 * 0.3 / SAMPLES**0.5)


@pytest.mark.parametrize(("df", "skew", "n"), [(4, -0.4, 600), (4, 0.7, 600), (6, -0.3, 2400)])
def test_skew_does_not_pass_for_a_missing_moment(df, skew, n):
    assert share_doubted(ml.SkewedT(df, skew), df, n) < 0.1 + 3 * 0.3 / SAMPLES**0.5


def test_one_heavy_side_is_enough():
    rng = np.random.default_rng(1)
    sides = np.abs(rng.standard_t(2, (50, 1200))), -np.abs(rng.standard_normal((50, 1200)))
    assert np.mean([lacks_moment(sample, 4) for sample in np.hstack(sides)]) > 0.9


@pytest.mark.parametrize(("law", "order"), [(ml.Normal(), 18), (ml.StudentT(6), 4)])
def test_a_law_with_moments_to_spare_is_seldom_doubted(law, order):
    assert share_doubted(law, order, 1000) < 0.05


@pytest.mark.parametrize(("df", "order"), [(3, 4), (5, 9)])
def test_a_missing_moment_is_found_in_most_long_samples(df, order):
    assert share_doubted(ml.StudentT(df), order, 2400) > 0.5


def test_too_few_nonzero_values_raise_no_doubt():
    assert not lacks_moment(np.r_[np.zeros(100), 1.0, 1e6], 4)
