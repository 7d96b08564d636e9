"""Starting or resuming the airlines' training, and measuring how near an equilibrium it ends."""

import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...common.errors import InputError
from ...common.files import check_writable, write_files
from ...common.output import plain
from ...common.validation import validate
from ...envs import Scenario, load_scenario
from ...envs.multi.airlines.game import UnequalStakesGame
from ...envs.multi.airlines.play import Trial
from ...envs.multi.airlines.policies import AirlinePolicy
from ...envs.multi.airlines.rules import Rules, roster
from ...envs.multi.controller import ControllerLike
from ...envs.scenario import ScenarioLike
from ...envs.sim.simulator import whole_number
from ...theory.intervals import mean_interval
from ..controller.checkpoints import CHECKPOINT, checkpoint_bytes, earlier_run
from ..store import library_versions, run_files
from .learner import HYPERPARAMETERS, WIDTH, Learner, steps_alone
from .runs import AirlineRecord, GainAlone, LearnedAirlines

_SETTINGS = {
    "fingerprint": "scenario",
    "controller": "controller",
    "options": "initiative, incentive or other option",
    "seed": "seed",
}
_EPISODES_AN_AIRLINE = 300


def train_airlines(
    scenario: ScenarioLike | UnequalStakesGame,
    out: str | os.PathLike[str] | None = None,
    steps: int = 50_000,
    seed: int = 0,
    *,
    controller: ControllerLike = "payoff",
    controller_name: str = "",
    start: LearnedAirlines | None = None,
    on_progress: Callable[[int, int], None] | None = None,
    **options: Any,
) -> LearnedAirlines:
    """Train one policy for all airlines, on the scenario's training days, and save it in `out`.

    `options` are those of `airlines_v0`, such as `initiative`. A step is one airline's decision,
    and `steps` is rounded up to whole rollouts. Training begins with the weights of `start`, if
    given. If `out` holds a checkpoint of the same run, it goes on from there.

    Then each airline retrains alone for half as long, and the record's `gain_alone` has what that
    gains it on test days. The one-round game brings its own controller and options.
    """
    steps, seed = whole_number("steps", steps, 1), whole_number("seed", seed, 0)
    game = None
    if isinstance(scenario, UnequalStakesGame):
        if options:
            raise InputError(f"{', '.join(options)}: the one-round game takes no option; drop it")
        game, scenario = scenario.settings, scenario.scenario()
        controller, options = "random", {"initiative": "dispatcher"}
    scenario = load_scenario(scenario)
    record = AirlineRecord(
        scenario=scenario.name,
        fingerprint=scenario.fingerprint(),
        game=game,
        controller=controller_name or ("custom" if callable(controller) else str(controller)),
        options=validate(Rules, options, "train_airlines"),
        seed=seed,
        target_steps=steps,
        width=WIDTH,
        hyperparameters=HYPERPARAMETERS,
        libraries=library_versions(),
    )
    learner = Learner(scenario, controller, record.options, seed, start.network if start else None)
    run = _Run(learner, record, None if out is None else Path(out))
    report, total = on_progress or (lambda done, total: None), steps + steps_alone(steps)
    for point in learner.stages(steps, lambda done: report(done, total)):
        curve = (*run.record.curve, point)
        run.save(steps=point["steps"], target_steps=steps, curve=curve, gain_alone=None)
    if run.record.gain_alone is None:
        alone = learner.retrained_alone(run.record.steps, lambda done: report(steps + done, total))
        run.save(gain_alone=_gain_alone(scenario, controller, learner.policy, alone, seed))
    run.write()
    return LearnedAirlines(learner.scorer, run.record.model_dump())


class _Run:
    """A record that follows a learner, and its folder, from whose checkpoint the learner starts."""

    def __init__(self, learner: Learner, record: AirlineRecord, folder: Path | None) -> None:
        self._learner, self.record, self._folder = learner, record, folder
        self._saved_at = time.perf_counter()
        if folder is not None:
            check_writable(folder)
            if checkpoint := earlier_run(folder, record, _SETTINGS):
                checkpoint.restore(learner.model)
                self.record = checkpoint.record

    def save(self, **changes: Any) -> None:
        before, self._saved_at = self._saved_at, time.perf_counter()
        changes["seconds"] = self.record.seconds + self._saved_at - before
        self.record = self.record.model_copy(update=changes)
        self.write()

    def write(self) -> None:
        if self._folder is not None:
            learner, record = self._learner, self.record
            files = run_files(self._folder, record.model_dump(), learner.scorer.state_dict())
            write_files(
                {self._folder / CHECKPOINT: checkpoint_bytes(learner.model, record)} | files
            )


def _gain_alone(
    scenario: Scenario,
    controller: ControllerLike,
    policy: AirlinePolicy,
    alone: AirlinePolicy,
    seed: int,
) -> GainAlone:
    names = roster(scenario, policy.rules.largest).names
    trial = Trial(scenario, controller, policy, _EPISODES_AN_AIRLINE * len(names), seed, "test")
    airlines, gains = trial.gains_alone(alone)
    return GainAlone(
        mean=plain(mean_interval(gains)),
        airlines={name: plain(mean_interval(gains[airlines == i])) for i, name in enumerate(names)},
        own_cost=-trial.accounts.outcomes(scenario.flights.wait_weight).mean(),
        episodes=len(gains),
    )
