"""A file as a grid of cells: any few rows as text, or whole columns at the speed of pandas.

Rows are numbered as a spreadsheet numbers them, from 1.
"""

from __future__ import annotations

import csv
import io
import re
from contextlib import suppress
from statistics import mode
from typing import IO, Any

import numpy as np
import pandas as pd

from mathlib.data.checks import MAX_LENGTH
from mathlib.data.dates import written
from mathlib.data.faults import Integers, Mask
from mathlib.data.numbers import MISSING, Stored, number, unwrap

MAX_BYTES = 500_000_000  # of a file, and of what it unpacks to
MAX_ROWS = MAX_LENGTH
BLOCK = 2**20  # characters read at a time
HEAD = 1000  # rows, within which the table must begin
Block = tuple[dict[int, Any], Mask]  # some columns of some rows, and which rows are of full width

_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", "": "", " ": "spaces"}
# Look-alikes of the space, the minus and the apostrophe, full-width forms, and invisible marks.
_TIDY = (
    dict.fromkeys("\xa0\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-")
    | {"\u2019": "'", "\uffe5": "¥"}
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}
    | dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060\xad", "")
)
_UNTIDY = re.compile(f"[{''.join(_TIDY)}]")
_QUOTED = re.compile(r'(?m)(?:^|(?<=[,;\t|])) *"[^"]*(?:""[^"]*)*"?')
_NOT_QUOTES = bytes(set(range(256)) - set(b'"\n'))
_GAPS = ["NaN", *(spelt(text) for text in MISSING for spelt in (str.lower, str.upper, str.title))]
_END = "\x01"  # put after the last cell of each row, to show whether it has as many as the rest


def within(size: int, limit: int, unit: str = "bytes") -> None:
    """Refuse a file that is too large."""
    if size > limit:
        most = f"{limit / 10**6:g} MB" if unit == "bytes" else f"{limit:,} {unit}"
        raise ValueError(
            f"the file is over the limit of {most}. Keep only the dates and one column of values, "
            "or a shorter period"
        )


def is_datum(cell: str) -> bool:
    """Whether a cell holds a number or a date."""
    return written(cell) or bool(number(cell))


def run_together(cell: str) -> list[str]:
    """The numbers and dates of a cell that holds several, with only spaces between them."""
    parts = cell.split()
    several = parts[1:] and not is_datum(cell) and sum(map(is_datum, parts)) > len(parts) / 2
    return parts if several else []


