"""Rehearse Colab without Colab: `make colab`. It needs Chromium, and Python 3.11 or 3.12.

The committed package is installed beside the versions in colab.txt, in .venv-colab, as the manual
says. The widgets are then worked in the classic notebook, which draws ipywidgets 7.
"""

import json
import os
import secrets
import subprocess
import time
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import expect

import mathlib as ml
from tests.browser.conftest import browser, offline_page  # noqa: F401

ROOT = Path(__file__).parents[2]
HOME = ROOT / ".venv-colab"
OURS = ("JUPYTER", "MATHLIB", "MPLBACKEND", "PYTHONPATH")
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith(OURS)}
SLIDER = '''
import matplotlib.pyplot as plt

def draw(df, seed):
    """A density."""
    fig, ax = plt.subplots()
    ax.plot(ml.StudentT(df).pdf([-2, -1, 0, 1, 2]))
    return fig

ml.explore(draw, df=ml.Range(3, 7, stops=5), labels={"df": "ν"}, samples=2)
'''


def pip(*arguments):
    command = [HOME / "bin/python", "-m", "pip", *arguments]
    return subprocess.check_output(command, env=ENVIRONMENT, cwd=HOME, text=True)


@pytest.fixture(scope="module")
def replaced():
    """Install the package, and give whatever of Colab's is no longer there."""
    subprocess.run([os.environ.get("PYTHON", "python3"), "-m", "venv", HOME], check=True)
    pip("uninstall", "--yes", "heavy-tailed-volatility")
    pip("install", "--no-compile", "-r", Path(__file__).with_suffix(".txt"))
    before = set(pip("freeze").splitlines())
    pip("install", "--no-compile", f"git+{ROOT.as_uri()}")
    return before - set(pip("freeze").splitlines())


def test_installing_replaces_only_numba(replaced):
    assert {pin.partition("==")[0] for pin in replaced} <= {"numba", "llvmlite"}
    pip("check")


@pytest.fixture
def run(replaced, offline_page, tmp_path):  # noqa: F811
    """Run some cells in a private notebook server on 127.0.0.1, and give the page."""
    token, log = secrets.token_hex(16), tmp_path / "server.log"
    folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    environment = ENVIRONMENT | {name: str(tmp_path / name) for name in folders}
    environment |= {"JUPYTER_TOKEN": token, "PATH": f"{HOME / 'bin'}:{os.environ['PATH']}"}
    command = ["jupyter-notebook", "--no-browser", "--allow-root", "--ip=127.0.0.1"]

    def run_cells(*sources):
        cells = [nbformat.v4.new_code_cell(source) for source in sources]
        nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "trial.ipynb")
        deadline = time.monotonic() + 120
        while not list(tmp_path.glob("JUPYTER_RUNTIME_DIR/nbserver-*.html")):
            assert server.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.2)
        (record,) = tmp_path.glob("JUPYTER_RUNTIME_DIR/nbserver-*.json")
        origin = f"http://127.0.0.1:{json.loads(record.read_text())['port']}"
        page = offline_page(origin)
        page.set_default_timeout(600_000)  # the first fit compiles its kernels
        page.goto(f"{origin}/notebooks/trial.ipynb?token={token}")
        page.wait_for_function(
            "window.Jupyter?.notebook?.kernel?.info_reply?.status == 'ok'"
            " && Jupyter.notebook.kernel.widget_manager"
        )
        page.evaluate("Jupyter.notebook.execute_all_cells()")
        return page

    with (
        log.open("w") as output,
        subprocess.Popen(
            command, cwd=tmp_path, env=environment, stdout=output, stderr=output
        ) as server,
    ):
        yield run_cells
        server.terminate()


def test_a_slider_redraws_its_figure(run):
    page = run("import mathlib as ml\nml.use_style()", SLIDER)
    image = page.locator(".widget-html img")
    expect(image).to_have_attribute("alt", "A density. (ν = 5, sample 1)", timeout=300_000)
    page.locator(".ui-slider-handle").press("ArrowRight")
    expect(image).to_have_attribute("alt", "A density. (ν = 5.02, sample 1)", timeout=60_000)
    page.get_by_role("button", name="Another sample").click()
    expect(image).to_have_attribute("alt", "A density. (ν = 5.02, sample 2)", timeout=60_000)
    assert image.evaluate("async image => { await image.decode(); return image.naturalWidth }") > 0
    expect(page.locator(".output_stderr, .output_error")).to_have_count(0)


def test_an_uploaded_file_is_analysed(run, tmp_path):
    chapter = nbformat.read(ROOT / "book/14-your-own-data.ipynb", as_version=4)
    needed = ("ml.use_style()", "def analyse(", "widgets.FileUpload(")
    page = run(
        *(cell.source for cell in chapter.cells if any(one in cell.source for one in needed))
    )
    ml.datasets.prices("eurusd")["2018":].to_csv(tmp_path / "rates.csv")
    with page.expect_file_chooser() as chooser:
        page.locator(".widget-upload").click()
    chooser.value.set_files(tmp_path / "rates.csv")
    report = page.locator(".jupyter-widgets-output-area")
    expect(report).to_contain_text("rates.csv", timeout=300_000)
    expect(report).to_contain_text("Tail index", timeout=900_000)
    expect(report.locator("img")).to_have_count(1)
    expect(page.locator(".output_stderr, .output_error")).to_have_count(0)
