"""Time `read_returns` against pandas in one run: `make bench ONLY=reader`, on Linux or macOS.

Each file is made up, and written in a layout that a site uses. pandas is told that layout, and
does the same work: it reads the file, parses the dates and takes log returns. Each side runs in a
fresh process, and is measured in processor seconds and by the rise in its peak memory.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import mathlib as ml

ROWS = 2_000_000
ISO = {"index_col": 0, "parse_dates": True}
# The rows of each file, and what pandas is told.
FILES = {
    "Minute bars, six columns": (ROWS, ISO),
    "Times and prices": (ROWS, ISO),
    "Unix times and prices": (ROWS, {"index_col": 0}),
    "A bare column": (ROWS, {}),
    "Day first, decimal commas": (
        ROWS,
        ISO | {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M"},
    ),
    "Quoted, with thousands, newest first": (ROWS, ISO | {"thousands": ","}),
    "Thousands, no two prices alike": (ROWS, ISO | {"thousands": ","}),
    "A bare column with thousands, no two alike": (ROWS, {"thousands": ","}),
    "Forty years of days": (10_000, ISO),
}


def write(name, rows, path):
    prices = 1500 * np.exp(np.random.default_rng(1).normal(0, 2e-4, rows).cumsum())
    prices = prices.round(7 if "alike" in name else 2)
    step = np.timedelta64(1, "D" if "days" in name else "m")
    times = np.datetime64("1986-01-01") + np.arange(rows) * step
    pairs = zip(times.astype(str).tolist(), prices.tolist(), strict=True)
    if name.startswith(("Minute", "Forty")):
        header = "Date,Open,High,Low,Close,Volume"
        lines = (f"{t},{p - 0.1:.2f},{p + 1:.2f},{p - 1:.2f},{p},{p * 7:.0f}" for t, p in pairs)
    elif name.startswith("Unix"):
        seconds = times.astype("M8[s]").astype(int).tolist()
        header, lines = "time,Close", map("{},{}".format, seconds, prices.tolist())
    elif name.startswith("Thousands"):
        header, lines = "Date,Close", (f'{t},"{p:,}"' for t, p in pairs)
    elif name.startswith("A bare column with"):
        header, lines = "Close", (f'"{p:,}"' for _, p in pairs)
    elif name.startswith("A bare"):
        header, lines = "Close", map(str, prices.tolist())
    elif name.startswith("Day first"):
        header = "Datum;Close"
        lines = (
            f"{t[8:10]}.{t[5:7]}.{t[:4]} {t[11:]};" + str(p).replace(".", ",") for t, p in pairs
        )
    elif name.startswith("Quoted"):
        header, lines = '"Date","Close"', [f'"{t}","{p:,.2f}"' for t, p in pairs][::-1]
    else:
        header, lines = "Date,Close", (f"{t},{p}" for t, p in pairs)
    Path(path).write_text("\n".join([header, *lines, ""]))


def with_pandas(name, path):
    prices = pd.read_csv(path, **FILES[name][1])["Close"]
    if name.startswith("Unix"):
        prices.index = pd.to_datetime(prices.index, unit="s")
    return 100 * np.log(prices[::-1] if "newest" in name else prices).diff().dropna()


def measure(side, name, path):
    """Print the time and memory of one reading, and a fingerprint of its result."""

    def read(path):
        return ml.read_returns(path, quiet=True) if side == "ours" else with_pandas(name, path)

    def peak():
        unit = 2**20 if sys.platform == "darwin" else 2**10
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit

    read(f"{path}.small")  # so that loading code is not measured
    before, start = peak(), time.process_time()
    x = read(path)
    spent = [time.process_time() - start, peak() - before]
    print(
        json.dumps(
            [
                *spent,
                [len(x), round(x.abs().sum(), 6), str(x.index[-1])[:10] * ("bare" not in name)],
            ]
        )
    )


def run(*arguments):
    return subprocess.check_output([sys.executable, __file__, *map(str, arguments)], text=True)


def main():
    print(f"\nReading files, against pandas {pd.__version__}\n")
    print("| File | Size | Ours | pandas | Time | Memory |\n| --- | --: | --: | --: | --: | --: |")
    with tempfile.TemporaryDirectory() as folder:
        for name in FILES:
            run("write", name, path := Path(folder, "prices.csv"))
            ours, theirs = (json.loads(run(side, name, path)) for side in ("ours", "pandas"))
            assert ours[2] == theirs[2], (name, ours, theirs)
            both = " | ".join(f"{side[0]:.2f} s, {side[1]:.0f} MB" for side in (ours, theirs))
            ratios = " | ".join(f"{ours[at] / max(theirs[at], at):.1f}×" for at in (0, 1))
            print(
                f"| {name} | {path.stat().st_size / 1e6:.1f} MB | {both} | {ratios} |", flush=True
            )


if __name__ == "__main__":
    if len(sys.argv) == 1:
        main()
    elif sys.argv[1] == "write":  # in its own process, since a child inherits its parent's peak
        write(sys.argv[2], FILES[sys.argv[2]][0], sys.argv[3])
        write(sys.argv[2], 200, f"{sys.argv[3]}.small")
    else:
        measure(*sys.argv[1:])
