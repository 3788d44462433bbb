"""Time mathlib against its peers in one run: `make bench`, or name the rows, as in `ONLY=garch`.

Each comparison gives both sides the same data and alternates between them, so that a busy
machine slows both. The figures are medians of warm runs, and the ratio is the one to quote.
"""

import itertools
import os
import platform
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from functools import partial
from importlib.metadata import version
from statistics import median

import numpy as np
from arch import arch_model
from numba import njit
from scipy.optimize import minimize

import mathlib as ml
from mathlib.inference.bootstrap import resample
from mathlib.kernels import linking
from tests.benchmarks.panel import euro, rates

ROUNDS = 7
OTHERS = ("nasdaq", "wti", "eurusd", "eurchf", "hkdusd", "krwusd")
GROUPS = {"S&P 500": ("sp500",), "six other series": OTHERS}


def seconds(work, clock, least=0.03):
    """The mean time of one call, over enough calls to fill `least` seconds."""
    start, calls = clock(), 0
    while (spent := clock() - start) < least or not calls:
        work()
        calls += 1
    return spent / calls


def paired(ours, theirs, counts=(1, 1), rounds=ROUNDS, clock=time.process_time):
    """Our time, theirs, and their ratio. The two calls do `counts` pieces of work."""
    ours(), theirs()
    pairs = [
        (seconds(ours, clock) / counts[0], seconds(theirs, clock) / counts[1])
        for _ in range(rounds)
    ]
    return *map(median, zip(*pairs, strict=True)), median(b / a for a, b in pairs)


def compare(title, ours, theirs, peer, *counts, **timing):
    own, other, ratio = paired(ours, theirs, *counts, **timing)
    print(f"| {title} | {written(own)} | {peer} | {written(other)} | {ratio:.1f}× |", flush=True)


def written(seconds):
    return f"{seconds:.3g} s" if seconds > 0.999 else f"{1e3 * seconds:.3g} ms"


def windows(names, n):
    """Every consecutive stretch of n returns, so that no convenient one is picked."""
    series = (ml.datasets.load(name).to_numpy() for name in names)
    return [x[start : start + n] for x in series for start in range(0, len(x) - n + 1, n)]


def arch_fit(x, mean="Zero", **model):
    return arch_model(x, mean=mean, **model).fit(disp="off").std_err


def scivol_fit(x, law="Normal"):
    import scivol

    return (scivol.GARCH(1, 1) + getattr(scivol, law)()).fit(x).std_errors


def our_fit(x, **options):
    return ml.fit_garch(x, **options).std_err


def compare_fits(title, samples, ours, theirs, peer):
    work = [lambda fit=fit: [fit(x) for x in samples] for fit in (ours, theirs)]
    compare(title, *work, peer, (len(samples),) * 2)


def garch():
    """The last n days of every currency that has them, with fewer than half zeros."""
    rows = [
        ("Gaussian, zero mean", {}, "scivol", scivol_fit),
        ("Gaussian, zero mean", {}, "arch", arch_fit),
        (
            "Gaussian, constant mean",
            {"mean": "constant"},
            "arch",
            partial(arch_fit, mean="Constant"),
        ),
        ("Student t, zero mean", {"method": "t"}, "scivol", partial(scivol_fit, law="StudentT")),
        ("Laplace, zero mean", {"method": "qmele"}, "our Gaussian fit", our_fit),
    ]
    series = [euro(code).to_numpy() for code in rates()]
    for (label, options, peer, theirs), n in itertools.product(rows, (1000, 5000)):
        samples = [x[-n:] for x in series if len(x) >= n and np.mean(x[-n:] == 0) < 0.5]
        times = [
            paired(partial(our_fit, x, **options), partial(theirs, x), rounds=3) for x in samples
        ]
        own, other, ratio = np.median(times, axis=0)
        title = f"GARCH(1,1), {label}, n = {n:,}, {len(samples)} currencies"
        ratios = f"{ratio:.1f}×, and at worst {np.min(times, axis=0)[2]:.1f}×"
        print(f"| {title} | {written(own)} | {peer} | {written(other)} | {ratios} |", flush=True)


def apgarch():
    for n in (1000, 5000):
        compare_fits(
            f"Gaussian APGARCH(1,1), power estimated, n = {n:,}, S&P 500",
            windows(["sp500"], n),
            lambda x: ml.fit_apgarch(x).std_err,
            lambda x: arch_fit(x, vol="APARCH", p=1, o=1, q=1),
            "arch",
        )


@njit
def lad_loss(log_theta, squares, logs, first):
    omega, alpha, beta = np.exp(log_theta)
    v, total = first, 0.0
    for t in range(len(squares)):
        total += abs(logs[t] - np.log(v))
        v = omega + alpha * squares[t] + beta * v
    return total


def nelder_mead(x):
    """One run with scipy's defaults, from a sensible start."""
    typical = np.median(x**2)
    start = np.log([0.05 * typical, 0.04, 0.85])
    return minimize(lad_loss, start, (x**2, np.log(x**2), typical), "Nelder-Mead").fun


def lad():
    def ours(x):
        return ml.fit_garch(x, method="lad", initial=np.median(x**2)).loss

    for label, names in GROUPS.items():
        for n in (600, 5000):
            samples = [x[x != 0] for x in windows(names, n)]  # a zero has no logarithm
            gains = np.array([nelder_mead(x) - ours(x) for x in samples])
            peer = f"Nelder–Mead, whose loss is lower in {(gains < -1e-6).sum()} of {len(gains)}"
            if gains.min() < -1e-6:
                peer += f", by {-gains.min():.2g} at most"
            compare_fits(f"LAD GARCH(1,1), n = {n:,}, {label}", samples, ours, nelder_mead, peer)


