"""Timing several pieces of work side by side."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from typing import NamedTuple

# Runs the command, then reports its peak memory. `getrusage` would count the parent's too.
_COMMAND = """
import atexit, pathlib, re, sys
from pathfinder_gym.cli import main

def report_peak():
    status = pathlib.Path("/proc/self/status")
    peak = re.search(r"VmHWM:\\s*(\\d+)", status.read_text()) if status.exists() else None
    print(int(peak[1]) * 1024 if peak else "nan", file=sys.stderr)

atexit.register(report_peak)
main()
"""


class Row(NamedTuple):
    """A measurement, and the one that it is held against."""

    key: str
    work: str
    value: float
    unit: str
    beside: str
    beside_value: float

    @property
    def ratio(self) -> float:
        return self.value / self.beside_value


def median_rates(
    works: Mapping[str, Callable[[], float]], repeats: int, warm: bool = False
) -> dict[str, float]:
    """Each work's median rate a second. A work returns how much it did.

    They take turns, so a busy moment slows all alike. Unless `warm`, a first round is not counted.
    """
    rates: dict[str, list[float]] = {name: [] for name in works}
    for _ in range(repeats + (not warm)):
        for name, work in works.items():
            start = time.perf_counter()
            done = work()
            rates[name].append(done / (time.perf_counter() - start))
    return {name: statistics.median(each[-repeats:]) for name, each in rates.items()}


def run_python(code: str, *arguments: object) -> tuple[float, str]:
    """The seconds that a new Python process takes, and its standard error."""
    start = time.perf_counter()
    command = [sys.executable, "-c", code, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(f"a benchmark's process failed:\n{done.stderr}")
    return time.perf_counter() - start, done.stderr


def run_command(*arguments: object) -> tuple[float, float]:
    """The seconds and peak megabytes of `pathfinder ARGUMENTS`. Memory is NaN except on Linux."""
    seconds, errors = run_python(_COMMAND, *arguments)
    return seconds, float(errors.split()[-1]) / 1e6
