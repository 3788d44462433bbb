"""Every slide of every lecture, opened from disk with no network, as in a lecture theatre."""

import os
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

ROOT = Path(__file__).parents[2]
SITE = Path(os.environ.get("BOOK_HTML", ROOT / "_build" / "html")).resolve()
DECKS = sorted(path.stem for path in ROOT.glob("book/slides/*.md"))
WIDE, SQUARE = {"width": 1280, "height": 720}, {"width": 1024, "height": 768}

# What is wrong with each slide. This measures where things are drawn, and not as fit.js does.
FAULTS = """() => Reveal.getSlides().flatMap((slide, index) => {
    Reveal.slide(index);
    const sheet = slide.querySelector(".sheet").getBoundingClientRect(), faults = [];
    const drawn = "h1, h2, p, li, td, pre, img, input, figcaption, mjx-math";
    for (const part of slide.querySelectorAll(`.sheet :is(${drawn})`)) {
        const box = part.getBoundingClientRect();
        const holder = part.matches("mjx-math") && part.closest("div.math");
        const room = holder ? holder.getBoundingClientRect() : sheet;
        if (box.left < Math.max(room.left - 2, 0)
            || box.right > Math.min(room.right + 2, innerWidth)
            || box.top < Math.max(sheet.top, 0) || box.bottom > Math.min(sheet.bottom, innerHeight))
            faults.push(`${part.tagName} overflows`);
    }
    for (const image of slide.querySelectorAll("img")) {
        if (!image.naturalWidth || !image.alt) faults.push("a picture or its text is missing");
        if (image.clientHeight < 280) faults.push("the picture has too little room");
        if ((pictureHeight(image) * image.naturalWidth) / image.naturalHeight < 640)
            faults.push("the picture's labels are too small");
    }
    if (slide.querySelector(".sheet .math:not(:has(mjx-container)), .notes .math:not(:has(math))")
        || slide.querySelector("mjx-merror, merror, [mathcolor=red]")
        || [...slide.querySelectorAll("h2, p, li, td")].some(e => e.textContent.includes("$")))
        faults.push("a formula is not set");
    return faults.map(fault => `slide ${slide.dataset.number}: ${fault}`);
})"""


@pytest.fixture
def present(offline_page):
    errors = []

    def load(name, viewport=WIDE, edit=None):
        page = offline_page(SITE.as_uri(), viewport=viewport)
        page.on("pageerror", lambda error: errors.append(error.message))
        page.on("requestfailed", lambda request: errors.append(request.url))
        if edit:  # runs when the page has been read, and before the slides are fitted
            page.add_init_script(
                f"document.addEventListener('readystatechange', {edit}, {{once: 1}})"
            )
        page.goto((SITE / "book" / "slides" / f"{name}.html").as_uri())
        page.wait_for_selector(".reveal.ready")
        return page

    yield load
    assert errors == []


def go_to(element):
    element.evaluate("e => Reveal.slide(Reveal.getSlides().indexOf(e.closest('section')), 0, -1)")


@pytest.mark.parametrize("name", DECKS)
def test_no_slide_overflows_and_every_slider_moves(name, present):
    page = present(name)
    assert page.evaluate(FAULTS) == []
    page.set_viewport_size(SQUARE)
    page.evaluate("Reveal.layout()")
    assert page.evaluate(FAULTS) == []

    figures = page.locator(".explore").all()
    assert figures and page.locator("section:has(.explore):not(:has(.ask))").count() == 0
    for figure in figures:
        go_to(figure)
        for slider in figure.locator("input").all():
            start, box, seen = slider.input_value(), slider.bounding_box(), set()
            for x in (2, box["width"] - 2):
                page.mouse.click(box["x"] + x, box["y"] + box["height"] / 2)
                seen.add(figure.locator("img").get_attribute("src"))
            assert len(seen) == 2, f"{slider.get_attribute('name')} does not change its figure"
            slider.fill(start)
        for button in figure.locator("button").all():
            before = figure.locator("img").evaluate("i => i.src")
            button.click()
            assert figure.locator("img").evaluate("async i => (await i.decode(), i.src)") != before


def test_a_theorem_that_grows_is_continued_and_loses_nothing(present):
    grow = """() => {
        const body = document.querySelector(".theorem .statement-body");
        const words = n => `Clause${n} ${"and so on ".repeat(25)}`;
        const clauses = (tag, from) =>
            Array.from({length: 12}, (_, n) => `<${tag}>${words(from + n)}</${tag}>`).join("");
        body.innerHTML = `${clauses("p", 0)}<ol>${clauses("li", 12)}</ol>${clauses("p", 24)}`;
    }"""
    page = present(DECKS[0], edit=grow)
    assert page.evaluate(FAULTS) == [] and page.locator(".continued").count() >= 2
    clauses = re.findall(r"Clause(\d+)", page.locator(".slides").text_content())
    assert clauses == [str(n) for n in range(36)]
    numbers = page.locator("li:has-text('Clause')").evaluate_all(
        "all => all.map(li => li.parentNode.start + [...li.parentNode.children].indexOf(li))"
    )
    assert numbers == list(range(1, 13))


def test_the_check_sees_a_formula_that_cannot_fit(present):
    widen = r"""() => document.querySelector(".statement div.math").textContent =
        `\\[${"x + ".repeat(80)} 1\\]`"""
    assert any("overflows" in fault for fault in present(DECKS[0], edit=widen).evaluate(FAULTS))


def test_a_clicker_shows_the_answer_while_a_slider_has_the_focus(present):
    page = present(DECKS[0])
    slide = page.locator("section:has(.explore)").first
    slider, answer = slide.locator("input").first, slide.locator(".answer")
    go_to(slider)
    slider.press("End")
    value = slider.input_value()
    expect(answer).to_be_hidden()
    slider.press("PageDown")
    expect(answer).to_be_visible()
    assert slider.input_value() == value


def test_the_speaker_s_view_has_the_notes_and_moves_the_audience_s_slider(present):
    page = present(DECKS[0])
    slide = page.locator("section:has(.explore)").first
    go_to(slide)
    with page.expect_popup() as popup:
        page.keyboard.press("s")
    speaker = popup.value
    notes = slide.locator(".notes b").first.text_content()
    expect(speaker.locator(".speaker-controls-notes")).to_contain_text(notes, timeout=60_000)
    expect(speaker.locator(".speaker-controls-time .pacing")).to_be_visible(timeout=60_000)

    slider = speaker.frame_locator("#current-slide iframe").locator(".present input").first
    slider.press("End")
    expect(slide.locator("input").first).to_have_value(slider.get_attribute("max"))
    speaker.frame_locator("#current-slide iframe").locator(".present button").press("Enter")
    expect(slide.locator("img")).to_have_attribute("alt", re.compile("sample 2"))


def test_the_teaching_page_leads_to_the_notes_and_the_notes_to_a_slide(offline_page):
    page = offline_page(SITE.as_uri(), viewport=WIDE)
    page.goto((SITE / "book/reference/teaching.html").as_uri())
    links = page.locator("article a[href*='slides/']")
    files = [(SITE / "book/reference" / link.get_attribute("href")) for link in links.all()]
    assert len(files) == 2 * len(DECKS) and all(file.exists() for file in files)

    links.nth(1).click()
    heading = page.locator("section h2 a").nth(4)
    title = heading.text_content().removeprefix("5. ")
    with page.expect_popup() as popup:
        heading.click()
    expect(popup.value.locator(".present h2")).to_have_text(title, timeout=60_000)
