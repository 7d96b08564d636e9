"""An episode's delay and credits, shared out among its flights."""

import numpy as np
from numpy.typing import NDArray

from ..kernel.records import NONE, PATHFINDING, TICK_MINUTES
from .simulator import Simulator


def flight_charges(simulator: Simulator) -> dict[str, NDArray]:
    """Each part of a batch's delay so far, as [episode, flight]. Places with no flight hold 0."""
    scenario, world = simulator.scenario, simulator.world
    flown = np.arange(world.flights.shape[1]) < world.episode["flights"][:, None]
    ready = simulator.model.flights["ready_tick"].clip(0)[world.episode["day"]]
    departed = world.flights["departed_tick"]
    grounded = (departed == NONE) & flown
    over = world.episode["over"][:, None]
    departed = np.where(grounded, world.episode["tick"].astype(departed.dtype)[:, None], departed)
    end = float(scenario.costs.end_minutes)
    deviation = float(scenario.pathfinding.deviation_minutes)
    unfinished = (grounded & over) * end
    envs, gates = np.nonzero((world.gates["phase"] == PATHFINDING) & over)
    unfinished[envs, world.gates["pathfinder"][envs, gates]] = max(end, deviation)
    return {
        "waiting_minutes": (departed - ready).clip(0) * flown * float(TICK_MINUTES),
        "reroute_minutes": world.flights["rerouted"] * float(scenario.reroutes.extra_minutes),
        "deviation_minutes": world.flights["failed"] * deviation,
        "end_minutes": unfinished,
    }


def flight_credits(simulator: Simulator) -> NDArray[np.float64]:
    """[episode, flight] The minutes of credit that each flight has been paid."""
    return simulator.model.credit_levels[simulator.world.flights["credit_level"]]
