"""Compile every kernel and build matplotlib's font list, so that no reader waits for them."""

import pickle
import warnings

import matplotlib.pyplot  # noqa: F401

import mathlib as ml
from mathlib.kernels import linking

warnings.simplefilter("ignore")
linking.PATIENCE = 0  # so that even the kernels with little to do are compiled
x = ml.datasets.load("sp500").iloc[:1000]
fits = [ml.fit_garch(x, method=method) for method in ("qmle", "qmele", "t", "lad", "lad-level")]
fits += [ml.fit_apgarch(x, method=method) for method in ("qmle", "lad", "lad-level")]
fits += [ml.fit_dar(x, method=method) for method in ("qmle", "qmele", "wlad")]
fits += [ml.fit_garch(x, p=2, covariance="hac"), ml.fit_dar(x, p=2)]
fits += [ml.fit_garch(x, method="qmele", mean="constant")]
fits += [ml.fit_apgarch(x, power=0.3, mean="constant")]  # its optimum is on a cusp
fits += [ml.fit_garch(x, method="lad", covariance="hac")]
for fit in fits:
    fit.summary()
    fit.process.simulate(100, rng=1)
    ml.forecast(fit, horizon=2)

ml.fit_garch(x.round(1)).update([0.0] * 30 + [1.0])  # rounded prices, and a halt

gaussian, lad, wlad, two_lags = fits[0], fits[3], fits[10], fits[11]
for fit in (gaussian, two_lags):  # in lanes, and one at a time
    ml.subsample_bootstrap(fit, replications=20, rng=1)
for fit in (gaussian, lad, wlad):
    ml.tail_index(fit).profile(3.0)
ml.empirical_likelihood(x)
pickle.loads(pickle.dumps(gaussian))
