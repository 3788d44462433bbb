"""Reading a file of prices or returns (Chapter 14)."""

from __future__ import annotations

import re
import sys
import warnings
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from mathlib.basics import Array, choice
from mathlib.data.body import Body, picked
from mathlib.data.checks import DataWarning
from mathlib.data.dates import formatted, written
from mathlib.data.faults import Cells, Integers, Mask, doubts, dropping
from mathlib.data.grids import sampled
from mathlib.data.layout import choose_column, date_columns, find_table
from mathlib.data.numbers import number, reconcile
from mathlib.data.sources import open_grid

KINDS = ("prices", "log-percent", "log-fraction", "simple-percent", "simple-fraction")


def read_returns(
    path: Any,
    column: str | Sequence[str] | None = None,
    kind: str = "prices",
    *,
    date_column: str | bool | None = None,
    dayfirst: bool | None = None,
    date_format: str | None = None,
    order: str | None = None,
    duplicates: str = "refuse",
    decimal: str | None = None,
    missing: Iterable[str | float] = (),
    drop_rows: Iterable[int] = (),
    sheet: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    quiet: bool = False,
) -> pd.Series[float]:
    """Percent log returns, ``100 * log(P[t] / P[t-1])``, oldest first, from a file.

    It prints what it chose and what it dropped, and keeps that text in ``attrs["report"]``. A day
    without a price is left out, so the next return spans the gap. Where the file is ambiguous or
    wrong, a `ValueError` names the row and the keyword that settles it, so you need a keyword only
    when asked. Rows are counted as a spreadsheet counts them, from 1.

    Parameters
    ----------
    path : path, open file, or the value of a FileUpload widget
        Text, .xlsx, .xls, Stata or Parquet, perhaps zipped, of at most 500 MB and ten million rows.
    column : str or sequence of str, optional
        A heading, in any letter case; several, for a header of several rows; or "column 2". The
        default is the adjusted close, then the close, then the only column of numbers.
    kind : {"prices", "log-percent", "log-fraction", "simple-percent", "simple-fraction"}
        What the file holds. A simple return is P[t]/P[t-1] − 1.
    date_column : str or False, optional
        The heading of the dates, or False to ignore them.
    dayfirst : bool, optional
        Whether 01/02/2024 is in February.
    date_format : str, optional
        For unusual dates, in the codes of `datetime.strptime`.
    order : {"oldest-first", "newest-first", "sort"}, optional
        The order of rows without dates (oldest first by default), or "sort" for shuffled dates.
    duplicates : {"refuse", "first", "last"}
        Which of the rows that share a date to keep.
    decimal : {".", ","}, optional
        The decimal mark.
    missing : list
        More marks for a day without a value, like ``["closed", -99.99]``.
    drop_rows : list of int
        Rows to leave out. A `range` will do.
    sheet, delimiter, encoding : str, optional
        The sheet of a workbook; what separates cells; the encoding, like "cp1250".
    quiet : bool
        Do not print the report.

    Warns
    -----
    DataWarning
        If the values seem not to be of that `kind`, or a log return is beyond ±60%.

    Examples
    --------
    >>> import io
    >>> file = io.StringIO("Datum;Schluss\\n15.01.2024;1.010,0\\n12.01.2024;1.000,0")
    >>> ml.read_returns(file, quiet=True).round(3).to_dict()
    {Timestamp('2024-01-15 00:00:00'): 0.995}
    """
    choice("kind", kind, KINDS)
    choice("duplicates", duplicates, ("refuse", "first", "last"))
    _check_options(column, date_column, dayfirst, order, decimal, delimiter)
    unwanted = np.array(_listed("drop_rows", drop_rows, int | np.integer), int)
    marks = _listed("missing", missing, str | int | float)
    is_date = partial(formatted, date_format=date_format) if date_format else written
    with ExitStack() as stack:
        grid, name = open_grid(path, stack, encoding, delimiter, decimal, sheet)
        left_out = np.unique(unwanted[(unwanted >= 1) & (unwanted <= grid.length)])
        sample = sampled(np.delete(np.arange(1, grid.length + 1, dtype=np.int32), left_out - 1))
        filled = {at: row for at in sample if any(row := grid.row(at))}
        table = find_table(filled, date_column, is_date)
        chosen, reason = choose_column(table, column, kind == "prices")
        body = Body(grid, table, chosen, table.date, left_out, marks, date_format)
        kept, dropped = body.select()
        rows = body.rows(kept)
        values, written_as = _values(body, kept, body.cells(rows, [chosen]), kind, decimal)
        changes = body.changes_of_asset(rows)

        if table.date is None or date_column is False:
            body.check_undated(order_known=order is not None or date_column is False)
            if order == "sort":
                raise ValueError("order='sort' needs dates, and none were found; see date_column=")
            dates, step = None, slice(None, None, -1 if order == "newest-first" else 1)
            direction = (order or "oldest-first").replace("-", " ")
            timing = [f"none, so the rows are taken to be {direction}"]
        else:
            dates, spelling = body.dates(kept, dayfirst)
            for rival in [] if date_column else date_columns(table.body.values(), written):
                if rival not in body.stamp:
                    _check_rival_dates(body, replace(body, date=rival), kept, dates, dayfirst)
            step, direction, repeats = _arrange(dates, rows, left_out, order, duplicates)
            dates, dropped["with a repeated date"] = dates[step], repeats
            timing = [", ".join(repr(table.name(at)) for at in body.stamp), spelling, direction]
    del body  # to free its arrays

    values, rows, lost = values[step], rows[step], int(kind == "prices")
    returns = _log_returns(values, kind)
    series = pd.Series(
        returns, None if dates is None else dates[lost:], name=table.name(chosen), copy=False
    )
    doubted = doubts(values, returns, rows[lost:], kind) + changes
    lines = {
        "File": f"{name} ({grid.form})",
        "Column": f"{series.name!r}, {reason}; read as {kind}{written_as}",
        "Dates": "; ".join(filter(None, timing)),
        "Dropped": "; ".join(f"{_some(at)} {why}" for why, at in dropped.items() if len(at))
        or "nothing",
        "Result": _outcome(series, rows[lost:]),
        "Check": " ".join(doubted),
    }
    series.attrs["report"] = "\n".join(f"{key:<9}{text}" for key, text in lines.items() if text)
    if not quiet:  # on Windows, output to a file may lack the letters of a heading
        code = getattr(sys.stdout, "encoding", None) or "utf-8"
        print(series.attrs["report"].encode(code, "replace").decode(code))
    for doubt in doubted:
        warnings.warn(doubt, DataWarning, stacklevel=2)
    return series


