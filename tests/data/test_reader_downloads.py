"""Files in the layouts of real downloads, with invented numbers; other formats; long files."""

import ast
import io
import json
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mathlib as ml
from mathlib.data import grids

FILES = Path(__file__).with_name("files")
EXPECTED = json.loads((FILES / "expected.json").read_text())


def read(source, **options):
    source = source.encode() if isinstance(source, str) else source
    return ml.read_returns(source, quiet=True, **options)


def log_returns(prices):
    return 100 * np.diff(np.log(prices))


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["file"])
def test_downloads(case):
    x = read(FILES / case["file"], **case["keywords"])
    assert len(x) == case["returns"]
    assert list(x.index[[0, -1]]) == [
        pd.Timestamp(case[f"{end}_date"]) for end in ("first", "last")
    ]
    assert x.iloc[[0, -1]].tolist() == pytest.approx(
        [case["first_return"], case["last_return"]], abs=1e-6
    )


def test_the_report_owns_up_to_a_second_table_which_can_be_read_instead():
    file, options = FILES / "french_monthly_then_annual.csv", {"kind": "log-percent"}
    assert "another table" in read(file, column="SMB", **options).attrs["report"]
    annual = read(file, column="SMB", drop_rows=range(1, 54), **options)
    assert annual.tolist() == [27.01, -2.61, 19.47, -1.28] and annual.index[0].year == 2019


@pytest.mark.parametrize(
    "rows",
    [
        ("Date,Time,x", "20240112,931", "20240112,1000", "20240112,1601"),
        ("<DATE>,<TIME>,x", "20240112,93100", "20240112,100000", "20240112,160100"),
        ("Time,Date,x", "09:31,12 Jan 2024", "10:00,12 Jan 2024", "16:01,12 Jan 2024"),
        ("", "2024.01.12,0931", "2024.01.12,1000", "2024.01.12,1601"),
        ("", "20240112 093100", "20240112 100000", "20240112 160100"),
        ("", "20240112T093100Z", "20240112T100000Z", "20240112T160100Z"),
        ("", "2024/01/12 0931", "2024/01/12 1000", "2024/01/12 1601"),
        ("", "202401120931", "202401121000", "202401121601"),
        ("", "20240112093100", "20240112100000", "20240112160100"),
        ("", "1705051860000", "1705053600000", "1705075260000"),
        ("", "1705051860.0", "1705053600.0", "1705075260.0"),
        ("", "2024. 1. 12. 오전 9:31", "2024. 1. 12. 오전 10:00", "2024. 1. 12. 오후 4:01"),
        ("", "2024年1月12日 9時31分", "2024年1月12日 10時00分", "2024年1月12日 16時01分"),
        ("date,hour,minute,second,x", "20240112,9,31,0", "20240112,10,0,0", "20240112,16,1,0"),
        ("y,m,d,hour,min,x", "2024,1,12,9,31", "2024,1,12,10,0", "2024,1,12,16,1"),
    ],
)
def test_times_of_day(rows):
    header, *stamps = rows
    x = read("\n".join([header, *map("{},{}".format, stamps, [10.5, 11.5, 11.25])]))
    assert x.index.astype(str).tolist() == ["2024-01-12 10:00:00", "2024-01-12 16:01:00"]
    np.testing.assert_allclose(x, log_returns([10.5, 11.5, 11.25]))


def days(*cells, header="Date,Close"):
    return "\n".join([header, *(f"2024-01-{10 + at},{cell}" for at, cell in enumerate(cells))])


