"""Dates as people and spreadsheets write them, read shape by shape as numbers are."""

from __future__ import annotations

import re
from datetime import date, datetime
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mathlib.data.faults import Cells, Integers
from mathlib.data.headings import plain
from mathlib.data.numbers import SHAPE, by_shape

# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_ERAS = {"昭和": 1925, "平成": 1988, "令和": 2018, "s": 1925, "h": 1988, "r": 2018, "民國": 1911}
_FILLERS = re.compile(
    r"(?<=0)(st|nd|rd|th|er)\b|\b(de|of|at|(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?)\b"
    r"|\(\D{1,3}\)|(星期|周).|.(曜日|요일)"
)
_HALF = re.compile(r"(?<![a-z])(?:a\.?m\b\.?|(p)\.?m\b\.?)|上午|午前|오전|(下午|午後|오후)")
_ZONE = r" *(?:z|[a-z]{2,3}t|utc|[a-z]+/[a-z_]+)? ?(?:(?P<sign>[-+])(?P<Z>00):?(?P<z>00)?)?$"
_CLOCK = re.compile(
    r"(?<!0)(?P<H>00?)[:時时시] ?(?P<M>00)"
    rf"(?:[:分분] ?(?P<S>00)(?:[.,](?P<f>0+))?)?[分분秒초]?{_ZONE}"
)
_BARE_CLOCK = re.compile(rf"(?<=[ t_])(?P<H>00?)(?P<M>00)(?:(?P<S>00)\.?(?P<f>0{{3,}})?)?{_ZONE}")
_COMPACT = re.compile(r"(1[6-9]|20)\d\d(0\d|1[012])[0-3]\d(([01]\d|2[0-4])([0-5]\d){1,2})?")
_FIGURES = re.compile(r"\d+([.,]\d+)?")
_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

MINUTE, DAY = 60_000_000, 86_400_000_000  # in microseconds
# A day is held as 20240131; as -31012024 while the order of its fields is open; as EPOCH plus its
# distance from 1970, if it was counted; and as 0 if the cell is not spelt like a date.
EPOCH = 10**8 + 10**6
STAMP = np.dtype([("day", np.int32), ("time", np.int64), ("offset", np.int16)])


class Spelling(NamedTuple):
    """What each digit of a shape stands for, and what its words add.

    The roles are y, m, d for the day, or a, b, c while their order is open; H, M, S for the time;
    Z, z for the hours and minutes of its UTC offset; n for a count; and f for a fraction.
    """

    roles: str
    month: int = 0
    era: int = 0
    afternoon: bool | None = None
    west: bool = False


@lru_cache(2**12)
def _spelling(shape: bytes, year_first: bool = False) -> Spelling | None:
    text = plain(shape.decode()).strip("=\"' ")
    if count := re.fullmatch(r"(0{5}|0{9,10}|0{12,13}|0{15,16}|0{18,19})(?:[.,](0{1,18}))?", text):
        return Spelling("n" * len(count[1]) + "f" * len(count[2] or ""))
    if re.fullmatch(r"0{4}|0{6}|0{14}", text):
        return Spelling("yyyymmddHHMMSS"[: len(text)])
    half = _HALF.search(text)
    text = _FILLERS.sub(" ", _HALF.sub("", text))
    if whole := _day(text, year_first):
        return whole
    clock = _CLOCK.search(text) or _BARE_CLOCK.search(text)
    if not clock or not (day := _day(re.sub("[t_:]$", "", text[: clock.start()]), year_first)):
        return None
    roles = day.roles + "".join(role * len(clock[role] or "") for role in "HMSfZz")
    afternoon = any(half.groups()) if half else None
    return day._replace(roles=roles, afternoon=afternoon, west=clock["sign"] == "-")


def _day(text: str, year_first: bool) -> Spelling | None:
    text = text.strip(", ")
    year_first = year_first or bool(re.search("[年년]", text))
    text = re.sub("[年月년월]", "-", text.rstrip("日일月월"))
    if named := re.match(f"({'|'.join(_ERAS)})(?=0|元)", text):  # 元 is an era's first year
        day = _day(text[named.end() :].replace("元", "0"), True)
        return day and day._replace(roles=day.roles["元" in text :], era=_ERAS[named[1]])
    if re.fullmatch(r"0{4}(?P<mark>[-/. ]?)00(?P=mark)00(z|[-+]00:00)?", text):
        return Spelling("yyyymmdd" + "----" * (":" in text))
    if re.fullmatch(r"0000[-/m] ?00?", text):
        return Spelling("yyyy" + "m" * (text.count("0") - 4))
    runs, month = re.findall("0+", text), 0
    if re.fullmatch(r"(0{1,4})([-/.]) ?00?\2 ?(0000|00?)\.?", text):
        order = "ymd" if year_first or len(runs[0]) > 2 else "abc"
    else:
        names = re.findall(r"[a-z]+|[^-/., '0]", text)
        if len(names) != 1 or names[0] not in _MONTHS or not {*map(len, runs)} <= {1, 2, 4}:
            return None
        order = "y" if runs == ["0000"] else "yd" if year_first or runs[:1] == ["0000"] else "dy"
        month = _MONTHS[names[0]]
    roles = "".join(role * len(run) for role, run in zip(order, runs, strict=False))
    return Spelling(roles, month) if len(runs) == len(order) and "dddd" not in roles else None


