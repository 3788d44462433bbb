"""The prices that the site carries. The real ones are from public bodies that allow their reuse."""

from __future__ import annotations

from typing import Any

import numpy as np

import mathlib as ml

SHARE = ml.APGARCH(0.03, 0.08, 0.91, leverage=0.6, power=1.0, errors=ml.StudentT(7))


def series() -> dict[str, dict[str, Any]]:
    """A title and a list of prices, oldest first, under each name."""
    simulated = 1000 * np.exp(np.cumsum(SHARE.simulate(1500, rng=0).returns) / 100)
    chosen = {
        "simulated": ("Simulated with δ = 1 and d = 0.6", simulated),
        "oil": ("WTI crude oil 2013–2018", ml.datasets.prices("wti")["2013":"2018"]),
        "won": ("Won per dollar 2006–2011", ml.datasets.prices("krwusd")["2006":"2011"]),
    }
    return {
        name: {"title": title, "prices": np.asarray(prices).round(4).tolist()}
        for name, (title, prices) in chosen.items()
    }
