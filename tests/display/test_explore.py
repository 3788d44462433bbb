import base64
import functools
import io
import itertools
import json

import numpy as np
import pytest
from bs4 import BeautifulSoup
from matplotlib import pyplot as plt
from PIL import Image

import mathlib as ml


def swatch(red, blue=0.0):
    """A patch of "colour".

    Its colour tells a test which frame it is looking at.
    """
    figure = plt.figure(figsize=(6, 0.2), facecolor=(red, 0, blue))
    if red == 0.9:
        raise ValueError("too <red>")
    return figure


def colour(data):
    data = base64.b64decode(data.split(",")[-1])
    red, _, blue = Image.open(io.BytesIO(data)).convert("RGB").getpixel((5, 5))
    return pytest.approx((red / 255, blue / 255), abs=0.03)


def image(widget):
    return BeautifulSoup(widget.value, "html.parser").img


@pytest.fixture
def show(monkeypatch):
    """Call explore, live or as in the book, and return the one thing that it displays."""

    def call(*arguments, book=False, **keywords):
        shown = []
        monkeypatch.setenv("MATHLIB_BOOK", "1" if book else "")
        monkeypatch.setattr("IPython.display.display", lambda item, **_: shown.append(item))
        ml.explore(*arguments, **keywords)
        (item,) = shown
        return item

    return call


def test_a_live_slider_starts_in_the_middle_and_redraws(show):
    red, blue, figure = show(swatch, red=[0, 0.5, 1], blue=[0, 1]).children
    assert colour(image(figure)["src"]) == (0.5, 0)
    red.index, blue.index = 2, 1
    assert colour(image(figure)["src"]) == (1, 1)
    assert image(figure)["alt"] == 'A patch of "colour". (red = 1, blue = 1)'


def test_a_live_error_replaces_the_figure_until_the_slider_moves_on(show):
    red, figure = show(swatch, red=[0, 0.5, 0.9]).children
    red.index = 2
    assert "ValueError: too &lt;red&gt;" in figure.value and "red = 0.9" in figure.value
    assert image(figure) is None
    red.index = 0
    assert colour(image(figure)["src"]) == (0, 0)


def test_the_book_holds_every_frame_once_and_an_image_fallback(show):
    reds, blues = [0, 0.5, 1], [0, 1]
    bundle = show(swatch, red=reds, blue=blues, start={"blue": 1}, book=True)
    page = BeautifulSoup(bundle["text/html"], "html.parser")
    frames = json.loads(page.script.string)["frames"]
    assert frames.count(None) == 1
    for frame, values in zip(frames, itertools.product(reds, blues), strict=True):
        assert colour(frame or page.img["src"]) == values
    assert colour(bundle["image/png"]) == (0.5, 1)
    assert page.img["alt"] == 'A patch of "colour". (red = 0.5, blue = 1)'
    controls = [(i["aria-label"], i["value"], i["max"]) for i in page.find_all("input")]
    assert controls == [("red", "1", "2"), ("blue", "1", "1")]


def test_a_range_has_stops_in_the_book_and_slides_between_them_live(show):
    grid = {"red": ml.Range(0, 0.8, stops=3), "start": {"red": 0.7}}
    page = BeautifulSoup(show(swatch, **grid, book=True)["text/html"], "html.parser")
    assert json.loads(page.script.string)["readouts"] == [["0", "0.4", "0.7", "0.8"]]

    red, figure = show(swatch, **grid).children
    values = np.array(red.options, dtype=float)
    assert red.continuous_update and red.value == "0.7"
    assert (values[0], values[-1]) == (0, 0.8) and np.diff(values).min() > 0
    assert np.diff(values).max() < 0.8 / 100
    red.value = "0.2"
    assert colour(image(figure)["src"]) == (0.2, 0)


def test_the_readout_of_a_range_is_the_value_that_is_drawn(show):
    for interval, kind in [
        (ml.Range(-1, 1), float),
        (ml.Range(0.99, 1.0001), float),
        (ml.Range.through([1, 2, 10, 100_000], whole=True), int),
    ]:
        drawn = []
        slider, _ = show(lambda x, to=drawn: to.append(x) or swatch(0), x=interval).children
        for index in (0, 1, 7, len(slider.options) - 2):
            slider.index = index
            assert drawn[-1] == kind(slider.value) and type(drawn[-1]) is kind
        assert "-0" not in slider.options


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ml.Range(1, 0), "increasing"),
        (lambda: ml.Range(0, np.inf), "finite"),
        (lambda: ml.Range(0, 1, 0.1), "count"),
        (lambda: ml.Range(0, 1, [0, 1]), "through"),
        (lambda: ml.Range(0.5, 3, whole=True), "whole"),
        (lambda: ml.Range.through([1, 3, 2]), "increasing"),
        (lambda: ml.Range.through("ab"), "numbers"),
    ],
)
def test_a_bad_range_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_the_button_draws_new_samples_without_end_and_keeps_the_slider_s_place(show):
    red, button, figure = show(
        lambda red, seed: swatch(red, seed / 4), red=[0, 1], samples=2
    ).children
    red.index = 1
    for seed in (1, 2, 3):
        button.click()
        assert colour(image(figure)["src"]) == (1, seed / 4)
    red.index = 0
    assert colour(image(figure)["src"]) == (0, 0.75) and "sample 4" in image(figure)["alt"]


