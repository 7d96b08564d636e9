"""The second stage: the controller and the airlines learn against each other, in turns."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...envs import load_scenario
from ...envs.multi.controller import ControllerLike
from ...envs.scenario import ScenarioLike
from ...envs.sim.simulator import whole_number
from ..controller.training import train
from .runs import LearnedAirlines
from .training import train_airlines

CONTROLLER = "controller"


def train_in_turns(
    scenario: ScenarioLike,
    out: str | os.PathLike[str],
    steps: int = 50_000,
    seed: int = 0,
    *,
    turns: int = 1,
    controller_steps: int = 1_000_000,
    controller: ControllerLike = "payoff",
    on_progress: Callable[[float, float], None] | None = None,
    **options: Any,
) -> dict[Path, LearnedAirlines]:
    """Train airlines in `out`, as `train_airlines` does, and then take `turns`.

    In turn k, the controller in `out`/controller learns for `controller_steps` more against the
    latest airlines. Then the airlines go on learning against it, in `out`/turn-k. Each part
    resumes if it was stopped. The result has every stage's airlines, by folder.
    """
    scenario, out, turns = load_scenario(scenario), Path(out), whole_number("turns", turns, 0)
    controller_steps = whole_number("controller_steps", controller_steps, 1)

    def reporter(part: int) -> Callable[[int, int], None] | None:
        if on_progress is None:
            return None
        return lambda done, total: on_progress(part + min(done / total, 1), 1 + 2 * turns)

    airlines = train_airlines(
        scenario, out, steps, seed, controller=controller, on_progress=reporter(0), **options
    )
    stages = {out: airlines}
    for turn in range(1, turns + 1):
        target, folder = turn * controller_steps, out / f"turn-{turn}"
        train(
            scenario,
            out / CONTROLLER,
            target,
            seed,
            population=airlines,
            population_name="airlines in turns",
            on_progress=reporter(2 * turn - 1),
        )
        stages[folder] = airlines = train_airlines(
            scenario,
            folder,
            steps,
            seed,
            controller=out / CONTROLLER,
            controller_name=f"the controller after {target:,} steps",
            start=airlines,
            on_progress=reporter(2 * turn),
            **options,
        )
    return stages
