"""A Sphinx extension that puts the benches of book/laboratory on the site.

``{bench} name`` places a bench, over the still picture and the sentence that remain without
scripts. ``{bench-picture} name`` is the picture alone, and ``{try}`alpha=0.3 beta=0.7``` is a
button that sets the page's bench. The printed book leaves the laboratory out.
"""

from __future__ import annotations

import html
import json
import os
import shutil
import subprocess
import sys
import time
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import yaml
from chapters import fingerprint
from docutils import nodes
from docutils.parsers.rst import directives
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.errors import SphinxError
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective, SphinxRole
from sphinx.util.osutil import relative_uri

logger = logging.getLogger(__name__)

SOURCE, SERVED = "book/laboratory", "_static/laboratory"
SCRIPTS = ("d3.js", "worker.js", "module.js", "bench.js", "plot.js")
EXTRA_SCRIPTS = {"power": ("data.js",), "your-data": ("data.js", "column.js")}


class LaboratoryError(SphinxError):
    category = "The laboratory could not be built"


def _raw(text: str) -> nodes.raw:
    return nodes.raw("", text, format="html")


class Picture(SphinxDirective):
    required_arguments = 1
    option_spec = {"alt": directives.unchanged_required}

    def run(self) -> list[nodes.Node]:
        (name,) = self.arguments
        if not Path(self.env.srcdir, SOURCE, "static", "benches", f"{name}.js").exists():
            raise self.error(f"there is no bench called {name}")
        self.env.metadata[self.env.docname].setdefault("bench", "")
        address = relative_uri(self.env.docname, f"{SERVED}/{name}.png")
        alt = html.escape(self.options["alt"])
        return [_raw(f'<img class="bench-picture" src="{address}" alt="{alt}">')]


class Bench(Picture):
    has_content = True

    def run(self) -> list[nodes.Node]:
        still = nodes.container("", *super().run(), classes=["bench-still"])
        self.state.nested_parse(self.content, self.content_offset, still)
        still += nodes.paragraph(text="To work this bench, allow JavaScript and WebAssembly.")
        name = self.env.metadata[self.env.docname]["bench"] = self.arguments[0]
        opening = f'<div class="bench" data-bench="{name}" tabindex="-1">'
        return [_raw(opening), still, _raw("</div>")]


class Try(SphinxRole):
    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        pairs = (setting.split("=") for setting in self.text.split())
        settings = html.escape(json.dumps({key: yaml.safe_load(value) for key, value in pairs}))
        button = f'<button type="button" class="bench-try" data-settings="{settings}">Set it up'
        return [_raw(button + "</button>")], []


def _made(app: Sphinx, program: str, *sources: Path) -> Path:
    """The folder that a program of the laboratory writes. It runs again if its sources change."""
    caches = Path(app.outdir).parent / ".laboratory" / program
    folder = caches / fingerprint(_installed("mathlib"), *sources)
    if not folder.exists():
        shutil.rmtree(caches, ignore_errors=True)
        (draft := caches / "draft").mkdir(parents=True)
        started = time.monotonic()
        run = subprocess.run(
            [sys.executable, "-m", f"book.laboratory.{program}", draft.resolve()],
            cwd=app.srcdir,
            env=os.environ | {"NUMBA_DISABLE_JIT": "0"},
            capture_output=True,
            text=True,
        )
        if run.returncode:
            raise LaboratoryError(run.stderr)
        draft.rename(folder)
        logger.info(f"made the laboratory's {program} in {time.monotonic() - started:.0f} s")
    return folder


def _installed(package: str) -> Path:
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise LaboratoryError(f"{package} is not installed; run `pip install -r requirements.txt`")
    return Path(spec.origin).parent


def serve(app: Sphinx, env: BuildEnvironment) -> None:
    """Put the scripts, the module and the pictures on the site, if any page wants them."""
    if app.builder.format != "html" or not any("bench" in page for page in env.metadata.values()):
        return
    source, served = Path(app.srcdir, SOURCE), Path(app.outdir, SERVED)
    shutil.rmtree(served, ignore_errors=True)
    shutil.copytree(source / "static", served)
    shutil.copy(_installed("mpld3") / "js" / "d3.v5.min.js", served / "d3.js")
    for program in ("module", "stills"):
        shutil.copytree(_made(app, program, source / program), served, dirs_exist_ok=True)


def add_scripts(app: Sphinx, page: str, *_: Any) -> None:
    if (name := app.env.metadata.get(page, {}).get("bench")) is not None:
        app.add_css_file("laboratory/bench.css")
        app.add_css_file("laboratory/plot.css")
    if name:
        for script in (*SCRIPTS, *EXTRA_SCRIPTS.get(name, ()), f"benches/{name}.js"):
            app.add_js_file(f"laboratory/{script}", loading_method="defer")


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_directive("bench", Bench)
    app.add_directive("bench-picture", Picture)
    app.add_role("try", Try())
    app.connect("env-updated", serve)
    app.connect("html-page-context", add_scripts)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
