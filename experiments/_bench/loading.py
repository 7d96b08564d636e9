"""The time and memory that `scenario new` takes for a synthetic national BTS download."""

import datetime as dt
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

_COLUMNS = 110
_DAYS = 30
_AIRPORTS = "JFK,LGA,EWR"
_OTHER_AIRPORTS = (
    "ATL,ORD,DFW,DEN,LAX,CLT,PHX,LAS,SEA,MCO,SFO,IAH,DTW,MSP,BOS,SLC,DCA,PHL,MIA,BWI,SAN,FLL,BNA,"
    "MDW,TPA,AUS,DAL"
)
_HEADINGS = (
    "YEAR,MONTH,DAY_OF_MONTH,FL_DATE,OP_UNIQUE_CARRIER,TAIL_NUM,OP_CARRIER_FL_NUM,ORIGIN,"
    "ORIGIN_CITY_NAME,DEST,DEST_CITY_NAME,CRS_DEP_TIME,DEP_TIME"
)
# The share of filled cells makes a row as long as a real one, about 450 bytes.
_FILLED_COLUMNS = 40
_CHILD = """
import atexit, pathlib, re, sys, time
from pathfinder_gym.experiments._cli import main

def report_peak():
    # getrusage would count the memory of the process that started this one.
    status = pathlib.Path("/proc/self/status")
    peak = re.search(r"VmHWM:\\s*(\\d+)", status.read_text()) if status.exists() else None
    print(int(peak[1]) * 1024 if peak else "nan", time.process_time(), file=sys.stderr)

atexit.register(report_peak)
main()
"""


def _write_download(path: Path, rows_a_day: int, days: int) -> None:
    """The same flights every day, quoted and with a trailing comma, as BTS writes them."""
    rng = np.random.default_rng(0)
    airports = f"{_AIRPORTS},{_OTHER_AIRPORTS}".split(",")
    headings = _HEADINGS.split(",")
    spare = _COLUMNS - len(headings)
    flights = []
    for number in range(1, rows_a_day + 1):
        origin, destination = rng.choice(airports, 2, replace=False)
        clock = f"{rng.integers(5, 24):02}{rng.integers(60):02}"
        text = (rng.choice(["AA", "B6", "DL", "UA"]), f"N{number}", number, origin, "A city, ST")
        cells = [f'"{cell}"' for cell in (*text, destination, "A city, ST", clock, clock)]
        cells += [f"{value}.00" for value in rng.integers(3000, size=_FILLED_COLUMNS)]
        flights.append(",".join(cells) + "," * (spare - _FILLED_COLUMNS + 1) + "\n")
    headings += [f"FIELD_{index}" for index in range(spare)]
    with path.open("w") as file:
        file.write("".join(f'"{heading}",' for heading in headings) + "\n")
        for day in (dt.date(2019, 1, 1) + dt.timedelta(index) for index in range(days)):
            date = f"{day.year},{day.month},{day.day},{day},"
            file.write(date + date.join(flights))


def _load(rows_a_day: int, days: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "bts.csv")
        _write_download(table, rows_a_day, days)
        command = [sys.executable, "-c", _CHILD, "scenario", "new", "--schedule", str(table)]
        command += ["--airports", _AIRPORTS, "--out", str(Path(folder, "made.toml")), "--json"]
        start = time.perf_counter()
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        seconds, file_bytes = time.perf_counter() - start, table.stat().st_size
    if done.returncode:
        raise RuntimeError(f"`scenario new` failed on the benchmark's file:\n{done.stderr}")
    peak_bytes, cpu_seconds = map(float, done.stderr.split()[-2:])
    return {
        "rows": rows_a_day * days,
        "file_megabytes": file_bytes / 1e6,
        "flights": json.loads(done.stdout)["flights"],
        "seconds": seconds,
        "cpu_seconds": cpu_seconds,
        "peak_megabytes": peak_bytes / 1e6,
    }


def measure_loading(rows: int = 600_000, months: int = 12) -> dict[str, Any]:
    """Load a `month` of `rows`, and a `longer` file of `months`, each in a new process.

    Times are the whole command's, imports included. Peak memory is measured on Linux, and is NaN
    elsewhere. A year takes 3.3 GB in the temporary folder.
    """
    rows_a_day = -(-rows // _DAYS)
    month, longer = (_load(rows_a_day, _DAYS * count) for count in (1, months))
    return {
        "month": month,
        "longer": longer,
        "months": months,
        "cpu_ratio": longer["cpu_seconds"] / month["cpu_seconds"],
        "memory_ratio": longer["peak_megabytes"] / month["peak_megabytes"],
    }
