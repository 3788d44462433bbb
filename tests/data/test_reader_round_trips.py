"""However a series is saved, reading it gives that series back, or asks; it never gives another."""

import csv
import io
import re
from datetime import date, timedelta
from itertools import accumulate

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mathlib as ml
from mathlib.data.numbers import number, read_numbers, unwrap

pytestmark = pytest.mark.filterwarnings("ignore::mathlib.DataWarning")

# Each spelling, with the keyword to pass if the reader asks.
DATES = {
    **dict.fromkeys(["%Y-%m-%d", "%Y%m%d", "%Y/%m/%d", "%d %b %Y", "%B %d, %Y", "%d-%b-%Y"], {}),
    **dict.fromkeys(["%Y-%m-%dT00:00:00+09:00", "%Y-%m-%d 23:00:00-05:00", "%a, %d %b %Y"], {}),
    **dict.fromkeys(["%d/%m/%Y", "%d.%m.%Y", "%d.%m.%y", "%d-%m-%Y 17:30"], {"dayfirst": True}),
    **dict.fromkeys(["%m/%d/%Y", "%m/%d/%y", "%m/%d/%Y 4:00 PM"], {"dayfirst": False}),
    "%y/%m/%d": {"date_format": "%y/%m/%d"},
}
MARKS = [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\xa0")]


@st.composite
def histories(draw):
    """Dates, and prices rounded to some number of places."""
    steps = draw(
        st.lists(st.tuples(st.integers(1, 9), st.floats(-0.1, 0.1)), min_size=3, max_size=30)
    )
    start, places = draw(st.dates(date(1990, 1, 1), date(2023, 1, 1))), draw(st.integers(0, 4))
    days = [start + timedelta(gone) for gone in accumulate(gap for gap, _ in steps)]
    level = draw(st.sampled_from([30, 1000, 25_000, 1_000_000]))
    return days, (level * np.exp(np.cumsum([move for _, move in steps]))).round(places), places


@st.composite
def saved(draw):
    """The rows of a file, the history in it, and answers to the reader's questions."""
    days, prices, places = draw(histories())
    spelling, (decimal, thousands) = (
        draw(st.sampled_from(list(DATES))),
        draw(st.sampled_from(MARKS)),
    )
    money = draw(st.sampled_from(["{}", "${}", "{} €", "£ {}", " {} "]))
    trim = draw(st.booleans()) and places > 0

    def spelt(value):
        text = f"{value:,.{places}f}"
        text = text.rstrip("0").rstrip(".") if trim else text
        return money.format(text.translate({ord("."): decimal, ord(","): thousands}))

    heading = draw(st.sampled_from(["Adj Close", "adj_close", "AdjClose", "Adjusted close"]))
    extras = draw(st.lists(st.sampled_from(["Open", "Close", "Volume", "Low"]), unique=True))
    names = draw(st.permutations(["Date", heading, *extras]))

    def line(day, value):
        cells = {"Date": day.strftime(spelling), heading: value}
        return [cells.get(name, spelt(500 + day.day)) for name in names]

    rows = [line(day, spelt(price)) for day, price in zip(days, prices, strict=True)]
    holiday = draw(st.sampled_from([None, ".", "N/A", "", "#N/A", "null"]))
    if holiday is not None:
        rows.insert(
            at := draw(st.integers(0, len(rows) - 1)), line(days[at] - timedelta(1), holiday)
        )
    if draw(st.booleans()):
        rows.insert(draw(st.integers(0, len(rows))), draw(st.sampled_from([[], [""] * len(names)])))
    case = draw(st.sampled_from([str, str.upper, str.lower]))
    top = draw(st.sampled_from([[], [["Prices of Société X"]], [["Made on", "2024-05-17"], []]]))
    rows = [*top, list(map(case, names)), *rows[:: draw(st.sampled_from([1, -1]))]]
    rows += draw(st.sampled_from([[], [[], ["Source: an exchange, 2024"]]]))
    return rows, (days, prices), {"decimal": decimal, **DATES[spelling]}


def as_text(rows, delimiter, quoting=csv.QUOTE_MINIMAL, ending="\n"):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator=ending).writerows(rows)
    return text.getvalue()


