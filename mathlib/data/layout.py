"""Working out where a table begins and what its columns hold, from a sample of its rows."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise
from statistics import mode
from typing import Any

from mathlib.data import headings as means
from mathlib.data.dates import counted, written
from mathlib.data.grids import HEAD, is_datum
from mathlib.data.headings import plain, words
from mathlib.data.numbers import MISSING, number

Rows = dict[int, list[str]]  # by row number; empty rows are left out
IsDate = Callable[[str], Any]
CLOCK = re.compile(
    r"\d\d?[:時时시] ?\d\d(?![\d/]).{0,20}|(上午|下午|午前|午後|오전|오후) ?\d\d?:\d\d.{0,7}"
)
BARE_CLOCK = re.compile(r"([01]?\d|2[0-4])?([0-5]?\d){1,2}")


def cell(row: list[str], column: int) -> str:
    """A cell of a row that may be short."""
    return row[column] if column < len(row) else ""


def _few(items: list[Any]) -> list[Any]:
    return items[:: len(items) // 50 + 1]


@dataclass(frozen=True)
class Table:
    """The rows above a table, a sample of its body, and which column holds dates, if one does."""

    above: Rows
    body: Rows
    date: int | None

    @cached_property
    def width(self) -> int:
        return max(map(len, self.body.values()))

    @cached_property
    def filled(self) -> list[list[str]]:
        """The cells of each column that are not missing."""
        columns = ([cell(row, at) for row in self.body.values()] for at in range(self.width))
        return [[text for text in column if text.lower() not in MISSING] for column in columns]

    @cached_property
    def numeric(self) -> list[int]:
        """The columns of numbers. A good deal of text is allowed, to be complained of later."""
        few = {at: _few(cells) for at, cells in enumerate(self.filled) if at != self.date}
        return [at for at in few if sum(bool(number(text)) for text in few[at]) > len(few[at]) / 5]

    @cached_property
    def header(self) -> list[list[str]]:
        """The rows just above the body that head the most columns. A title heads only a few."""

        def headed(row: list[str]) -> list[str]:
            return [text for column in self.numeric if (text := cell(row, column))]

        rows: list[list[str]] = []
        for at, row in reversed(self.above.items()):
            if not is_quote(row, self.date) and not (rows and row[0].startswith("#")):
                rows.insert(0, row if rows else self.aligned(row))
            # Names may stand above empty rows, with only codes and sources below them.
            labels = [words(text) for row in rows for text in headed(row)]
            coded = len(rows) > 1 and not any(map(means.KNOWN.search, labels))
            if at - 1 not in self.above and labels and not (coded and self.numeric[1:]):
                break
        most = max((len(headed(row)) for row in rows), default=0)
        return [row for row in rows if len(headed(row)) == most > 0]

    def aligned(self, row: list[str]) -> list[str]:
        """A row of headings, moved over its columns if it is padded or lacks one."""
        rows = _few(list(self.body.values()))
        usual, known = mode(map(len, rows)), means.KNOWN.search(words(row[0]))
        parts = row[0].split() if len(row) == 1 else re.split(" {2,}", "  ".join(row).strip())
        if len(row) != usual == len(parts) and self.filled[usual - 1] and (row[1:] or known):
            return parts
        if len(row) != usual - 1 or usual - 1 not in self.numeric:
            return row
        if self.date is not None and means.DATE.search(words(cell(row, self.date))):
            timed = all(CLOCK.fullmatch(cell(one, self.date + 1)) for one in rows)
            return [*row[: self.date + 1], *[""] * timed, *row[self.date + 1 :]]
        # R writes no heading over its row names. But 1,010.5 without quotes is also a cell more.
        pairs = ([",".join(one[at : at + 2]) for one in rows] for at in range(1, usual - 1))
        broken = not known and any(all(map(number, pair)) for pair in pairs)
        names = self.date is not None or 0 not in self.numeric or is_counter(self.filled[0])
        return ["", *row] if names and not broken else row

    def labels(self, column: int) -> list[str]:
        """The headings of a column, from the top."""
        return [" ".join(text.split()) for row in self.header if (text := cell(row, column))]

    def headed(
        self, *patterns: re.Pattern[str], unless: Iterable[re.Pattern[str]] = ()
    ) -> list[int]:
        """The columns with a heading that has all these meanings, and none of the others."""
        return [
            at
            for at, labels in enumerate(self._words)
            if any(
                all(one.search(label) for one in patterns)
                and not any(one.search(label) for one in unless)
                for label in labels
            )
        ]

    @cached_property
    def _words(self) -> list[list[str]]:
        return [[*filter(None, map(words, self.labels(at)))] or [""] for at in range(self.width)]

    def name(self, column: int) -> str:
        """What to call a column."""
        labels = self.labels(column)
        if len(labels) == 2 and len(labels[0]) > 12 and len(self.numeric) <= 1:
            return labels[1]  # over one column, a title looks like a heading
        return " / ".join(labels if len(labels) < 3 else labels[:1]) or f"column {column + 1}"

    def named(self, name: Any) -> list[int]:
        """The columns with this heading, or with all of these headings."""
        wanted = {plain(part).strip() for part in ([name] if isinstance(name, str) else name)}
        every = ([*self.labels(at), self.name(at), f"column {at + 1}"] for at in range(self.width))
        return [at for at, names in enumerate(every) if wanted <= set(map(plain, names))]

    def listing(self, columns: Iterable[int]) -> list[str]:
        """Names that tell these columns apart, for a message."""
        options = {
            at: [self.name(at), *self.labels(at), f"column {at + 1}"] for at in list(columns)[:50]
        }
        return [
            next((one for one in names if self.named(one) == [at]), names[-1])
            for at, names in options.items()
        ]

    def parts(self, *names: str) -> list[int]:
        """The columns of these parts of a date or time, if the table has at least the first two."""
        if not self.header and "year" in names and self.width > 3:  # only one order may fit
            rows, fits = _few(list(self.body.values())), []
            for order in ([0, 1, 2], [2, 0, 1], [2, 1, 0]):
                days = ("".join(cell(row, at).zfill(2) for at in order) for row in rows)
                fits += [order] * all(day.isdigit() and written(day) for day in days)
            return fits[0] if len(fits) == 1 else []
        found: list[int] = []
        for name in names:
            columns = (
                at
                for at, labels in enumerate(self._words)
                if any(map(means.PARTS[name].fullmatch, labels))
                and (name == "month" or all(map(str.isdigit, self.filled[at][:3])))
            )
            if (column := next(columns, None)) is None:
                break
            found.append(column)
        return found if len(found) > 1 else []

    def stamp(self, date: int) -> tuple[list[int], list[int]]:
        """The columns of the day, which begin with this one, and those of the time of day."""
        day = self.parts("year", "month", "day")
        day, clock = day if day[:1] == [date] else [date], self.parts("hour", "minute", "second")
        dates, timed = self.filled[date], self.headed(means.TIME)
        if clock or not dates or ":" in dates[0] or not (day[1:] or written(dates[0])):
            return day, clock
        for at in sorted({max(day) + 1, *timed} & set(range(self.width)) - set(day)):
            times = _few(self.filled[at])
            # With neither colons nor headings, times show by their length and by dates that repeat.
            repeats = not self.header and len(set(dates)) < len(dates)
            bare = at in timed or (repeats and {*map(len, times)} in ({4}, {6}))
            clocks = [CLOCK.fullmatch(one) or (bare and BARE_CLOCK.fullmatch(one)) for one in times]
            if sum(map(bool, clocks)) > 0.8 * len(times):
                return day, [at]
        return day, []


def is_quote(row: list[str], date: int | None) -> bool:
    """Whether a row has only a time for its date, as the latest quote above a history has."""
    return date is not None and bool(CLOCK.fullmatch(cell(row, date)))


def is_counter(cells: list[str]) -> bool:
    """Whether a column only numbers the rows, from 0 or 1."""
    return any(all(text == str(at) for at, text in enumerate(cells[:100], n)) for n in (0, 1))


def _is_calendar(cells: list[str]) -> bool:
    """Whether numbers need no heading to be dates: years, months or recent Unix times, in order."""
    months = all(len(text) in (4, 6) and counted(text) for text in cells)
    unix = all(re.fullmatch(r"([6-9]|1\d|2[01])\d{8}(\d{3}){0,3}(\.\d+)?", text) for text in cells)
    steps = {b - a for a, b in pairwise(map(float, cells))} if months or unix else set()
    ordered = len(cells) > 2 and bool(steps - {0}) and (min(steps) >= 0 or max(steps) <= 0)
    return ordered and (len(cells[0]) > 4 or len(steps) == 1)


def date_columns(rows: Iterable[list[str]], is_date: IsDate) -> list[int]:
    """The columns with dates beside most numbers. One that never changes is a last resort."""
    sample = _few(list(rows))
    numbers = [[at for at, text in enumerate(row) if number(text)] for row in sample]
    changing: list[int] = []
    constant: list[int] = []
    for column in range(max(map(len, sample))):
        beside = [row for row, at in zip(sample, numbers, strict=True) if at and at != [column]]
        dates = [text for row in beside if is_date(text := cell(row, column))]
        if len(dates) >= max(len(beside) / 2, 2):
            (changing if len(set(dates)) > 1 else constant).append(column)
    return changing or constant


def find_table(rows: Rows, date_column: Any, is_date: IsDate = written) -> Table:
    """The table within a file's rows. `date_column` is a heading, or None or False to search."""
    if len(rows) < 2:
        raise ValueError(f"the file {'has only one row' if rows else 'is empty'}; fetch it again")
    if not any(number(text) for row in rows.values() for text in row):
        raise ValueError(
            f"the file holds no numbers that can be read; row {max(rows)}, for one, is "
            f"{[text[:40] for text in rows[max(rows)][:5]]}. If it should, check delimiter= and "
            "encoding=, or save the workbook again so that it holds the values of its formulas"
        )
    runs = groupby(rows.values(), lambda row: any(map(is_datum, row)))
    core = max((list(run) for data, run in runs if data), key=len)
    core = core if len(core) >= 10 else list(rows.values())
    found = date_columns(core, is_date)
    table = _cut(rows, found[0] if found else None, is_date)

    def is_any_date(text: str) -> Any:
        return is_date(text) or counted(text)

    if date_column and len(named := table.named(date_column)) != 1:
        raise ValueError(
            f"date_column={date_column!r} must name one of {table.listing(range(table.width))}"
        )
    parts = table.parts("year", "month", "day")
    if parts and (named[0] in parts if date_column else not found):
        return _cut(rows, parts[0], str.isdigit)
    if date_column:
        return _cut(rows, named[0], is_any_date)
    for column in [] if found else date_columns(core, is_any_date):
        dated = _cut(rows, column, is_any_date)
        unless = [means.CLOSE, means.LAST]
        if any(column in one.headed(means.DATE, unless=unless) for one in (table, dated)) or (
            _is_calendar([text for row in _few(core) if number(text := cell(row, column))])
            and column not in dated.headed(means.KNOWN, unless=[means.DATE])
        ):
            return dated
    return table


