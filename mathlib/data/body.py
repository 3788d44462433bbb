"""Reading the body of a table, and refusing rows that are not what they seem."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from mathlib.data import headings as means
from mathlib.data.dates import DAY, STAMP, counted, formatted, read_dates, read_stamps, written
from mathlib.data.faults import Cells, Integers, Mask, dropping
from mathlib.data.grids import Frame, Text, is_datum, run_together
from mathlib.data.layout import Table, cell, is_counter, is_quote
from mathlib.data.numbers import MISSING, Style, number, read_numbers, unwrap

GAP, WORD = 0, 1  # the codes of a missing value and of text; later codes are those of numbers
_SPOILT = re.compile(r"(?i)[-+]?(inf|infinity|∞)|#[\w/]+[!?]|#+|\D{0,8}\d+[.,]\d+\D{0,8}")


def _each(cells: Any, change: Callable[[str], str]) -> Any:
    """Change each cell, at the cost of changing each distinct one."""
    which, distinct = pd.factorize(cells)
    return np.array([change(unwrap(text)) for text in distinct], object)[which]


def picked(array: Any, kept: Mask) -> Any:
    """The kept elements, without a copy if they lie together."""
    first, count = int(kept.argmax()), int(kept.sum())
    return array[first : first + count] if kept[first : first + count].all() else array[kept]


class Row(IntEnum):
    """What a row is."""

    DATA = 0
    EMPTY = 1  # or left out as asked
    STRAY = 2  # with a number or a date, but not both where they belong
    WORDS = 3
    REPEAT = 4  # of a row above the table


@dataclass
class Body:
    """One column of values and their dates, from the first row of a table to the end of the file.

    pandas reads every row. Only those that it finds odd are then split and looked at one by one.
    """

    grid: Frame | Text
    table: Table
    column: int
    date: int | None  # the column at which the dates begin
    left_out: Integers
    marks: list[Any]  # the user's own, for a day without a value
    date_format: str | None

    def __post_init__(self) -> None:
        grid, table, column, marks = self.grid, self.table, self.column, self.marks
        self.start = min(table.body)
        self.day, self.clock = ([], []) if self.date is None else table.stamp(self.date)
        self.stamp = self.day + self.clock
        self.styles = {Style(unit="gap"): GAP, Style(unit="word"): WORD}
        self.gaps = MISSING | {mark.strip().lower() for mark in marks if isinstance(mark, str)}
        count = grid.length + 1 - self.start
        self.values, self.codes = np.zeros(count), np.zeros(count, np.int16)
        self.stamps = np.zeros(count * bool(self.stamp), STAMP)
        self.kinds, self.lengths = np.zeros(count, np.int8), np.full(count, grid.width, np.int16)
        self.tickers: dict[int, dict[str, int]] = {
            at: {} for at in table.headed(means.TICKER) if at not in (column, *self.stamp)
        }
        seen = {found[1].mark for found in map(number, table.filled[column][::10]) if found} - {""}
        # With no decimal mark yet known, pandas is trusted only with whole numbers.
        self.mark = seen.pop() if len(seen) == 1 else ""
        labels, numbers = [*self.stamp, *self.tickers], [column]
        dates = table.filled[self.stamp[0]][:50] if len(self.stamp) == 1 else []
        unix = dates and all(len(one) > 8 and counted(one) for one in dates)
        if unix and not (written(dates[0]) or self.date_format):
            numbers.append(labels.pop(0))
        for first in range(0, count, grid.step):
            rows = range(self.start, grid.length + 1)[first : first + grid.step]
            self._read_block(first, *grid.block(rows, labels, numbers, self.mark))
        self.kinds[self.left_out[self.left_out >= self.start] - self.start] = Row.EMPTY
        coded = [found[0] for mark in marks if (found := number(str(mark).strip()))]
        self.codes[np.isin(self.values, coded) & (self.codes > WORD)] = GAP

    def _read_block(self, first: int, columns: dict[int, Any], full: Mask) -> None:
        here = slice(first, first + len(full))
        self._store(here, columns)
        sound = full & (self.codes[here] != WORD)
        sound &= self.stamps["day"][here] != 0 if self.stamp else self.codes[here] != GAP
        for at, firsts in self.tickers.items():
            for place, name in pd.Series(columns[at])[sound].drop_duplicates().items():
                firsts.setdefault(name.strip(), self.start + first + int(str(place)))
        odd = first + np.flatnonzero(~sound)
        if not (rows := [self.grid.row(at) for at in (self.start + odd).tolist()]):
            return
        self._store(odd, {at: np.array([cell(row, at) for row in rows], object) for at in columns})
        dated = self.stamps["day"][odd] != 0 if self.stamp else [False] * len(odd)
        self.kinds[odd] = [self._kind(*pair) for pair in zip(rows, dated, strict=True)]
        self.lengths[odd] = [min(len(row), 2**15 - 1) for row in rows]

    def _kind(self, row: list[str], dated: bool) -> Row:
        if not any(row):
            return Row.EMPTY
        if dated or all(text.lower() in self.gaps for text in row):
            return Row.DATA
        if row in self.table.above.values():
            return Row.REPEAT
        if not any(map(is_datum, row)):
            return Row.WORDS
        return Row.STRAY if self.stamp else Row.DATA

    def _store(self, places: Any, columns: dict[int, Any]) -> None:
        self.values[places], self.codes[places] = self._values(columns[self.column])
        if self.stamp:
            self.stamps[places] = read_stamps(self._joined(columns), year_first=len(self.day) > 1)

    def _values(self, cells: Any) -> tuple[Any, Any]:
        """The value of each cell, and its code."""
        if cells.dtype.kind == "f":
            code = self.styles.setdefault(Style(self.mark), len(self.styles))
            return cells, np.select([np.isnan(cells), np.isinf(cells)], [GAP, WORD], code)
        values, codes = np.zeros(len(cells)), np.zeros(len(cells), int)
        for among, found, style in read_numbers(cells):
            if style:
                values[among] = found
                codes[among] = self.styles.setdefault(style, len(self.styles))
            else:
                gaps = [unwrap(text).lower() in self.gaps for text in cells[among]]
                codes[among] = np.where(gaps, GAP, WORD)
        return values, codes

    def _joined(self, columns: dict[int, Any]) -> Any:
        """Each row's date and time, put together from their columns."""
        dates = columns[self.day[0]]
        if dates.dtype.kind == "M" and not self.clock:
            return dates
        if dates.dtype.kind == "M":
            dates = np.array(dates.astype(str), object)
        elif self.day[1:]:
            month, *day = (_each(columns[at], "-{}".format) for at in self.day[1:])
            dates = _each(dates, str) + month + (day[0] if day else "-1")
        elif spelling := self.date_format:
            length = len("2024-01-31") if self.clock else None
            dates = _each(dates, lambda text: formatted(text, spelling)[:length])
        if len(self.clock) == 1:  # 931 is 09:31, unless other times have seconds
            times, known = columns[self.clock[0]], self.table.filled[self.clock[0]]
            digits = 4 if max(map(len, known)) <= 4 else 6
            return dates + _each(times, lambda text: " " + text.zfill(digits * text.isdigit()))
        for at, form in zip(self.clock, (" {}", ":{:0>2}", ":{:0>2}"), strict=False):
            dates = dates + _each(columns[at], form.format)
        return dates

    def cells(self, rows: Integers, columns: list[int]) -> Cells:
        """These rows of these columns, for a message."""

        def text(at: int) -> str:
            return " ".join(cell(self.grid.row(at), column) for column in columns).strip()

        return Cells(rows, text, self.left_out)

    def rows(self, chosen: Mask) -> Integers:
        """The numbers of the rows that a mask picks."""
        return np.flatnonzero(chosen).astype(np.int32) + self.start

    def dates(self, kept: Mask, dayfirst: bool | None) -> tuple[pd.DatetimeIndex, str]:
        """The dates of these rows, and how they were read."""
        cells = self.cells(self.rows(kept), self.stamp)
        return read_dates(picked(self.stamps, kept), cells, dayfirst)

    def select(self) -> tuple[Mask, dict[str, Integers]]:
        """Which rows hold the series, and the others by the reason for dropping them."""
        kinds, codes, end = self.kinds, self.codes, self._end_of_table()
        numbers = np.flatnonzero((kinds[:end] == Row.DATA) & (codes[:end] > WORD))[-1:]
        after = int(numbers[0]) if len(numbers) else 0
        last = after + int(np.argmax(np.r_[kinds[after:end] > Row.EMPTY, True]))
        inside, filled = np.arange(len(kinds), dtype=np.int32) < last, kinds != Row.EMPTY
        repeats = inside & (kinds == Row.REPEAT)
        kept = inside & filled & ~repeats
        below = self.rows(~inside & filled)
        self._check_edges([*list(self.table.above)[-1:], *below[below < self.start + end].tolist()])
        strays = self.rows(kept & (kinds >= Row.STRAY) & (codes == GAP))
        self._check_joined(np.r_[list(self.table.above)[-1:], strays, below[:1]].astype(int))
        self._check_alignment(kept & ((codes != GAP) | (self.lengths > self.grid.width)))
        self._check_words(self.rows(kept & (codes == WORD)))
        table = self.table
        above = [at for at, row in table.above.items() if [table.aligned(row)] != table.header]
        return kept & (codes != GAP), {
            "above the data": np.array(above, int),
            "without a value": self.rows(kept & (codes == GAP)),
            "repeating the header": self.rows(repeats),
            "below the data" + ", with another table" * (end < len(kinds)): below,
            "as asked": self.left_out,
        }

    def _end_of_table(self) -> int:
        """Where a second table begins: under new headings, and over the same dates again."""
        kinds, worded = self.kinds, self.codes == WORD
        if not (kinds == Row.WORDS).any() or not (worded & (kinds >= Row.WORDS)).any():
            return len(kinds)
        breaks = np.flatnonzero(kinds != Row.DATA)
        numbers = np.flatnonzero((self.codes > WORD) & (kinds != Row.EMPTY))
        if self.stamp:
            moments = (self.stamps["day"] * np.int64(DAY) + self.stamps["time"])[numbers]
            stale = pd.Index(moments).duplicated() | (moments == 0)
            low, high = np.minimum.accumulate(moments), np.maximum.accumulate(moments)
        for group in np.split(breaks, np.flatnonzero(np.diff(breaks) > 1) + 1):
            new = group[kinds[group] == Row.WORDS]
            at = int(np.searchsorted(numbers, new[0])) if len(new) else 0
            if not 0 < at < len(numbers) or not worded[group].any():
                continue
            if self.stamp and len(group) > 1:
                # Dates whose order of day and month is open are negative, and cannot be compared.
                first, last = max(low[at - 1], 0), high[at - 1]
                if stale[at] or first <= moments[at] <= last:
                    old = stale[at:] | (first <= moments[at:]) & (moments[at:] <= last)
                    if old.mean() > 0.5:
                        return int(new[0])
            set_apart = len(set(kinds[group])) > 1 or len(self.table.numeric) > 1
            if worded[new].any() if self.stamp else set_apart:
                row = self.start + int(new[0])
                rest = dropping(np.arange(row, self.grid.length + 1), self.left_out)
                words = dropping(self.rows(kinds == Row.WORDS), self.left_out) or "drop_rows="
                raise ValueError(
                    f"row {row}, {self.grid.row(row)[:6]}, breaks the table. If another table "
                    f"begins there, pass {rest}; if the same one goes on, pass {words}"
                )
        return len(kinds)

    def _check_joined(self, rows: Integers) -> None:
        """Refuse to take a row for a holiday or a note when its value has run into its date."""
        cells = self.cells(rows, self.day[:1])
        parts = [run_together(cells.text(at)) for at in rows.tolist()]
        joined = [one and written(one[0]) and number(one[1]) for one in parts]
        cells.refuse(np.array([*map(bool, joined)]), " in one cell")

    def _check_words(self, rows: Integers) -> None:
        cells = self.cells(rows, [self.column])
        texts = list(dict.fromkeys(map(cells.text, rows[:1000].tolist())))
        marks = f", or missing={self.marks + texts} if that marks a day without a value"
        cells.refuse(rows > 0, " among the numbers", marks * (len(texts) <= 5))

    def _check_alignment(self, kept: Mask) -> None:
        """Refuse rows whose cells may have slipped from under their headings."""
        usual, table = self.grid.width, self.table
        width = max(map(len, table.header), default=usual)
        rows, lengths = self.rows(kept), self.lengths[kept]
        beside = np.minimum(np.r_[lengths[1:], usual], np.r_[usual, lengths[:-1]])
        wrong = (lengths < np.minimum(beside, usual)) & np.isin(lengths, table.numeric)
        long = np.flatnonzero(lengths > max(width, usual))
        wrong[long] = [any(self.grid.row(at)[width:]) for at in rows[long].tolist()]
        if any(at >= width for at in table.numeric):
            wrong |= lengths > width
        if wrong.any():
            row = self.grid.row(at := int(rows[wrong.argmax()]))
            raise ValueError(
                f"row {at} has {len(row)} cells, {row[:12]}, but the table has {width} columns. A "
                "cell may be lost, or a number with a comma may lack its quotation marks. "
                + (self.cells(rows, []).mend(wrong) if wrong.mean() <= 0.5 else "Correct the file")
            )

    def _check_edges(self, rows: list[int]) -> None:
        """Refuse to pass off a damaged first or last row as a heading or a footnote."""

        def damaged(row: list[str]) -> bool:
            text = cell(row, self.column)
            if not self.stamp:
                figures = re.match(r"\W*\d", text) and sum(map(str.isdigit, text)) >= len(text) / 2
                return bool(figures or _SPOILT.fullmatch(text)) and row != ["", "0"]
            if not number(text) or row == ["", "0"] or is_quote(row, self.stamp[0]):
                return False
            date = cell(row, self.stamp[0])
            blank = date.lower() in MISSING and not means.TOTAL.search(means.words(" ".join(row)))
            return bool(blank or re.search(r"\d", date) or _SPOILT.fullmatch(date))

        wrong = np.array([damaged(self.grid.row(at)) for at in rows])
        place = " where a date should be" if self.stamp else " among the numbers"
        self.cells(np.array(rows), self.stamp or [self.column]).refuse(wrong, place)

    def check_undated(self, order_known: bool) -> None:
        """Refuse to take rows as they come if another column seems to say when they happened."""
        table = self.table
        summary = means.TOTAL.fullmatch
        totals = [
            at for at, row in table.body.items() if any(summary(c.lower().rstrip(":")) for c in row)
        ]
        if totals and table.date is None:
            raise ValueError(
                f"row {totals[0]}, {table.body[totals[0]][:12]}, looks like a summary; pass "
                + dropping(totals, self.left_out)
            )
        for other, cells in enumerate([] if order_known else table.filled):
            if other == self.column or not cells or is_counter(cells):
                continue
            values = [found[0] for found in map(number, cells[:200]) if found]
            falling = len(values) >= 5 and all(a > b for a, b in pairwise(values))
            coded = not values and len({text for text in cells if re.search(r"\d", text)}) > 1
            if falling or coded or other in table.headed(means.DATE):
                raise ValueError(
                    f"{table.name(other)!r} seems to hold dates, but {cells[0][:40]!r} in row "
                    f"{self.start} is not a known spelling of one. Describe them with "
                    "date_format=, or do without them by passing order='oldest-first' or "
                    "order='newest-first'"
                )

    def changes_of_asset(self, rows: Integers) -> list[str]:
        """A doubt for each column of tickers that holds more than one in these rows."""
        found = (
            [(name, at) for name, at in firsts.items() if name and at in rows]
            for firsts in self.tickers.values()
        )
        return [
            f"The asset changes from {names[0][0]!r} to {names[1][0]!r} in row {names[1][1]}. "
            "Unless it was only renamed, save one series alone."
            for names in found
            if len(names) > 1
        ]
