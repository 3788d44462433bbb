import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, signal, stats

import mathlib as ml
from mathlib.inference import tail_ratio
from mathlib.inference.tail import TailIndex
from mathlib.studies.tail_variances import dar_variances, garch_variances

# A few samples here raise the doubt about moments by chance. It has tests of its own.
pytestmark = pytest.mark.filterwarnings("ignore:The intervals need errors with a moment")

GARCH, DAR = ml.GARCH(1.0, 0.5, 0.45), ml.DAR(0.5, 1.0, 0.8)
KINDS = ["GARCH lad", "GARCH qmle", "DAR wlad", "DAR qmle"]


def fitted(kind, n=1000, rng=1, unit=1.0, **options):
    model, method = kind.split()
    if model == "DAR":
        return ml.fit_dar(unit * DAR.simulate(n, rng).returns, method=method, **options)
    return ml.fit_garch(unit * GARCH.simulate(n, rng).returns, method=method, **options)


def equations(kind, x, theta, kappa):
    """The paper's four estimating functions, with its zero start and its weight 1/(1 + X²)."""
    if kind.startswith("GARCH"):
        omega, alpha, beta = theta
        h = signal.lfilter([1], [1, -beta], omega + alpha * np.r_[0, x[:-1] ** 2])
        inputs = [np.ones(len(x)), np.r_[0, x[:-1] ** 2], np.r_[0, h[:-1]]]
        slopes, squares = signal.lfilter([1], [1, -beta], inputs) / h, x * x / h
        pull = squares - 1 if kind.endswith("qmle") else np.sign(squares - 1)
        return np.c_[(slopes * pull).T, (alpha * squares + beta) ** (kappa / 2) - 1]
    (phi, omega, alpha), last = theta, x[:-1]
    e, h = x[1:] - phi * last, omega + alpha * last**2
    tail = np.abs(phi + np.sqrt(alpha / h) * e) ** kappa - 1
    if kind.endswith("qmle"):
        return np.c_[e * last / h, (e * e - h) / h**2, (e * e - h) * (last / h) ** 2, tail]
    pull = np.sign(e * e - h) / (1 + last**2)
    return np.c_[e * last * pull, pull, last**2 * pull, tail]


def papers_fit(kind, **options):
    return fitted(kind, **options, **({"weight": "raw"} if "DAR" in kind else {"initial": "zero"}))


# The estimate and its standard error.


@pytest.mark.parametrize("kind", KINDS)
def test_the_estimate_solves_the_equation_over_the_residuals(kind):
    fit = papers_fit(kind)
    tail = ml.tail_index(fit)
    assert tail.status == "ok" and tail.estimate > 1
    assert tail.estimate == pytest.approx(fit.process.tail_index())
    assert abs(equations(kind, fit.values, fit.params, tail.estimate)[:, 3].mean()) < 1e-9


@pytest.mark.parametrize("kind", KINDS)
def test_units_the_error_scale_and_the_covariance_option_do_not_matter(kind):
    def figures(fit):
        tail = ml.tail_index(fit)
        return tail.estimate, tail.std_err

    fit = fitted(kind)
    others = [fit.rescaled("absolute"), fit.with_covariance("iid"), fitted(kind, unit=1e-6)]
    for other in [*others, fitted(kind, unit=1e6)]:
        assert figures(other) == pytest.approx(figures(fit), rel=1e-4)
    ratio = ml.tail_index(fitted(kind, unit=2.0**-20)).profile(1.2)
    assert ratio == pytest.approx(ml.tail_index(fit).profile(1.2), rel=1e-3)


@pytest.mark.parametrize(
    ("kind", "formulas", "process"),
    [("GARCH lad", garch_variances, GARCH), ("DAR wlad", dar_variances, DAR)],
)
def test_the_standard_error_is_the_corrected_formula_and_not_the_printed(kind, formulas, process):
    found = [
        20_000 * ml.tail_index(papers_fit(kind, n=20_000, rng=seed)).std_err ** 2
        for seed in range(12)
    ]
    limit, reach = formulas(process), 4 * stats.sem(found)
    assert abs(np.mean(found) - limit["corrected"]) < reach < abs(np.mean(found) - limit["printed"])


