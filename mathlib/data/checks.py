"""Checks on what a user passes in, made once, at the door."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd

from mathlib.basics import Array
from mathlib.data.order import check_order

MAX_LENGTH = 10_000_000


class DataWarning(UserWarning):
    """The data can be used, but may not be what was intended."""


def as_series(x: Any) -> tuple[Array, pd.Index | None]:
    """A private copy of one column of finite numbers in date order, and its index if it has one."""
    if isinstance(x, pd.DataFrame):
        if x.shape[1] != 1:
            raise ValueError(
                f"x has {x.shape[1]} columns, {list(x.columns[:10])}; pass the one that holds "
                "the returns"
            )
        x = x.iloc[:, 0]
    index = x.index if isinstance(x, pd.Series) else None
    values = _numbers(x)
    if values.ndim == 2 and 1 in values.shape:
        values = values.ravel()
    if values.ndim != 1:
        raise ValueError(f"x must be one column of numbers; its shape is {values.shape}")
    if len(values) > MAX_LENGTH:
        raise ValueError(f"x has {len(values):,} observations; the limit is {MAX_LENGTH:,}")
    if not np.isfinite(values).all():
        _refuse_gaps(values, index)
    if index is not None:
        check_order(index)
    return values, index


def check_varies(values: Array) -> None:
    """Refuse a series that holds no information about volatility."""
    low, high = float(values.min()), float(values.max())
    if high - low <= 1e-13 * abs(high):
        raise ValueError(
            f"x is constant (every value is {high:g}), so it has no volatility to model; "
            "check that you passed the right column"
        )


def data_doubts(values: Array, centred: bool, autoregressive: bool = False) -> list[str]:
    """Remarks on data that look like prices, or that are far from an assumed mean of zero."""
    up, n = values > 0, len(values)
    positive, negative = np.count_nonzero(up), np.count_nonzero(values < 0)
    one_sided, changes = min(positive, negative) == 0, up[1:] != up[:-1]
    # Prices move little from one day to the next. So may an autoregression, but it changes sign.
    slow = one_sided or (not autoregressive and np.count_nonzero(changes) < n / 5)
    if slow and wanders(values, 0.7 if one_sided else 0.3):  # a burst of outliers can pass 0.7
        return [
            "These data look like prices, not returns: each is close to the last. Take returns "
            "first, as 100 * np.log(prices).diff().dropna(), or as the changes of log prices."
        ]
    allowed = max(n / 3, 4 * n**0.5)
    if autoregressive and not one_sided:
        # Its signs come in runs, each one toss of a coin, and skewed errors make the coin lean.
        runs = np.diff(np.flatnonzero(np.r_[True, changes, True]))
        allowed = max(0.8 * n, 4 * math.sqrt(runs @ runs))
    if not centred and abs(positive - negative) > allowed:
        mend = "Subtract their median" if autoregressive else "Pass mean='constant'"
        return [
            f"Of these data {positive:,} are positive and {negative:,} negative, so they are not "
            f"centred on zero. {mend}, or the offset will be read as "
            + ("autocorrelation." if autoregressive else "volatility.")
        ]
    return []


def wanders(values: Array, ratio: float = 0.7) -> bool:
    """Whether steps are small beside the spread: the ratio is 1.4 for independent draws."""
    scaled = values / np.abs(values).max()
    steps = scaled[1:] - scaled[:-1]  # not np.diff, which the laboratory could not compile
    return bool(np.abs(steps).mean() < ratio * np.abs(scaled - scaled.mean()).mean())


def _numbers(x: Any) -> Array:
    if isinstance(x, np.ma.MaskedArray):
        x = np.ma.filled(x.astype(float), math.nan)
    try:
        raw = np.asarray(x)
        if raw.dtype.kind in "cmMb":
            raise TypeError(f"it holds values of type {raw.dtype}")
        if raw.dtype.kind == "O":
            raw = np.where(pd.isna(raw), math.nan, raw)
        return np.array(raw, dtype=np.float64, order="C")
    except (TypeError, ValueError) as cause:
        if hasattr(x, "std_resid"):
            raise ValueError(
                "x must be a series, not a fit; pass the returns, or fit.std_resid for the errors"
            ) from None
        hint = " For a simulated path, pass path.returns." if hasattr(x, "log_volatility") else ""
        raise ValueError(
            f"x must be a list, array or Series of real numbers, but {cause}.{hint}"
        ) from None


def _refuse_gaps(values: Array, index: pd.Index | None) -> None:
    bad = np.flatnonzero(~np.isfinite(values))
    missing = int(np.isnan(values).sum())
    counts = [(missing, "NaN"), (len(bad) - missing, "infinite")]
    found = " and ".join(f"{count:,} {kind}" for count, kind in counts if count)
    where = f"position {bad[0]}" + ("" if index is None else f" ({index[bad[0]]})")
    if missing == len(bad) == 1 and bad[0] == 0:
        mend = "diff(), shift() and pct_change() leave a NaN in the first row; add .dropna()"
    elif missing == len(bad):
        mend = "drop the missing rows with .dropna(), from the prices if you have them"
    else:
        mend = "a price of zero gives an infinite log return; correct or drop those rows"
    raise ValueError(f"x has {found} value{'s' * (len(bad) > 1)}, the first at {where}: {mend}")
