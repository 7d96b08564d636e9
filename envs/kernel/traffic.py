"""How flights leave in a tick. The episode, its reference and the plan all play this."""

from .jit import part
from .queues import release_departures
from .records import Model, World
from .reroutes import release_reroutes


@part
def move_flights(model: Model, world: World, tick: int, record: bool) -> int:
    """Let flights leave under the gates' present phases, and count those that were rerouted.

    A rule about departures belongs here, so that the reference follows it too. Only the episode
    itself sets `record`, which notes on each flight how it left.
    """
    release_departures(model, world, tick, record)
    return release_reroutes(model, world, tick, record)
