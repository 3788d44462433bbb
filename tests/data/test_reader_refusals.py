"""A file that is ambiguous or wrong gets a message with the row, and a keyword that works."""

import gzip
import io
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import mathlib as ml
from mathlib.data import grids, sources


def read(text, **options):
    return ml.read_returns(io.StringIO(text.replace("|", "\n")), quiet=True, **options)


def dated(*rows, header="Date,Close"):
    return "|".join([header, *(f"2024-01-{row}" for row in rows)])


# The file, with | between rows; the message; the keyword that it names; the prices then read.
CASES = [
    ("D,x|01/02/2024,10|01/03/2024,11", "row 2.*1 February.*2 January",
     {"dayfirst": True}, [10, 11]),
    ("D,x|13/01/24,10|14/01/24,11", "row 2.*January 2024.*January 2013",
     {"dayfirst": True}, [10, 11]),
    ("D,x|13/01/2024,9|14/01/2024,10|01/15/2024,11", "row 4.*row 2", {"drop_rows": [4]}, [9, 10]),
    ("D,x|22/01/24,7|32/01/24,8|23/01/24,8|01/02/24,9|02/02/24,10", "row 3.*not a date",
     {"drop_rows": [3]}, [7, 8, 9, 10]),
    (dated("12,10", "32,12", "15,11"), "row 3.*not a date", {"drop_rows": [3]}, [10, 11]),
    (dated("1x,12", "12,10", "15,11"), "row 2.*a date should be", {"drop_rows": [2]}, [10, 11]),
    (dated("12,10", "15,11", "1x,12"), "row 4.*a date should be", {"drop_rows": [4]}, [10, 11]),
    (dated("12,10", "15,11") + "|,12", "row 4 has nothing", {"drop_rows": [4]}, [10, 11]),
    (dated("12,10", "15,11", "15,12"), "rows 3 and 4.*2024-01-15",
     {"duplicates": "last"}, [10, 12]),
    (dated("12,10", "16,12", "15,11", "17,13"), "row 3.*row 4",
     {"order": "sort"}, [10, 11, 12, 13]),
    (dated("12,10", "15  10.5,", "16,11"), "row 3.*in one cell", {"drop_rows": [3]}, [10, 11]),
    (dated("12,10", "15,0", "16,11"), "row 3.*positive", {"missing": ["0"]}, [10, 11]),
    (dated("12,10", "15,-37.6", "16,11"), "row 3.*positive", {"drop_rows": [3]}, [10, 11]),
    (dated("12,10", "15,1e999", "16,11"), "row 3.*below", {"drop_rows": [3]}, [10, 11]),
    (dated("12,10", "15,shut", "16,11"), "row 3 has 'shut'", {"missing": ["SHUT"]}, [10, 11]),
    (dated("12,10", "15,10.5²", "16,11"), "row 3 has '10.5²'", {"drop_rows": [3]}, [10, 11]),
    (dated("12,$10", "15,€12", "16,$11"), "units change: row 2", {"drop_rows": [3]}, [10, 11]),
    (dated("12,990", "15,1,002.5", "16,995"), "row 3 has 3 cells", {"drop_rows": [3]}, [990, 995]),
    (dated("12,1,10,70", "15,12,80", "16,3,11,90", header="Date,Open,Close,Volume"),
     "row 3 has 3 cells", {"drop_rows": [3]}, [10, 11]),
    (dated('12,"998"', '15,"1,002"'), "row 3.*1002 or 1.002", {"decimal": "."}, [998, 1002]),
    ("x|10.5|10,75|11.5", "row 2.*point.*row 3.*comma", {"drop_rows": [3]}, [10.5, 11.5]),
    (dated("12,10,5", "15,11,7", header="Date,Bid,Ask"), "'Bid', 'Ask'",
     {"column": "bid"}, [10, 11]),
    (dated("12,10", "15,11", header="Date,Volume"), "which column", {"column": "Volume"}, [10, 11]),
    (dated("12,10,", "15,11,", header="Date,Open,Close"), "which column",
     {"column": "Open"}, [10, 11]),
    ("10,5|11,25", "one number or two columns", {"decimal": ","}, [10.5, 11.25]),
    ("1,10|2,11", "one number or two columns", {"delimiter": ","}, [10, 11]),
    ("Q,x|2024Q2,11|2024Q1,10", "'2024Q2' in row 2", {"order": "newest-first"}, [10, 11]),
    ("Q,x|2024_01_15,11|2024_01_12,10", "row 2", {"date_format": "%Y_%m_%d"}, [10, 11]),
    ("n,Close|,10|,11|Total,21", "row 4.*summary", {"drop_rows": [4]}, [10, 11]),
    ("Date,A,Day,Close|2024-01-12,x,2024-01-16,11|2024-01-15,x,2024-01-13,10",
     "'Date' and 'Day'", {"date_column": "Day"}, [10, 11]),
    *((f"{bad}|10|11", "row 1.*among the numbers", {"drop_rows": [1]}, [10, 11])
      for bad in ("1O.5", "inf", "#DIV/0!", "about 9.5")),
    ("10|11|12.5*", "row 3.*among the numbers", {"drop_rows": [3]}, [10, 11]),
]  # fmt: skip