def _cut(rows: Rows, date: int | None, is_date: IsDate) -> Table:
    """The body runs from the first row with a date and a number, or the holidays just before it."""
    lines = list(rows.items())

    def dated(row: list[str]) -> bool:
        return date is not None and bool(is_date(cell(row, date)))

    def full(row: list[str]) -> bool:
        numbers = any(number(text) for column, text in enumerate(row) if column != date)
        return numbers and (date is None or dated(row)) and row != ["", "0"]  # pandas' heading

    def holiday(row: list[str]) -> bool:
        return dated(row) or all(text.lower() in MISSING for text in row)

    first = next((at for at, (_, row) in enumerate(lines) if full(row)), None)
    if first is None:
        raise ValueError(
            f"no row has both a date in column {(date or 0) + 1} and a number. Check "
            "date_column=, or describe the dates with date_format="
        )
    last = next(at for at in reversed(range(len(lines))) if full(lines[at][1]))
    while first and holiday(lines[first - 1][1]):
        first -= 1
    if first >= HEAD:
        raise ValueError(
            f"no table begins in the first {HEAD:,} rows; leave them out with drop_rows="
        )
    above, body = dict(lines[:first]), {}
    for at, row in lines[first : last + 1]:
        if any(map(is_datum, row)) or holiday(row):
            body[at] = row
        elif len(body) > 2 and sum(map(bool, row)) > 1 and row not in above.values():
            break  # the headings of another table
    return Table(above, body, date)