def written(cell: str) -> bool:
    """Whether a cell is spelt like a date, and like nothing else. There may be no such day."""
    if _FIGURES.fullmatch(cell):
        return bool(_COMPACT.fullmatch(cell))
    fits = 6 <= len(cell) <= 60 and cell == cell.strip(",")
    return fits and bool(_spelling(cell.encode().translate(SHAPE)))


def counted(cell: str) -> bool:
    """Whether a number could be a year, a year and month, a spreadsheet's serial or a Unix time."""
    if re.fullmatch(r"\d{4}|\d{6}", cell):
        return bool(re.fullmatch(r"(1[6-9]|20)\d\d(0[1-9]|1[012])?", cell))
    found = _spelling(cell.encode().translate(SHAPE))
    return found is not None and "n" in found.roles


def formatted(cell: str, date_format: str) -> str:
    """A date in the user's own format, spelt in the standard way, or an empty string."""
    try:
        moment = datetime.strptime(cell.strip(), date_format)
    except (ValueError, re.error):
        return ""
    future = "%y" in date_format and moment.year > date.today().year
    return f"{moment.year - 100 * future}-{moment.isoformat().partition('-')[2]}"


def read_stamps(cells: Any, year_first: bool = False) -> Any:
    """The day, time and UTC offset of each cell, as an array of `STAMP`.

    The cells are text, or Unix times as numbers, or the dates of a data frame.
    """
    day, time, offset = stamps = np.zeros((3, len(cells)), np.int64)
    if cells.dtype.kind == "f":
        day[:], time[:] = _counts(cells)
    elif cells.dtype.kind == "M":
        known = pd.DatetimeIndex(cells).dropna().as_unit("us")
        local, utc = known.tz_localize(None).to_numpy().view(np.int64), known.values.view(np.int64)
        stamps[:, pd.notna(cells)] = EPOCH + local // DAY, local % DAY, (local - utc) // MINUTE
    else:
        for shape, among, digits in by_shape(cells):
            if len(shape) <= 80 and (spelling := _spelling(shape, year_first)):
                # Twelve digits are milliseconds since 1970, unless they spell a date and a time.
                if spelling.roles == "n" * 12 and np.mean([*map(written, cells[among[:50]])]) > 0.5:
                    spelling = Spelling("yyyymmddHHMM")
                day[among], time[among], offset[among] = _read(digits, spelling)
    return np.rec.fromarrays(list(stamps), STAMP)


def _counts(values: Any) -> tuple[Any, Any]:
    """A spreadsheet's serial days, or Unix times in any unit from seconds to nanoseconds."""
    sizes = np.searchsorted([1e8, 1e11, 1e14, 1e17, 9e18], values)
    unit = np.array([0, 1e6, 1e3, 1, 1e-3, 0])[sizes]
    count = np.round(np.nan_to_num(values) * unit)
    if (serial := (values >= 1e4) & (values < 1e5)).any():  # days since 30 December 1899
        count[serial] = np.round((values[serial] - 25569) * 86400) * 1e6
    day, time = np.divmod(count.astype(np.int64), DAY)
    return np.where(serial | (unit > 0), EPOCH + day, 0), time


def _read(digits: Integers, spelling: Spelling) -> tuple[Any, Any, Any]:
    """The days, times and offsets of cells of one shape, from a row of digits for each."""
    roles = spelling.roles

    def field(role: str, default: int = 0) -> Any:
        columns = digits[:, [at for at, its in enumerate(roles) if its == role]]
        return columns @ 10 ** np.arange(roles.count(role))[::-1] + default * (role not in roles)

    fraction = field("f") / 10 ** roles.count("f")
    if "n" in roles:
        return *_counts(field("n") + fraction), 0
    if "a" in roles:
        day = -(field("a") * 10**6 + field("b") * 10**4 + field("c"))
    else:
        day = (field("y", 1) + spelling.era) * 10**4 + field("m", spelling.month or 1) * 100
        day += field("d", 1)
    hour, minute, second = field("H"), field("M"), field("S")
    day[(hour > 24) | (minute > 59) | (second > 60)] = 0
    hour = hour if spelling.afternoon is None else hour % 12 + 12 * spelling.afternoon
    time = (hour * 60 + minute) * MINUTE + np.round((second + fraction) * 1e6)
    return day, time, (field("Z") * 60 + field("z")) * (-1 if spelling.west else 1)


