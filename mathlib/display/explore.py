"""Sliders that work in a running notebook and on a static page."""

from __future__ import annotations

import inspect
import itertools
import json
import os
import traceback
from collections.abc import Callable, Iterable, Mapping
from html import escape
from typing import TYPE_CHECKING, Any

from mathlib.basics import whole_number
from mathlib.display.sliders import MAX_FRAMES, Range, make_sliders

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from mathlib.display.frames import Frames

_BUTTON = "Another sample"


def explore(
    draw: Callable[..., Figure],
    /,
    *,
    start: Mapping[str, float | str] | None = None,
    labels: Mapping[str, str] | None = None,
    samples: int | None = None,
    **grids: Range | Iterable[float | str],
) -> None:
    """Show a figure with one slider for each argument of the function that draws it.

    In Jupyter the figure is redrawn as a slider moves, and an error in ``draw`` appears in its
    place. While the book is being built (the variable ``MATHLIB_BOOK`` is set), every frame is
    drawn in advance, so an error in any of them stops the build.

    Parameters
    ----------
    draw : callable
        ``draw(**values)`` returns a matplotlib Figure. The first line of its docstring is the
        figure's alternative text. Seed any simulation inside it, so that only the controls
        change the picture. Set the limits of its axes: the eye can then follow the change, and
        a frame is drawn in less than half the time.
    start : mapping, optional
        The first value of any slider. The others start in the middle.
    labels : mapping, optional
        The label of any slider, in plain text. The others show their names, with ``alpha``
        written as α, and so on.
    samples : int, optional
        Adds a button that draws another sample, by calling ``draw`` with ``seed=0``, then
        ``seed=1``, and so on. A built page holds this many samples; in Jupyter they never end.
    **grids : Range, or sequence of numbers or strings
        The values of each slider. Their stops and the samples may make at most 400 frames.
        A list of values is a slider even if it is called ``labels`` or ``samples``.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> def draw(df, seed):
    ...     '''Draws from Student's law.'''
    ...     fig, ax = plt.subplots()
    ...     ax.plot(np.random.default_rng(seed).standard_t(df, 500))
    ...     ax.set(xlim=(0, 500), ylim=(-15, 15))
    ...     return fig
    >>> ml.explore(draw, df=ml.Range(2, 8), labels={"df": "ν"}, start={"df": 3}, samples=3)
    VBox(...)
    """
    from IPython.display import display

    from mathlib.display.frames import Frames

    if not callable(draw):
        raise ValueError(f"draw must be a function that returns a Figure; got {draw!r}")
    given: dict[str, Any] = {"labels": labels, "samples": samples}
    for name, value in given.items():  # either may be the name of one of draw's own arguments
        names_sliders = isinstance(value, Mapping) and set(value) <= set(grids)
        if isinstance(value, Range | Iterable) and not names_sliders and _takes(draw, name):
            grids[name], given[name] = value, None
    _check_samples(draw, given["samples"], grids)
    live = not os.environ.get("MATHLIB_BOOK")
    sliders = make_sliders(
        grids,
        {} if start is None else start,
        {} if given["labels"] is None else given["labels"],
        given["samples"] or 1,
        live=live,
    )
    frames = Frames(draw, sliders, given["samples"])
    if live:
        display(_live(frames))
    else:
        display(_static(frames), raw=True)


def _takes(draw: Callable[..., Figure], name: str) -> bool:
    try:
        inspect.signature(draw).bind_partial(**{name: None})
    except TypeError:
        return False
    return True


def _check_samples(draw: Callable[..., Figure], samples: Any, grids: Mapping[str, Any]) -> None:
    if samples is None:
        return
    whole_number("samples", samples, 2, MAX_FRAMES)
    if "seed" in grids:
        raise ValueError("samples sets the seed, so no slider can be called seed")
    if not _takes(draw, "seed"):
        raise ValueError("with samples, draw must take an argument called seed")


