"""The laboratory's scripts and pages, opened from the built site on disk."""

import os
from pathlib import Path

import numpy as np
import pytest

SITE = Path(os.environ.get("BOOK_HTML", Path(__file__).parents[3] / "_build" / "html")).resolve()


@pytest.fixture(scope="session")
def scripts(browser):
    """An empty page with the module and the reader of columns."""
    page = browser.new_page(offline=True)
    for name in ("d3", "worker", "module", "bench", "column", "data"):
        page.add_script_tag(path=SITE / f"_static/laboratory/{name}.js")
    page.evaluate("() => { window.call = Lab.worker() }")
    yield page
    page.close()


@pytest.fixture(scope="session")
def call(scripts):
    """Call an entry point of the module. Arrays travel as text, which is far quicker."""

    def run(name, series=(), **settings):
        result = scripts.evaluate(
            """async ([name, settings, hex]) => {
                const bytes = Uint8Array.from(hex.match(/../g) ?? [], pair => parseInt(pair, 16));
                const result = await call(name, settings, new Float64Array(bytes.buffer));
                for (const [key, value] of Object.entries(result)) {
                    if (value.buffer) result[key] = value.join();
                }
                return result;
            }""",
            [name, settings, np.asarray(series, float).tobytes().hex()],
        )
        return {
            key: np.array(value.split(",") if value else [], float) if type(value) is str else value
            for key, value in result.items()
        }

    return run


@pytest.fixture
def open_bench(offline_page):
    """Open a page, without its mathematics, and fail the test if it reports an error."""
    errors = []

    def load(name, before="", **options):
        page = offline_page(SITE.as_uri(), **options)
        page.route("**/mathjax/**", lambda route: route.fulfill(body=""))
        page.on("pageerror", lambda error: errors.append(error.message))
        page.add_init_script(before)
        page.goto((SITE / f"book/laboratory/{name}.html").as_uri())
        return page

    yield load
    assert [error for error in errors if "THEBE_JS_URL" not in error] == []