def choose_column(table: Table, column: Any, prices: bool) -> tuple[int, str]:
    """The column of values, and the reason for choosing it."""
    if len(table.numeric) > 1 and any(any(row[table.width :]) for row in table.header[-1:]):
        raise ValueError(
            f"there are more headings, {table.header[-1][:12]}, than the {table.width} columns. "
            "Put quotation marks round any heading that contains the delimiter"
        )
    stamp = [] if table.date is None else sum(table.stamp(table.date), [])
    named = range(table.width) if column is None else table.named(column)
    among = [at for at in named if at not in stamp]
    if column is not None and len(among) == 1:
        return among[0], "as asked"
    numeric = [at for at in table.numeric if at not in stamp]
    if column is not None and not among:
        raise ValueError(f"unknown column {column!r}; choose one of {table.listing(numeric)}")
    among = [at for at in among if table.filled[at]]
    cells = {at: table.filled[at] for at in numeric if at in among}
    varying = [at for at in cells if len(set(cells[at])) > 1 and not is_counter(cells[at])]
    numeric = [at for at in varying if not _is_calendar(_few(cells[at]))] or list(cells)
    other = [means.NOT_THE_CLOSE, means.VOLUME, means.RETURN]

    def headed(*patterns: re.Pattern[str], unless: Any = other) -> list[int]:
        return [at for at in table.headed(*patterns, unless=unless) if at in among]

    if prices:
        kinds = (means.CLOSE, means.LAST, means.PRICE)
        raw = [*other, means.UNADJUSTED]
        adjusted = sorted({at for kind in kinds for at in headed(means.ADJUSTED, kind, unless=raw)})
        adjusted = adjusted or headed(re.compile("adjusted"), unless=raw)
        close = headed(means.CLOSE, unless=raw) or headed(means.CLOSE) or headed(means.LAST)
        close = [at for at in close if at not in adjusted]
        priced = headed(means.PRICE)
        rest = sorted({*priced, *headed(unless=[*other, means.SIZE])} & {*numeric})
        # The volume is no price, and the open must not stand in for a close that is empty.
        lost = any(means.CLOSE.search(words(text)) for row in table.header for text in row)
        alone = len(numeric) == 1 and (
            rest or not (lost or numeric[0] in table.headed(means.VOLUME))
        )
        choices = {
            # Several closes mean several assets, even if only one of them has been adjusted.
            "the adjusted close": adjusted + close * (len(adjusted) == 1 < len(close)),
            "the close": close,
            "the only column of numbers that vary": numeric if alone else [],
            "the price": rest if set(rest) <= set(priced) else [],
        }
    else:
        returns = [at for at in headed(means.RETURN, unless=()) if at in numeric]
        choices = {"the returns": returns, "the only column of numbers that vary": numeric}
    reason = next((reason for reason, found in choices.items() if found), "")
    if len(found := choices.get(reason) or numeric or among) == 1 and reason:
        return found[0], reason
    # The open and the close behave alike, so only custom tells them apart, and headings outrank it.
    likely = table.listing(_likely_close(table, found) if prices and not table.header else [])
    raise ValueError(
        f"it is not clear which column holds the {'prices' if prices else 'returns'}. Give column= "
        f"one of {table.listing(found)}"
        + "".join(f". The close seems to be column={name!r}" for name in likely)
    )


def _likely_close(table: Table, columns: list[int]) -> list[int]:
    """The last of four columns that behave as an open, a high, a low and a close, in that order."""
    rows = [[number(cell(row, at)) for at in columns] for row in _few(list(table.body.values()))]
    values = [[found[0] for found in row if found] for row in rows if all(row)]
    for at in range(len(columns) - 3):
        bars = [row[at : at + 4] for row in values]
        inside = all(low <= min(o, c) and max(o, c) <= high < 2 * low for o, high, low, c in bars)
        if inside and len(bars) > 2:
            return [columns[at + 3]]
    return []
