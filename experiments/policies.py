"""The catalogue: the shipped policies, and what every other name of a policy stands for."""

import inspect
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, update_wrapper
from pathlib import Path
from typing import Any, NamedTuple

from .. import baselines
from ..baselines import Policy
from ..baselines.weighted import WeightedRule, shipped_rule
from ..common.errors import InputError
from ..common.reuse.values import digest_of
from ..common.validation import suggest
from ..envs import Scenario, load_scenario
from ..envs.adapter.player import ANY_POLICY, Player, as_player
from ..envs.adapter.policies import PolicyLike, load_player, spec_of_source
from ..envs.adapter.sources import (
    Files,
    InMemory,
    code_source,
    names_code,
    packed_run,
    stored_source,
)
from ..envs.adapter.spec import Spec
from ..envs.policy import predict
from ..envs.scenario import ScenarioLike
from ..envs.scenario.credits import has_credits

# They were chosen on the training days of n90-severe-v1; docs/frontier.md says how.
CAREFUL_CHARGES = 2500.0, 700.0
# These were chosen on the training days of n90-credits-v1; docs/credits.md says how.
NEGOTIATOR_CHARGES = 900.0, 1250.0


def _shipped_weights(scenario: Scenario, seed: int) -> Policy:
    from ..agents.controller.runs import shipped_policy

    return shipped_policy(scenario)


def _general_weights(scenario: Scenario, seed: int) -> Policy:
    from ..agents.controller.runs import general_policy

    return general_policy()


def _careful(scenario: Scenario, seed: int) -> Policy:
    from ..agents.controller.runs import acting_under, general_policy

    return acting_under(general_policy(), CAREFUL_CHARGES)


def _negotiator(scenario: Scenario, seed: int) -> Policy:
    from ..agents.controller.runs import acting_under, negotiator_policy

    return acting_under(negotiator_policy(), NEGOTIATOR_CHARGES)


def _owns_timing(scenario: Scenario) -> bool:
    return scenario.rounds.timing == "controller"


class NamedPolicy(NamedTuple):
    """A shipped policy. `summary` is one sentence on what it does."""

    summary: str
    build: Callable[[Scenario, int], Policy]  # from the scenario and a seed
    by_default: Callable[[Scenario], bool] = lambda scenario: True  # whether it plays unnamed
    # Whether it has shipped weights, which the scenario only chooses. Any other is built for each.
    has_weights: bool = False
    draws: bool = False  # whether the seed changes its play


POLICIES = {
    "no-pathfinder": NamedPolicy(
        "Never asks for a pathfinder, so a closed gate can only reopen unaided.",
        lambda scenario, seed: baselines.no_pathfinder,
        by_default=lambda scenario: scenario.reopening.after_minutes is not None,
    ),
    "random": NamedPolicy(
        "Asks any candidate, each with the same chance.",
        lambda scenario, seed: baselines.RandomPolicy(seed),
        draws=True,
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
        has_weights=True,
        by_default=_owns_timing,
    ),
    "early": NamedPolicy(
        "Asks ahead of the opening, once a pathfinder is likely enough to get through on arrival.",
        lambda scenario, seed: shipped_rule(scenario, "early"),
        has_weights=True,
        by_default=_owns_timing,
    ),
    "tuned": NamedPolicy(
        "Scores each candidate with fitted weights, and waits if no score is high enough.",
        lambda scenario, seed: shipped_rule(scenario),
        has_weights=True,
    ),
    "exact": NamedPolicy(
        "Plays the optimal policy, which can be computed for a small scenario with one gate.",
        lambda scenario, seed: baselines.ExactPolicy(scenario),
    ),
    "ppo": NamedPolicy(
        "Decides with a neural network that was trained by reinforcement learning.",
        _shipped_weights,
        has_weights=True,
    ),
    "careful": NamedPolicy(
        "Is the general neural network, told to mind unfilled rounds so much that it has about "
        "half the paper's rule's complete rejections.",
        _careful,
        has_weights=True,
        by_default=_owns_timing,
    ),
    "flat": NamedPolicy(
        "Follows the paper's rule, and adds one tuned level of credit to every offer.",
        lambda scenario, seed: shipped_rule(scenario, "flat"),
        has_weights=True,
        by_default=has_credits,
    ),
    "ladder": NamedPolicy(
        "Scores candidates with fitted weights, and has a tuned credit for each offer of a round.",
        lambda scenario, seed: shipped_rule(scenario, "ladder"),
        has_weights=True,
        by_default=has_credits,
    ),
    "negotiator": NamedPolicy(
        "Decides whom to ask, when, and with what credit, by a neural network that was trained to "
        "mind unfilled rounds and failures.",
        _negotiator,
        has_weights=True,
        by_default=has_credits,
    ),
    "general": NamedPolicy(
        "Decides with the network that was trained on random airports, and not on this one.",
        _general_weights,
        has_weights=True,
        by_default=lambda scenario: False,
    ),
    "planner": NamedPolicy(
        "Tries its best few actions in simulated futures at each decision, and learns nothing.",
        lambda scenario, seed: baselines.Planner(scenario, seed=seed),
        by_default=lambda scenario: False,
        draws=True,
    ),
    "oracle": NamedPolicy(
        "Is a tuned rule that is told the coming weather, which no real controller knows.",
        lambda scenario, seed: shipped_rule(scenario, "oracle"),
        by_default=lambda scenario: False,
        has_weights=True,
    ),
}
POLICY_NAMES = tuple(POLICIES)
_PLANNER_ON = "planner="
_LOADING_A_ZIP = """\
    from sb3_contrib import MaskablePPO

    choose = MaskablePPO.load({path!r})
"""


