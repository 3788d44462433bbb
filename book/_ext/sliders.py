"""A Sphinx extension that moves the frames of each slider out of its page and into files.

`mathlib.explore` puts every frame inside its output, so the cache of executed chapters holds them
and the printed book can choose among them. Here the site's copy of that output gives them up. The
page then names its first frame as an ordinary image, and the others by file name alone: they are
found beside the first, whether it is shown by a server, from disk, or on a slide.
"""

from __future__ import annotations

import base64
import hashlib
import re
import shutil
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.osutil import relative_uri

FOLDER = "_images/frames"
FRAME = re.compile(r'(src=)?"data:image/webp;base64,([^"]*)"')


def move_frames(app: Sphinx, tree: nodes.document, docname: str) -> None:
    if app.builder.format != "html":
        return
    folder = Path(app.outdir, FOLDER, docname)
    shutil.rmtree(folder, ignore_errors=True)
    address = relative_uri(app.builder.get_target_uri(docname), f"{FOLDER}/{docname}")

    def store(frame: re.Match[str]) -> str:
        picture = base64.b64decode(frame[2])
        name = f"{hashlib.sha256(picture).hexdigest()[:12]}.webp"  # so no browser keeps an old one
        folder.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(picture)
        return f'src="{address}/{name}"' if frame[1] else f'"{name}"'

    for output in tree.findall(nodes.raw):
        if (html := output.astext()).startswith('<div class="explore"'):
            output[:] = [nodes.Text(FRAME.sub(store, html))]


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("doctree-resolved", move_frames)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
