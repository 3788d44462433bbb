"""The time from a move on each bench to the redrawn picture, in Chromium. Needs a built site.

A move is a real mouse or key event. The clock runs from the event's own time stamp until the frame
that shows its result has been painted, so it includes the wait for that frame. The processor time
is that of all Chromium's processes together, and is less disturbed by other work on the machine.
"""

import os
import shutil
import sys
from pathlib import Path

import numpy as np
import psutil
from playwright.sync_api import sync_playwright

SITE = Path(os.environ.get("BOOK_HTML", Path(__file__).parents[2] / "_build" / "html")).resolve()
MOVES = 40
# A bench, what is moved on it, and the settings from which it starts.
CASES = [
    ("stationarity", "point", {}),
    ("stationarity", "df", {"df": 4, "n": 10000}),
    ("crash", "point", {}),
    ("crash", "point", {"tool": "halt"}),
    ("sampling", "df", {"df": 4}),
    ("power", "point", {}),
    ("kesten", "point", {}),
    ("kesten", "df", {"df": 4}),
    ("your-data", "reversed", {"example": "oil"}),
]
WATCH = """() => {
    const bench = document.querySelector(".bench");
    window.timeNextMove = () => window.timed = new Promise(done => {
        const kinds = ["pointermove", "keydown"];
        function moved({timeStamp}) {
            for (const kind of kinds) removeEventListener(kind, moved, true);
            const before = bench.bench.shown[1];
            bench.addEventListener("drawn", function drawn({detail}) {
                if (JSON.stringify(detail) === JSON.stringify(before)) return;
                bench.removeEventListener("drawn", drawn);
                requestAnimationFrame(() => setTimeout(() => done(performance.now() - timeStamp)));
            });
        }
        for (const kind of kinds) addEventListener(kind, moved, true);
    });
}"""
LONGEST_GAP = """() => new Promise(done => {
    const bench = document.querySelector(".bench");
    let last = performance.now(), start = last, longest = 0;
    bench.bench.set({df: 3, n: 8000, goal: 2000});
    requestAnimationFrame(function frame() {
        longest = Math.max(longest, -last + (last = performance.now()));
        if (last - start < 8000) requestAnimationFrame(frame); else done(longest);
    });
})"""


def processor_seconds():
    children = psutil.Process().children(recursive=True)
    return sum(sum(p.cpu_times()[:2]) for p in children if "node" not in p.name())


def load(browser, name, settings):
    page = browser.new_page(viewport={"width": 1400, "height": 1100}, offline=True)
    page.goto((SITE / f"book/laboratory/{name}.html").as_uri())
    page.evaluate("window.MathJax?.startup?.promise")
    page.wait_for_selector(".bench[aria-busy=false]")
    page.evaluate("settings => document.querySelector('.bench').bench.set(settings)", settings)
    page.evaluate(WATCH)
    return page


def moves(page, what):
    if what == "point":
        box = page.locator(".steered").bounding_box()
        page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        page.mouse.down()
        page.wait_for_selector(".bench[aria-busy=false]")
        for angle in np.linspace(0, 2 * np.pi, MOVES):
            x, y = 0.2 + 0.7 * angle / (2 * np.pi), 0.42 + 0.3 * np.sin(2 * angle)
            yield page.mouse.move, (box["x"] + x * box["width"], box["y"] + y * box["height"])
    else:
        page.locator(f"input[name={what}]").first.focus()
        for step in range(MOVES):
            yield page.keyboard.press, ("ArrowRight" if (step + 5) % 20 < 10 else "ArrowLeft",)


def main(only):
    path = shutil.which(os.environ.get("CHROMIUM", "chromium"))
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path)
        print(
            f"Chromium {browser.version}, {os.cpu_count()} cores, load {psutil.getloadavg()[0]:.1f}"
        )
        print(f"{'milliseconds':48}{'median':>8}{'worst':>8}{'processor':>11}")
        for name, what, settings in CASES:
            if only and name not in only:
                continue
            page, times = load(browser, name, settings), []
            for move, arguments in moves(page, what):
                if not times:
                    began = processor_seconds()
                page.evaluate("() => { timeNextMove() }")
                move(*arguments)
                times.append(page.evaluate("timed"))
            spent = 1000 * (processor_seconds() - began) / MOVES
            label = f"{name}: {what} {settings or ''}"
            print(f"{label:48}{np.median(times):8.0f}{max(times):8.0f}{spent:11.0f}", flush=True)
            if name == "sampling":
                gap = page.evaluate(LONGEST_GAP)
                print(f"{'  longest wait for a frame, 8,000 days running':56}{gap:8.0f}")
            page.close()


if __name__ == "__main__":
    main(sys.argv[1:])
