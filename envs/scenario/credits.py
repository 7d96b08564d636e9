"""A scenario with credits, and the same scenario without them."""

from functools import lru_cache

from ...common.caches import for_the_last
from ...common.errors import InputError
from .schema import Credits, Scenario

# Each shipped scenario with credits, and the one that it is without them.
_WITHOUT_CREDITS = {"n90-credits-v1": "n90-severe-v1"}


def has_credits(scenario: Scenario) -> bool:
    """Whether an offer can carry any credit above 0."""
    return len(scenario.credits.levels_minutes) > 1


@for_the_last
@lru_cache(maxsize=64)
def without_credits(scenario: Scenario) -> Scenario:
    """The scenario whose episodes this one plays if no credit is offered."""
    if scenario.credits == Credits():
        return scenario
    name = _WITHOUT_CREDITS.get(scenario.name, scenario.name)
    return scenario.model_copy(update={"name": name, "credits": Credits()})


def require_credits(scenario: Scenario, who: str) -> None:
    """Refuse a scenario that has no credits, on behalf of something that offers them."""
    if not has_credits(scenario):
        raise InputError(
            f"{who} needs credits, and {scenario.name} has none; use n90-credits-v1, or give the "
            "scenario credits.levels_minutes, such as [0, 15, 30, 60]. For a control in which "
            "nothing is paid, keep the levels and set credits.budget_minutes = 0"
        )