def _live(frames: Frames) -> Any:
    """Widgets that redraw the figure in the kernel."""
    import ipywidgets as widgets

    # An Image widget would be the obvious choice, but it cannot carry alternative text.
    figure = widgets.HTML(frames.render(frames.start).html())
    room = max(len(slider.label) for slider in frames.sliders) + 1
    # A dragged slider sends its next value only when the kernel is idle, so no queue builds up.
    controls = [
        widgets.SelectionSlider(
            options=slider.readouts,
            index=slider.start,
            description=slider.label,
            continuous_update=slider.continuous,
            style={"description_width": f"{room}ch"},
            layout={"width": f"calc(28em + {room}ch)", "max_width": "95%"},
        )
        for slider in frames.sliders
    ]
    seed = 0

    def redraw(_change: object) -> None:
        try:
            figure.value = frames.render([control.index for control in controls], seed).html()
        except Exception as error:  # Jupyter would send it to a log that nobody reads
            text = escape("".join(traceback.format_exception_only(error)))
            figure.value = f'<pre role="alert" style="white-space:pre-wrap">{text}</pre>'

    def resample(click: object) -> None:
        nonlocal seed
        seed += 1
        redraw(click)

    for control in controls:
        control.observe(redraw, names="index")
    if not frames.samples:
        return widgets.VBox([*controls, figure])
    button = widgets.Button(description=_BUTTON)
    button.on_click(resample)
    return widgets.VBox([*controls, button, figure])


# The frames are listed with the last control moving fastest, as the digits of a number are, and
# the button is the last control. The build moves them to files beside the first image. They are
# fetched only when a reader reaches for a control, and then only those that it can show.
_SCRIPT = """<script>(() => {
const box = document.currentScript.parentElement, image = box.querySelector("img");
const {frames, readouts, alt} = JSON.parse(box.querySelector("script").textContent);
const controls = [...box.querySelectorAll("input, button")], first = image.src, fetched = new Map();
const address = (moved, to) => {
  const at = (control) => Number(control === moved ? to : control.value);
  const frame = controls.reduce((sum, control, i) => sum * readouts[i].length + at(control), 0);
  return frames[frame] ? new URL(frames[frame], first).href : first;
};
const show = () => {
  const words = controls.map((control, i) => {
    const readout = readouts[i][control.value];
    control.nextElementSibling.textContent = readout;
    if (control.matches("button")) return `sample ${Number(control.value) + 1}`;
    control.setAttribute("aria-valuetext", readout);
    return `${control.getAttribute("aria-label")} = ${readout}`;
  });
  image.src = address();
  image.alt = `${alt} (${words.join(", ")})`;
};
controls.forEach((control, i) => {
  const prepare = () => readouts[i].forEach((_, to) => {
    const src = address(control, to);
    if (!fetched.has(src)) fetched.set(src, Object.assign(new Image(), {src}));
  });
  for (const event of ["pointerenter", "focus"]) control.addEventListener(event, prepare);
  control.addEventListener("input", show);
  if (control.matches("button")) control.addEventListener("click", () => {
    control.value = (Number(control.value) + 1) % readouts[i].length;
    show();
  });
  control.disabled = false;
});
})()</script>"""


def _static(frames: Frames) -> dict[str, str]:
    """Every frame in one piece of HTML, with the first as an image for formats without HTML."""
    first = frames.render(frames.start)
    main, *others = (range(len(slider.values)) for slider in frames.sliders)
    urls, still = {}, True
    for rest in itertools.product(*others):  # frames that should share their axes come together
        limits = set()
        for seed, at in itertools.product(range(frames.samples or 1), main):
            is_first = (at, *rest) == frames.start and seed == 0
            frame = first if is_first else frames.render((at, *rest), seed)
            urls[at, *rest, seed] = None if is_first else frame.url()
            limits.add(frame.limits)
        still = still and len(limits) == 1

    readouts = [slider.readouts for slider in frames.sliders]
    controls = "".join(
        f'<label><span>{escape(s.label)}</span><input type="range" name="{escape(s.name)}" '
        f'min="0" max="{len(s.values) - 1}" value="{s.start}" autocomplete="off" disabled '
        f'aria-label="{escape(s.label)}" aria-valuetext="{escape(s.readouts[s.start])}">'
        f'<span aria-hidden="true">{escape(s.readouts[s.start])}</span></label>'
        for s in frames.sliders
    )
    if frames.samples:
        readouts.append([f"{seed + 1} of {frames.samples}" for seed in range(frames.samples)])
        controls += (
            '<div class="explore-sample"><button type="button" name="seed" value="0" '
            f'autocomplete="off" disabled>{_BUTTON}</button>'
            f'<span aria-live="polite">{readouts[-1][0]}</span></div>'
        )
    data = {"frames": [urls[at] for at in sorted(urls)], "readouts": readouts, "alt": frames.alt}
    stored = json.dumps(data).replace("<", r"\u003c")
    return {
        "text/html": (
            f'<div class="explore" data-axes="{"still" if still else "moving"}">'
            f'<div class="explore-controls">{controls}</div>{first.html()}'
            f'<script type="application/json">{stored}</script>{_SCRIPT}</div>'
        ),
        "image/png": first.encode("png"),
        "text/plain": frames.alt,
    }
