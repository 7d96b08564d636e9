"""What happened to each flight of a finished batch."""

import numpy as np
from numpy.typing import NDArray

from ..kernel.records import NONE
from ..scenario import TICK_MINUTES, carrier_names, clock_minutes, flight_name
from ..scenario.credits import has_credits
from .accounts import flight_charges, flight_credits
from .simulator import Simulator


def flight_times(simulator: Simulator) -> dict[str, NDArray]:
    """One entry a flight: its episode's row in the batch, its numbers, and its two times.

    The times are the starts of ticks, in minutes after the window's start. `ready` is below 0 for
    a flight that was waiting then, and `departed` is infinite for one that never left.
    """
    episodes = simulator.world.episode
    flown = np.arange(simulator.world.flights.shape[1]) < episodes["flights"][:, None]
    plans = simulator.model.flights
    planned = {name: plans[name][episodes["day"]][flown] for name in ("gate", "airport")}
    departed = simulator.world.flights["departed_tick"][flown]
    row, flight = np.nonzero(flown)
    return {name: values.astype(np.intp) for name, values in planned.items()} | {
        "row": row,
        "flight": flight,
        "ready": plans["ready_tick"][episodes["day"]][flown] * float(TICK_MINUTES),
        "departed": np.where(departed == NONE, np.inf, departed * float(TICK_MINUTES)),
    }


def flight_table(simulator: Simulator) -> dict[str, NDArray]:
    """The columns of `pathfinder trace`: a row for each flight, by episode and then by time."""
    scenario = simulator.scenario
    episodes = simulator.world.episode
    times = flight_times(simulator)
    plan = simulator.model.flights[episodes["day"][times["row"]], times["flight"]]
    order = np.lexsort([plan["turn"], times["row"]])
    plan = plan[order]
    times = {name: values[order] for name, values in times.items()}
    row, flight, gate = times["row"], times["flight"], times["gate"]
    state = simulator.world.flights[row, flight]
    day = episodes["day"][row]
    left = np.isfinite(times["departed"])
    gates = np.array([each.name for each in scenario.gates], object)
    route = np.where(state["rerouted"], simulator.model.reroute_via[gate], gate)
    charges = {name: minutes[row, flight] for name, minutes in flight_charges(simulator).items()}
    start = clock_minutes(scenario.time.start)
    table = {
        "episode": (episodes["number"][row] - 1).astype(np.int64),
        "date": np.array([each.date for each in simulator.days], "datetime64[D]")[day],
        "flight": _flight_names(simulator)[day, flight],
        "carrier": np.array(carrier_names(scenario), object)[plan["carrier"]],
        "airport": np.array([each.name for each in scenario.airports], object)[times["airport"]],
        "gate": gates[gate],
        "route": np.where(left, gates[route], ""),
        "ready_minutes": start + times["ready"].clip(0),
        "departed_minutes": np.where(left, start + times["departed"], np.nan),
        **{name: state[name].astype(np.int64) for name in ("offers", "pathfinder", "failed")},
        **charges,
        "delay_minutes": np.sum(list(charges.values()), axis=0),
    }
    if has_credits(scenario):
        table["credit_minutes"] = flight_credits(simulator)[row, flight]
    return table


def _flight_names(simulator: Simulator) -> NDArray[np.object_]:
    """[day, flight] for the days that the batch played."""
    names = np.full(simulator.model.flights.shape, "", object)
    for index in np.unique(simulator.world.episode["day"]):
        day = simulator.days[index]
        count = len(day.gate)
        names[index, :count] = [flight_name(simulator.scenario, day, i) for i in range(count)]
    return names
