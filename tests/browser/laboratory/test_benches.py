"""Each bench, worked by mouse, finger and keyboard, at both widths and in both themes."""

import io
import re

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

import mathlib as ml

BENCHES = ("stationarity", "crash", "sampling", "power", "kesten", "your-data")
DESKTOP, PHONE = {"width": 1400, "height": 900}, {"width": 360, "height": 740}


def picture(page):
    """What the plots hold once the bench has finished drawing."""
    expect(page.locator(".bench")).to_have_attribute("aria-busy", "false", timeout=60_000)
    expect(page.locator(".bench-live")).to_be_visible()
    return page.evaluate("[...document.querySelectorAll('.plot')].map(p => p.innerHTML).join()")


def state(page):
    return page.evaluate("document.querySelector('.bench').bench.state")


def paste(page, values):
    page.get_by_role("textbox").focus()
    page.keyboard.press("Control+A")
    page.evaluate("text => navigator.clipboard.writeText(text)", "\n".join(map(str, values)))
    page.keyboard.press("Control+V")
    picture(page)


def drag(page, target, way, start, end):
    """From one share of the way across the target to another."""
    target.evaluate("element => element.scrollIntoView({block: 'center', behavior: 'instant'})")
    box = target.bounding_box()
    y = box["y"] + box["height"] * 0.45
    points = [
        {"x": box["x"] + share * box["width"], "y": y} for share in np.linspace(start, end, 3)
    ]
    if way == "mouse":
        page.mouse.move(**points[0])
        page.mouse.down()
        page.mouse.move(**points[-1], steps=2)
        page.mouse.up()
        return
    finger = page.context.new_cdp_session(page)
    for kind, touches in [("Start", points[:1]), *(("Move", [p]) for p in points[1:]), ("End", [])]:
        finger.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": touches})


def moves(page, name):
    """A move by each means on the plot that can be steered, and on the first slider."""
    if name == "your-data":
        yield page.get_by_role("radio", name="LAD").click
        yield page.get_by_role("radio", name="Gaussian").tap
        yield lambda: page.get_by_role("radio", name="Gaussian").press("ArrowRight")
        return
    for target in [*page.locator(".steered").all(), page.get_by_role("slider").first]:
        yield lambda target=target: drag(page, target, "mouse", 0.6, 0.35)
        yield lambda target=target: drag(page, target, "finger", 0.35, 0.7)
        yield lambda target=target: target.press("ArrowLeft")


def pause(page):
    if (button := page.get_by_role("button", name="Pause")).count():
        button.dispatch_event("click")


@pytest.mark.parametrize("name", BENCHES)
def test_a_bench_answers_every_kind_of_move(open_bench, name):
    page = open_bench(name, viewport=DESKTOP, has_touch=True, reduced_motion="reduce")
    picture(page)
    expect(page.locator(".bench-still")).to_be_hidden()
    if name == "your-data":
        page.get_by_role("button", name="Use an example").click()
    for size in (DESKTOP, PHONE):
        page.set_viewport_size(size)
        for move in moves(page, name):
            before, settings = picture(page), state(page)
            move()
            assert state(page) != settings and picture(page) != before
            pause(page)
        assert "NaN" not in picture(page)
        assert page.eval_on_selector_all(
            ".bench, .bench-table", "all => all.every(e => e.scrollWidth <= e.clientWidth + 1)"
        )
        for theme in ("light", "dark"):
            page.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
            shot = Image.open(io.BytesIO(page.locator(".plot").first.screenshot())).convert("L")
            grey = np.asarray(shot, float)
            assert (np.median(grey) < 128) == (theme == "dark")
            assert np.abs(grey - np.median(grey)).max() > 100  # something stands out

    for button in page.locator(".bench-try").all():  # each asks for settings that the bench has
        button.dispatch_event("click")
        assert "NaN" not in picture(page)
        wanted, found = button.evaluate("b => JSON.parse(b.dataset.settings)"), state(page)
        for key in wanted.keys() - {"example", "best"}:
            assert found[key] == (np.inf if wanted[key] == "inf" else wanted[key])
        pause(page)


def test_replications_pile_up_while_the_page_answers(open_bench):
    page = open_bench("sampling", viewport=DESKTOP)
    for count in (1, 2):
        page.get_by_role("button", name="One more").click()
        expect(page.get_by_role("status")).to_contain_text(f"of {count} (")
    page.get_by_role("button", name="Run").click()
    expect(page.locator(".bench")).to_contain_text(re.compile(r"of \d\d+ intervals"))
    page.get_by_role("button", name="Pause").click()
    expect(page.get_by_role("status")).to_contain_text("Intervals that covered")
    for df, law in ((4.25, "normal"), (3.75, "stable, index 1.875")):
        page.evaluate("df => document.querySelector('.bench').bench.set({df, goal: 0})", df)
        expect(page.locator(".bench")).to_contain_text(f"Gaussian fit. Limit: {law}")
        expect(page.locator(".bench")).to_contain_text("0 of 0 intervals")