def default_policies(scenario: Scenario) -> list[str]:
    """The policies to play when none is named. `exact` and `ppo` may still refuse the scenario."""
    return [name for name, policy in POLICIES.items() if policy.by_default(scenario)]


def load_policy(policy: PolicyLike, scenario: ScenarioLike, seed: int = 0) -> Policy:
    """The policy that a name stands for. One that does not fit the scenario is refused.

    Args:
        policy: A shipped policy's name, a run's folder, a tuned rule's file, `module:attribute`, or
            a policy that is an object, such as a Stable-Baselines3 model. `planner=NAME` is the
            planner on that base policy.
        scenario: The one that it is to play, which also chooses among shipped weights.
        seed: For `random` and `planner`.

    Returns:
        A function from an `Observation` to actions. Any but a user's own also has `predict`, as
        Stable-Baselines3's models do.
    """
    return load_player(policy, load_scenario(scenario), seed).policy


def named_policy(
    given: str | os.PathLike[str], scenarios: Sequence[Scenario], pack_from: Path | None
) -> Spec[Player]:
    """`policy_spec` for a name. Only text is taken for a shipped name, and never a `Path`."""
    name, folder, pack = os.fspath(given), pack_from or Path(), pack_from is not None
    if isinstance(given, str) and name.lower() == "planner":
        return _planner_on("planner", named_policy("tuned", scenarios, pack_from))
    if isinstance(given, str) and name.lower() in POLICIES:
        return _shipped_spec(name.lower(), scenarios)
    if name.lower().startswith(_PLANNER_ON):
        return _planner_on(name, named_policy(name[len(_PLANNER_ON) :], scenarios, pack_from))
    if os.path.isdir(folder / name):  # noqa: PTH112 (Path raises for a name that is too long)
        return Spec(name, stored_source(folder / name, _open_run, pack), partial(_make_ours, name))
    if name.lower().endswith(".json"):
        source = stored_source(folder / name, WeightedRule.load, pack)
        return Spec(name, source, partial(_make_ours, name))
    if names_code(name):
        source = code_source(name, folder, pack)
        return spec_of_source(name, source, scenarios[0], among_others=len(set(scenarios)) > 1)
    raise _not_a_policy(name, folder)


def run_spec(name: str, files: Files) -> Spec[Player]:
    """The spec of a run that a job has trained."""
    return Spec(name, packed_run(files, _open_run), partial(_make_ours, name))


def stored_flights(folder: Path) -> Any:
    """The learned flights or airlines in a run's folder, for `flights_spec`."""
    from ..agents.airlines.runs import airlines_in
    from ..agents.flights.runs import flights_in

    return airlines_in(folder) or flights_in(folder)


