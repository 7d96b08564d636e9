"""Starting or resuming a controller's training."""

import os
from collections.abc import Callable, Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from stable_baselines3.common.logger import Logger, configure

from ...common.errors import InputError
from ...common.files import check_writable
from ...common.reuse.reads import watching_reads
from ...common.reuse.values import digest_of
from ...common.validation import validate
from ...envs import load_scenario
from ...envs.adapter.flights import FlightsLike, flights_spec
from ...envs.adapter.policies import PolicyLike
from ...envs.scenario import ScenarioLike, dump_scenario
from ...envs.sim.simulator import Population, whole_number
from ..checkpoints import CHECKPOINT, Checkpoint
from ..run import Run, open_run
from ..store import library_versions
from ..torch_setup import lean_torch
from .limits import FIRST_MULTIPLIER, checked_limits
from .models import build_model, training_env
from .recipes import Recipe, recipe_values
from .runs import RunRecord, named_layout
from .stages import Stages
from .starting import first_weights, standardise, take_weights

_SETTINGS = {
    "fingerprint": "scenario",
    "recipe": "algorithm or recipe or limits",
    "seed": "seed",
    "started_from": "start",
}


def _logger(folder: Path, tensorboard: bool) -> Logger:
    if not tensorboard:
        return Logger(None, [])
    if not find_spec("tensorboard"):
        raise InputError("TensorBoard is not installed; run `pip install tensorboard`")
    return configure(str(folder / "tensorboard"), ["tensorboard"])


def _has_older_rows(folder: Path) -> bool:
    """Whether it holds a run of the older portable network, which goes on as what it is."""
    path = folder / CHECKPOINT
    return path.exists() and Checkpoint(path, RunRecord).record.recipe.network == "portable"


