"""Opening a file as a grid of cells. Its contents say what kind of file it is, not its name."""

from __future__ import annotations

import codecs
import gzip
import io
import json
import os
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import Any

import pandas as pd

from mathlib.data import grids
from mathlib.data.grids import BLOCK, Frame, Text, as_text, within
from mathlib.data.headings import KNOWN, words
from mathlib.data.numbers import Stored, number

MAX_WORKBOOK_CELLS = 10_000_000
_CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 932, 949, 950)]
_CODE_PAGES.append("gb18030")
_NEEDS = {".xls": "xlrd", "Parquet": "pyarrow"}


def open_grid(
    source: Any,
    stack: ExitStack,
    encoding: str | None,
    delimiter: str | None,
    decimal: str | None,
    sheet: str | None,
) -> tuple[Frame | Text, str]:
    """The cells of a file, and its name. They can be read until the `stack` is closed."""
    file, name, is_text = _open(source, stack)
    try:
        file, kind = _unpack(file, name, stack)
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as cause:
        raise ValueError(f"{name} cannot be unpacked ({cause}); fetch it again") from None
    if kind in (".xlsx", ".xls"):
        return _workbook(file, kind, sheet), name
    if sheet is not None:
        raise ValueError(f"{name} is not a workbook, so it has no sheets; leave out sheet=")
    if kind != "text":
        return _data_frame(file, kind), name
    given = "utf-8" if is_text else encoding
    code, form = (given, "text" if is_text else given) if given else _encoding(file)
    file.seek(0)
    try:
        text = stack.enter_context(io.TextIOWrapper(file, code, newline=""))
        return Text(text, _spool(stack), form, delimiter, decimal), name
    except (UnicodeError, LookupError, TypeError) as cause:
        raise ValueError(f"the file cannot be read as {code} ({cause}); set encoding=") from None


def _spool(stack: ExitStack) -> Any:
    """A temporary file, which stays in memory while it is small."""
    return stack.enter_context(SpooledTemporaryFile(4 * BLOCK))


def _open(source: Any, stack: ExitStack) -> tuple[Any, str, bool]:
    """A binary file that can be rewound, its name, and whether it came as decoded text."""
    if isinstance(source, str | os.PathLike):
        if re.match(r"(https?|ftp)://|.*\n", str(source)):
            raise ValueError("path must name a file on this computer. Save the data to one first")
        path = Path(source).expanduser()
        within(path.stat().st_size, grids.MAX_BYTES)
        source = stack.enter_context(path.open("rb"))
        if source.seekable():
            return source, path.name, False
    if hasattr(source, "read"):
        copy, is_text = _spool(stack), False
        while block := source.read(BLOCK):
            copy.write(block.encode() if (is_text := isinstance(block, str)) else block)
            within(copy.tell(), grids.MAX_BYTES)
        return copy, os.path.basename(str(getattr(source, "name", "the file"))), is_text
    upload = getattr(source, "value", source)  # a FileUpload, its value, or one file from that
    if isinstance(upload, Mapping) and "content" not in upload:  # ipywidgets 7 and Colab, by name
        upload = [
            {"name": name, "content": file.get("content") if isinstance(file, Mapping) else file}
            for name, file in upload.items()
        ]
    if isinstance(upload, tuple | list) and all(isinstance(file, Mapping) for file in upload):
        if len(upload) != 1:
            raise ValueError(f"the upload holds {len(upload)} files; upload one, and run again")
        upload = upload[0]
    name = "the file"
    if isinstance(upload, Mapping) and "content" in upload:
        upload, name = upload["content"], upload.get("metadata", upload).get("name", name)
    if not isinstance(upload, bytes | bytearray | memoryview):
        raise ValueError(
            "path must be a path, an open file or the value of a FileUpload widget; got "
            f"{type(source).__name__}"
        )
    within(len(upload), grids.MAX_BYTES)
    return io.BytesIO(upload), name, False


def _unpack(file: Any, name: str, stack: ExitStack, packed: bool = False) -> tuple[Any, str]:
    """The file, out of its archive if it is in one, and its kind."""
    file.seek(0)
    opening = file.read(11)
    file.seek(0)
    if opening.startswith(b"PK\x03\x04"):
        archive = stack.enter_context(zipfile.ZipFile(file))
        within(sum(item.file_size for item in archive.infolist()), grids.MAX_BYTES)
        if "xl/workbook.xml" in archive.namelist():
            return file, ".xlsx"
        members = [one for one in archive.namelist() if not re.search("^__MACOSX/|/$", one)]
        if len(members) != 1 or packed:
            raise ValueError(
                f"{name} is an archive of several files, or a spreadsheet that is not .xlsx or "
                ".xls. Unpack it, or save it as .xlsx or CSV"
            )
        inner = stack.enter_context(archive.open(members[0]))
        return _unpack(_open(inner, stack)[0], name, stack, True)
    if opening.startswith(b"\x1f\x8b") and not packed:
        return _unpack(_open(gzip.GzipFile(fileobj=file), stack)[0], name, stack, True)
    if opening.startswith(b"%PDF"):
        raise ValueError(f"{name} is a PDF. Download the data as CSV or .xlsx")
    kinds = {
        ".xls": rb"\xd0\xcf\x11\xe0",
        "Parquet": rb"PAR1\x15",
        "Stata": rb"<stata_dta>|[f-s][\x01\x02]\x01",
    }
    return file, next((kind for kind in kinds if re.match(kinds[kind], opening)), "text")