@pytest.mark.parametrize(
    ("kind", "options"),
    [("GARCH qmle", {"mean": "constant"}), ("DAR qmle", {})],
)
@pytest.mark.filterwarnings("ignore:The residuals are not symmetric")  # one time in twenty
def test_the_standard_error_of_the_qmle_matches_its_spread(kind, options):
    truth = (DAR if "DAR" in kind else GARCH).tail_index()
    tails = [ml.tail_index(fitted(kind, 4000, seed, **options)) for seed in range(150)]
    squares = [((tail.estimate - truth) / tail.std_err) ** 2 for tail in tails]
    assert np.mean(squares) == pytest.approx(1, abs=3 * math.sqrt(2 / 150))


def test_with_every_parameter_held_it_is_a_problem_about_one_mean():
    fit = fitted("GARCH lad", fixed={"omega": 0.45, "alpha[1]": 0.23, "beta[1]": 0.45})
    tail, multipliers = ml.tail_index(fit), np.sqrt(0.23 * fit.std_resid**2 + 0.45)
    powers = multipliers**tail.estimate
    slope = np.mean(powers * np.log(multipliers))
    assert tail.std_err == pytest.approx(powers.std(ddof=0) / slope / math.sqrt(1000))
    assert tail.profile(1.5) == pytest.approx(ml.empirical_likelihood(multipliers**1.5, 1))


# The profile.


@pytest.mark.parametrize("kind", KINDS)
def test_the_plugged_in_ratio_is_that_of_the_papers_equations(kind):
    fit = papers_fit(kind)
    # A LAD fit puts three residuals on the kink, where rounding would decide `np.sign`.
    moved = replace(fit.solution, theta=fit.solution.theta * [1, 1.01, 1])
    fit = replace(fit, solution=moved)
    expected = ml.empirical_likelihood(equations(kind, fit.values, fit.params, 2.6))
    tail = TailIndex(2.0, 0.5, "ok", math.inf, 4.0, fit)
    assert 0.1 < expected < math.inf
    assert tail.profile(2.6, search="none") == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_rounding_does_not_choose_the_signs_of_the_residuals_on_the_kink(kind):
    fit, ratios = papers_fit(kind), []
    for factor in (1 - 1e-10, 1 + 1e-10):
        moved = replace(fit, solution=replace(fit.solution, theta=fit.solution.theta * factor))
        ratios.append(TailIndex(2.0, 0.5, "ok", math.inf, 4.0, moved).profile(2.6, search="none"))
    assert ratios[0] == pytest.approx(ratios[1], rel=1e-5)


@pytest.mark.parametrize(
    ("kind", "kappa"), [("DAR qmle", 1.5), ("GARCH qmle", 2.8), ("GARCH qmle", 1.6)]
)
def test_on_a_smooth_surface_the_search_finds_the_minimum(kind, kappa):
    fit = papers_fit(kind)

    def ratio(logs):
        return min(ml.empirical_likelihood(equations(kind, fit.values, np.exp(logs), kappa)), 1e6)

    starts = [np.log(fit.params * [1, size, size]) for size in np.linspace(0.8, 1.2, 9)]
    least = optimize.minimize(ratio, min(starts, key=ratio), method="Nelder-Mead").fun
    assert ml.tail_index(fit).profile(kappa) == pytest.approx(least, abs=0.01)


@pytest.mark.parametrize("initial", ["zero", "auto"])
def test_the_qmle_profile_passes_smoothly_through_two(initial):
    tail = ml.tail_index(fitted("GARCH qmle", initial=initial))
    kappa = np.array([1.8, 1.9, 1.97, 2.0, 2.03, 2.1, 2.2])
    roots = np.sign(kappa - tail.estimate) * np.sqrt(tail.profile(kappa))
    outer = [0, 1, 5, 6]
    curve = np.polyval(np.polyfit(kappa[outer], roots[outer], 2), kappa)
    np.testing.assert_allclose(roots, curve, atol=0.03)
    found = tail.conf_int(0.999)
    assert found[0] < 1.8 and not found.disconnected


