"""The frames behind a slider: the picture at each position of its controls."""

from __future__ import annotations

import base64
import inspect
import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Any

from matplotlib import pyplot
from matplotlib.figure import Figure
from PIL import Image

from mathlib.display.painter import Painter
from mathlib.display.sliders import Slider

# WebP's default effort, method 4, takes twice as long and saves 6% of the bytes.
_ENCODING: dict[str, dict[str, int]] = {"webp": {"quality": 75, "method": 2}, "png": {}}


@dataclass(frozen=True)
class Frame:
    """A picture, its size in CSS pixels, its description, and the limits of its panels."""

    image: Image.Image
    width: int
    height: int
    alt: str
    limits: tuple[tuple[float, ...], ...]

    def encode(self, kind: str) -> str:
        """The picture as ``"png"`` or ``"webp"``, in base 64."""
        buffer = io.BytesIO()
        self.image.save(buffer, kind, **_ENCODING[kind])
        return base64.b64encode(buffer.getvalue()).decode("ascii")

    def url(self) -> str:
        """The picture as the ``src`` of an HTML image."""
        return f"data:image/webp;base64,{self.encode('webp')}"

    def html(self) -> str:
        """The picture as an HTML image."""
        return (
            f'<img src="{self.url()}" alt="{escape(self.alt)}" width="{self.width}" '
            f'height="{self.height}" style="max-width:100%;height:auto">'
        )


@dataclass(frozen=True)
class Frames:
    """A drawing function and its controls. A position holds one index for each slider."""

    draw: Callable[..., Figure]
    sliders: tuple[Slider, ...]
    samples: int | None  # None if `draw` takes no seed
    painter: Painter = field(default_factory=Painter)

    @property
    def start(self) -> tuple[int, ...]:
        """The position shown first."""
        return tuple(slider.start for slider in self.sliders)

    @property
    def alt(self) -> str:
        """The first line of the docstring of ``draw``, for readers who cannot see the picture."""
        function = getattr(self.draw, "func", self.draw)  # look through functools.partial
        labels = " and ".join(slider.label for slider in self.sliders)
        return (inspect.getdoc(function) or f"A figure that changes with {labels}.").splitlines()[0]

    def describe(self, position: Sequence[int], seed: int) -> str:
        """A position in words, such as ``α = 0.1, β = 0.9, sample 2``."""
        pairs = zip(self.sliders, position, strict=True)
        words = [f"{slider.label} = {slider.readouts[at]}" for slider, at in pairs]
        return ", ".join([*words, f"sample {seed + 1}"] if self.samples else words)

    def render(self, position: Sequence[int], seed: int = 0) -> Frame:
        """Draw one frame, and close every figure that this opened."""
        pairs = zip(self.sliders, position, strict=True)
        values: dict[str, Any] = {slider.name: slider.values[at] for slider, at in pairs}
        words = self.describe(position, seed)
        already_open = set(pyplot.get_fignums())
        try:
            figure = self.draw(**values, **({"seed": seed} if self.samples else {}))
            if not isinstance(figure, Figure):
                raise TypeError(
                    f"draw must return a matplotlib Figure, not {type(figure).__name__}; "
                    "end it with `return fig`"
                )
            image = self.painter.paint(figure)
            width, height = (round(100 * inches) for inches in figure.get_size_inches())
            limits = tuple((*ax.get_xlim(), *ax.get_ylim()) for ax in figure.axes)
            return Frame(image, width, height, f"{self.alt} ({words})", limits)
        except Exception as error:
            error.add_note(f"This happened while drawing {words}.")
            raise
        finally:
            for number in set(pyplot.get_fignums()) - already_open:
                pyplot.close(number)
