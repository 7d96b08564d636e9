"""Reading users' schedules, weather, routes and logs, and fitting scenarios to them."""

from .flights.fit import FlightFit, fit_flights
from .flights.offers import simulate_offers
from .logs.fit import LogFit, fit_logs
from .operations.fit import OperationsFit, fit_operations
from .schedules.scenario import NewScenario, new_scenario
from .weather.fit import WeatherFit, fit_weather

__all__ = [
    "FlightFit",
    "LogFit",
    "NewScenario",
    "OperationsFit",
    "WeatherFit",
    "fit_flights",
    "fit_logs",
    "fit_operations",
    "fit_weather",
    "new_scenario",
    "simulate_offers",
]
