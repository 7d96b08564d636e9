"""From a policy's name to the policy."""

import importlib
import inspect
import os
import sys
from collections.abc import Callable
from functools import partial, update_wrapper, wraps
from pathlib import Path
from typing import Any, NamedTuple

from .. import baselines
from ..baselines import Policy
from ..baselines.weighted import WeightedRule, shipped_rule
from ..common.errors import InputError
from ..common.validation import suggest
from ..envs import Scenario, load_scenario
from ..envs.policy import predict, source_of
from ..envs.scenario import ScenarioLike

# They were chosen on the training days of n90-severe-v1; docs/frontier.md says how.
CAREFUL_CHARGES = 2500.0, 700.0


def _shipped_weights(scenario: Scenario, seed: int) -> Policy:
    from ..agents.controller.runs import shipped_policy

    return shipped_policy(scenario)


def _general_weights(scenario: Scenario, seed: int) -> Policy:
    from ..agents.controller.runs import general_policy

    return general_policy()


def _careful(scenario: Scenario, seed: int) -> Policy:
    from ..agents.controller.runs import general_policy, told

    return told(general_policy(), CAREFUL_CHARGES)


def _owns_timing(scenario: Scenario) -> bool:
    return scenario.rounds.timing == "controller"


class NamedPolicy(NamedTuple):
    """A shipped policy. `summary` is one sentence on what it does."""

    summary: str
    build: Callable[[Scenario, int], Policy]  # from the scenario and a seed
    by_default: Callable[[Scenario], bool] = lambda scenario: True  # whether it plays unnamed
    sees_hidden: bool = False  # if so, it is a yardstick and no rival of the others


POLICIES = {
    "no-pathfinder": NamedPolicy(
        "Never asks for a pathfinder, so a closed gate can only reopen unaided.",
        lambda scenario, seed: baselines.no_pathfinder,
        by_default=lambda scenario: scenario.reopening.after_minutes is not None,
    ),
    "random": NamedPolicy(
        "Asks any candidate, each with the same chance.",
        lambda scenario, seed: baselines.RandomPolicy(seed),
    ),
    "first-in-line": NamedPolicy(
        "Asks the candidate nearest the front of its queue.",
        lambda scenario, seed: baselines.first_in_line,
    ),
    "most-willing": NamedPolicy(
        "Asks the candidate who is likeliest to accept.",
        lambda scenario, seed: baselines.most_willing,
    ),
    "most-effective": NamedPolicy(
        "Asks the candidate who would save the most delay.",
        lambda scenario, seed: baselines.most_effective,
    ),
    "payoff": NamedPolicy(
        "Follows the paper, and asks in order of the chance of accepting times the delay saved.",
        lambda scenario, seed: baselines.payoff,
    ),
    "sequence": NamedPolicy(
        "Plans the best order of offers at each gate, and waits if no plan pays.",
        lambda scenario, seed: baselines.sequence,
    ),
    "threshold": NamedPolicy(
        "Asks in the paper's order, whenever the chance to get through is above one tuned number.",
        lambda scenario, seed: shipped_rule(scenario, "threshold"),
        by_default=_owns_timing,
    ),
    "early": NamedPolicy(
        "Asks ahead of the opening, once a pathfinder is likely enough to get through on arrival.",
        lambda scenario, seed: shipped_rule(scenario, "early"),
        by_default=_owns_timing,
    ),
    "tuned": NamedPolicy(
        "Scores each candidate with fitted weights, and waits if no score is high enough.",
        lambda scenario, seed: shipped_rule(scenario),
    ),
    "exact": NamedPolicy(
        "Plays the optimal policy, which can be computed for a small scenario with one gate.",
        lambda scenario, seed: baselines.ExactPolicy(scenario),
    ),
    "ppo": NamedPolicy(
        "Decides with a neural network that was trained by reinforcement learning.",
        _shipped_weights,
    ),
    "careful": NamedPolicy(
        "Is the general neural network, told to mind unfilled rounds so much that it has about "
        "half the paper's rule's complete rejections.",
        _careful,
        by_default=_owns_timing,
    ),
    "general": NamedPolicy(
        "Decides with the network that was trained on random airports, and not on this one.",
        _general_weights,
        by_default=lambda scenario: False,
    ),
    "planner": NamedPolicy(
        "Tries its best few actions in simulated futures at each decision, and learns nothing.",
        lambda scenario, seed: baselines.Planner(scenario, seed=seed),
        by_default=lambda scenario: False,
    ),
    "oracle": NamedPolicy(
        "Is a tuned rule that is told the coming weather, which no real controller knows.",
        lambda scenario, seed: shipped_rule(scenario, "oracle"),
        by_default=lambda scenario: False,
        sees_hidden=True,
    ),
}
POLICY_NAMES = tuple(POLICIES)
PolicyLike = str | os.PathLike[str] | Policy
PLANNER_ON = "planner="
_WRAPPER = """\
    import pickle
    from sb3_contrib import MaskablePPO
    from pathfinder_gym.envs import OneGateAtATime, PathfinderEnv

    model = MaskablePPO.load({path!r})
    statistics = None  # Under VecNormalize: pickle.load(open("vecnormalize.pkl", "rb"))

    def act(flat, **masks):
        flat = flat if statistics is None else statistics.normalize_obs(flat)
        return model.predict(flat, deterministic=True, **masks)[0]

    def choose(seen):
        if model.observation_space.shape != seen.flat.shape[1:]:  # It was trained in the wrapper.
            return OneGateAtATime(PathfinderEnv(seen.scenario)).policy(act)(seen)
        return act(seen.flat, action_masks=seen.action_mask)
"""


