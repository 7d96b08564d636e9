"""Which scenarios belong to the second model. Their defaults and their networks differ."""

from ..scenario import Scenario
from .observation import Sizes

# This list is closed. A later optional part says nothing about which model a scenario follows.
_SECOND_MODEL_PARTS = frozenset(
    {
        "runway_share",
        "alpha_mean",
        "alpha_spread",
        "weakening",
        "closed_ticks",
        "reroute_rate",
        "calm_ticks",
        "p_arrival",
        "place",
    }
)


def in_second_model(scenario: Scenario) -> bool:
    """Whether the controller observes any of the rules that the second model added."""
    return not _SECOND_MODEL_PARTS.isdisjoint(Sizes.of(scenario).extras)
