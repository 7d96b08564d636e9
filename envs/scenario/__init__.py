"""What a scenario holds, its files, and its days of traffic."""

from ..kernel.records import TICK_MINUTES
from .fields import COLOURS, TICKS_PER_HOUR, Amount, Name, Probability, check_unique, clock_minutes
from .files import (
    SCENARIO_NAMES,
    ScenarioLike,
    dump_scenario,
    inline_scenario,
    load_scenario,
    save_scenario,
    scenario_files,
    shipped_match,
)
from .paper import chain_scenario, worst_case_scenario
from .schedule import DATA, SHIPPED_SCHEDULES, Schedule, shipped_schedule
from .schema import CarrierWarning, Scenario, carrier_names, unmoved_carriers
from .traffic import (
    SPLITS,
    Day,
    flight_name,
    hourly_demand,
    scenario_dates,
    scenario_days,
)

__all__ = [
    "COLOURS",
    "DATA",
    "SCENARIO_NAMES",
    "SHIPPED_SCHEDULES",
    "SPLITS",
    "TICKS_PER_HOUR",
    "TICK_MINUTES",
    "Amount",
    "CarrierWarning",
    "Day",
    "Name",
    "Probability",
    "Scenario",
    "ScenarioLike",
    "Schedule",
    "carrier_names",
    "chain_scenario",
    "check_unique",
    "clock_minutes",
    "dump_scenario",
    "flight_name",
    "hourly_demand",
    "inline_scenario",
    "load_scenario",
    "save_scenario",
    "scenario_dates",
    "scenario_days",
    "scenario_files",
    "shipped_match",
    "shipped_schedule",
    "unmoved_carriers",
    "worst_case_scenario",
]
