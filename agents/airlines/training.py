"""Starting or resuming the airlines' training, and measuring how near an equilibrium it ends."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...common.errors import InputError
from ...common.output import plain
from ...common.reuse.values import digest_of
from ...common.validation import validate
from ...envs import Scenario, load_scenario
from ...envs.adapter.policies import PolicyLike, policy_spec
from ...envs.multi.airlines.game import UnequalStakesGame
from ...envs.multi.airlines.play import Trial
from ...envs.multi.airlines.policies import AirlinePolicy
from ...envs.multi.airlines.rules import Rules, roster
from ...envs.scenario import ScenarioLike
from ...envs.sim.simulator import whole_number
from ...theory.intervals import mean_interval
from ..run import open_run
from ..store import library_versions
from .learner import HYPERPARAMETERS, WIDTH, Learner, steps_alone
from .runs import AirlineRecord, GainAlone, LearnedAirlines

_SETTINGS = {
    "fingerprint": "scenario",
    "start": "start",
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
    controller: PolicyLike = "payoff",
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
    steps = whole_number("steps", steps, 1)
    seed = whole_number("seed", seed, 0)
    game = None
    if isinstance(scenario, UnequalStakesGame):
        if options:
            raise InputError(f"{', '.join(options)}: the one-round game takes no option; drop it")
        game = scenario.settings
        scenario = scenario.scenario()
        controller = "random"
        options = {"initiative": "dispatcher"}
    scenario = load_scenario(scenario)
    spec = policy_spec(controller, scenario)
    record = AirlineRecord(
        scenario=scenario.name,
        fingerprint=scenario.fingerprint(),
        game=game,
        controller=controller_name or spec.name,
        options=validate(Rules, options, "train_airlines"),
        start=digest_of(start._network) if start else None,
        seed=seed,
        target_steps=steps,
        width=WIDTH,
        hyperparameters=HYPERPARAMETERS,
        libraries=library_versions(),
    )
    folder = None if out is None else Path(out)
    total = steps + steps_alone(steps)

    def report(done: int) -> None:
        if on_progress:
            on_progress(done, total)

    with open_run(folder, record, _SETTINGS, other_side="controller", spec=spec) as run:
        learner = Learner(scenario, spec, record.options, seed, start.network if start else None)
        run.restore(learner.model, steps)
        run.start_clock()
        for point in learner.stages(steps, report):
            curve = (*run.record.curve, point)
            run.change(steps=point["steps"], target_steps=steps, curve=curve, gain_alone=None)
            run.save(learner.model, learner.scorer)
        if run.record.gain_alone is None:
            alone = learner.retrained_alone(run.record.steps, lambda done: report(steps + done))
            run.change(gain_alone=_gain_alone(scenario, spec, learner.policy, alone, seed))
            run.save(learner.model, learner.scorer)
        else:
            run.write_again(learner.scorer)
    return LearnedAirlines(learner.scorer, run.record.model_dump())


def _gain_alone(
    scenario: Scenario,
    controller: PolicyLike,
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
