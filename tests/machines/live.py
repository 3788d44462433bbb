"""Run every chapter in JupyterLab, and work each slider and button once: `make live`.

Pictures of each chapter, a screen at a time, are left in _build/jupyterlab for a person to read.
"""

import json
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser.conftest import browser, offline_page  # noqa: F401
from tests.browser.test_lab import lab, run_notebook  # noqa: F401

ROOT = Path(__file__).parents[2]
PICTURES = ROOT / "_build" / "jupyterlab"
FAULTS = (
    "[data-mime-type='application/vnd.jupyter.stderr'], "
    "[data-mime-type='application/vnd.jupyter.error'], "
    ".jupyter-widgets [role=alert], .jupyter-widgets-error-widget, .katex-error"
)


@pytest.mark.parametrize("path", sorted(ROOT.glob("book/*.ipynb")), ids=lambda path: path.stem)
def test_a_chapter_runs_and_every_control_redraws_its_figure(path, lab, offline_page):  # noqa: F811
    page = run_notebook(lab, offline_page, f"book/{path.name}", height=3000)
    cells = json.loads(path.read_text("utf8"))["cells"]
    code = "".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    figures = page.locator(".widget-vbox:has(> .widget-slider)")
    try:
        expect(figures).to_have_count(code.count("ml.explore("), timeout=60_000)
        for figure in figures.all():
            work_the_controls(figure)
        assert page.locator(FAULTS).all_inner_texts() == []
    finally:
        photograph(page, path.stem)


def work_the_controls(figure):
    """Each slider takes one step, which for a range leads between the stops of the site."""
    image = figure.locator("img")
    for control in figure.locator(".noUi-handle, button").all():
        before = image.get_attribute("alt")
        if position := control.get_attribute("aria-valuenow"):
            control.press("ArrowLeft" if float(position) else "ArrowRight")
        else:
            control.click()
        expect(image, figure.inner_text()).not_to_have_attribute("alt", before, timeout=60_000)
        assert image.evaluate("async image => (await image.decode(), image.naturalWidth)") > 0


def photograph(page, name):
    PICTURES.mkdir(parents=True, exist_ok=True)
    for old in PICTURES.glob(f"{name}-*.png"):
        old.unlink()
    page.evaluate("jupyterapp.shell.collapseLeft()")
    page.set_viewport_size({"width": 1040, "height": 3000})
    window = page.locator(".jp-NotebookPanel .jp-WindowedPanel-outer")
    shown, whole = window.evaluate("e => [e.clientHeight, e.scrollHeight]")
    for count, top in enumerate(range(0, whole, shown), 1):
        window.evaluate("(e, top) => e.scrollTo(0, top)", top)
        window.screenshot(path=PICTURES / f"{name}-{count:02}.png")