def train(
    scenario: ScenarioLike,
    out: str | os.PathLike[str],
    steps: int = 2_000_000,
    seed: int = 0,
    *,
    algo: str = "maskable-ppo",
    recipe: str = "shared",
    hyperparameters: Mapping[str, float] | None = None,
    unfilled_minutes: float | None = None,
    flights: FlightsLike = "logistic",
    population: Population | None = None,
    population_name: str = "",
    randomise: bool = False,
    limits: Mapping[str, float] | None = None,
    all_charges: bool = False,
    distil: int = 0,
    start: PolicyLike | None = None,
    tensorboard: bool = False,
    on_resume: Callable[[int], None] | None = None,
    on_progress: Callable[[int, int], None] | None = None,
) -> dict[str, Any]:
    """Train a controller on the scenario's training days, and save the run.

    Args:
        scenario: A shipped scenario's name, a TOML file or a `Scenario`.
        out: The run's folder. If it holds a checkpoint of the same run, training goes on from it.
            One that holds another run, or a run that cannot be proved the same, is refused.
        steps: The algorithm's steps. They are rounded up to whole rollouts.
        seed: It fixes every random draw.
        algo: "maskable-ppo", "ppo" or "dqn".
        recipe: "shared" is this project's. "stock" is SB3's own network and settings.
        hyperparameters: Numeric arguments of the SB3 algorithm.
        unfilled_minutes: The learner's charge for an unfilled round. The curve ignores it.
        flights: How flights answer, in any form that `compare` takes.
        population: The older name of `flights`.
        population_name: What the record calls the flights, if not their own name.
        randomise: Train on random airports and all charges. The airports take only their flights'
            costs and their rules for rounds from the scenario.
        limits: The most "unfilled_rounds" and "failures" in a mean episode. The controller then
            seeks the least delay within them, and the scenario's two charges play no part. Credits
            count like delay.
        all_charges: Draw both charges for each episode, so that one network gives a `frontier`.
        distil: After the steps, study this many decisions with the planner's rollouts.
        start: A run's folder, or "general", whose weights this run begins with. On a scenario with
            credits it may be a network that offers none.
        tensorboard: Log to `tensorboard` in the run's folder.
        on_resume: It is called with the step from which a run goes on.
        on_progress: It is called with the work that is done, and all the work.

    Returns:
        The content of `run.json`. With limits, `multipliers` has each one's charge in minutes, and
        `within_limits` says whether each was met.
    """
    scenario = load_scenario(scenario)
    folder = Path(out)
    check_writable(folder)
    spec = flights_spec(flights, population, name=population_name)
    with watching_reads() as files_read:
        answers = spec.build(scenario)
    limits = checked_limits(limits or {})
    distil = whole_number("distil", distil, 0)
    if distil and (algo == "dqn" or recipe == "stock" or answers.population):
        raise InputError(
            "distil needs the shared recipe, maskable-ppo or ppo, and the logistic flights that "
            "the planner's rollouts assume"
        )
    all_charges = all_charges or (randomise and unfilled_minutes is None and not limits)
    if limits and randomise:
        raise InputError("limits are counts at one airport, so they cannot go with randomise")
    values = recipe_values(algo, recipe, scenario, any((randomise, all_charges, limits, distil)))
    values |= {"unfilled_minutes": unfilled_minutes, "randomised": randomise, "limits": limits}
    values["all_charges"] = all_charges and (recipe != "stock" or not randomise)
    values["hyperparameters"] = values["hyperparameters"] | dict(hyperparameters or {})
    if not distil and _has_older_rows(folder):
        values |= {"network": "portable", "all_charges": all_charges and not randomise}
    data, data_files = dump_scenario(scenario, "schedule.npz")
    checked = validate(Recipe, values, "train")
    weights = None if start is None else first_weights(start, checked, scenario)
    record = RunRecord(
        recipe=checked,
        started_from=None if weights is None else digest_of(sorted(weights.items())),
        seed=whole_number("seed", seed, 0),
        flights=spec.name,
        fingerprint=scenario.fingerprint(),
        target_steps=whole_number("steps", steps, 1),
        libraries=library_versions(),
        scenario=data,
        layout=named_layout(scenario),
        multipliers=dict.fromkeys(limits, FIRST_MULTIPLIER),
    )
    opened = open_run(
        folder,
        record,
        _SETTINGS,
        other_side="flights",
        spec=spec,
        options=answers.options,
        files_read=files_read if spec.may_read_files else {},
    )
    with opened as run, lean_torch():
        env = training_env(record.recipe, scenario, answers.population)
        model = build_model(record.recipe, env, record.seed % 2**32)
        # DQN only collects at first, and would be saved untrained if it stopped then.
        steps = max(steps, getattr(model, "learning_starts", 0) + 1)
        run.restore(model, steps)
        if run.is_resumed and _already_has(run, steps, distil):
            run.write_again(model.policy)
            return run.record.model_dump()
        if run.is_resumed and on_resume:
            on_resume(run.record.steps)
        if not run.is_resumed and record.recipe.name == "shared":
            standardise(model, env, record.seed)
        if not run.is_resumed and weights is not None:
            take_weights(model, weights)
        if run.record.steps < steps:  # More steps change the network, which then studies anew.
            run.change(distilled=0)
        run.change(
            target_steps=steps, target_distilled=distil, layout=record.layout, within_limits=None
        )
        model.set_logger(_logger(folder, tensorboard))
        try:
            Stages(run, scenario, env, data_files, answers, on_progress).finish(model)
        finally:
            model.logger.close()
        return run.record.model_dump()


def _already_has(run: Run[RunRecord], steps: int, distil: int) -> bool:
    """Whether the stored run is the finished one. One that studied for longer is another."""
    stored = run.record
    if stored.steps >= steps and min(stored.distilled, stored.target_distilled) > distil:
        raise InputError(
            f"{run.folder}: holds a run that already has {stored.distilled:,} distilled decisions, "
            f"so it is not the run of {distil:,}; use another folder, or ask for as many"
        )
    return stored.model_copy(update={"target_steps": steps, "target_distilled": distil}).finished