def _encoding(file: Any) -> tuple[str, str]:
    """The encoding of a text file, and what to call it."""
    block = file.read(BLOCK)
    if (marked := json.detect_encoding(block)) in ("utf-8-sig", "utf-16", "utf-32"):
        return marked, marked.removesuffix("-sig")  # the file has a byte-order mark
    if (opening := block[:2000]).count(0) > len(opening) / 4:
        code = "utf-16-le" if opening[1::2].count(0) > opening[::2].count(0) else "utf-16-be"
        return code, f"{code} (a guess)"
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        while decoder.decode(block, final=not block) or block:
            block = file.read(BLOCK)
    except UnicodeDecodeError as cause:
        return (code := _code_page(cause.object[max(cause.start - 100, 0) :])), f"{code} (a guess)"
    return "utf-8", "utf-8"


def _code_page(content: bytes) -> str:
    """Digits are the same in every code page, so a wrong guess can spoil only words and signs."""
    pieces = re.findall(rb"[^\0-\x3f]*[\x80-\xff][^\0-\x3f]*", content[:20_000])

    def headings(code: str) -> int:
        texts = (piece.decode(code, "replace") for piece in set(pieces[:50]))
        return sum(bool(KNOWN.search(words(text))) for text in texts if "\ufffd" not in text)

    # A table has too few letters for a detector, so known headings decide where there are some.
    best = max(_CODE_PAGES, key=headings)
    latin = not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", content)
    if latin or headings(best):
        return best
    from charset_normalizer import from_bytes

    found = from_bytes(b" ".join(pieces), cp_isolation=_CODE_PAGES).best()
    return found.encoding if found else "latin-1"


@contextmanager
def _reading(kind: str) -> Iterator[None]:
    """Name the package that a kind of file needs, or say that the file is damaged."""
    if kind in _NEEDS and find_spec(_NEEDS[kind]) is None:
        raise ValueError(
            f"to read {kind} files, run `pip install {_NEEDS[kind]}`; or save the data as CSV"
        )
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            yield
    except Exception as cause:  # these readers have no one error class for a damaged file
        raise ValueError(f"the file cannot be read as {kind}: {cause}") from None


def _data_frame(file: Any, kind: str) -> Frame:
    with _reading(kind):
        if kind == "Stata":
            frame = pd.read_stata(file, convert_categoricals=False)
        else:
            from pyarrow.parquet import read_metadata

            about = read_metadata(file)
            within(8 * about.num_rows * about.num_columns, grids.MAX_BYTES)
            frame = pd.read_parquet(file)
    within(len(frame), grids.MAX_ROWS, "rows")
    frame = frame.reset_index(drop=isinstance(frame.index, pd.RangeIndex), allow_duplicates=True)
    if isinstance(frame.columns, pd.MultiIndex):
        frame.columns = frame.columns.map(lambda name: " / ".join(filter(None, map(str, name))))
    return Frame(frame, kind, headed=True)


def _workbook(file: Any, kind: str, sheet: str | None) -> Frame:
    with _reading(kind), pd.ExcelFile(file, "xlrd" if kind == ".xls" else "openpyxl") as book:
        titles = list(map(str, book.sheet_names))
        wanted = [one for one in titles if sheet is None or one.casefold() == str(sheet).casefold()]
        sheets = {title: _sheet(book, title, kind) for title in wanted}
    if not sheets:
        raise ValueError(f"unknown sheet {sheet!r}; choose one of {titles}")
    filled = [
        title
        for title, cells in sheets.items()
        if sum(any(map(number, row)) for row in cells[: grids.HEAD].to_numpy()) >= 2
    ]
    if len(filled) > 1:
        longest = max(filled, key=lambda title: len(sheets[title]))
        raise ValueError(f"the sheets {filled} all hold numbers; the longest is sheet={longest!r}")
    title = (filled or wanted)[0]
    return Frame(sheets[title], f"sheet {title!r}", headed=False)


def _sheet(book: pd.ExcelFile, title: str, kind: str) -> pd.DataFrame:
    """A sheet, as text. In .xlsx, a percentage is held as a fraction, but read as it is shown."""
    if kind == ".xls":
        return pd.read_excel(book, title, header=None, dtype=object, na_filter=False).map(as_text)

    def shown(cell: Any) -> str:
        text = as_text(cell.value)
        if isinstance(text, Stored) and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
            return Stored(f"{100 * cell.value!r}%")
        return text

    page, rows, width = book.book[title], [], 0
    page.reset_dimensions()  # some programs state them wrongly
    for line in page.iter_rows():
        rows.append([shown(cell) for cell in line])
        within(len(rows) * (width := max(width, len(line))), MAX_WORKBOOK_CELLS, "cells")
    return pd.DataFrame([row + [""] * (width - len(row)) for row in rows], dtype=object)