def _check_options(
    column: Any, date_column: Any, dayfirst: Any, order: Any, decimal: Any, delimiter: Any
) -> None:
    for name, value in (("column", column), ("date_column", date_column or None)):
        parts = value if isinstance(value, tuple | list) and value else [value]
        if value is not None and not all(isinstance(part, str) for part in parts):
            raise ValueError(
                f"{name} must be a heading, or a position like 'column 2' for the second; got "
                f"{value!r}"
            )
    if dayfirst is not None and not isinstance(dayfirst, bool):
        raise ValueError(f"dayfirst must be True or False; got {dayfirst!r}")
    if order is not None:
        choice("order", order, ("oldest-first", "newest-first", "sort"))
    if decimal is not None:
        choice("decimal", decimal, (".", ","))
    if delimiter is not None and not (isinstance(delimiter, str) and len(delimiter) == 1):
        raise ValueError(f"delimiter must be one character, like ';'; got {delimiter!r}")


def _listed(name: str, value: Any, kinds: Any) -> list[Any]:
    items = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not all(isinstance(item, kinds) for item in items):
        raise ValueError(f"{name} must be a list like [12, 40]; got {value!r}")
    return items


def _values(
    body: Body, kept: Mask, cells: Cells, kind: str, decimal: str | None
) -> tuple[Array, str]:
    """The values of the kept rows, if they can be of this `kind`, and how they were written."""
    table, values, codes = body.table, picked(body.values, kept), picked(body.codes, kept)
    if len(values) < 2:
        raise ValueError(
            f"{table.name(body.column)!r} has {len(values)} values, and at least 2 are needed. The "
            "table must have a row for each date; check column= too"
        )
    nearby = (number(text) for at in table.numeric for text in table.filled[at][:50])
    elsewhere = {found[1].mark for found in nearby if found} - {""}
    styles = list(body.styles)
    mark, unit = reconcile(values, codes, styles, cells, decimal, elsewhere, kind == "prices")
    if unit and (unit == "%") != kind.endswith("percent") and (unit == "%" or kind != "prices"):
        fitting = "'simple-percent' or kind='log-percent'" if unit == "%" else "'prices'"
        raise ValueError(
            f"{cells.first(np.array([bool(style.unit) for style in styles])[codes])}, which does "
            f"not suit kind={kind!r}. Pass kind={fitting}, or another column="
        )
    floor = {"prices": 0, "simple-percent": -100, "simple-fraction": -1}.get(kind, -1e300)
    if (wrong := (values <= floor) | (values >= 1e300)).any():
        rule = "a price must be positive" if kind == "prices" else "a loss must be less than 100%"
        rule = rule if np.abs(values).max() < 1e300 else "a value must be below 1e300"
        others = [other for other in KINDS if other != kind]
        mend = f"If the file does not hold {kind}, set kind= to one of {others}"
        if wrong.sum() <= max(10, len(values) / 20):
            mend = f"{cells.mend(wrong)}. {mend}"
        if values[wrong].min() == values[wrong].max():
            marks = [*body.marks, cells.text(int(cells.rows[wrong.argmax()]))]
            mend += f". If it marks a day without a value, pass missing={marks}"
        raise ValueError(f"{cells.first(wrong)}, but {rule}. {mend}")
    return values, ", with decimal commas" * (mark == ",") + f", in {unit}" * bool(unit)