def test_plugging_in_the_qmle_rules_out_two_whatever_the_data():
    x = ml.GARCH(1.0, 0.3, 0.7).simulate(1000, rng=1, initial=1.0).returns  # κ is 2
    tail = ml.tail_index(ml.fit_garch(x, initial="zero"))
    assert tail.profile(2.0, search="none") == math.inf
    assert tail.profile(2.0) < stats.chi2.ppf(0.999, 1)


@pytest.mark.parametrize("kind", ["GARCH lad", "DAR wlad"])
def test_more_search_never_raises_the_ratio_and_each_effort_repeats(kind):
    tail = ml.tail_index(fitted(kind, 500), calibrate=False)
    kappa, before = tail.estimate + tail.std_err * np.array([-1.5, 1, 2]), tail.fit.std_resid.copy()
    none, standard, deep = (tail.profile(kappa, s) for s in ("none", "standard", "deep"))
    assert (none > standard).all() and (standard >= deep).all() and (standard > deep).any()
    assert tail.profile(kappa[1], "deep") == deep[1] and tail.profile(kappa[1]) == standard[1]
    assert tail.profile(kappa[:, None]).shape == (3, 1)
    assert tail.fit.std_resid.equals(before)


# Intervals.


@pytest.mark.parametrize("kind", KINDS)
def test_in_a_long_sample_the_two_intervals_nearly_agree(kind):
    tail = ml.tail_index(fitted(kind, 3000))
    wald = tail.conf_int(0.9, "wald")
    assert wald == pytest.approx(stats.norm.interval(0.9, tail.estimate, tail.std_err))
    found = tail.conf_int(0.9)
    assert found == pytest.approx(wald, abs=0.5 * tail.std_err) and len(found.pieces) == 1
    if kind.endswith("qmle"):
        assert tail.profile(found) == pytest.approx(tail.threshold(0.9), abs=0.05)


def test_an_interval_takes_few_enough_searches_for_a_slider(monkeypatch):
    tail, search, calls = ml.tail_index(fitted("GARCH lad")), tail_ratio.profile, []
    monkeypatch.setattr(tail_ratio, "profile", lambda *a: calls.append(a[-1]) or search(*a))
    tail.conf_int()
    assert 8 < len(calls) <= 20 and set(calls) == {500}


def test_a_short_sample_near_the_boundary_leaves_the_set_open():
    x = ml.GARCH(1.0, 0.6, 0.55).simulate(250, rng=1).returns
    tail = ml.tail_index(ml.fit_garch(x, method="lad"))
    with pytest.warns(ml.TailWarning, match=r"95%.*open-ended.*\[0, "):
        found = tail.conf_int()
    assert found.open_ended and found[0] == 0 and tail.profile(0.01) < 3.84


@pytest.mark.parametrize(
    ("low", "words"),
    [
        (lambda k: k > 1.5, r"open-ended: \[1.5, inf\]"),
        (lambda k: 0.8 < k < 1.2 or 3.5 < k < 8, r"disconnected: \[0.\d+, 1.2\] and \[3.5, "),
        (lambda k: k < 1.2 or 3.5 < k < 8, "open-ended.*disconnected"),
        (lambda k: False, "empty"),
    ],
)
def test_an_odd_set_is_named_in_a_warning(monkeypatch, low, words):
    tail = ml.tail_index(fitted("GARCH lad"))
    monkeypatch.setattr(TailIndex, "profile", lambda self, kappa: 0.0 if low(kappa) else 9.0)
    with pytest.warns(ml.TailWarning, match=words):
        tail.conf_int()


# Doubts, missing roots and refusals.


