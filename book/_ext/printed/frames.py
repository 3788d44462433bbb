"""A slider on paper: a few of the frames that its web page holds, and prose to match."""

from __future__ import annotations

import base64
import io
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bs4 import Tag
from docutils import nodes
from PIL import Image
from sphinx.application import Sphinx
from sphinx.util import logging

from .outputs import html_outputs
from .tree import ancestors, command, latex, page_of, replace, site_number

logger = logging.getLogger(__name__)

Position = tuple[int, ...]

# Frames are stacked, since side by side their type would be too small to read.
WIDTH = 0.8  # of a frame, as a share of the text's width
STACK = 1.38  # the room for all the frames, as a multiple of the text's width
LABEL = 0.045  # the height of the line that names a frame, likewise

# What the web page says, and what the printed one says instead. The first match wins.
REWORDINGS = [
    (r"\b([Bb]efore you) (?:move|touch|drag) (?:the sliders?|them|it)\b", r"\1 look at FIGURE"),
    (r"\b([Ee]ach) position of the sliders?\b", r"\1 frame of FIGURE"),
    (r"\bwherever you put the sliders?\b", "from frame to frame"),
    (r"\b([Tt]he) sliders(?: below| above)?\b", r"\1 frames of FIGURE"),
    (r"\b[Tt]he slider(?: below| above)?\b", "FIGURE"),
    (r"\b([Dd]raw (?:another sample|other samples))\b(?! on the web)", r"\1 on the web site"),
    (r"\b([Tt]he) button draws\b", r"\1 web site has a button that draws"),
]


@dataclass(frozen=True)
class Slider:
    """What `mathlib.explore` leaves in a page."""

    names: list[str]  # of the controls; the button that draws another sample is the last, "seed"
    labels: list[str]  # of the sliders alone
    readouts: list[list[str]]
    start: Position
    pictures: list[str]

    @classmethod
    def read(cls, html: Tag) -> Slider:
        controls = html.select("input, button")
        data = json.loads(html.select("script")[0].get_text())
        shown = str(html.select("img")[0]["src"])
        return cls(
            [str(control["name"]) for control in controls],
            [str(slider["aria-label"]) for slider in html.select("input")],
            data["readouts"],
            tuple(int(str(control["value"])) for control in controls),
            [picture or shown for picture in data["frames"]],
        )

    def picture(self, position: Position) -> Image.Image:
        frame = 0
        for readouts, at in zip(self.readouts, position, strict=True):
            frame = frame * len(readouts) + at
        return Image.open(io.BytesIO(base64.b64decode(self.pictures[frame].partition(",")[2])))

    def describe(self, position: Position) -> str:
        settings = zip(self.labels, self.readouts, position, strict=False)
        words = [f"{label} = {readouts[at]}" for label, readouts, at in settings]
        words += [f"sample {seed + 1}" for seed in position[len(self.labels) :] if seed]
        return ", ".join(words)

    def find(self, values: Mapping[str, Any]) -> Position:
        """The position with these values, and the other controls at their start."""
        position = list(self.start)
        for name, value in values.items():
            which = self.names.index(name)
            if which < len(self.labels):
                position[which] = self.readouts[which].index(str(value).removesuffix(".0"))
            else:
                position[which] = range(len(self.readouts[which])).index(value)
        return tuple(position)

    def by_rule(self) -> list[Position]:
        """The frames to print if the editor names none, all from the first sample."""
        count = len(self.labels)
        sizes = [len(readouts) for readouts in self.readouts[:count]]
        return [at + self.start[count:] for at in choose(sizes, self.start[:count])]


