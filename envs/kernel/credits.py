"""Credits: minutes that an offer promises the flight, which are paid if it accepts."""

from typing import Any

from .jit import part
from .records import Model, World

_ROUNDING_MINUTES = 1e-9  # Without it, a budget of 0.3 would not pay for 0.1 and then 0.2.


@part
def credit_left(model: Model, world: World) -> float:
    """The minutes that the episode may still pay. They are infinite if there is no budget."""
    return max(model.rules[0].credit_budget_minutes - world.episode.total.credit_minutes, 0.0)


@part
def can_afford(model: Model, world: World, level: int) -> bool:
    """Whether what is left of the budget allows this level."""
    return model.credit_levels[level] <= credit_left(model, world) + _ROUNDING_MINUTES


@part
def pay_credit(world: World, terms: Any) -> None:
    """Pay the flight that has accepted these TERMS, whether or not it will get through."""
    world.episode.charged.credit_minutes += terms.credit_minutes
    world.gates[terms.gate].cost_minutes += terms.credit_minutes
    world.flights[terms.flight].credit_level = terms.credit_level
