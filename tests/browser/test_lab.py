"""Widgets running in JupyterLab."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import expect

import mathlib as ml

ROOT = Path(__file__).parents[2]
SETTINGS = {
    "notebook-extension/tracker": {"windowingMode": "none"},  # draw the cells out of view too
    "apputils-extension/notification": {"fetchNews": "false"},
}


@pytest.fixture
def lab(tmp_path):
    """A private JupyterLab on 127.0.0.1, serving a copy of the book: its origin and token."""
    shutil.copytree(ROOT / "book", tmp_path / "book")
    token, log = secrets.token_hex(16), tmp_path / "lab.log"
    folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    environment = os.environ | {name: str(tmp_path / name) for name in folders}
    environment["JUPYTER_TOKEN"] = token
    for plugin, choices in SETTINGS.items():
        file = tmp_path / f"JUPYTER_CONFIG_DIR/lab/user-settings/@jupyterlab/{plugin}"
        file.parent.mkdir(parents=True)
        file.with_suffix(".jupyterlab-settings").write_text(json.dumps(choices))
    for name in ("MPLBACKEND", "MATHLIB_BOOK"):
        environment.pop(name, None)
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=0",
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    command = [sys.executable, "-m", "jupyterlab", *options]
    with (
        log.open("w") as output,
        subprocess.Popen(
            command, cwd=tmp_path, env=environment, stdout=output, stderr=output
        ) as server,
    ):
        try:
            deadline = time.monotonic() + 120
            # The server writes its .json, which holds the port, and then its .html.
            while not list(tmp_path.glob("JUPYTER_RUNTIME_DIR/jpserver-*.html")):
                assert server.poll() is None and time.monotonic() < deadline, log.read_text()
                time.sleep(0.2)
            (record,) = tmp_path.glob("JUPYTER_RUNTIME_DIR/jpserver-*.json")
            yield f"http://127.0.0.1:{json.loads(record.read_text())['port']}", token
        finally:
            server.terminate()


def run_notebook(lab, offline_page, path, height=1200):
    """Open a notebook, run every cell, and give the page."""
    origin, token = lab
    page = offline_page(origin, viewport={"width": 1200, "height": height})
    page.goto(f"{origin}/lab/tree/{path}?token={token}")
    page.set_default_timeout(300_000)  # the machine may be busy, or the kernels not yet compiled
    kernel = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
    page.wait_for_function(f"{kernel}?.connectionStatus == 'connected'")
    page.evaluate(f"async () => {{ await {kernel}.info }}")
    page.evaluate("async () => { await jupyterapp.commands.execute('notebook:run-all-cells') }")
    return page


def test_a_live_figure_follows_a_drag_and_draws_another_sample(lab, offline_page):
    page = run_notebook(lab, offline_page, "book/welcome.ipynb")
    image, handle = page.locator(".widget-html img").first, page.locator(".noUi-handle").first
    source = image.get_attribute("src")
    handle.hover()
    page.mouse.down()
    box = handle.bounding_box()
    page.mouse.move(box["x"] - 150, box["y"], steps=30)
    # The mouse is still down, and the figure must catch up with it.
    value = page.locator(".widget-readout").first.inner_text()
    expect(image).to_have_attribute("alt", re.compile(f"= {value}, sample 1"), timeout=60_000)
    page.mouse.up()
    assert float(value) < 30 and image.get_attribute("src") != source

    page.get_by_role("button", name="Another sample").click()
    expect(image).to_have_attribute("alt", re.compile(f"= {value}, sample 2"), timeout=60_000)
    assert image.evaluate("async image => { await image.decode(); return image.naturalWidth }") > 0
    expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)


def test_an_uploaded_file_is_analysed(lab, offline_page, tmp_path):
    chapter = nbformat.read(ROOT / "book/14-your-own-data.ipynb", as_version=4)
    needed = ("ml.use_style()", "def analyse(", "widgets.FileUpload(")
    chapter.cells = [cell for cell in chapter.cells if any(text in cell.source for text in needed)]
    nbformat.write(chapter, tmp_path / "book/upload.ipynb")
    prices = {name: ml.datasets.prices(name)["2012":] for name in ("eurusd", "eurchf")}
    prices["eurusd"].to_frame().assign(eurchf=prices["eurchf"]).to_excel(tmp_path / "rates.xlsx")
    risk = ml.value_at_risk(ml.fit_garch(ml.datasets.load("eurusd")["2012":][1:], method="qmele"))

    page = run_notebook(lab, offline_page, "book/upload.ipynb", height=4000)
    with page.expect_file_chooser() as chooser:
        page.locator(".widget-upload").click()
    chooser.value.set_files(tmp_path / "rates.xlsx")
    report = page.locator(".widget-output")
    expect(report).to_contain_text("['eurusd', 'eurchf']", timeout=60_000)
    page.get_by_placeholder("automatic").fill("EURUSD")
    page.get_by_placeholder("automatic").press("Enter")
    expect(report).to_contain_text("Tail index", timeout=300_000)
    for text in ("rates.xlsx", f"1% VaR {risk:.3g}", "coverage p-value"):
        expect(report).to_contain_text(text)
    expect(report).not_to_contain_text("Stopped")
    expect(report.locator("img")).to_have_count(1)
    expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)
