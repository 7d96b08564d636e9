"""The second stage: the controller and the airlines learn against each other, in turns."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...common.errors import InputError
from ...common.locks import only_writer
from ...common.reuse.values import digest_of
from ...envs import load_scenario
from ...envs.adapter.flights import flights_spec
from ...envs.adapter.policies import PolicyLike, policy_spec
from ...envs.scenario import ScenarioLike
from ...envs.sim.simulator import whole_number
from ..controller.runs import TrainedPolicy
from ..controller.training import train
from ..store import RECORD
from .runs import LearnedAirlines, load_airlines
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
    controller: PolicyLike = "payoff",
    on_progress: Callable[[float, float], None] | None = None,
    **options: Any,
) -> dict[Path, LearnedAirlines]:
    """Train airlines in `out`, as `train_airlines` does, and then take `turns`.

    In turn k, the controller in `out`/controller learns for `controller_steps` more against the
    latest airlines. Then the airlines go on learning against it, in `out`/turn-k. Each part
    resumes if it was stopped. The result has every stage's airlines, by folder.
    """
    scenario = load_scenario(scenario)
    out = Path(out)
    turns = whole_number("turns", turns, 0)
    controller_steps = whole_number("controller_steps", controller_steps, 1)

    def reporter(part: int) -> Callable[[int, int], None] | None:
        if on_progress is None:
            return None
        return lambda done, total: on_progress(part + min(done / total, 1), 1 + 2 * turns)

    with only_writer(out):
        _check_same_length(out, steps)
        airlines = train_airlines(
            scenario, out, steps, seed, controller=controller, on_progress=reporter(0), **options
        )
        stages = {out: airlines}
        # One controller learns through all turns, so its flights and its weights keep changing.
        # What decides them all is the first airlines, and how long each side learns.
        course = "in turns", digest_of(airlines), steps, controller_steps
        for turn in range(1, turns + 1):
            target = turn * controller_steps
            folder = out / f"turn-{turn}"
            if not _is_past(out / CONTROLLER, target, folder):
                flights = replace(flights_spec(airlines, name="airlines in turns"), identity=course)
                progress = reporter(2 * turn - 1)
                train(
                    scenario, out / CONTROLLER, target, seed, flights=flights, on_progress=progress
                )
            airlines = train_airlines(
                scenario,
                folder,
                steps,
                seed,
                controller=replace(
                    policy_spec(out / CONTROLLER, scenario), identity=(course, turn)
                ),
                controller_name=f"the controller after {target:,} steps",
                start=airlines,
                on_progress=reporter(2 * turn),
                **options,
            )
            stages[folder] = airlines
    return stages


def _check_same_length(out: Path, steps: int) -> None:
    """Once the turns have begun, more steps would overwrite the airlines that they began from."""
    if not ((out / CONTROLLER / RECORD).exists() and (out / RECORD).exists()):
        return
    stored = load_airlines(out).record["target_steps"]
    if stored != steps:
        raise InputError(
            f"{out}: holds turns that began from airlines of {stored:,} steps, and not {steps:,}; "
            "use another folder, or ask for as many"
        )


def _is_past(controller: Path, target: int, turn_folder: Path) -> bool:
    """Whether the controller has gone on to a later turn. This turn must then be finished."""
    if not (controller / RECORD).exists():
        return False
    if TrainedPolicy(controller).record["target_steps"] <= target:
        return False
    if not (turn_folder / RECORD).exists() or not load_airlines(turn_folder).record["gain_alone"]:
        raise InputError(
            f"{turn_folder}: is missing or unfinished, and the controller in {controller} has "
            "learned on beyond it; use another folder"
        )
    return True
