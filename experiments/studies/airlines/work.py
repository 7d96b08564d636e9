"""Doing the study's jobs. Each result is kept, so a stopped study goes on where it was."""

import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ....common.errors import InputError
from ....envs import Scenario, airlines_v0
from ....envs.adapter.player import Player
from ....envs.adapter.policies import policy_spec
from ....envs.adapter.spec import Spec
from ...jobs.job import Job, Workers, pack_scenario
from ...jobs.missing import do_missing
from ...jobs.store import Store
from .runs import ARMS, INITIATIVES, FixedRun, GameRun, LearnedRun, Result

GAME = airlines_v0.UnequalStakesGame()


class Settings(NamedTuple):
    """What the study's command sets."""

    policy: str
    seeds: int
    seed: int
    steps: int
    episodes: int
    most_cost: float
    payment_minutes: float


def run_all(
    scenario: Scenario,
    settings: Settings,
    folder: Path,
    workers: Workers,
    on_progress: Callable[[float, float], None],
) -> Mapping[Any, Result]:
    """The results for each arm, each initiative and "game". Every array starts with [seed]."""
    controller = policy_spec(settings.policy, scenario, pack_from=Path.cwd())
    with controller.unpacked() as loaded:
        loaded.build(scenario)  # One that does not fit is refused before any work.
    store = Store(folder)
    jobs = _jobs(scenario, settings, controller)
    every = sorted((job for group in jobs.values() for job in group), key=lambda job: job.seed)
    for done, settled in enumerate(do_missing(every, store, workers, warnings.warn), 1):
        if settled.failure:
            raise InputError(f"a run of the study failed: {settled.failure.reason}")
        on_progress(done, len(every))
    results = {key: [store.load(job).arrays for job in group] for key, group in jobs.items()}
    return {
        key: {name: np.array([run[name] for run in runs]) for name in runs[0]}
        for key, runs in results.items()
    }


def _jobs(scenario: Scenario, given: Settings, controller: Spec[Player]) -> dict[Any, list[Job]]:
    files, game = pack_scenario(scenario), pack_scenario(GAME.scenario())
    seeds = range(given.seed * given.seeds, (given.seed + 1) * given.seeds)
    jobs: dict[Any, list[Job]] = {"game": [GameRun(game, seed, given.steps) for seed in seeds]}
    for initiative in INITIATIVES:
        jobs[initiative] = [
            FixedRun(files, seed, initiative, controller, given.episodes) for seed in seeds
        ]
    for arm in ARMS:
        jobs[arm] = [
            LearnedRun(
                scenario=files,
                seed=seed,
                arm=arm,
                controller=controller,
                costs=arm.costs(given.most_cost),
                payment_minutes=given.payment_minutes,
                steps=given.steps,
                episodes=given.episodes,
            )
            for seed in seeds
        ]
    return jobs
