"""Turning a slider's figures into pixels, without repeating the work that they have in common.

Most of matplotlib's time goes on laying a figure out and on drawing its ticks. While a slider's
axes hold still, both are the same in every frame. So a figure with the same axes as the last one
takes that one's layout, and a stored picture of each x and y axis. Anything else is drawn afresh.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

PIXELS = 1200  # across a frame: sharp on a dense screen, and about 40 kB


class AxisPicture(Artist):
    """The ticks, grid and labels of one axis, drawn once and pasted in at the axis's depth."""

    def __init__(self, axis: Axis, renderer: RendererAgg) -> None:
        super().__init__()
        self.set_zorder(axis.get_zorder())
        renderer.clear()
        axis.draw(renderer)
        image = _image(renderer)
        left, _, _, bottom = box = image.getbbox() or (0, 0, 1, 1)
        self.corner = (left, image.height - bottom)
        self.pixels = np.asarray(image.crop(box))[::-1].copy()

    def draw(self, renderer: Any) -> None:
        renderer.draw_image(renderer.new_gc(), *self.corner, self.pixels)


@dataclass
class Layout:
    """Where a figure's panels and headings went, and the description of its axes."""

    key: list[Any]
    panels: list[Any]
    headings: list[tuple[float, float]]
    pictures: list[AxisPicture] = field(default_factory=list)

    @classmethod
    def of(cls, figure: Figure, key: list[Any]) -> Layout:
        panels = [ax.get_position(original=True) for ax in figure.axes]
        return cls(key, panels, [text.get_position() for text in figure.texts])

    def apply(self, figure: Figure) -> None:
        for ax, panel in zip(figure.axes, self.panels, strict=True):
            in_layout = ax.get_in_layout()  # which placing it by hand would switch off
            ax.set_position(panel)
            ax.set_in_layout(in_layout)
            ax.apply_aspect()
        for text, position in zip(figure.texts, self.headings, strict=True):
            if text.get_text() in _headings(figure):
                text.set_position(position)


class Painter:
    """Paints the figures of one slider in turn."""

    def __init__(self) -> None:
        self._renderer = RendererAgg(1, 1, 1)  # kept, since it remembers the size of each text
        self._layout: Layout | None = None

    def paint(self, figure: Figure) -> Image.Image:
        """The figure as an image, `PIXELS` wide. The figure can be changed and painted again."""
        width, height = figure.get_size_inches()
        size = (PIXELS, max(1, round(PIXELS * height / width)), PIXELS / width)
        if (self._renderer.width, self._renderer.height, self._renderer.dpi) != size:
            self._renderer = RendererAgg(*size)
        with ExitStack() as undo:
            undo.callback(figure.set_dpi, figure.dpi)
            figure.set_dpi(size[2])
            key = _describe(figure)
            if self._layout and self._layout.key == key and self._arrange(figure, self._layout):
                self._paste_axes(figure, self._layout, undo)
                self._draw(figure)
            else:
                texts = _text_positions(figure)
                self._draw(figure)
                # A title that had to make room for ticks or an offset needs the real axis.
                reusable = texts == _text_positions(figure)
                self._layout = Layout.of(figure, key) if key and reusable else None
        return _image(self._renderer).copy()

    def _draw(self, figure: Figure) -> None:
        self._renderer.clear()
        figure.draw(self._renderer)

    def _arrange(self, figure: Figure, layout: Layout) -> bool:
        """Copy the layout if every annotation then fits in the picture, and say if it does."""
        before = Layout.of(figure, layout.key)
        layout.apply(figure)
        notes = (text for ax in figure.axes for text in ax.texts if not text.get_clip_on())
        corners = (note.get_window_extent(self._renderer).get_points() for note in notes)
        if not (fits := all(figure.bbox.contains(*corner) for pair in corners for corner in pair)):
            before.apply(figure)
        return fits

    def _paste_axes(self, figure: Figure, layout: Layout, undo: ExitStack) -> None:
        """Stop the layout engine, and put a picture in the place of each axis, until `undo`."""
        if engine := figure.get_layout_engine():
            undo.callback(figure.set_layout_engine, engine)
            figure.set_layout_engine("none")
        shown = list(_shown_axes(figure))
        if not layout.pictures:
            layout.pictures = [AxisPicture(axis, self._renderer) for _, axis in shown]
        for (ax, axis), picture in zip(shown, layout.pictures, strict=True):
            undo.callback(axis.set_visible, True)
            axis.set_visible(False)
            undo.callback(ax.add_artist(picture).remove)


def _image(renderer: RendererAgg) -> Image.Image:
    return Image.fromarray(np.asarray(renderer.buffer_rgba()))


def _shown_axes(figure: Figure) -> Iterator[tuple[Axes, Axis]]:
    for ax in figure.axes:
        yield from ((ax, axis) for axis in (ax.xaxis, ax.yaxis) if ax.axison and axis.get_visible())


def _headings(figure: Figure) -> tuple[str, ...]:
    return figure.get_suptitle(), figure.get_supxlabel(), figure.get_supylabel()


def _text_positions(figure: Figure) -> list[Any]:
    children = (child for ax in figure.axes for child in ax.get_children())
    return [np.ravel(text.get_position()).tolist() for text in children if isinstance(text, Text)]


def _describe(figure: Figure) -> list[Any] | None:
    """What decides the layout and the look of the axes; None for colour bars, insets and such."""
    if figure.subfigs or any(
        type(ax) is not Axes or ax.child_axes or ax.get_axes_locator() for ax in figure.axes
    ):
        return None
    key: list[Any] = [figure.get_size_inches().tolist(), len(figure.texts)]
    key += [_lines(text) for text in _headings(figure)]
    for legend in (*figure.legends, *(ax.get_legend() for ax in figure.axes)):
        key.append(legend and [re.sub(r"\d", "0", text.get_text()) for text in legend.get_texts()])
    for ax in figure.axes:
        key += [ax.get_position(original=True).bounds, ax.get_aspect(), ax.get_box_aspect()]
        key += [ax.get_xlim(), ax.get_ylim()]
        key += [_lines(ax.get_title(side)) for side in ("left", "center", "right")]
        key += [repr(ax.spines[side].get_position()) for side in ("left", "bottom")]
    for ax, axis in _shown_axes(figure):
        key += [figure.axes.index(ax), axis is ax.xaxis, axis.get_scale(), axis.get_zorder()]
        key += [_look(axis.label), axis.get_label_position()]
        key += [repr(axis.get_tick_params("major")), repr(axis.get_tick_params("minor"))]
        for ticker, minor in ((axis.major, False), (axis.minor, True)):
            places = list(axis.get_ticklocs(minor=minor))
            formatter: Any = ticker.formatter
            key += [places, formatter.format_ticks(places), formatter.get_offset()]
        # Ticks are made on demand, so these are the few that `draw` may have styled one by one.
        key += [_look(tick.label1) for tick in axis.majorTicks]
    return key


def _lines(text: str) -> int:
    return len(text.splitlines())


def _look(text: Text) -> tuple[Any, ...]:
    font = hash(text.get_fontproperties())
    return text.get_text(), repr(text.get_color()), font, text.get_rotation(), text.get_visible()
