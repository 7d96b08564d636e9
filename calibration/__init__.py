"""Reading users' schedules, weather, routes and logs, and fitting scenarios to them."""

from ._flights import FlightFit, fit_flights
from ._flights_offers import simulate_offers
from ._logs import LogFit, fit_logs
from ._new_scenario import NewScenario, new_scenario
from ._weather import WeatherFit, fit_weather

__all__ = [
    "FlightFit",
    "LogFit",
    "NewScenario",
    "WeatherFit",
    "fit_flights",
    "fit_logs",
    "fit_weather",
    "new_scenario",
    "simulate_offers",
]
