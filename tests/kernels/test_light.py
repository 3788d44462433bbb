"""The kernels that may run as plain Python: against NumPy, and against their compiled selves."""

import copy

import numpy as np
import pytest

import mathlib as ml
from mathlib.estimation.standardise import blank_problem
from mathlib.kernels import order, standardise, zeros
from mathlib.kernels.arithmetic import diagonalise
from mathlib.kernels.linking import PATIENCE, LightKernel

SP500 = ml.datasets.load("sp500").to_numpy()[:700].copy()
SERIES = {
    "rounded": np.diff(np.round(np.cumsum(SP500))),
    "halted and centred": np.r_[SP500[:300], np.zeros(30), SP500[300:]] - 0.01,
    "weekends": np.where(np.arange(700) % 7 < 5, SP500, 0.0),
    "vast": np.r_[0.0, ml.GARCH(1, 2, 4).simulate(700, rng=1).returns],
    "tiny": np.r_[0.0, SP500] * 1e-308,
}


def flat(result):
    if isinstance(result, tuple):
        return np.concatenate([flat(each) for each in result])
    return np.ravel(result).astype(float)


def both_ways(kernel, *arguments):
    kernel.compile(tuple(map(kernel.typeof_pyval, arguments)))
    copies = copy.deepcopy(arguments)  # a kernel may write its result into an argument
    return kernel(*arguments), kernel._interpret(*copies)


@pytest.mark.parametrize("method", ["qmle", "qmele", "lad", "lad-level"])
@pytest.mark.parametrize("name", SERIES)
def test_python_and_compiled_code_agree_to_the_last_bit(name, method):
    x, spec = SERIES[name], ml.fit_garch(SP500, method=method).spec
    scale, nowhere = (
        ["variance", "absolute", "median"].index(spec.loss.scale),
        np.empty(0, np.int64),
    )
    found = both_ways(zeros.find_zeros, x, zeros.AUTO)
    read = both_ways(zeros.read, x, found[0][0], found[0][2], nowhere, zeros.AUTO, scale)
    values, blank = read[0].values, blank_problem(spec)
    room = standardise.problem_room(blank, len(values))
    posed = both_ways(
        standardise.standardise, values, np.empty(0), blank, scale, 0, 0.0, True, room
    )
    for compiled, plain in (found, read, posed, both_ways(standardise.median_weights, values)):
        np.testing.assert_array_equal(flat(compiled), flat(plain))


def test_a_light_kernel_is_compiled_once_it_has_much_to_do():
    last = LightKernel(lambda values: values[-1])
    assert last(np.arange(5.0)) == 4 and not last.signatures
    assert last(np.ones(PATIENCE)) == 1 and last.signatures


@pytest.mark.parametrize("n", [1, 2, 7, 200])
@pytest.mark.parametrize("ties", [False, True])
def test_order_statistics_are_numpys(n, ties):
    rng = np.random.default_rng(n)
    for _ in range(10):
        x, weights = rng.normal(size=n).round(0 if ties else 9), rng.uniform(size=n)
        order.sort(ordered := x.copy())
        np.testing.assert_array_equal(ordered, np.sort(x))
        assert order.median(x.copy()) == pytest.approx(np.median(x))
        assert order.select(x.copy(), n // 3) == ordered[n // 3]
        expected = np.quantile(x, 0.5, weights=weights, method="inverted_cdf")
        assert order.weighted_median(x.copy(), weights.copy()) == expected


@pytest.mark.parametrize("k", [1, 3, 12])
def test_jacobis_method_gives_numpys_eigenvalues_in_order(k):
    root = np.random.default_rng(k).normal(size=(k, k))
    matrix, axes = root @ root.T, np.empty((k, k))
    diagonalise(diagonal := matrix.copy(), axes)
    np.testing.assert_allclose(diagonal, np.diag(np.linalg.eigvalsh(matrix)), atol=1e-10)
    np.testing.assert_allclose(axes @ matrix @ axes.T, diagonal, atol=1e-10)
