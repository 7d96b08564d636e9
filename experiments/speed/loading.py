"""The time and memory that `scenario new` takes for a synthetic national BTS download."""

import datetime as dt
import tempfile
from pathlib import Path

import numpy as np

from .timing import Row, Usage, median_usage, run_command

_COLUMNS = 110
_DAYS = 30
_ROWS_A_DAY = 20_000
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
            file.writelines(date + flight for flight in flights)


def _load(months: int, repeats: int) -> Usage:
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "bts.csv")
        _write_download(table, _ROWS_A_DAY, _DAYS * months)
        flags = ["--schedule", table, "--airports", _AIRPORTS, "--out", Path(folder, "made.toml")]
        return median_usage([run_command("scenario", "new", *flags) for _ in range(repeats)])


def rows(repeats: int) -> list[Row]:
    """A year beside a month. Times are the whole command's, and the year is loaded once."""
    month = _load(months=1, repeats=repeats)
    year = _load(months=12, repeats=1)
    work = "scenario new, a year of BTS rows"
    return [
        Row("loading", work, year.seconds, "s", "a month", month.seconds),
        Row("loading_memory", work, year.megabytes, "MB", "a month", month.megabytes),
    ]