def read_answering(content, answers, **options):
    """Read, and pass a keyword only when a message says that the file is ambiguous and names it."""
    try:
        return ml.read_returns(content, quiet=True, **options)
    except ValueError as refusal:
        asked = [key for key in answers if key in str(refusal) and key not in options]
        if not asked or not re.search("nothing in the file says|one number or two", str(refusal)):
            raise
    return read_answering(content, answers, **options, **{asked[0]: answers[asked[0]]})


def check(x, days, prices):
    np.testing.assert_allclose(x, 100 * np.log(prices[1:] / prices[:-1]), atol=1e-9)
    assert list(x.index.date) == days[1:]


@settings(max_examples=150)
@given(
    saved(),
    st.sampled_from(",;\t|"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
)
def test_text_files(file, delimiter, quoting, ending, encoding):
    rows, history, answers = file
    content = as_text(rows, delimiter, quoting, ending).encode(encoding)
    check(read_answering(content, answers), *history)


@settings(max_examples=15)
@given(histories(), st.integers(0, 3), st.integers(0, 3))
def test_workbooks(history, down, across):
    days, prices, _ = history
    table = pd.DataFrame({"Date": days, "Open": prices + 1, "Close": prices})
    table.to_excel(file := io.BytesIO(), startrow=down, startcol=across)
    check(ml.read_returns(file.getvalue(), quiet=True), days, prices)


@given(
    st.lists(st.floats(-50, 50), min_size=2, max_size=30),
    st.sampled_from(["log-percent", "log-fraction", "simple-percent", "simple-fraction"]),
    st.sampled_from(".,"),
    st.sampled_from(["", "return\n"]),
)
def test_bare_columns_of_returns(returns, kind, decimal, header):
    values = np.array(returns) / 100
    values = (np.expm1(values) if "simple" in kind else values) * (100 if "percent" in kind else 1)
    text = header + "\n".join(map(repr, values.tolist())).replace(".", decimal)
    x = read_answering(text.encode(), {"decimal": decimal}, kind=kind)
    np.testing.assert_allclose(x, returns, atol=1e-10)


SHAPES = [
    "#,###",
    "#.###",
    "$#,###.##",
    "(##,#)%",
    "#.#e-#",
    "#,##",
    " #.## ",
    '="#.#"',
    "-#",
    "x#",
]
SHAPES += ["", "# ###,## €", "#." + "#" * 17, "#" * 35]


@given(st.lists(st.sampled_from(SHAPES), min_size=1, max_size=40), st.randoms())
def test_reading_by_shape_agrees_with_reading_each_cell(shapes, random):
    cells = [re.sub("#", lambda _: random.choice("0019"), shape) for shape in shapes]
    found = {}
    for places, values, style in read_numbers(np.array(cells, object)):
        for at, value in zip(places, np.broadcast_to(values, len(places)), strict=True):
            found[at] = style and (pytest.approx(value, rel=1e-14, abs=0), style)
    assert found == dict(enumerate(number(unwrap(cell)) for cell in cells))


@settings(max_examples=50)
@given(saved(), st.data())
def test_a_spoilt_price_or_date_is_refused_by_its_row(file, data):
    rows, (_, prices), answers = file
    head = next(at for at, row in enumerate(rows) if "date" in map(str.lower, row))
    columns = [at for at, name in enumerate(rows[head]) if name.lower().startswith(("adj", "date"))]
    filled = [
        at
        for at, row in enumerate(rows)
        if at > head and len(row) > 1 and all(re.search(r"\d", row[j]) for j in columns)
    ]
    at, column = data.draw(st.sampled_from(filled)), data.draw(st.sampled_from(columns))
    rows[at][column] = data.draw(st.sampled_from(["1O5", "12..5", "#REF!", "2024-13-45"]))
    with pytest.raises(ValueError, match=rf"row {at + 1}\b"):
        ml.read_returns(as_text(rows, ";").encode(), quiet=True, **answers)


@settings(max_examples=100)
@given(st.lists(st.sampled_from([*'\n\n\n,,;\t" .-%x01', "2024-01-15", "3/4/05", "1.5", "Close"])))
def test_nonsense_is_refused_or_gives_finite_returns(pieces):
    try:
        x = ml.read_returns("".join(pieces).encode(), quiet=True)
    except ValueError as refusal:
        assert re.search("=|row|file", str(refusal))
    else:
        assert np.isfinite(x).all() and x.index.is_monotonic_increasing