def default_policies(scenario: Scenario) -> list[str]:
    """The policies to play when none is named. `exact` and `ppo` may still refuse the scenario."""
    return [name for name, policy in POLICIES.items() if policy.by_default(scenario)]


def load_policy(policy: PolicyLike, scenario: ScenarioLike, seed: int = 0) -> Policy:
    """The policy that a name stands for. One that does not fit the scenario is refused.

    Args:
        policy: A shipped policy's name, a run's folder, a tuned rule's file or `module:callable`.
            `planner=NAME` is the planner on that base policy.
        scenario: The one that it is to play, which also chooses among shipped weights.
        seed: For `random` and `planner`.

    Returns:
        A function from an `Observation` to actions. Any but a user's own also has `predict`, as
        Stable-Baselines3's models do.
    """
    if callable(policy) or hasattr(policy, "decide"):
        return as_policy(policy, type(policy).__name__)
    name, scenario = str(policy), load_scenario(scenario)
    if isinstance(policy, str) and name.lower() in POLICIES:
        return _predicting(POLICIES[name.lower()].build(scenario, seed), scenario)
    if name.lower().startswith(PLANNER_ON):
        base = load_policy(name[len(PLANNER_ON) :], scenario, seed)
        return baselines.Planner(scenario, rule=base, seed=seed)
    if os.path.isdir(name):  # noqa: PTH112 (Path raises for a name that is too long)
        from ..agents import TrainedPolicy

        trained = TrainedPolicy(name)
        trained.check_fit(scenario)
        return _predicting(trained, scenario)
    if name.lower().endswith(".json"):
        return _predicting(WeightedRule.load(name), scenario)
    if ":" in name and name.rpartition(":")[2].isidentifier():
        return import_policy(name)
    raise not_a_policy(name)


class _Rule(partial):
    """A rule that is a function, as an object of its own. It equals that function."""

    def __eq__(self, other: object) -> bool:
        return self.func is (other.func if isinstance(other, _Rule) else other)

    def __hash__(self) -> int:
        return hash(self.func)


def _predicting(policy: Any, scenario: Scenario) -> Policy:
    """A flat observation does not tell its scenario, so `predict` is bound to this one."""
    own: Any = update_wrapper(_Rule(policy), policy) if inspect.isfunction(policy) else policy
    own.predict = partial(predict, policy, scenario)
    return own


def _deciding(decide: Callable[..., Any]) -> Policy:
    """The policy of an object that cannot be called, but has a method `decide`."""
    if len([p for p in inspect.signature(decide).parameters.values() if p.default is p.empty]) < 2:
        return decide
    return wraps(decide)(lambda seen: decide(*source_of(seen, "its method decide")))


def not_a_policy(name: str, folder: Path = Path()) -> InputError:
    """The refusal of a name that gives no policy, with the way on. Paths start from `folder`."""
    if name.lower().endswith(".zip"):
        return InputError(
            f"{name}: a Stable-Baselines3 zip holds pickles, which can run any code, so it is not "
            "opened here. If you trust it, save these lines as my_model.py, and name "
            f"my_model:choose as the policy:\n\n{_WRAPPER.format(path=name)}\n"
            "For PPO or DQN, import that class from stable_baselines3, and leave out action_masks. "
            "A model that was trained under VecNormalize plays wrongly without its statistics."
        )
    if os.path.isfile(folder / name):  # noqa: PTH113 (Path raises for a name that is too long)
        return InputError(
            f"{name}: this file is not a policy; name a run's whole folder, a tuned rule's .json "
            "file, or a function as module:callable"
        )
    if "/" in name or "\\" in name:
        return InputError(
            f"{name}: this run's folder is missing; check the path, or make it with "
            f"`pathfinder train SCENARIO --out {name}`"
        )
    return InputError(
        f"{name}: is not a policy's name or module:callable, and a run's folder of that name is "
        f"missing; {suggest(name, POLICY_NAMES)}"
    )


def split_names(text: str) -> list[str]:
    """The names in a list with commas between."""
    return [name.strip() for name in text.split(",") if name.strip()]


def import_policy(name: str) -> Policy:
    """Modules are found in the current folder too, as with `python -m`."""
    module, _, attribute = name.rpartition(":")
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    importlib.invalidate_caches()
    try:
        policy = getattr(importlib.import_module(module.removesuffix(".py")), attribute)
    except Exception as error:
        raise InputError(f"{name}: cannot be imported: {type(error).__name__}: {error}") from error
    return as_policy(policy, name)


def as_policy(given: Any, name: str) -> Policy:
    """A module's attribute, if it can play."""
    if callable(given):
        return given
    if callable(decide := getattr(given, "decide", None)):
        return _deciding(decide)
    raise InputError(f"{name}: is not callable; give a function that takes an Observation")
