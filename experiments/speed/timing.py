"""Timing several pieces of work side by side."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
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


class Usage(NamedTuple):
    """What a command took. Its peak memory is NaN except on Linux."""

    seconds: float
    megabytes: float


def median_usage(runs: Sequence[Usage]) -> Usage:
    """The median time and the median memory."""
    return Usage(
        seconds=statistics.median(run.seconds for run in runs),
        megabytes=statistics.median(run.megabytes for run in runs),
    )


def median_rates(
    works: Mapping[str, Callable[[], float]], repeats: int, warm: bool = False
) -> dict[str, float]:
    """Each work's median rate a second. A work returns how much it did.

    They take turns, so a busy moment slows all alike. Unless `warm`, a first round is not counted.
    """
    rates: dict[str, list[float]] = {name: [] for name in works}
    rounds = repeats if warm else repeats + 1
    for _ in range(rounds):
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


def run_command(*arguments: object) -> Usage:
    """Run `pathfinder ARGUMENTS` in a new process."""
    seconds, errors = run_python(_COMMAND, *arguments)
    peak_bytes = float(errors.split()[-1])
    return Usage(seconds, peak_bytes / 1e6)