def test_a_very_poor_coverage_stays_on_its_plot(open_bench):
    page = open_bench("sampling", viewport=DESKTOP)
    settings = {"df": 2.2, "n": 500, "explosive": 1, "goal": 20}
    page.evaluate("settings => document.querySelector('.bench').bench.set(settings)", settings)
    expect(page.get_by_role("status")).to_contain_text("of 20 (", timeout=60_000)
    height, end = (
        page.locator(".plot")
        .last.locator("path.qmle")
        .evaluate(
            """path => [path.parentNode.height.baseVal.value,
                    path.getPointAtLength(path.getTotalLength()).y]"""
        )
    )
    assert height / 2 < end <= height


def test_pasted_prices_get_a_readable_axis_and_a_misprint_its_line(open_bench):
    page = open_bench("your-data", permissions=["clipboard-read", "clipboard-write"])
    picture(page)
    prices, notes = ml.datasets.prices("eurusd").to_numpy()[-600:], page.locator(".bench-notes")
    for scale, spelling in ((4000, r"\d,\d{3}"), (1e-6, r"[\d.]+e−\d")):
        paste(page, scale * prices)
        ticks = page.locator(".plot").first.locator(".axis").last.locator("text")
        assert ticks.count() and all(re.fullmatch(spelling, t) for t in ticks.all_text_contents())

    paste(page, ["Close", *prices, prices.sum()])
    expect(notes).to_contain_text(re.compile("between lines 601 and 602.*can pass 100%"))
    page.get_by_role("radio", name="newest").click()
    expect(notes).not_to_contain_text("can pass 100%")
    x = np.round(100 * np.diff(np.log(prices)), 2)
    paste(page, [*x[:200], 40, *x[200:]])
    expect(notes).to_contain_text(re.compile("zero returns.*on line 201"))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_pasted_column_gets_mathlibs_figures_and_stays_in_the_page(open_bench):
    page = open_bench("your-data", permissions=["clipboard-read", "clipboard-write"])
    picture(page)
    requests, status = [], page.get_by_role("status")
    page.on("request", lambda r: r.url.startswith(("blob:", "file:")) or requests.append(r.url))
    prices = ml.datasets.prices("eurusd").to_numpy()[-1200:]
    x = 100 * np.diff(np.log(prices))

    def shown_risks():
        picture(page)
        cells = page.locator(".bench td:last-child").all_text_contents()
        return [float(cell.removesuffix("%")) for cell in cells]

    risks = [ml.value_at_risk(ml.fit_garch(x, method=m)) for m in ("qmle", "qmele", "t", "lad")]
    paste(page, ["Close", *prices])
    expect(status).to_contain_text(re.compile(rf"1,200 prices.*{prices[0]}, .*, {prices[-1]}\."))
    assert shown_risks() == pytest.approx(risks, rel=6e-3)  # three digits are shown
    paste(page, x / 100)
    expect(status).to_contain_text("1,199 returns")
    assert shown_risks() == pytest.approx(np.divide(risks, 100), rel=6e-3)
    paste(page, prices[::-1])
    page.get_by_role("radio", name="newest").click()
    assert shown_risks() == pytest.approx(risks, rel=6e-3)

    for values, named in [
        (prices[:50], "50 numbers"),
        ([*prices[:300], 0, *prices[300:]], "line 301"),
        (np.exp(x / 100), "say which"),
        ([f"{at},{price}" for at, price in enumerate(prices)], "Chapter 14"),
    ]:
        paste(page, values)
        expect(status).to_contain_text(named)
        expect(page.locator(".bench table")).to_be_hidden()  # no figures of the last column remain
    assert requests == []


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("stationarity", {"java_script_enabled": False}),
        ("crash", {"before": "delete window.WebAssembly"}),
        ("kesten", {"before": "window.Worker = class { constructor() { throw Error() } }"}),
    ],
    ids=["no scripts", "no WebAssembly", "no worker"],
)
def test_a_picture_and_a_sentence_remain_where_a_bench_cannot_run(open_bench, name, options):
    page = open_bench(name, **options)
    expect(page.locator(".bench-still img")).to_be_visible()
    expect(page.locator(".bench-still p").first).to_be_visible()
    expect(page.locator(".bench-still .math")).to_have_count(0)  # which would need a script
    expect(page.locator(".bench-live:visible, .bench-try:visible")).to_have_count(0)