@pytest.mark.parametrize(("text", "message", "mend", "prices"), CASES)
def test_the_message_names_the_row_and_a_keyword_that_settles_it(text, message, mend, prices):
    with pytest.raises(ValueError, match=message) as refusal:
        read(text)
    assert all(f"{keyword}=" in str(refusal.value) for keyword in mend)
    np.testing.assert_allclose(read(text, **mend), 100 * np.diff(np.log(prices)))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "is empty"),
        ("Date,Close", {}, "one row"),
        (dated("12,", "15,"), {}, "no numbers"),
        ("Close|10", {}, "at least 2"),
        ("date open close|20240112 1||98.5|20240116 5 10.5|20240117 2", {}, "at least 2"),
        ("<!DOCTYPE html><p>Sign in", {}, "web page"),
        (dated("12,10", '15,"11', "16,12", "17,13"), {}, "quotation mark"),
        (dated("12,1,10", "15,5,11", header="Date,Open, USD,Close"), {}, "more headings"),
        (dated("12,1,010.5", "15,1,011.5"), {}, "row 2.*3 cells"),
        (dated(*(f"{d},{d}" for d in (10, 11, 12, 15) * 2)), {}, "several series"),
        (dated(*(f"{d},{d}" for d in range(10, 20)), "19 16:00,20"), {}, "rows 11 and 12"),
        ("D,x|2024-11-01,9|2024-12-01,10|13/01/2024,11", {"order": "sort"}, "day.*month"),
        (dated("12,1.5%", "15,2%"), {}, "kind='prices'"),
        (dated("12,$1.5", "15,$2"), {"kind": "log-percent"}, "kind='prices'"),
        (dated("12,-1.5", "15,2"), {"kind": "simple-fraction"}, "row 2.*simple-percent"),
        (dated("12,1.5", "15,2"), {"decimal": ","}, "row 2.*decimal=','"),
        (dated("12,1", "15,2"), {"column": "Open"}, r"column 'Open'.*\['Close'\]"),
        ("1|2", {"kind": "returns"}, "unknown kind.*log-percent"),
        ("1|2", {"column": 1}, "'column 2'"),
        ("1|2", {"dayfirst": "yes"}, "True or False"),
        ("1|2", {"drop_rows": ["a"]}, "drop_rows must"),
        ("1|2", {"delimiter": "ab"}, "one character"),
        ("1|2", {"order": "sort"}, "needs dates"),
        ("1|2", {"sheet": "A"}, "not a workbook"),
        ("1|2", {"date_column": "when"}, "date_column"),
    ],
)
def test_other_refusals(text, options, message):
    with pytest.raises(ValueError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ((), "holds 0 files"),
        (pd.Series([1.0]), "got Series"),
        ("https://example.com/prices.csv", "on this computer"),
        (b"\xd0\xcf\x11\xe0 cut short", r"\.xls"),
        (b"<stata_dta> cut short", "as Stata"),
        (b"%PDF-1.7", "is a PDF"),
        (b"PK\x03\x04 cut short", "unpack"),
        (gzip.compress(b"1\n2\n" * 50, mtime=0)[:-12], "unpack"),
        (b"Close\n10.5\n11\x00.5\n12.5\n13.5", "row 3.*null"),
    ],
)
def test_sources_that_cannot_be_read(source, message):
    with pytest.raises(ValueError, match=message):
        ml.read_returns(source)


