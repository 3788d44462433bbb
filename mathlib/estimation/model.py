"""What the rest of the package may ask of a model. The answers are in mathlib/models."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from mathlib.basics import Array
from mathlib.estimation.parameters import Parameter
from mathlib.kernels.records import Problem
from mathlib.laws import Law


@dataclass(frozen=True)
class Model(ABC):
    """A volatility model with p shock coefficients and q memory coefficients.

    A model must give its `name`, its `recursion` and the four abstract members. The rest describe
    what it has beyond that, and their defaults say that it has nothing.
    """

    p: int
    q: int
    name: ClassVar[str]  # by which a saved fit finds it again
    recursion: ClassVar[int]  # its number in the kernels
    methods: ClassVar[tuple[str, ...]] = ("qmle", "qmele", "t", "lad", "lad-level")
    starts_from_data: ClassVar[bool] = False  # whether `starts` reads the data of its problem
    # Whether the subsample bootstrap computes this very model.
    has_bootstrap: ClassVar[bool] = False
    # Whether the persistence is the sum of its α's and β's, and its process has a `variance`.
    has_long_run_variance: ClassVar[bool] = False
    # The multiplier stretches |X| to this power, if `multiplier_slopes` is given too.
    multiplier_order: ClassVar[int | None] = None

    @property
    @abstractmethod
    def title(self) -> str:
        """The model's name and order, as a summary prints them."""

    @property
    @abstractmethod
    def parameters(self) -> tuple[Parameter, ...]:
        """Its rows of the parameter table, in the kernels' order."""

    @abstractmethod
    def starts(self, problem: Problem, wide: bool) -> Array:
        """Starting values for those parameters, in rows, for data and errors of variance 1."""

    @abstractmethod
    def process(self, params: Mapping[str, float], errors: Law) -> Any:
        """The process with these parameters."""

    @property
    def names(self) -> tuple[str, ...]:
        """The names of its parameters."""
        return tuple(parameter.name for parameter in self.parameters)

    @property
    def conditioning(self) -> int:
        """How many first observations serve only as the past of later ones."""
        return 0

    def regressors(self, y: Array, carry: Array) -> Array:
        """A row for each of its own coefficients of the mean, from the arrays of a `Problem`."""
        return np.empty((0, len(y)))

    def symmetric_errors(self, method: str) -> bool:
        """Whether the theory of this method takes the errors to be symmetric."""
        return False

    def exact_solution(self, problem: Problem) -> Array | None:
        """The minimum without bounds, where it can be found without a search."""
        return None

    def initial(self, observation: float, volatility: float) -> float:
        """The `initial` from which its process opens like a sample with these first values."""
        return volatility * volatility

    def multiplier_slopes(self, theta: Array, errors: Array) -> tuple[Array, Array, Array]:
        """log M, and its derivatives in the model's own θ and in ε, with one lag.

        M is the factor by which an error stretches a large \\|X\\|. The tail index needs these.
        """
        raise NotImplementedError