def _open_run(folder: Path) -> Policy:
    from ..agents.controller.runs import TrainedPolicy

    return TrainedPolicy(folder)


def _shipped_spec(name: str, scenarios: Sequence[Scenario]) -> Spec[Player]:
    """One set of weights plays all the scenarios, so that they differ in nothing but themselves.

    The exception is a rule under both kinds of `rounds.timing`, since no weights suit both.
    """
    if not POLICIES[name].has_weights:
        return Spec(name, InMemory(name), _make_shipped, shipped=True)
    chosen = {scenario: POLICIES[name].build(scenario, 0) for scenario in dict.fromkeys(scenarios)}
    policy = chosen[scenarios[0]]
    note = ""
    if len(chosen) > 1 and len({digest_of(each) for each in chosen.values()}) > 1:
        by_timing: dict[str, Policy] = {}
        for scenario, own in chosen.items():
            by_timing.setdefault(scenario.rounds.timing, own)
        note = "keeps the weights of the first setting in all, although others suit some of them."
        if name == "ppo":
            policy = _general_weights(scenarios[0], 0)
            note = (
                "is the general controller in every setting, since the specialist suits only some."
            )
        elif len(by_timing) > 1:
            note = "has one set of weights for each value of rounds.timing, since none suits both."
            source = InMemory(by_timing)
            return Spec(name, source, partial(_make_for_timing, name), shipped=True, note=note)
    return Spec(name, InMemory(policy), partial(_make_ours, name), shipped=True, note=note)


def _make_for_timing(name: str, by_timing: Any, scenario: Scenario, seed: int) -> Player:
    return _make_ours(name, by_timing[scenario.rounds.timing], scenario, seed)


def _make_shipped(name: str, scenario: Scenario, seed: int) -> Player:
    return _make_ours(name, POLICIES[name].build(scenario, seed), scenario, seed)


def _make_ours(name: str, policy: Any, scenario: Scenario, seed: int) -> Player:
    """The player of a shipped policy, a run or a tuned rule."""
    if hasattr(policy, "check_fit"):
        policy.check_fit(scenario)
    player = as_player(_predicting(policy, scenario), scenario, name)
    return replace(player, summary=POLICIES[name].summary) if name in POLICIES else player


def _planner_on(name: str, base: Spec[Player]) -> Spec[Player]:
    make = partial(_make_planner, name, base.make)
    return replace(base, name=name, make=make, variant=_PLANNER_ON + base.variant)


def _make_planner(
    name: str, make_base: Callable[..., Player], value: Any, scenario: Scenario, seed: int
) -> Player:
    planner = baselines.Planner(scenario, rule=make_base(value, scenario, seed), seed=seed)
    return replace(_make_ours(name, planner, scenario, seed), summary=POLICIES["planner"].summary)


class _Rule(partial):
    """A rule that is a function, as an object of its own. It equals that function."""

    def __eq__(self, other: object) -> bool:
        return self.func is (other.func if isinstance(other, _Rule) else other)

    def __hash__(self) -> int:
        return hash(self.func)


def _predicting(policy: Any, scenario: Scenario) -> Policy:
    """A flat observation does not tell its scenario, so `predict` is bound to this one."""
    own: Any = policy
    if inspect.isfunction(policy):
        own = update_wrapper(_Rule(policy), policy)
    own.predict = partial(predict, policy, scenario)
    return own


def _not_a_policy(name: str, folder: Path) -> InputError:
    """The refusal of a name that gives no policy, with the way on. Paths start from `folder`."""
    if name.lower().endswith(".zip"):
        return InputError(
            f"{name}: a Stable-Baselines3 zip holds pickles, which can run any code, so it is not "
            "opened here. If you trust it, save these lines as my_model.py, and name "
            f"my_model:choose as the policy:\n\n{_LOADING_A_ZIP.format(path=name)}\n"
            "For PPO or DQN, import that class from stable_baselines3. A model that was trained "
            "under VecNormalize needs its statistics: load(path, env=VecNormalize.load(file, env))."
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
        f"missing; {suggest(name, POLICY_NAMES)}\nA policy is {ANY_POLICY}."
    )


def split_names(text: str) -> list[str]:
    """The names in a list with commas between."""
    return [name.strip() for name in text.split(",") if name.strip()]
