"""The raw observation: what a person would see now, with nothing that the belief went into."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..kernel.layout import RAW_PARTS
from ..scenario import Scenario
from .observation import Observation, Sizes, layout


def raw_scenario(scenario: Scenario) -> Scenario:
    """Without the two rules that would show the belief: in the mask, and in the slots' order."""
    return scenario.replace({"rounds.arrival_floor": 0.0, "rounds.order": "queue"})


@lru_cache(maxsize=64)
def raw_columns(sizes: Sizes) -> NDArray[np.intp]:
    """Where the raw observation's values lie in the full one."""
    spans = (part.span for name, part in layout(sizes).items() if name in RAW_PARTS)
    return np.r_[tuple(spans)]


def raw_view(seen: Observation) -> Observation:
    """The raw parts of an observation, with no reference to the rest or to the simulator."""
    flat = seen.flat if seen._raw else seen.flat[..., raw_columns(seen._sizes)]
    view = Observation(flat, seen.scenario, seen.episode, raw=True)
    view.episode_start = seen.episode_start
    return view