def read_dates(stamps: Any, cells: Cells, dayfirst: bool | None) -> tuple[pd.DatetimeIndex, str]:
    """The dates of a column, and how they were read.

    Daily data keep the date as it is written, whatever the time and zone. Data with several rows
    a day keep their times, in UTC if they have offsets.
    """
    mend = ", or describe the dates with date_format="
    cells.refuse(stamps["day"] == 0, " where a date should be", mend)
    days, notes = _days(stamps["day"], cells, dayfirst)
    if stamps["time"].any() or stamps["offset"].any():
        moments = days + stamps["time"]
        if zoned := stamps["offset"].any():
            moments -= stamps["offset"] * np.int64(MINUTE)
        timed = _distinct(days) <= 0.75 * _distinct(moments)
        days = moments if timed else days
        notes += ["with times of day" + " in UTC" * int(zoned) if timed else "times of day ignored"]
    return pd.DatetimeIndex(days.view("M8[us]"), name="date", copy=False), ", ".join(notes)


def _distinct(values: Integers) -> int:
    ordered = np.sort(values, kind="stable")
    return 1 + int(np.count_nonzero(ordered[1:] != ordered[:-1]))


def _days(column: Integers, cells: Cells, dayfirst: bool | None) -> tuple[Integers, list[str]]:
    """Read the whole column in each order of day, month and year, and see which survive."""
    starts = np.flatnonzero(np.r_[True, column[1:] != column[:-1]])
    codes, repeats = column[starts].astype(np.int64), np.diff(starts, append=len(column))
    is_open = codes < 0
    orders = ["dmy", "mdy"] if dayfirst is None else ["dmy" if dayfirst else "mdy"]
    orders += ["ymd"] * (dayfirst is None and bool((-codes[is_open] % 10**4 < 100).all()))
    read = {order: _calendar(codes, order) for order in (orders if is_open.any() else ["ymd"])}
    readings = {order: days for order, (days, _) in read.items() if not np.isnat(days).any()}
    # 24/01/31 could be in 2024 or 2031, but only one reading keeps a long column in order.
    steps = {order: np.diff(days).astype(int) for order, days in readings.items()}
    steady = {order for order, step in steps.items() if (step >= 0).all() or (step <= 0).all()}
    if steady == {"ymd"} and abs(steps["ymd"].sum()) < 100 * len(codes):
        readings = {"ymd": readings["ymd"]}
    elif is_open.any() and (len(readings) == 1 or (steady and "ymd" not in steady)):
        readings.pop("ymd", None)
    if not readings:
        failures = [np.repeat(np.isnat(days), repeats) for days, _ in list(read.values())[:2]]
        wrong, *other = sorted(failures, key=lambda rows: (rows.sum(), -rows.argmax()))
        clash = other and other[0].argmax() != wrong.argmax()
        why = f" in the same order as the rest ({cells.first(other[0])})" if clash else ""
        why += f" with dayfirst={dayfirst}" * (dayfirst is not None and bool(is_open.any()))
        cells.refuse(wrong, f", which is not a date{why}")
    (order, days), *rivals = readings.items()
    for rival, other in rivals:
        if (differ := days != other).any():
            one, two = days[differ][0].item(), other[differ][0].item()
            mark = re.findall(r"\d([-/.])", cells.text(int(cells.rows[is_open.argmax()])) + "0/")[0]
            settles = {"dmy": "dayfirst=True", "mdy": "dayfirst=False"}
            settles["ymd"] = f"date_format='%y{mark}%m{mark}%d'"
            raise ValueError(
                f"{cells.first(np.repeat(differ, repeats))}, and nothing in the file says whether "
                f"that is {one.day} {one:%B %Y} or {two.day} {two:%B %Y}. Pass {settles[order]} "
                f"for the first or {settles[rival]} for the second"
            )
    if is_open.any() and not is_open.all() and order not in steady:
        raise ValueError(
            f"the dates are out of order and spelt in two ways: {cells.first(column > 0)} and "
            f"{cells.first(column < 0)}. A spreadsheet does this when it swaps day and month, so "
            "go back to the file as it was downloaded"
        )
    notes = [_NAMES[order]] * bool(is_open.any()) + read[order][1]
    return np.repeat(days.astype(np.int64) * DAY, repeats), notes


def _calendar(codes: Integers, order: str) -> tuple[Any, list[str]]:
    """The days that the codes stand for in this order, or NaT, and how short years were read."""
    fields = dict(zip(order, (-codes // 10**6, -codes // 10**4 % 100, -codes % 10**4), strict=True))
    known = {"y": codes // 10**4, "m": codes // 100 % 100, "d": codes % 100}
    year, month, day = (np.where(codes < 0, fields[key], known[key]) for key in "ymd")
    notes, now = [], date.today().year
    if 100 <= year.max() < 200:
        year, notes = year + 1911, ["years of the Republic of China"]
    elif 2500 <= year.min() <= year.max() <= now + 543:
        year, notes = year - 543, ["years of the Thai calendar"]
    elif year.min() < 100:
        year = np.where(year < 100, now - (now - year) % 100, year)
        notes = ["two-digit years taken to be in the last hundred"]
    months = ((year - 1970) * 12 + month - 1).astype("M8[M]")
    days = months.astype("M8[D]") + (day - 1).astype("m8[D]")
    days[(year < 1000) | (month < 1) | (month > 12) | (days.astype("M8[M]") != months)] = "NaT"
    return np.where(codes >= 10**8, (codes - EPOCH).astype("M8[D]"), days), notes