def test_the_limits_hold_for_packed_files_too(monkeypatch):
    pd.DataFrame({"x": [1.0, 1.1]}).to_excel(book := io.BytesIO())
    monkeypatch.setattr(sources, "MAX_WORKBOOK_CELLS", 5)
    with pytest.raises(ValueError, match="5 cells"):
        ml.read_returns(book.getvalue())
    monkeypatch.setattr(grids, "MAX_BYTES", 6000)
    for content in (b"1\n" * 3001, gzip.compress(b"1\n" * 3001), book.getvalue()):
        with pytest.raises(ValueError, match="0.006 MB"):
            ml.read_returns(content)
    monkeypatch.setattr(grids, "MAX_ROWS", 10)
    with pytest.raises(ValueError, match="10 rows"):
        ml.read_returns(b"1\n" * 11)


def test_a_file_over_the_limit_is_refused_before_the_memory_is_spent(tmp_path, monkeypatch):
    monkeypatch.setattr(grids, "MAX_BYTES", 40_000_000)
    with (tmp_path / "plain").open("wb") as file:
        file.truncate(40_000_001)
    (tmp_path / "packed").write_bytes(gzip.compress(b"100.25\n" * 150_000) * 40)
    for path in tmp_path.iterdir():
        tracemalloc.start()
        with pytest.raises(ValueError, match="40 MB"):
            ml.read_returns(path)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 15_000_000


MOVES = np.random.default_rng(7).standard_normal(200)
LEVELS = 50 * np.exp(np.cumsum(MOVES) / 100)


@pytest.mark.parametrize(
    ("values", "kind", "doubt"),
    [
        (LEVELS, "log-percent", "look like prices"),
        (1 + MOVES / 100, "prices", "do not wander"),
        (MOVES, "log-fraction", "in percent"),
        (MOVES / 100, "simple-percent", "fractions"),
        (np.r_[LEVELS[:100], LEVELS[100:] / 2], "prices", "row 101.*split"),
    ],
)
def test_unlikely_values_raise_a_doubt(values, kind, doubt):
    with pytest.warns(ml.DataWarning, match=doubt):
        x = read("|".join(map(str, values)), kind=kind)
    assert "Check" in x.attrs["report"]


def test_a_code_for_a_missing_value_can_be_given_as_a_number():
    assert read("r|1.5|-99.990|2.5", kind="log-percent", missing=[-99.99]).tolist() == [1.5, 2.5]


@pytest.mark.parametrize("heading", ["Symbol", "PERMNO"])
def test_a_change_of_ticker_raises_a_doubt(heading):
    with pytest.warns(ml.DataWarning, match="'AA'.*'BB'.*row 4"):
        read(dated("12,AA,10", "15,AA,11", "16,BB,12", header=f"Date,{heading},Close"))


def test_a_currency_on_both_sides_of_a_price_is_read_and_is_no_return():
    text = dated("12,$10.5 USD", "15,$11.5 USD")
    assert read(text).tolist() == pytest.approx([100 * np.log(11.5 / 10.5)])
    with pytest.raises(ValueError, match="row 2.*kind='prices'"):
        read(text, kind="log-percent")


def test_dropping_repeats_must_leave_two_dates():
    with pytest.raises(ValueError, match="date.*2024-01-12"):
        read(dated("12,10.5", "12,11.5"), duplicates="last")


@pytest.mark.parametrize("encoding", ["klingon", 1252])
def test_an_unknown_encoding(encoding):
    with pytest.raises(ValueError, match=f"{encoding}.*encoding="):
        ml.read_returns(b"10.5\n11.5", encoding=encoding)