STOOQ = pd.read_csv(FILES / "stooq_polish.csv")["Zamkniecie"]
# A file that is refused; the prices that every keyword in the message must then give.
MENDS = {
    "no headings": (FILES / "metatrader4_no_header.csv", STOOQ),
    "no headings and Unix times": (FILES / "kraken_no_header.csv", STOOQ),
    "two columns of Unix times": (FILES / "binance_spot_microseconds.csv", STOOQ),
    "twelve repeats": (FILES / "bse_twelve_repeats.csv", STOOQ),
    "two words": (days(10, "shut", 11, "halt", "shut", 12), [10, 11, 12]),
    "twelve zeros": (days(10, *[0] * 6, 11, *[0] * 6), [10, 11]),
    "two faults in turn": (days(10, "shut", 11, 0, 12), [10, 11, 12]),
    "two spoilt dates": (
        days(10, 11) + "\n2024-01-41,5\n2024-01-20,12\n2024-13-01,5",
        [10, 11, 12],
    ),
    "two long rows": (days(990, "1,002.5", 995, "1,003.5", 991), [990, 995, 991]),
    "an odd currency first": (days("€9", "$10", "$11", "€9", "$12"), [10, 11, 12]),
    "an odd mark first": ("x\n9,75\n10.5\n11.5\n9,25\n12.5", [10.5, 11.5, 12.5]),
    "two words in a bare column": ("x\n10\nshut\nshut\n11", [10, 11]),
    "two totals": ("n,x\na,10\nb,11\nSum,21\nMean,10.5", [10, 11]),
    "tables side by side": (
        "Date,Volume,Day,Close\n2024-01-12,5,2024-01-16,11\n2024-01-15,7,2024-01-13,10",
        [10, 11],
    ),
}


def suggestions(message):
    """Each keyword that a message gives with its value."""
    found = re.findall(r"(\w+)=('[^']*'|\[[^]]*\]|True|False)", message)
    return [{name: eval(value, {"range": range})} for name, value in found]


@pytest.mark.parametrize("name", MENDS)
def test_every_suggested_keyword_gives_the_right_series(name):
    source, prices = MENDS[name]

    def follow(options):
        try:
            return np.testing.assert_allclose(read(source, **options), log_returns(prices))
        except ValueError as refusal:
            mends = suggestions(str(refusal))
        assert mends and not any(mend.items() <= options.items() for mend in mends)
        for mend in mends:
            follow(options | mend)

    with pytest.raises(ValueError):
        read(source)
    follow({})


def test_each_reading_of_an_open_date_is_given_by_the_keyword_that_is_offered_for_it():
    text = "D,x\n13-01-24,10\n14-01-24,11"
    with pytest.raises(ValueError, match="13 January 2024.*24 January 2013") as refusal:
        read(text)
    last = [str(read(text, **mend).index[0].date()) for mend in suggestions(str(refusal.value))]
    assert last == ["2024-01-14", "2014-01-24"]


def test_a_table_that_may_or_may_not_go_on_is_refused_with_a_keyword_for_each_case():
    text = days(10, 11) + "\n\nDate,Last\n2024-02-01,12\n2024-02-02,13"
    with pytest.raises(ValueError, match="row 5") as refusal:
        read(text)
    assert [len(read(text, **mend)) for mend in suggestions(str(refusal.value))] == [1, 3]


def test_no_column_is_suggested_without_a_reason_and_times_are_never_offered():
    with pytest.raises(ValueError) as refusal:
        read(FILES / "rba_header_with_gap.csv")
    assert "['A$1=USD', 'A$1=JPY', 'A$1=EUR']" in str(refusal.value)
    assert not suggestions(str(refusal.value))
    with pytest.raises(ValueError) as refusal:
        read(FILES / "binance_spot_microseconds.csv")
    offered = ast.literal_eval(re.search(r"\[.*\]", str(refusal.value))[0])
    assert "column 5" in offered and not {"column 1", "column 7"} & set(offered)


def test_the_last_of_four_prices_is_not_suggested_against_its_heading():
    with pytest.raises(ValueError, match="which column") as refusal:
        read(days("11,13,9,10", "12,14,9,11", "10,13,8,12", header="Date,c,h,l,o"))
    assert not suggestions(str(refusal.value))


def test_a_list_of_rows_is_whole_or_is_not_given():
    dates = pd.bdate_range("2020-01-01", periods=400).astype(str)
    rows = [f"{day},{100 + at / 10}" for at, day in enumerate(dates)]
    with pytest.raises(ValueError, match="40 rows") as refusal:
        read("\n".join(sorted(rows + rows[::10])))
    assert "drop_rows" not in str(refusal.value)


