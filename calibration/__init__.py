"""Reading users' schedules, weather, routes and logs, and fitting scenarios to them."""

from ._logs import LogFit, fit_logs

__all__ = [
    "LogFit",
    "fit_logs",
]