def _check_rival_dates(
    body: Body, rival: Body, kept: Mask, dates: pd.DatetimeIndex, dayfirst: bool | None
) -> None:
    """Two tables side by side have a column of dates each, and the two need not agree."""
    with suppress(ValueError):
        if dates.normalize().equals(rival.dates(kept, dayfirst)[0].normalize()):
            return
    names = body.table.listing([body.stamp[0], rival.stamp[0]])
    before = [at for at in date_columns(body.table.body.values(), written) if at < body.column]
    nearest = body.table.listing(before[-1:])
    raise ValueError(
        f"{names[0]!r} and {names[1]!r} hold different dates. Say which belong to the values with "
        "date_column="
        + "".join(f". The nearest to their left is date_column={one!r}" for one in nearest)
    )


def _arrange(
    dates: pd.DatetimeIndex, rows: Integers, left_out: Integers, order: str | None, duplicates: str
) -> tuple[Any, str, Integers]:
    """The positions that give each date once, oldest first; their order; and the rows dropped."""
    times = dates.to_numpy()
    for step, direction in ((1, "oldest first"), (-1, "newest first, so reversed")):
        if (times[::step][1:] > times[::step][:-1]).all():
            return slice(None, None, step), direction, rows[:0]
    repeated = dates.duplicated("last" if duplicates == "last" else "first")
    if repeated.any() and duplicates == "refuse":
        date, count = dates[repeated][0], int(repeated.sum())
        keywords = ["duplicates='first'", "duplicates='last'", dropping(rows[repeated], left_out)]
        mend = "Pass " + " or ".join(filter(None, keywords))
        if count > max(len(dates) / 4, 2):
            mend = (
                "The file may hold several series; save one alone. If it is one series with "
                "several trades at a time, pass duplicates='last'"
            )
        raise ValueError(
            f"rows {rows[dates == date][0]} and {rows[repeated][0]} have the same date, "
            f"{_day(date)}{f', and {count:,} rows in all repeat a date' * (count > 1)}. {mend}"
        )
    if len(places := np.flatnonzero(~repeated)) < 2:
        raise ValueError(
            f"every row has the same date, {_day(dates[0])}, and at least 2 dates are needed. "
            "Check date_column="
        )
    forward = times[places[1:]] > times[places[:-1]]
    direction = "oldest first" if forward.all() else "newest first, so reversed"
    if forward.any() and not forward.all():
        at = int(np.argmax(forward != (forward.mean() >= 0.5)))
        one, two, direction = places[at], places[at + 1], "out of order, so sorted"
        if order != "sort":
            raise ValueError(
                f"the dates are out of order: {_day(dates[one])} in row {rows[one]} is followed by "
                f"{_day(dates[two])} in row {rows[two]}. Correct the wrong one, or pass "
                "order='sort' if both are right"
            )
    return places[times[places].argsort(kind="stable")], direction, rows[repeated]


def _log_returns(values: Array, kind: str) -> Array:
    if kind == "prices":
        return 100 * np.diff(np.log(values))
    percent = values * (1 if kind.endswith("percent") else 100)
    return percent if kind.startswith("log") else 100 * np.log1p(percent / 100)


def _outcome(series: pd.Series[float], rows: Integers) -> str:
    text = f"{len(series):,} percent log return{'s' * (len(series) > 1)}"
    if isinstance(dates := series.index, pd.DatetimeIndex):
        text += f", {_day(dates[0])} to {_day(dates[-1])}"
        steps = np.diff(dates.to_numpy()) // np.timedelta64(1, "D")
        if len(steps) and steps.max() > max(10, 3 * steps.min()):
            after = dates[int(steps.argmax()) + 1]
            text += f", with a gap of {steps.max():,} days to {_day(after)}"
    at = int(np.argmax(np.abs(series.to_numpy())))
    return f"{text}\n{'':9}the largest move is {series.iloc[at]:+.3g}%, in row {rows[at]}"


def _some(rows: Integers) -> str:
    shown = ", ".join(map(str, rows[:5])) + ", ..." * (len(rows) > 5)
    return f"row {shown}" if len(rows) == 1 else f"{len(rows):,} rows ({shown})"


def _day(moment: Any) -> str:
    return re.sub(" 00:00:00$", "", str(moment))
