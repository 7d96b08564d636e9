"""The raw observation: what a person would see now, with nothing that the belief went into."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...common.errors import InputError
from ..kernel.layout import RAW_PARTS
from ..scenario import Scenario
from .observation import Observation, Sizes, layout

_ALSO_SHOWN = ("action_mask", "best_offer", "episode", "episode_start", "scenario")


def raw_scenario(scenario: Scenario) -> Scenario:
    """Without the two rules that would show the belief: in the mask, and in the slots' order."""
    return scenario.replace({"rounds.arrival_floor": 0.0, "rounds.order": "queue"})


@lru_cache(maxsize=64)
def raw_columns(sizes: Sizes) -> NDArray[np.intp]:
    """Where the raw observation's values lie in the full one."""
    spans = (part.span for name, part in layout(sizes).items() if name in RAW_PARTS)
    return np.r_[tuple(spans)]


class RawObservation:
    """An `Observation` cut down to its raw parts, for a policy that was trained on those."""

    def __init__(self, seen: Observation) -> None:
        self.flat, self._seen = seen.flat[..., raw_columns(Sizes.of(seen.scenario))], seen

    def __getattr__(self, name: str) -> Any:
        if name in RAW_PARTS or name in _ALSO_SHOWN:
            return getattr(self._seen, name)
        if name.startswith("_") or not hasattr(Observation, name):
            raise AttributeError(name)
        raise InputError(
            f"{name} is computed from the belief, so the raw observation lacks it; it has flat, "
            f"action_mask, {', '.join(RAW_PARTS)}"
        )
