"""The controls of `explore`: the values that each can take, and how a reader sees them."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import islice, pairwise
from numbers import Integral, Real
from typing import Any

import numpy as np

MAX_FRAMES = 400
_STEPS = 20  # between two stops of a live range: for a dozen stops, about one step a pixel
_GREEK = {unicodedata.name(letter).split()[-1].lower(): letter for letter in "αβγδεζηθκμνξπρστφχψω"}


class Range:
    """An interval for `explore`, which slides continuously in Jupyter.

    A built page cannot hold a picture for every value, so there the slider has stops.

    Parameters
    ----------
    low, high : float
        The ends of the interval, both included.
    stops : int
        The number of evenly spaced stops on a built page. `Range.through` takes uneven ones.
    whole : bool
        Whether to give only integers, as for a sample size.

    Examples
    --------
    >>> ml.Range(0.5, 0.9, stops=5).stops
    (0.5, 0.6, 0.7, 0.8, 0.9)
    >>> ml.Range.through([100, 300, 1000], whole=True).stops
    (100, 300, 1000)
    """

    def __init__(self, low: float, high: float, stops: int = 13, *, whole: bool = False) -> None:
        low, high = _increasing([low, high], whole)
        if not isinstance(stops, Integral) or not 2 <= stops <= MAX_FRAMES:
            raise ValueError(
                f"stops must be a count from 2 to {MAX_FRAMES}; got {stops!r}. "
                "Range.through takes a list of stops"
            )
        self.whole: bool = whole
        inner = self._between(low, high, int(stops) - 1, spare_digits=2)
        self.stops: tuple[float, ...] = tuple(sorted({low, *inner, high}))

    @classmethod
    def through(cls, stops: Iterable[float], *, whole: bool = False) -> Range:
        """The interval from the first of these stops to the last, with equal room for each gap."""
        values = _increasing(stops, whole)
        interval = cls(values[0], values[-1], whole=whole)
        interval.stops = values
        return interval

    def __repr__(self) -> str:
        return f"Range.through({list(self.stops)}, whole={self.whole})"

    def _fine(self) -> tuple[float, ...]:
        """The stops and the values between them, so close that the slider seems to have none."""
        steps = max(_STEPS, math.ceil(12 * _STEPS / (len(self.stops) - 1)))
        inner = (value for gap in pairwise(self.stops) for value in self._between(*gap, steps))
        return tuple(sorted({*self.stops, *inner}))

    def _between(self, low: float, high: float, steps: int, spare_digits: int = 0) -> list[float]:
        """Evenly spaced values inside an interval, rounded so that their labels are exact."""
        digits = spare_digits - math.floor(math.log10((high - low) / steps))
        inner = np.linspace(low, high, steps + 1)[1:-1].tolist()
        return [round(value) if self.whole else round(value, digits) + 0.0 for value in inner]


def _increasing(stops: Any, whole: bool) -> tuple[float, ...]:
    values = list(islice(stops, MAX_FRAMES + 1)) if isinstance(stops, Iterable) else [stops]
    if not all(isinstance(value, Real) and math.isfinite(value) for value in values):
        raise ValueError(f"a Range needs finite numbers; got {values}")
    if not 2 <= len(values) <= MAX_FRAMES or any(a >= b for a, b in pairwise(values)):
        raise ValueError(f"a Range needs 2 to {MAX_FRAMES} increasing numbers; got {values[:20]}")
    if whole and any(value != int(value) for value in values):
        raise ValueError(f"whole=True needs whole numbers; got {values}")
    return tuple(map(int if whole else float, values))


@dataclass(frozen=True)
class Slider:
    """One argument of ``draw``: its name, its label, its values and its first position."""

    name: str
    label: str
    values: tuple[Any, ...]
    start: int
    continuous: bool

    @property
    def readouts(self) -> list[str]:
        """The values as a reader sees them, with enough digits to tell them apart."""
        for digits in range(6 if self.continuous else 4, 18):
            readouts = [_readout(value, digits) for value in self.values]
            if len(set(readouts)) == len(readouts):
                break
        return readouts


def make_sliders(
    grids: Mapping[str, Any], start: Any, labels: Any, samples: int, *, live: bool
) -> tuple[Slider, ...]:
    """Check the arguments of `explore`, and turn them into sliders."""
    if not grids:
        raise ValueError("give at least one grid, as in explore(draw, alpha=[0.1, 0.2])")
    for option, given, what in (("start", start, "first values"), ("labels", labels, "labels")):
        if not isinstance(given, Mapping) or not set(given) <= set(grids):
            raise ValueError(
                f"{option} must map some of the sliders {list(grids)} to their {what}; "
                f"got {given!r}"
            )
    sliders, count = [], samples
    for name, grid in grids.items():
        continuous = isinstance(grid, Range)
        if continuous and name in start:
            grid = _with_stop(name, grid, start[name])
        values = grid.stops if continuous else _values(name, grid)
        count *= len(values)
        first = _find(start[name], values) if name in start else (len(values) - 1) // 2
        if first is None:
            raise ValueError(
                f"start gives {name} = {start[name]!r}, which is not among {list(values)}"
            )
        if continuous and live:
            fine = grid._fine()
            values, first = fine, fine.index(values[first])
        label = str(labels.get(name, _GREEK.get(name, name)))
        sliders.append(Slider(name, label, values, first, continuous))
    if count > MAX_FRAMES:
        raise ValueError(
            f"these grids make {count:,} frames and the limit is {MAX_FRAMES}; use fewer values"
        )
    return tuple(sliders)


def _with_stop(name: str, interval: Range, wanted: Any) -> Range:
    """A range may start anywhere inside it, and that value becomes a stop."""
    if _find(wanted, interval.stops) is not None:
        return interval
    low, high = interval.stops[0], interval.stops[-1]
    if not isinstance(wanted, Real) or not low < float(wanted) < high:
        raise ValueError(f"start gives {name} = {wanted!r}, which is not between {low} and {high}")
    return Range.through(sorted([*interval.stops, float(wanted)]), whole=interval.whole)


def _values(name: str, grid: Any) -> tuple[Any, ...]:
    if isinstance(grid, str | set | frozenset) or not isinstance(grid, Iterable):
        raise ValueError(
            f"{name} must be a Range, or a list of the values to slide over; got {grid!r}"
        )
    values = tuple(islice(grid, MAX_FRAMES + 1))
    if len(values) > MAX_FRAMES:
        raise ValueError(f"{name} has more values than the limit of {MAX_FRAMES} frames")
    if not all(isinstance(value, Real | str) for value in values):
        raise ValueError(f"the values of {name} must be numbers or strings")
    if len(values) < 2 or len(set(values)) < len(values):
        raise ValueError(f"{name} needs two or more values, all different; got {list(values)}")
    return values


def _find(wanted: Any, values: tuple[Any, ...]) -> int | None:
    if wanted in values:
        return values.index(wanted)
    for at, value in enumerate(values):  # 0.3 should find the 0.30000000000000004 of np.arange
        if isinstance(value, Real) and isinstance(wanted, Real) and math.isclose(value, wanted):
            return at
    return None


def _readout(value: Any, digits: int) -> str:
    if isinstance(value, str | Integral):
        return str(value)
    return repr(float(f"{float(value):.{digits}g}")).removesuffix(".0")