PRICES = [998.5, 1010.25, 1004.0]
TABLE = pd.DataFrame(
    {"date": pd.to_datetime(["2024-01-12", "2024-01-15", "2024-01-16", "2024-01-17"])}
).assign(open=[1, 4, 2, 3], close=[998.5, np.nan, 1010.25, 1004.0])


def check(x):
    np.testing.assert_allclose(x, log_returns(PRICES))
    assert list(x.index) == list(TABLE["date"][2:])


@pytest.mark.parametrize("version", [114, 118])
def test_stata(version):
    TABLE.to_stata(file := io.BytesIO(), convert_dates={"date": "td"}, version=version)
    check(read(file.getvalue()))


def test_an_old_workbook():
    pytest.importorskip("xlrd")
    check(read(FILES / "old_workbook.xls"))


def test_parquet():
    pytest.importorskip("pyarrow")
    indexed = TABLE.set_index("date")
    assets = pd.concat({"AA": indexed}, axis=1).swaplevel(axis=1)
    for frame in (TABLE, indexed, indexed.tz_localize("Asia/Tokyo"), assets):
        check(read(frame.to_parquet()))


@pytest.mark.parametrize(
    ("opening", "package"), [(b"PAR1\x15\x04", "pyarrow"), (b"\xd0\xcf\x11\xe0", "xlrd")]
)
def test_a_missing_package_is_named(opening, package, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(ValueError, match=f"pip install {package}"):
        read(opening)


def test_the_report_prints_where_the_output_lacks_its_letters(monkeypatch):
    monkeypatch.setattr(sys, "stdout", output := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    ml.read_returns(FILES / "yahoo_japan_adjusted.csv")
    output.seek(0)
    assert "adjusted" in output.read()


LONG = 3000
LEVELS = (500 * np.exp(np.random.default_rng(7).normal(0, 0.002, LONG).cumsum())).round(2)
TIMES = pd.date_range("2024-01-01", periods=LONG, freq="10min")


def long_file(middle=None):
    """Its first 1,000 rows leave the order of day and month open. Row 1,502 is never sampled."""
    rows = [f"{at:%d/%m/%Y %H:%M},AA,{level},7" for at, level in zip(TIMES, LEVELS, strict=True)]
    rows[1500] = rows[1500] if middle is None else middle.format(rows[1500][:16])
    assert 1502 not in grids.sampled(np.arange(1, LONG + 2))
    return "\n".join(["Date,Symbol,Close,Volume", *rows])


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(grids, "BLOCK", 20_000)


@pytest.mark.parametrize(
    "middle", ["", ",,,", "{},AA,null,", "Date,Symbol,Close,Volume", "# a note"]
)
def test_a_long_file_with_a_gap_in_the_middle(middle, small_blocks):
    x = read(long_file(middle))
    np.testing.assert_allclose(x, log_returns(np.delete(LEVELS, 1500)), atol=1e-10)
    assert list(x.index) == list(TIMES.delete(1500)[1:])


@pytest.mark.parametrize(
    "middle",
    ["{},AA,5O0,7", "{},AA,inf,7", "{},AA,0,7", "{},AA,1,500.5,7", "{},AA,500", '{},AA,"500,5",7']
    + ["{},AA,5%,7", ",AA,500,7", "31/02/2024 10:00,AA,500,7", "01/01/2024 00:00,AA,500,7"]
    + ['{},"AA,500,7', "{},AA,True,7", "{},AA,5\x000,7"],
)
def test_a_fault_in_the_middle_of_a_long_file_is_named_by_its_row(middle, small_blocks):
    with pytest.raises(ValueError, match=r"\b1502\b"):
        read(long_file(middle))


def test_what_only_the_middle_of_a_long_file_shows(small_blocks):
    with pytest.warns(ml.DataWarning, match="'BB'.*row 1502"):
        read(long_file("{},BB,500,7"))
    assert "cp1252" in read(long_file("# é").encode("cp1252")).attrs["report"]
    cells = ["1.002", "998"] * (LONG // 2)
    cells[1500] = "999,5"
    with pytest.warns(ml.DataWarning, match="wander"):
        x = read("\n".join(["x", *cells]))
    assert x.iloc[0] == pytest.approx(100 * np.log(998 / 1002))
