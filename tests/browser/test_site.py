"""Every page of the built book, on a desktop and on a phone."""

import json
import os
import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from playwright.sync_api import expect

ROOT = Path(__file__).parents[2]
SITE = Path(os.environ.get("BOOK_HTML", ROOT / "_build" / "html"))
PAGES = re.findall(r"(?:root|file): (\S+)", (ROOT / "_toc.yml").read_text())
DESKTOP = {"viewport": {"width": 1400, "height": 900}}
PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True}

expect.set_options(timeout=30_000)


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def origin():
    assert (SITE / "index.html").exists(), "run `make book` first"
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=SITE)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture
def visit(offline_page, origin):
    """Load a page with its mathematics set and its dropdowns open, and watch it for errors."""
    errors = []

    def load(name, device):
        page = offline_page(origin, **device)
        page.on("pageerror", lambda error: errors.append(error.message))
        page.on("response", lambda r: r.status >= 400 and errors.append(f"{r.status} {r.url}"))
        page.goto(f"{origin}/{name}.html")
        page.evaluate("""async () => {
            await window.MathJax?.startup?.promise;
            for (const box of document.querySelectorAll("article details")) box.open = true;
            for (const box of document.querySelectorAll("article .toggle-hidden"))
                box.classList.remove("toggle-hidden");
            await document.fonts.ready;
        }""")
        return page

    yield load
    # Jupyter Book declares this constant twice on every page, harmlessly.
    assert [error for error in errors if "THEBE_JS_URL" not in error] == []


@pytest.mark.parametrize("name", PAGES)
def test_on_a_phone_and_then_on_a_desktop(name, visit):
    """Setting its mathematics is most of what a page costs, so it is loaded once and widened."""
    page = visit(name, PHONE)
    check_phone(page)
    link = open_menu(page, PAGES[2] if name == PAGES[1] else PAGES[1])
    link.tap(trial=True)
    page.touchscreen.tap(PHONE["viewport"]["width"] - 5, 300)  # beside the menu, to close it
    expect(link).not_to_be_in_viewport()

    page.set_viewport_size(DESKTOP["viewport"])
    expect(link).to_be_in_viewport()
    check_mathematics(page)
    check_images_and_weight(page, name)
    check_sliders(page, name)
    check_code(page, name)


def test_a_tap_in_the_menu_of_a_phone_opens_a_chapter(visit):
    page = visit(PAGES[0], PHONE)
    open_menu(page, PAGES[1]).tap()
    page.wait_for_url(f"**/{PAGES[1]}.html")


def test_the_front_door_opens_on_the_welcome_page_even_from_disk(offline_page):
    page = offline_page(SITE.resolve().as_uri(), **DESKTOP)
    page.goto((SITE.resolve() / "index.html").as_uri())
    page.wait_for_url(f"**/{PAGES[0]}.html")
    page.evaluate("window.MathJax?.startup?.promise")
    check_mathematics(page)
    check_sliders(page, PAGES[0])


def test_a_colon_in_the_docstring_of_a_property_does_not_split_it(visit):
    entry = visit("book/reference/api", DESKTOP).locator("[id='mathlib.Fit.std_err'] + dd")
    expect(entry).to_contain_text("Standard errors: 0 for a fixed parameter")


def test_links_to_a_papers_section_on_the_replication_page_reach_that_section(offline_page):
    folder = SITE.resolve() / "book/reference"
    script = (ROOT / "book/_static/replication.js").read_text()
    listed = dict(re.findall(r"(\w+): `([^`]*)`", script))
    assert len(listed) == 4
    for paper, anchors in listed.items():
        html = (folder / f"replication/{paper}.html").read_text("utf8")
        wanted = re.sub(r"\bid\d", "formulas", anchors).split()
        assert [anchor for anchor in wanted if f'id="{anchor}"' not in html] == []

    page = offline_page(SITE.resolve().as_uri(), **DESKTOP)
    for anchor, address, heading in [
        ("tables-1-to-3", "replication/dar.html#tables-1-to-3", "Tables 1 to 3"),
        ("method", "replication.html#method", "Method"),
        ("id1", "replication/power.html#formulas", "Formulas"),
    ]:
        page.goto(f"{folder.as_uri()}/replication.html#{anchor}", wait_until="commit")
        page.wait_for_url(f"**/{address}")
        expect(page.locator(":target > h2")).to_contain_text(heading)