@pytest.mark.filterwarnings("error")
def test_the_moment_warning_follows_the_tail_of_the_errors_and_the_method():
    x = ml.GARCH(1.0, 0.6, 0.65, ml.StudentT(3.2)).simulate(20_000, rng=1).returns
    lad = ml.tail_index(ml.fit_garch(x, method="lad"))  # no warning: it needs only 2κ moments
    assert lad.estimate < 1 and lad.moment_needed == 2 * lad.estimate
    assert lad.error_index == pytest.approx(ml.hill(lad.fit.std_resid, 141))
    with pytest.warns(ml.TailWarning, match="a moment above 4"):
        assert ml.tail_index(ml.fit_garch(x)).moment_needed == 4

    x = ml.GARCH(1.0, 0.15, 0.6, ml.StudentT(4)).simulate(20_000, rng=1).returns  # 2κ is 6.9
    with pytest.warns(ml.TailWarning, match="in doubt"):
        tail = ml.tail_index(ml.fit_garch(x, method="lad"))
    assert tail.moment_needed == 2 * tail.estimate > tail.error_index


def test_a_double_autoregression_needs_an_index_above_one():
    x = ml.DAR(0.5, 1.0, 2.2).simulate(3000, rng=1).returns
    with pytest.warns(ml.TailWarning, match="only when κ > 1"):
        assert ml.tail_index(ml.fit_dar(x, method="wlad")).estimate < 1


@pytest.mark.parametrize("method", ["lad", "qmle"])
@pytest.mark.parametrize(
    ("process", "status"),
    [
        (ml.GARCH(1.0, 0.3, 1.0), "not stationary"),
        (ml.GARCH(1.0, 0.15, 0.3, ml.Empirical(np.linspace(-1, 1, 1000))), "no power tail"),
    ],
)
def test_a_fit_with_no_root_gets_a_status_and_no_number(process, status, method):
    fit = ml.fit_garch(process.simulate(2000, rng=1).returns, method=method)
    with pytest.warns(ml.TailWarning, match=status):
        tail = ml.tail_index(fit)
    assert tail.status == status and math.isnan(tail.estimate) and math.isnan(tail.std_err)
    with pytest.raises(ValueError, match=f"Wald.*{status}"):
        tail.conf_int(method="wald")
    if status == "not stationary":  # the profile needs no root, and rejects a stationary tail
        assert tail.profile(1.0) > stats.chi2.ppf(0.999, 1)


@pytest.mark.filterwarnings("ignore::mathlib.BoundaryWarning", "ignore:For this fit")
@pytest.mark.parametrize("method", ["lad", "qmle"])
def test_white_noise_with_no_multiplier_has_an_infinite_ratio(method):
    x = np.random.default_rng(1).standard_normal(500)
    tail = ml.tail_index(ml.fit_garch(x, q=0, method=method, fixed={"alpha[1]": 0.0}))
    assert tail.status == "no power tail"
    assert np.isinf(tail.profile([1.0, 2.0, 1000.0])).all()


@pytest.mark.filterwarnings("ignore::mathlib.BoundaryWarning")
@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: fitted("GARCH qmle", p=2), r"one lag.*GARCH\(2, 1\)"),
        (lambda: fitted("DAR qmle", p=2), r"one lag.*DAR\(2\)"),
        (lambda: fitted("GARCH t"), "method 'lad', 'wlad' or 'qmle'"),
        (lambda: ml.fit_apgarch(GARCH.simulate(500, 1).returns, power=1), "fit_garch or fit_dar"),
        (lambda: GARCH, "needs a fit.*got GARCH"),
    ],
)
def test_other_fits_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        ml.tail_index(make())


def test_bad_options_are_named():
    tail = ml.tail_index(fitted("GARCH qmle"))
    for kappa in (0.0, -1.0, math.nan, [1.0, 1001.0]):
        with pytest.raises(ValueError, match="kappa.*1000"):
            tail.profile(kappa)
    with pytest.raises(ValueError, match="search.*deep"):
        tail.profile(2.0, search="hard")
    with pytest.raises(ValueError, match="method.*wald"):
        tail.conf_int(method="bootstrap")
    with pytest.raises(ValueError, match="level"):
        tail.conf_int(95)
    with pytest.raises(ValueError, match="calibrate"):
        ml.tail_index(tail.fit, calibrate="no")
