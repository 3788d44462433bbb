"""Every slider of the built book, opened from disk."""

import json
import os
from pathlib import Path

import pytest
from playwright.sync_api import expect

ROOT = Path(__file__).parents[2]
SITE = Path(os.environ.get("BOOK_HTML", ROOT / "_build" / "html")).resolve()
CHAPTERS = sorted(path.stem for path in ROOT.glob("book/*.ipynb"))
MOVE_THROUGH = """async (control, stops) => {
    const image = control.closest(".explore").querySelector("img");
    const start = control.value, seen = [];
    for (const value of [...Array(stops).keys(), start]) {
        control.value = value;
        control.dispatchEvent(new Event("input"));
        await image.decode();
        seen.push(image.src);
    }
    return seen;
}"""


@pytest.fixture
def open_chapter(offline_page):
    """Give the page and the set of frames that it has asked for. MathJax is left out, for speed."""

    def load(name, **options):
        page, asked = offline_page(SITE.as_uri(), **options), set()
        page.route("**/*mathjax*/**", lambda route: route.abort())
        page.on("request", lambda request: "/frames/" in request.url and asked.add(request.url))
        page.goto((SITE / f"book/{name}.html").as_uri())
        return page, asked

    return load


@pytest.mark.parametrize("name", CHAPTERS)
def test_each_slider_has_twelve_stops_on_still_axes_and_loads_them_when_needed(name, open_chapter):
    cells = json.loads((ROOT / f"book/{name}.ipynb").read_text("utf8"))["cells"]
    code = "".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    page, asked = open_chapter(name)
    figures = page.locator("article .explore").all()
    assert len(figures) == code.count("ml.explore(") == len(asked)
    assert "data:image/webp" not in page.content()

    for figure in figures:
        image, main = figure.locator("img"), figure.get_by_role("slider").first
        first, about = image.evaluate("image => image.src"), image.get_attribute("alt")
        assert figure.get_attribute("data-axes") == "still", about
        stops = int(main.get_attribute("max")) + 1
        *seen, back = main.evaluate(MOVE_THROUGH, stops)
        # A file is named after its contents, so these are twelve different pictures.
        assert len(set(seen)) >= 12 and back == first, about
        stored = json.loads(figure.locator("script").first.text_content())["frames"]
        folder = SITE / "_images/frames/book" / name
        assert all((folder / frame).is_file() for frame in stored if frame)

        for slider in figure.get_by_role("slider").all():
            start, ends = slider.input_value(), set()
            for key in ("Home", "End"):
                slider.press(key)
                ends.add(image.evaluate("async image => (await image.decode(), image.src)"))
                words = [slider.get_attribute(a) for a in ("aria-label", "aria-valuetext")]
                assert " = ".join(words) in image.get_attribute("alt")
            assert len(ends) == 2, f"the slider {words[0]} does not change its figure"
            slider.fill(start)
        for button in figure.get_by_role("button").all():
            button.press("Enter")
            assert image.evaluate("async image => (await image.decode(), image.src)") != first
            assert "sample 2" in image.get_attribute("alt")


def test_a_finger_goes_round_the_samples_and_fetches_no_other_frame(open_chapter):
    phone = {"viewport": {"width": 360, "height": 740}, "has_touch": True}
    page, asked = open_chapter("welcome", **phone)
    image, seen = page.locator(".explore img").first, []
    for count in (2, 3, 1):
        page.get_by_role("button", name="Another sample").first.tap()
        expect(page.locator(".explore-sample").first).to_contain_text(f"{count} of 3")
        seen.append(image.evaluate("async image => (await image.decode(), image.src)"))
    assert len(set(seen)) == 3 and asked == set(seen)


def test_without_scripts_the_first_frame_stays(open_chapter):
    page, asked = open_chapter("welcome", java_script_enabled=False)
    expect(page.locator(".explore input").first).to_be_disabled()
    expect(page.locator(".explore button").first).to_be_hidden()
    assert len(asked) == 1 and page.locator(".explore img").first.evaluate("i => i.naturalWidth")
