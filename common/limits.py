"""Limits on what a scenario or a batch may ask for, checked before anything large is allocated."""

from .errors import InputError

MAX_GATES = 32
MAX_AIRPORTS = 32
MAX_CANDIDATES = 256
MAX_CREDIT_LEVELS = 16
MAX_TICKS = 10_000
MAX_WEATHER_STATES = 16
MAX_REGIMES = 8
MAX_EPISODE_FLIGHTS = 100_000
MAX_SCENARIO_BYTES = 4 * 2**20
MAX_SCHEDULE_BYTES = 512 * 2**20
MAX_BATCH_BYTES = 4 * 2**30


def check_memory(needed_bytes: float, what: str, fix: str) -> None:
    """Refuse `what` if it would take more than the batch limit."""
    if needed_bytes > MAX_BATCH_BYTES:
        raise InputError(
            f"{what} would take {needed_bytes / 2**30:,.1f} GiB, and the limit is "
            f"{MAX_BATCH_BYTES // 2**30} GiB; {fix}"
        )
