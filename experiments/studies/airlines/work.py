"""Doing the study's jobs. Each result is kept, so a stopped study goes on where it was."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ....common.errors import InputError
from ....envs import Scenario, airlines_v0
from ...jobs.job import Failure, Job, Played, Workers
from ...jobs.packing import pack_scenario
from ...jobs.store import Store
from ...policies import POLICY_NAMES, load_policy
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
    if settings.policy not in POLICY_NAMES:
        raise InputError(
            f"--policy {settings.policy}: workers get the controller by its name; use one of "
            f"{', '.join(POLICY_NAMES)}"
        )
    load_policy(settings.policy, scenario)  # One that does not fit is refused before any work.
    store, jobs = Store(folder), _jobs(scenario, settings)
    every = [job for group in jobs.values() for job in group]
    waiting = sorted((job for job in every if store.load(job) is None), key=lambda job: job.seed)
    for done, (job, result) in enumerate(workers(waiting), len(every) - len(waiting) + 1):
        if isinstance(result, Failure):
            raise InputError(f"a run of the study failed: {result.reason}")
        store.keep(job, Played(result, []))
        on_progress(done, len(every))
    results = {key: [store.load(job).episodes for job in group] for key, group in jobs.items()}
    return {
        key: {name: np.array([run[name] for run in runs]) for name in runs[0]}
        for key, runs in results.items()
    }


def _jobs(scenario: Scenario, given: Settings) -> dict[Any, list[Job]]:
    files, game = pack_scenario(scenario), pack_scenario(GAME.scenario())
    seeds = range(given.seed * given.seeds, (given.seed + 1) * given.seeds)
    jobs: dict[Any, list[Job]] = {"game": [GameRun(game, seed, given.steps) for seed in seeds]}
    for initiative in INITIATIVES:
        fixed = initiative, given.policy, given.episodes
        jobs[initiative] = [FixedRun(files, seed, *fixed) for seed in seeds]
    for arm in ARMS:
        learned = arm.costs(given.most_cost), given.payment_minutes, given.steps, given.episodes
        jobs[arm] = [LearnedRun(files, seed, arm, given.policy, *learned) for seed in seeds]
    return jobs
