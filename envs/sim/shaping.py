"""The potential behind `reward="shaped"`. It uses hindsight, so only training may read it."""

import numpy as np
from numpy.typing import NDArray

from ..kernel.plan import OF_GATE, OF_REGION, look_at_plan
from .simulator import Simulator

_DOOMED = 6  # among a gate's hindsight


def excess_to_come(
    simulator: Simulator, unit_minutes: float
) -> tuple[NDArray[np.float64], NDArray[np.float32]]:
    """[episode, 1] An estimate of the excess cost still to come, which is 0 once it is over.

    The second array [episode, gate, feature] is the hindsight that a critic may be given.
    """
    to_come = np.empty((simulator.size, 1))
    features = np.empty((simulator.size, simulator.sizes.gates, OF_REGION + OF_GATE), np.float32)
    worlds = simulator.world, simulator.spare_world()
    look_at_plan.call(simulator.model, *worlds, float(unit_minutes), features, to_come)
    to_come[simulator.world.episode["over"]] = 0.0
    return to_come, features


def doomed(simulator: Simulator, hindsight: NDArray[np.float32]) -> NDArray[np.float32]:
    """[episode] The pathfinders on their way that will meet the storm before the episode ends."""
    world = simulator.world
    in_time = world.episode["tick"][:, None] + world.gates["timer"] <= simulator.scenario.time.ticks
    return (hindsight[..., OF_REGION + _DOOMED] * in_time).sum(-1)
