"""Reading users' schedules, weather, routes and logs, and fitting scenarios to them."""

from ._logs import LogFit, fit_logs
from ._new_scenario import NewScenario, new_scenario
from ._weather import WeatherFit, fit_weather

__all__ = [
    "LogFit",
    "NewScenario",
    "WeatherFit",
    "fit_logs",
    "fit_weather",
    "new_scenario",
]