def choose(sizes: Sequence[int], start: Position) -> list[Position]:
    """One slider shows its ends and a value between. Several show the start, and then each
    slider alone at its far end, so that every difference has one cause."""
    if len(sizes) == 1:
        last = sizes[0] - 1
        between = start[0] if 0 < start[0] < last else last // 2
        return [(at,) for at in sorted({0, between, last}, reverse=start[0] == last)]
    ends = [0 if at > (size - 1) / 2 else size - 1 for size, at in zip(sizes, start, strict=True)]
    return [start] + [(*start[:i], end, *start[i + 1 :]) for i, end in enumerate(ends)]


def reshape(tree: nodes.document, app: Sphinx, chosen: Mapping[str, Any]) -> None:
    sliders = [(node, html) for node, html in html_outputs(tree) if html.select(".explore")]
    figures = []
    for count, (output, html) in enumerate(sliders):
        slider = Slider.read(html)
        if not isinstance(output.parent, nodes.figure):
            figure = nodes.figure()
            replace(output, figure)
            figure += output
        figure = output.parent
        figures.append(figure)
        positions = slider.by_rule()
        for name in set(figure["ids"]) & set(chosen):
            try:
                positions = [slider.find(values) for values in chosen[name]]
            except ValueError:
                logger.info(f"{name} has lost a frame that print.yml names; choosing by rule")
        replace(output, *_stack(slider, positions, Path(app.outdir, f"slider-{count}")))
        for caption in figure.findall(nodes.caption):
            caption += latex(r"\onthesite{}")
        if number := site_number(app.env, figure, "figure"):
            _reword(figure, number)
    # A chapter may also look back at its sliders from a later section.
    pages = {page_of(figure) for figure in figures} - {tree["docname"]}
    for text in [text for text in tree.findall(nodes.Text) if "the sliders" in text]:
        if page_of(text) in pages and isinstance(text.parent, nodes.paragraph):
            text.parent.replace(text, nodes.Text(text.replace("the sliders", "the frames")))


def _stack(slider: Slider, positions: list[Position], stem: Path) -> list[nodes.Node]:
    pictures = [slider.picture(position) for position in positions]
    height = sum(picture.height / picture.width for picture in pictures)
    width = min(WIDTH, (STACK - LABEL * len(pictures)) / height)
    stack: list[nodes.Node] = []
    for letter, (position, picture) in enumerate(zip(positions, pictures, strict=True), ord("a")):
        path = stem.with_name(f"{stem.name}{letter:c}.jpg")
        picture.convert("RGB").save(path, quality=92, subsampling=0)
        stack += [
            latex(rf"\sliderframe{{{width:.3f}}}{{{path.name}}}{{{letter:c}}}"),
            command("", nodes.Text(slider.describe(position))),
        ]
    return stack


def _reword(figure: nodes.Element, number: str) -> None:
    """Make the prose of the figure's section speak of its frames."""
    section = next(above for above in ancestors(figure) if isinstance(above, nodes.section))
    if section[0].astext() == "Slide it":
        section[0][:] = [nodes.Text("Frame by frame")]
    target = f"%{page_of(figure)}#{figure['ids'][0]}"
    cell = next(above for above in ancestors(figure) if above.parent is section)
    # A paragraph after an earlier slider of the section has been reworded already, for that one.
    reach = section.index(cell) + 3
    for paragraph in (child for child in section[:reach] if isinstance(child, nodes.paragraph)):
        if not any(re.search(old, paragraph.astext()) for old, _ in REWORDINGS):
            continue
        named = False
        pieces: list[nodes.Node] = []
        for child in paragraph.children:
            if not isinstance(child, nodes.Text):
                pieces.append(child)
                continue
            words = child.astext()
            for old, new in REWORDINGS:
                words = re.sub(old, new, words)
            first, *rest = words.split("FIGURE")
            pieces.append(nodes.Text(first))
            for after in rest:
                link = nodes.reference(text=f"Figure\u00a0{number}", refuri=target)
                again = "The figure" if pieces[-1].astext().endswith(". ") else "the figure"
                pieces += [nodes.Text(again) if named else link, nodes.Text(after)]
                named = True
        paragraph[:] = pieces