def sampled(rows: Integers) -> list[int]:
    """The head and the tail of these rows, and a few between."""
    return np.unique(np.r_[rows[:HEAD], rows[:: len(rows) // 10 + 1], rows[-50:]]).tolist()


def as_text(value: Any) -> str:
    """A cell of a workbook or a data frame, as text."""
    if isinstance(value, Stored):
        return value
    if isinstance(value, bool) or not isinstance(value, int | float | np.number) or pd.isna(value):
        return "" if pd.isna(value) else unwrap(_tidy(str(value)).replace("\n", " "))
    return Stored(str(value).removesuffix(".0"))


def _tidy(text: str) -> str:
    return text if text.isascii() else _UNTIDY.sub(lambda found: _TIDY[found[0]], text)


class Frame:
    """A table that is already in memory, below a row of headings if it has one."""

    def __init__(self, frame: pd.DataFrame, form: str, headed: bool) -> None:
        self.frame, self.form, self.top = frame, form, 1 + headed
        self.length, self.width = len(frame) + headed, frame.shape[1]
        self.step = BLOCK // 16
        self.arrays = [column.array for _, column in frame.items()]

    def row(self, at: int) -> list[str]:
        """The cells of a row."""
        if at < self.top:
            return [as_text(name) for name in self.frame.columns]
        return [as_text(array[at - self.top]) for array in self.arrays]

    def block(self, rows: range, labels: list[int], numbers: list[int], mark: str) -> Block:
        """As `Text.block`."""
        columns = {}
        for column in {*labels, *numbers}:
            cells = self.arrays[column][rows.start - self.top : rows.stop - self.top]
            if column in numbers and cells.dtype.kind in "fiu":
                columns[column] = cells.to_numpy(float, na_value=np.nan)
            elif labels[:1] == [column] and cells.dtype.kind == "M":
                columns[column] = cells
            else:
                columns[column] = np.array([*map(as_text, cells)], object)
        return columns, np.ones(len(rows), bool)


class Text:
    """Delimited text. It is tidied into a temporary file, with one line to a row."""

    def __init__(
        self, file: IO[str], store: IO[bytes], form: str, delimiter: str | None, decimal: str | None
    ) -> None:
        opening = file.read(200)
        if re.match(r'\W*?(<[!?]|(?i:<html|<table)\b|\{\s*")', opening):
            raise ValueError("the file is a web page, XML or JSON. Download it as CSV or .xlsx")
        file.seek(0)
        if declared := re.match(r'(?i)\ufeff?"?sep=(.)"?(?=[\r\n])', opening):  # Excel's way
            delimiter = delimiter or declared[1]
            file.read(declared.end())
        self.store, self.length, ends = store, 0, [np.zeros(1, np.int32)]
        while lines := _next_lines(file, self.length + 1):
            within(store.tell() + len(lines), MAX_BYTES)
            breaks = np.flatnonzero(np.frombuffer(lines, np.uint8) == ord("\n"))
            ends.append((store.tell() + breaks + 1).astype(np.int32))
            store.write(lines)
            self.length += len(breaks)
            within(self.length, MAX_ROWS, "rows")
        self.ends = np.concatenate(ends)  # where in the store each row ends
        self.step = BLOCK * self.length // max(store.tell(), 1) + 1  # rows to a block
        self._find_columns(delimiter, decimal)
        between = _DELIMITERS.get(self.delimiter, repr(self.delimiter))
        self.form = f"{form}, " + (f"separated by {between}" if self.delimiter else "one column")

    def _find_columns(self, delimiter: str | None, decimal: str | None) -> None:
        places = sampled(np.arange(1, self.length + 1, dtype=np.int32))
        sample = (self._lines(at, at + 1).decode() for at in places)
        lines = [line.strip(" \n") for line in sample if line.strip()]
        few = lines[:: len(lines) // 60 + 1]
        self.delimiter = _delimiter(lines, few, decimal) if delimiter is None else delimiter
        top, rows = ([_split(line, self.delimiter) for line in some] for some in (lines[:5], few))
        data = [row for row in rows if any(map(is_datum, row))] or [[""]]
        self.width, self.filled = mode(map(len, data)), mode(sum(map(bool, row)) for row in data)
        # If no row, not even the header, has more to it than most, tabs may be there to align.
        most = max((sum(map(bool, row)) for row in top + rows), default=0)
        self.padded = self.delimiter == "\t" and most == self.filled

    def _lines(self, start: int, stop: int) -> bytes:
        self.store.seek(self.ends[start - 1])
        return self.store.read(self.ends[stop - 1] - self.ends[start - 1])

    def row(self, at: int) -> list[str]:
        """The cells of a row."""
        row = _split(line := self._lines(at, at + 1)[:-1].decode(), self.delimiter)
        if self.delimiter == " " and len(row) > self.width:  # headings such as "Lo 30  Med 40"
            names = re.split(r"\s{2,}", line.strip())
            if max(self.width - 1, 2) <= len(names) <= self.width and not any(map(is_datum, names)):
                return names
        if self.padded and (len(row) != self.width or "" in row[: self.filled]):
            cells = [part for cell in row for part in run_together(cell) or [cell] if part]
            if len(cells) == self.filled:
                return cells + [""] * (self.width - self.filled)
        return row

    def block(self, rows: range, labels: list[int], numbers: list[int], mark: str) -> Block:
        """These rows, as pandas reads them.

        The `labels` come as text. A column of `numbers` comes as floats if pandas can read all its
        cells with the decimal `mark`, or as whole numbers if the mark is not known.
        """
        between = (self.delimiter if self.delimiter.isascii() else "") or "\x1f"
        text = self._lines(rows.start, rows.stop)
        if self.delimiter:
            labels = [*labels, self.width]
            text = text.replace(self.delimiter.encode(), between.encode())
            text = text.replace(b"\n", f"{between}{_END}\n".encode())
        wanted, frame = sorted({*labels, *numbers}), pd.DataFrame()
        names = between.join(map(str, range(wanted[-1] + 1))).encode()
        with suppress(pd.errors.ParserError):
            frame = pd.read_csv(
                io.BytesIO(names + b"\n" + text),
                sep=r"\s+" if between == " " else between,
                usecols=wanted,
                dtype=dict.fromkeys(map(str, labels), object),
                na_values={str(numbers[0]): _GAPS},
                decimal=mark if mark not in ("", between) else "\x02",
                keep_default_na=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                index_col=False,
                low_memory=False,
            )
        if len(frame) != len(rows):  # a stray quotation mark, so every row is odd
            frame = pd.DataFrame("", rows, wanted)
        columns = {}
        for column, (_, cells) in zip(wanted, frame.items(), strict=True):
            if column not in numbers:
                columns[column] = cells.to_numpy(object)
            elif cells.dtype.kind in "fiu":
                columns[column] = cells.to_numpy(float)
            else:
                columns[column] = cells.astype(str).to_numpy(object, na_value="")
        return columns, columns[self.width] == _END if self.delimiter else np.ones(len(rows), bool)


def _next_lines(file: IO[str], first_row: int) -> bytes:
    """About a block of whole rows, tidied, each on one line. Empty at the end of the file."""
    if not (text := file.read(BLOCK) + file.readline(BLOCK)):
        return b""
    for _ in range(100):  # to the end of a cell of several lines
        if '"' not in text or text.count('"') % 2 == 0:
            break
        text += file.readline(BLOCK)
    if not text.endswith(("\n", "\r")) and file.read(1):
        raise ValueError(f"the file has a row of over {BLOCK:,} characters, so it is no table")
    text = _tidy(text.rstrip("\0").replace("\x1a", ""))
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")

    def row(place: int) -> int:
        return first_row + text.count("\n", 0, place)

    def on_one_line(cell: re.Match[str]) -> str:
        if re.search(r"\n.*\d.*\n|\n.*\d[.,;/-]\d", cell[0]):
            raise ValueError(f"row {row(cell.start())} has a quotation mark that is never closed")
        return cell[0].replace("\n", " ")

    if "\0" in text:
        raise ValueError(
            f"row {row(text.index(chr(0)))} has a null character, so the file is damaged or is "
            "not text, a workbook, Stata or Parquet. Fetch it again, or save it as CSV"
        )
    if '"' in text and b'"' in text.encode().translate(None, _NOT_QUOTES).replace(b'""', b""):
        text = _QUOTED.sub(on_one_line, text)
    return (text if text.endswith("\n") else text + "\n").encode()


def _split(line: str, delimiter: str) -> list[str]:
    line = line.replace("\t", " ").strip() if delimiter == " " else line
    try:
        row = next(csv.reader([line], delimiter=delimiter or "\x1f", skipinitialspace=True), [])
    except csv.Error as cause:
        raise ValueError(f"the file has a row that cannot be split into cells: {cause}") from None
    return [unwrap(cell) for cell in row]


def _delimiter(lines: list[str], few: list[str], decimal: str | None) -> str:
    """The first delimiter that splits a fair share of a `few` lines into numbers or dates."""

    def score(delimiter: str) -> int:
        having = (line for line in few if delimiter in line.replace("\t", "\t "))
        rows = (_split(line[:10_000], delimiter) for line in having)
        return sum(any(map(is_datum, row)) for row in rows if len(row) > 1 or not delimiter)

    if re.search(r'(?m)^"\d+" [-\d]|^1 +\S+\n2 +\S+\n3 ', "\n".join(lines[:5])):
        return " "  # the rows are numbered, so 1 101.5 is not a thousand and more
    scores = {delimiter: score(delimiter) for delimiter in _DELIMITERS}
    chosen = next(mark for mark in scores if scores[mark] >= max(scores.values()) / 2)
    if scores[""] == max(scores.values()) and chosen != ",":
        return ""
    if chosen != "," or scores[""] < scores[","] / 2:
        return chosen
    # Each line is one number, like 101,5. Or is it two?
    numbers = [line for line in lines if number(line)]
    first = lines.index(numbers[0]) if numbers else 0
    if not numbers or (first and "," in lines[first - 1]) or written(numbers[0].split(",")[0]):
        return ","
    if first or decimal or any(re.search(r",0\d|^-0,|^[^,]*$|\..*,", line) for line in numbers):
        return ""
    raise ValueError(
        f"the first row, {numbers[0]!r}, may be one number or two columns. For one number pass "
        "its decimal mark, decimal=',' or decimal='.'; for two columns pass delimiter=','"
    )
