"""The published baselines: which they are, their shipped scores, and making those again."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...common.files import write_files
from ...common.formats import read_record
from ...common.output import plain
from .tasks import SUITE_VERSION, TASKS

FORMAT, VERSION = "pathfinder-baselines", 1
SHIPPED = Path(__file__).parents[1] / "data" / "baselines.json"
_METHODS = f"{__package__}.methods:"
_WITH_BELIEF = ("optimum", "timing", "real-days", "wrong-model")
# Each one's method and tasks. The rules see the belief in `memory` too, as yardsticks.
BASELINES = {
    "payoff": ("payoff", tuple(TASKS)),
    "threshold": ("threshold", tuple(TASKS)),
    "tuned": ("tuned", tuple(TASKS)),
    "our recipe": (f"{_METHODS}recipe", _WITH_BELIEF),
    "our recipe with limits": (f"{_METHODS}recipe", ("limits",)),
    "MaskablePPO": (f"{_METHODS}maskable_ppo", tuple(TASKS)),
    "PPO": (f"{_METHODS}ppo", _WITH_BELIEF),
    "DQN": (f"{_METHODS}dqn", _WITH_BELIEF),
    "RecurrentPPO": (f"{_METHODS}recurrent_ppo", ("memory",)),
}


def published() -> dict[str, Any]:
    """Each baseline's `tasks`, as `score` gives them."""
    return read_record(SHIPPED, FORMAT, VERSION)["baselines"]


def remake(run: Callable[[str, tuple[str, ...]], Any], folder: Path) -> dict[str, Any]:
    """Score every baseline with `run`, and write the file that is shipped."""
    baselines = {name: {"tasks": run(*each)} for name, each in BASELINES.items()}
    record = {"format": FORMAT, "version": VERSION, "suite_version": SUITE_VERSION}
    record |= {"baselines": plain(baselines)}
    write_files({folder / SHIPPED.name: json.dumps(record, indent=1) + "\n"})
    return record
