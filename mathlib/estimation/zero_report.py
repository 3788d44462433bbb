"""What was done about the zeros of a series, by date and in words."""

from __future__ import annotations

import calendar
from typing import Any

import numpy as np
import pandas as pd

from mathlib.estimation.zeros import Sample, is_dated, weekdays

MOST_NAMED = 3


def readings(sample: Sample) -> pd.Series:
    """The reading of each day that was not taken as it stood."""
    words = np.full(len(sample.given), "no observation", object)
    words[sample.places] = ""
    words[sample.places[sample.rounded]] = "rounded"
    words[sample.places[sample.spanning]] = "spans the gap"
    return pd.Series(words, sample.labels, name="reading")[words != ""]


def remarks(sample: Sample) -> list[str]:
    """The same in a sentence or two. A few rounded zeros are not worth one."""
    n, rounded, said = len(sample.given), len(sample.rounded), []
    if missing := n - len(sample.values):
        said.append(
            f"Zeros left out as days with no trade: {missing:,} of the {n:,} returns "
            f"({_where(sample)}). If they are small moves, pass zeros='censor'; fit.zeros lists "
            "every date."
        )
    if len(sample.spanning):
        dates = _first_few([name(sample.labels[at]) for at in sample.places[sample.spanning]])
        said.append(
            f"The return after a gap is taken to span it, and scaled to one day, on {dates}."
        )
    if rounded >= n / 100:
        dates = _first_few([name(sample.labels[at]) for at in sample.places[sample.rounded]])
        said.append(
            f"Zeros counted as moves of under half a tick: {rounded:,} of the {n:,} returns, on "
            f"{dates}. If they are days with no trade, pass zeros='skip'."
        )
    if sample.spread:
        said.append(
            "The prices are so coarsely rounded that a median would stick to their grid, so each "
            "return was spread evenly within its tick."
        )
    return said


def name(label: Any) -> str:
    """A date without its midnight, or any other label as it prints."""
    return str(label).removesuffix(" 00:00:00")


def _where(sample: Sample) -> str:
    """The closed weekdays, and then the longest gaps."""
    n, labels, parts = len(sample.given), sample.labels, []
    shut = np.isin(weekdays(sample.index, n), sample.closed)
    if sample.closed and is_dated(labels):
        parts.append("each " + " and ".join(calendar.day_name[day] for day in sample.closed))
    elif sample.closed:
        parts.append(f"the same {len(sample.closed)} in every 7")
    missing = np.setdiff1d(np.flatnonzero(~shut), sample.places)
    if len(missing):
        gaps = np.split(
            missing, 1 + np.flatnonzero(np.diff(np.searchsorted(sample.places, missing)))
        )
        ends = [dict.fromkeys((gap[0], gap[-1])) for gap in sorted(gaps, key=len, reverse=True)]
        parts.append(_first_few([" to ".join(name(labels[at]) for at in end) for end in ends]))
    return "; ".join(parts)


def _first_few(names: list[str]) -> str:
    rest = len(names) - MOST_NAMED
    return ", ".join(names[:MOST_NAMED]) + (f" and {rest:,} more" if rest > 0 else "")