def bootstrap():
    """arch is timed on returns, since on an explosive path it stops far from the optimum."""
    x = ml.GARCH(0.1, 0.1, 1.0, ml.StudentT(3)).simulate(600, rng=1, initial=0.5).returns
    fit, samples = ml.fit_garch(x, fixed={"omega": 0.1}, initial=0.5), windows(["sp500"], 400)[:5]
    title = "1,000 bootstrap resamples, m = 400"
    compare(
        title,
        lambda: ml.subsample_bootstrap(fit, m=400, replications=1000, rng=1),
        lambda: [arch_fit(x) for x in samples],
        "five arch fits",
    )
    compare(
        title,
        lambda: resample(fit, 400, 1000, np.random.default_rng(1)),
        lambda: resample(fit, 400, 1000, np.random.default_rng(1), lanes=False),
        "our kernel for one at a time",
    )


def waits():
    """What a reader waits for, on the S&P 500, against the arch fits that would do the same job."""
    x = ml.datasets.load("sp500")
    fit, lad = (ml.fit_garch(x, method=method) for method in ("qmle", "lad"))
    rolling = [x[end - 1000 : end] for end in range(1000, len(x), 20)]
    rows = [
        ("`backtest`", lambda: ml.backtest(x, ml.fit_garch), rolling[::10], len(rolling)),
        ("`stationarity_test`", lambda: ml.stationarity_test(fit, null="explosive"), [x], 199),
        ("`wald_test`", lambda: ml.wald_test(fit, {"beta[1]": 0.88}), [x], 199),
        ("The tail index's interval, LAD", lambda: ml.tail_index(lad).conf_int(), [x], 1),
    ]
    for title, ours, samples, fits in rows:
        peer = f"{fits} arch fits" if fits > 1 else "one arch fit"
        theirs = partial(lambda samples: [arch_fit(x) for x in samples], samples)
        compare(f"{title}, S&P 500", ours, theirs, peer, (1, len(samples) / fits), rounds=3)


def cores():
    process, tables = ml.GARCH(0.1, 0.1, 1.0, ml.StudentT(3, scale="median")), {}

    def trial(rng):
        return ml.fit_garch(process.simulate(600, rng, initial=0.6).returns, method="lad").params

    def run(jobs):
        tables[jobs] = ml.monte_carlo(trial, 2000, rng=1, n_jobs=jobs)

    title = "`monte_carlo`, 2,000 LAD fits, two cores"
    compare(title, lambda: run(2), lambda: run(1), "one core", rounds=3, clock=time.perf_counter)
    if not tables[1].equals(tables[2]):
        sys.exit("the results depend on the number of workers")


DATA = "import numpy; x = numpy.random.default_rng(1).standard_t(5, 1000); x[300:500] *= 3; "
OUR_FIT = DATA + "import mathlib; mathlib.fit_garch(x, method={!r}).std_err"
ARCH_FIT = DATA + "import arch; arch.arch_model(x, mean='Zero').fit(disp='off').std_err"


def fresh(code, **variables):
    subprocess.run([sys.executable, "-c", code], env=os.environ | variables, check=True)


def startup():
    work = (lambda: fresh(OUR_FIT.format("qmle")), lambda: fresh(ARCH_FIT))
    compare("New process: import and first fit", *work, "arch", clock=time.perf_counter)


def cold():
    for method in ("qmle", "qmele", "lad"):
        with tempfile.TemporaryDirectory() as empty:
            start = time.perf_counter()
            fresh(OUR_FIT.format(method), NUMBA_CACHE_DIR=empty, MATHLIB_QUIET="1")
            spent = time.perf_counter() - start
        print(f"| The same with nothing compiled, `{method}` | {spent:.1f} s | | | |", flush=True)


def scale():
    """The number of steps varies from sample to sample, so there are three long ones."""
    process = ml.GARCH(0.02, 0.1, 0.88, ml.StudentT(8))
    long = [process.simulate(1_000_000, rng=seed).returns for seed in (1, 2, 3)]
    short = [part for x in long for part in np.split(x, 10)]
    for method in ("qmle", "lad"):

        def fit(x, method=method):
            return ml.fit_garch(x, method=method).std_err

        work = [lambda samples=samples: [fit(x) for x in samples] for samples in (short, long)]
        title = f"`{method}` fit, n = 100,000"
        compare(title, *work, "n = 1,000,000", (len(short), len(long)), rounds=3)
        peaks = []
        for x in (short[0], long[0]):
            tracemalloc.start()
            fit(x)
            peaks.append(tracemalloc.get_traced_memory()[1] / 2**20)
            tracemalloc.stop()
        sizes = "{:.0f} MB | n = 1,000,000 | {:.0f} MB".format(*peaks)
        print(f"| Its memory | {sizes} | {peaks[1] / peaks[0]:.1f}× |")


BENCHMARKS = {
    w.__name__: w for w in (garch, apgarch, lad, bootstrap, waits, cores, startup, cold, scale)
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
        sys.exit(f"unknown benchmark {sorted(unknown)}; choose from {list(BENCHMARKS)}")
    warnings.simplefilter("ignore")
    linking.PATIENCE = 0  # so that the first rows are as warm as the last
    packages = ", ".join(f"{name} {version(name)}" for name in ("numba", "arch", "scivol"))
    print(f"{platform.machine()}, Python {platform.python_version()}, {packages}\n")
    print("| Work | Ours | Against | Theirs | Ratio |\n| --- | --- | --- | --- | --- |")
    for name in sys.argv[1:] or BENCHMARKS:
        BENCHMARKS[name]()
