"""The potential behind `reward="shaped"`. It uses hindsight, so only training may read it."""

import numpy as np
from numpy.typing import NDArray

from ..kernel.plan import GATE_PLAN, PLAN_HINDSIGHT, look_at_plan
from .simulator import Simulator


def excess_to_come(
    simulator: Simulator, unit_minutes: float
) -> tuple[NDArray[np.float64], NDArray]:
    """[episode, 1] An estimate of the excess cost still to come, which is 0 once it is over.

    The second array, [episode, gate] PLAN_HINDSIGHT, is what a critic may be given.
    """
    to_come = np.empty((simulator.size, 1))
    hindsight = np.empty((simulator.size, simulator.sizes.gates), PLAN_HINDSIGHT)
    plans = np.empty(simulator.sizes.gates, GATE_PLAN)
    spare = simulator.spare_world()
    look_at_plan.call(
        simulator.model, simulator.world, spare, plans, float(unit_minutes), hindsight, to_come
    )
    to_come[simulator.world.episode["over"]] = 0.0
    return to_come, hindsight


def doomed(simulator: Simulator, hindsight: NDArray) -> NDArray[np.float32]:
    """[episode] The pathfinders on their way that will meet the storm before the episode ends."""
    world = simulator.world
    in_time = world.episode["tick"][:, None] + world.gates["timer"] <= simulator.scenario.time.ticks
    return (hindsight["doomed"] * in_time).sum(-1)
