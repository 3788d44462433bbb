"""The stored tables against Zhu and Ling's, and the verdicts that the replication page gives."""

import math

import numpy as np
import pandas as pd
import pytest

from mathlib.studies.dar import printed_hill
from mathlib.studies.dar_printed import TABLES
from mathlib.studies.runner import RESULTS


def table(name, rows="index >= 0"):
    return pd.read_csv(RESULTS / f"dar-{name}.csv").query(rows)


KEYS = ["law", "φ", "α", "method", "of"]
OURS = table("tables").set_index(KEYS)
PRINTED = pd.DataFrame(
    np.hstack(list(TABLES.values())).T, index=OURS.index, columns=["bias", "SD", "AD"]
)
# With no fourth moment the QMLE's ω and α have no variance, so they are held to nothing.
SOUND = table("tables", "not (law == 't(3)' and method == 'QMLE' and of != 'φ')").index

# The entries that differ, by cause.
BY_CHANCE = [
    ("normal", 0.5, 0.5, "WLAD", "φ"),
    ("t(3)", 1.0, 0.5, "QMELE", "ω"),
    ("t(3)", 0.5, 0.5, "QMELE", "α"),
]
WILDEST = ("t(3)", 0.5, 0.5, "WLAD", "α")
BY_ONE_PATH = [
    ("t(3)", 1.0, 0.5, "QMELE", "ω"),
    ("t(3)", 0.5, 0.5, "QMELE", "ω"),
    ("t(3)", 0.5, 0.5, "WLAD", "φ"),
    WILDEST,
    ("t(3)", 0.0, 1.0, "WLAD", "α"),
]
SKEWED = ("t(3)", 1.0, 0.5, "WLAD", "ω")


def beyond_a_tenth(ours, printed):
    ratios = (OURS[ours] / PRINTED[printed]).iloc[SOUND]
    return set(ratios.index[~ratios.between(0.9, 1.1)])


def test_the_tables_are_at_full_size_and_in_the_printed_order():
    assert list(dict.fromkeys(key[:3] for key in OURS.index)) == list(TABLES)
    assert (len(OURS), len(SOUND), OURS["failed"].sum(), OURS["no AD"].sum()) == (108, 100, 0, 0)
    np.testing.assert_allclose(OURS["bias se"], OURS["SD"] / math.sqrt(1000), rtol=1e-3)
    np.testing.assert_allclose(OURS[["printed bias", "printed SD", "printed AD"]], PRINTED)


def test_every_ad_is_within_a_tenth():
    assert not beyond_a_tenth("AD", "AD")


def test_every_sd_is_within_a_tenth_or_is_explained():
    assert beyond_a_tenth("SD", "SD") == {*BY_ONE_PATH, SKEWED}
    assert not beyond_a_tenth("SD less one", "SD") & set(BY_ONE_PATH)
    gap = OURS["SD"][SKEWED] - PRINTED["SD"][SKEWED]
    assert gap < 2 * math.sqrt(2) * OURS["SD se"][SKEWED]


def test_every_bias_is_within_monte_carlo_error_or_is_explained():
    z = ((OURS["bias"] - PRINTED["bias"]) / (PRINTED["SD"] * math.sqrt(2 / 1000))).iloc[SOUND]
    assert set(z.index[z.abs() > 2]) == {*BY_CHANCE, WILDEST}
    rest = z.drop(WILDEST)
    assert rest.abs().max() < 3 and rest.std() < 1 + 2 / math.sqrt(2 * len(rest))
    # One estimate makes nearly all of that row's variance, which tells its size.
    row = OURS.loc[[WILDEST]].iloc[0]
    share = math.sqrt((row["SD"] ** 2 - row["SD less one"] ** 2) / 1000)
    assert (
        abs(row["bias"] - share - row["printed bias"]) < 2 * row["printed SD"] * (2 / 1000) ** 0.5
    )


def test_the_estimators_rank_as_the_paper_says():
    spreads = OURS["SD less one"].unstack("method")
    best = spreads.idxmin(axis=1).groupby("law").agg(set)
    assert dict(best) == {"Laplace": {"QMELE"}, "normal": {"QMLE"}, "t(3)": {"QMELE"}}


def test_the_kernel_inflates_the_error_of_phi_at_a_cusp():
    rows = table("tables", "law == 'Laplace' and method == 'QMELE' and of == 'φ'")
    assert (np.diff(rows[["true density", "SD", "printed AD", "AD"]]) > 0).all()


def test_one_efficiency_constant_differs():
    (row,) = table("efficiency", "abs(printed - ours) > 0.005").to_dict("records")
    assert (row["printed"], round(row["ours"], 3)) == (3.6, 3.573)


def test_the_t3_region_is_the_larger_but_neither_contains_the_other():
    normal, row = table("region").to_dict("records")
    assert (round(row["area"], 2), round(normal["area"], 2)) == (5.47, 4.66)
    assert row["least ratio"] < 1 < row["greatest ratio"] and row["largest φ"] > 1


def test_the_weighted_lad_has_half_the_printed_standard_deviation():
    rows = table("weighted")
    np.testing.assert_allclose(rows["printed formula"], 2 * rows["our formula"], rtol=1e-6)
    for column in ("our formula", "AD"):
        assert (abs(rows[column] - rows["SD"]) < 3 * rows["SD se"]).all()


def test_the_printed_hill_sum_drops_the_largest_value():
    assert printed_hill(np.exp([0.0, 1, 3, 100]), k=2) == pytest.approx(2 / (3 - 1))
    pareto = table("hill", "squares == 'Pareto(1)'")
    assert (abs(pareto["full sum"] - 1) < 0.04).all() and pareto["printed sum"].iloc[0] > 1.4
    assert (table("hill", "squares != 'Pareto(1)' and k >= 110")["printed sum"] < 1).all()


def test_the_printed_standard_errors_do_not_fit_the_printed_models():
    rows = table("errors")
    ratios, intercept = rows["printed error"] / rows["SD"], rows["of"] == "ω"
    assert (ratios[intercept] > 5).all() and (ratios[~intercept] < 0.85).all()
    assert (table("errors", "of == 'α₂'").eval("estimate / SD") < 2).all()
    assert (rows["persistence"] < 1).all()
    printed = rows["method"].map({"QMELE": -120.46, "QMLE": -178.89})
    assert (abs(rows["with constants"] - printed) < rows["likelihood SD"]).all()


def test_our_exchange_rate_gives_the_stated_orders():
    orders = table("twd-orders").pivot(index="order", columns="method")
    assert dict(orders["AIC"].idxmin()) == {"QMELE": 1, "QMLE": 4}
    assert dict(orders["BIC"].idxmin()) == {"QMELE": 1, "QMLE": 1}
    assert (orders["log-likelihood"].eval("QMELE - QMLE") > 10).all()
    rows, checks = table("twd-estimates", "of != 'ω'"), table("twd-checks").iloc[0]
    assert (rows["ours"] * rows["printed"] > 0).all()
    assert (rows["ours"].abs() < 2 * rows["our error"]).all()
    assert round(checks["QMELE likelihood"] - checks["QMLE likelihood"]) == 20
