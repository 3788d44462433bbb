"""A frame that reuses the last one's layout and axes must look like one drawn from nothing."""

import io

import matplotlib
import numpy as np
import pytest
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from PIL import Image

import mathlib as ml
from mathlib.display.painter import PIXELS, Painter


def figure(value, change):
    fig = Figure(figsize=(6, 2), layout="constrained")
    ax = fig.add_subplot(xlim=(0, 1), ylim=(0, 3), xlabel="Days", ylabel="$x^2$")
    ax.plot([0, 1], [value, 2 - value], label="line")
    ax.set_title(f"At {value}")
    change(ax, value)
    return fig


def afresh(fig):
    buffer = io.BytesIO()
    fig.savefig(buffer, dpi=PIXELS / 6, pil_kwargs={"compress_level": 0})
    return Image.open(buffer)


def difference(one, other):
    return abs(np.asarray(one, dtype=int) - np.asarray(other, dtype=int)).max()


@pytest.fixture(autouse=True)
def style():
    with matplotlib.rc_context():
        ml.use_style()
        yield


SAME_AXES = {
    "a heading and a legend": lambda ax, v: (ax.figure.suptitle(f"All at {v}"), ax.legend()),
    "an image under the grid": lambda ax, v: ax.imshow([[v, 0.5]], extent=(0, 1, 0, 3)),
    "a twin": lambda ax, v: ax.twinx().set(ylim=(1, 9), yscale="log"),
}
OTHERS = {
    "limits": lambda ax, v: ax.set_ylim(0, 3 + 1000 * v),
    "a label": lambda ax, v: ax.set_xlabel(f"Days of {v}"),
    "tick labels": lambda ax, v: ax.set_xticks([0, 1], ["a", str(v)]),
    "one tick's colour": lambda ax, v: ax.get_xticklabels()[2].set_color((v, 0, 0)),
    "the grid": lambda ax, v: ax.grid(bool(v)),
    "a second line of title": lambda ax, v: ax.set_title("One" + "\nTwo" * v),
    "a note outside": lambda ax, v: ax.text(0.5 + 0.6 * v, 1, "Note"),
    "ticks under the title": lambda ax, v: ax.xaxis.tick_top(),
    "a colour bar": lambda ax, v: ax.figure.colorbar(ax.scatter([0, 1], [1, 1], c=[v, 9])),
}


@pytest.mark.parametrize("name", SAME_AXES | OTHERS)
def test_the_second_frame_is_what_matplotlib_would_draw(name):
    change, painter = (SAME_AXES | OTHERS)[name], Painter()
    painter.paint(figure(0, change))
    # Pasting rounds the colours at the edges of letters.
    assert difference(painter.paint(figure(1, change)), afresh(figure(1, change))) <= 4


@pytest.mark.parametrize("name", SAME_AXES)
def test_axes_that_hold_still_are_not_drawn_again(name, monkeypatch):
    painter = Painter()
    for value in (0, 1):
        painter.paint(figure(value, SAME_AXES[name]))
    monkeypatch.setattr(Axis, "draw", lambda axis, _: axis.get_visible() and pytest.fail("drawn"))
    painter.paint(figure(0, SAME_AXES[name]))


def test_a_figure_is_left_as_it_was_found():
    painter, figures = Painter(), [figure(0, lambda *_: None) for _ in range(3)]
    for fig in figures[:2]:
        painter.paint(fig)
    for fig in figures[1:]:
        fig.axes[0].set_ylim(0, 5000)
    assert figures[1].dpi == figures[2].dpi
    assert difference(*(afresh(fig).resize((150, 50)) for fig in figures[1:])) <= 4