def check_code(page, name):
    """The imports are folded, and on a small laptop no line of a cell leaves its box."""
    if Path(name).name[0].isdigit():
        folded = page.locator("article .cell.imports details")
        assert "import mathlib as ml" in folded.text_content()
    page.set_viewport_size({"width": 1300, "height": 900})
    page.wait_for_function("!document.getAnimations().some(a => a instanceof CSSTransition)")
    too_long = page.eval_on_selector_all(
        "article .cell_input pre",
        "all => all.filter(e => e.scrollWidth > e.clientWidth).map(e => e.textContent)",
    )
    assert too_long == []


def check_prose_tables(page):
    """A sentence in a table has most of the screen's width, and needs no scrolling."""
    cramped = page.evaluate("""[...document.querySelectorAll("article table.table td")]
        .filter(cell => cell.checkVisibility() && !cell.querySelector(".math"))
        .filter(cell => cell.innerText.length > 60 && !cell.closest(".results"))
        .filter(cell => cell.offsetWidth < 240 || cell.offsetWidth > innerWidth)
        .map(cell => cell.innerText)""")
    assert cramped == []


def check_phone(page):
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["viewport"]["width"]
    # The theme clips the article, so something too wide would be cut off rather than scroll.
    assert page.eval_on_selector(".bd-article-container", "e => e.scrollWidth - e.clientWidth") <= 1
    check_prose_tables(page)


def open_menu(page, name):
    """Open a phone's menu, and return its link to the page of this name."""
    link = page.locator(f".bd-sidebar-primary a[href$='{Path(name).name}.html']")
    expect(link).not_to_be_in_viewport()
    page.locator(".primary-toggle:visible").first.tap()
    expect(link).to_be_in_viewport()
    return link


def check_mathematics(page):
    unset = page.locator("article .math:not(:has(mjx-container))")
    assert unset.all_text_contents() == []
    # MathJax marks a syntax error with merror, and an unknown command only by colouring it red.
    broken = page.evaluate("""[...window.MathJax?.startup?.document?.math ?? []]
        .filter(item => item.typesetRoot.querySelector("mjx-merror, [mathcolor=red]"))
        .map(item => item.math)""")
    assert broken == []
    # A dollar sign in the prose is a formula that Markdown did not recognise.
    stray = page.evaluate("""[...document.querySelectorAll("article p")].map(paragraph => {
        const copy = paragraph.cloneNode(true);
        for (const part of copy.querySelectorAll("code, .math")) part.remove();
        return copy.textContent;
    }).filter(text => /\\$(?!\\d)/.test(text))""")
    assert stray == []


def check_images_and_weight(page, name):
    """The weight is the page's own: the theme and MathJax are fetched once for the whole book."""
    images = page.eval_on_selector_all(
        "article img",
        "all => all.map(i => ({src: i.getAttribute('src'), alt: i.alt, width: i.naturalWidth}))",
    )
    for image in images:
        assert image["width"] > 0, image["alt"]
        assert image["alt"] and "_images/" not in image["alt"], f"no alt: {image['src'][:80]}"
    html = SITE / f"{name}.html"
    files = {html.parent / i["src"] for i in images if not i["src"].startswith("data:")}
    assert sum(file.stat().st_size for file in {html, *files}) < 3_000_000


def check_sliders(page, name):
    notebook = ROOT / f"{name}.ipynb"
    cells = json.loads(notebook.read_text("utf8"))["cells"] if notebook.exists() else []
    calls = sum(
        "".join(c["source"]).count("ml.explore(") for c in cells if c["cell_type"] == "code"
    )
    figures = page.locator("article .explore").all()
    assert len(figures) == calls
    for figure in figures:
        image = figure.locator("img")
        for slider in figure.get_by_role("slider").all():
            start, seen = slider.input_value(), set()
            for key in ("Home", "End"):
                slider.press(key)
                image.evaluate("image => image.decode()")
                seen.add(image.get_attribute("src"))
                words = [slider.get_attribute(a) for a in ("aria-label", "aria-valuetext")]
                assert " = ".join(words) in image.get_attribute("alt")
            assert len(seen) == 2, f"the slider {words[0]} does not change its figure"
            slider.fill(start)