def test_the_book_holds_every_sample_at_every_stop(show):
    bundle = show(lambda red, seed: swatch(red, seed / 2), red=[0, 1], samples=3, book=True)
    page = BeautifulSoup(bundle["text/html"], "html.parser")
    frames = [
        colour(frame or page.img["src"]) for frame in json.loads(page.script.string)["frames"]
    ]
    assert frames == list(itertools.product([0, 1], [0, 0.5, 1])) and page.button


def test_samples_needs_a_function_that_takes_a_seed():
    with pytest.raises(ValueError, match="seed"):
        ml.explore(swatch, red=[0, 1], samples=2)


def test_labels_are_greek_or_as_given_and_must_name_a_slider(show):
    grids = {"alpha": [0, 1], "df": [3, 4], "n": [1, 2]}
    *sliders, figure = show(lambda **_: swatch(0), **grids, labels={"df": "ν"}).children
    assert [slider.description for slider in sliders] == ["α", "ν", "n"]
    assert "(α = 0, ν = 3, n = 1)" in image(figure)["alt"]
    with pytest.raises(ValueError, match="labels.*green"):
        show(swatch, red=[0, 1], labels={"green": "G"})


def test_a_slider_may_be_called_labels_or_samples_and_a_tuple_is_no_range(show):
    *sliders, figure = show(
        lambda labels, samples: swatch(labels, samples),
        labels=(0, 1),
        samples=(0, 0.5, 1),
        start={"labels": 1},
    ).children
    assert [slider.options for slider in sliders] == [("0", "1"), ("0", "0.5", "1")]
    assert colour(image(figure)["src"]) == (1, 0.5)


@pytest.mark.parametrize(("first", "axes"), [("top", "moving"), ("shade", "still")])
def test_the_book_records_whether_the_first_slider_moves_the_axes(show, first, axes):
    def draw(top, shade):
        figure = swatch(shade)
        figure.add_subplot(ylim=(0, top)).set_axis_off()
        return figure

    grids = {first: None} | {"top": [1, 2], "shade": [0, 1]}
    assert f'data-axes="{axes}"' in show(draw, **grids, book=True)["text/html"]


def test_labels_are_text_and_not_markup(show):
    bundle = show(lambda law: swatch(0), law=["</script><b>", "t"], book=True)
    page = BeautifulSoup(bundle["text/html"], "html.parser")
    assert page.b is None and page.input["aria-valuetext"] == "</script><b>"
    assert page.img["alt"].startswith("A figure that changes with law.")


@pytest.mark.parametrize(
    ("grid", "labels"),
    [
        (np.arange(0.1, 0.35, 0.1), ("0.1", "0.2", "0.3")),
        ([1.00001, 1.00002], ("1.00001", "1.00002")),
        (np.array([100, 123456]), ("100", "123456")),
        ([1e-6, 20000.0, np.inf], ("1e-06", "20000", "inf")),
    ],
)
def test_labels_are_short_but_distinct(show, grid, labels):
    assert show(lambda x: swatch(0), x=grid).children[0].options == labels


def test_start_forgives_rounding_and_a_partial_keeps_its_docstring(show):
    draw = functools.partial(swatch, blue=1)
    red, figure = show(draw, red=np.arange(0.1, 0.35, 0.1), start={"red": 0.3}).children
    assert (red.index, image(figure)["alt"]) == (2, 'A patch of "colour". (red = 0.3)')


def test_an_error_in_any_frame_stops_the_book_and_closes_only_its_own_figures(show):
    mine = plt.figure()
    with pytest.raises(ValueError, match="(?s)too <red>.*red = 0.9"):
        show(swatch, red=[0, 0.5, 0.9], book=True)
    assert plt.get_fignums() == [mine.number]


def test_draw_must_return_its_figure(show):
    with pytest.raises(TypeError, match="return fig"):
        show(lambda x: None, x=[1, 2])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, "grid"),
        ({"red": 0.5}, "red.*list"),
        ({"red": "abc"}, "red.*list"),
        ({"red": [0.5]}, "red.*two"),
        ({"red": [0.5, 0.5]}, "all different"),
        ({"red": [[0], [1]]}, "numbers.*strings"),
        ({"red": itertools.count()}, "limit of 400"),
        ({"red": range(21), "blue": range(20)}, "420.*400"),
        ({"red": [0, 1], "start": {"blue": 0}}, "start"),
        ({"red": [0, 1], "start": {"red": 0.5}}, "not among"),
        ({"red": ml.Range(0, 1), "start": {"red": 2}}, "not between"),
        ({"red": ml.Range(0, 9, whole=True), "start": {"red": 2.5}}, "whole"),
        ({"red": [0, 1], "labels": "R"}, "labels"),
        ({"red": [0, 1], "samples": 1}, "samples"),
        ({"red": [0, 1], "samples": 2.5}, "samples"),
        ({"seed": [0, 1], "samples": 2}, "seed"),
        ({"red": ml.Range(0, 1, 101), "samples": 4}, "404.*400"),
    ],
)
def test_bad_grids_are_refused_before_anything_is_drawn(keywords, message):
    with pytest.raises(ValueError, match=message):
        ml.explore(lambda **_: pytest.fail("drawn"), **keywords)
