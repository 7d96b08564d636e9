"""From a policy in any form to the one `Player` that everything else plays."""

import inspect
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from ...common.errors import InputError
from ..options import one_of
from ..policy import Policy, is_stateless, source_of
from ..scenario import Scenario
from ..sim.observation import Observation
from ..sim.raw import raw_scenario, raw_view
from .sb3 import ModelPolicy, is_model

# tests/experiments/test_matrix.py plays each of these at every entry point.
POLICY_FORMS = (
    "a function of an Observation",
    "an object that can be called so",
    "an object with a method decide",
    "a Stable-Baselines3 model",
    "a shipped policy's name",
    "a run's folder",
    "a tuned rule's .json file",
    "module:attribute",
)
ANY_POLICY = f"{', '.join(POLICY_FORMS[:-1])}, or {POLICY_FORMS[-1]}"
_EPISODES = re.compile(r"envs|env_?(ids?|idxs?|ind\w*|rows|num\w*)")  # as an argument's name


@dataclass(frozen=True)
class Player:
    """A policy, with all that it takes to play it. Call it with the full `Observation`.

    Attributes:
        name: What results and errors call it.
        policy: The policy itself, as `load_policy` gives it.
        act: What is asked for the actions.
        summary: One sentence on what it does.
        raw: Whether it is shown only the raw observation.
        trained_by: If it has a memory, the kind of step whose every observation it is shown.
        sees_hidden: Whether it says that it knows what no controller can.
        stateless: Whether several threads may ask it at once.
        inner: The player that it builds on, if it is a `Wrapper`'s.
    """

    name: str
    policy: Policy
    act: Policy
    summary: str
    raw: bool
    trained_by: str | None
    sees_hidden: bool
    stateless: bool
    inner: "Player | None" = None

    def __call__(self, seen: Observation) -> ArrayLike:
        return self.act(raw_view(seen) if self.raw else seen)

    def named(self, name: str) -> "Player":
        """The same player under another name."""
        return replace(self, name=name)

    @property
    def fitted(self) -> Policy:
        """The policy whose training or tuning it rests on."""
        return self.policy if self.inner is None else self.inner.fitted

    def played_on(self, scenario: Scenario) -> Scenario:
        """The scenario to simulate. A raw player meets the same storms, under another mask."""
        return raw_scenario(scenario) if self.raw else scenario


def policy_name(policy: Any) -> str:
    """What results call an object that was given no name."""
    return getattr(policy, "__name__", type(policy).__name__)


def is_policy(given: Any) -> bool:
    """Whether it has one of the forms. A name may still turn out to stand for nothing."""
    if isinstance(given, str | os.PathLike):
        return True
    return is_model(given) or callable(given) or callable(getattr(given, "decide", None))


def check_policy(given: Any, name: str) -> None:
    """Refuse an object that has none of the forms."""
    if isinstance(given, str | os.PathLike) or not is_policy(given):
        raise InputError(f"{name}: is not a policy, but {given!r:.60}; give {ANY_POLICY}")


def _check_call(given: Any, name: str) -> None:
    """Refuse what can be called, but not as a policy is."""
    if isinstance(given, type):
        problem = "but a class, so make an object of it"
    elif not is_model(given) and _needs_other_arguments(given):
        problem = "since it cannot be called with an Observation alone"
    else:
        return
    raise InputError(f"{name}: is not a policy, {problem}; give {ANY_POLICY}")


def _needs_other_arguments(given: Any) -> bool:
    """Whether it cannot be called with an observation alone, and has no other way to be asked."""
    if not callable(given) or hasattr(given, "decide"):
        return False
    try:
        inspect.signature(given, follow_wrapped=False).bind(None)
    except ValueError:  # A compiled function may have no signature.
        return False
    except TypeError:
        return True
    return False


def _declared(policy: Any, attribute: str) -> Any:
    """What a policy says of itself. A `functools.partial` speaks for its function."""
    while isinstance(policy, partial) and not hasattr(policy, attribute):
        policy = policy.func
    return getattr(policy, attribute, None)


def as_player(given: Any, scenario: Scenario, name: str = "") -> Player:
    """The player of a policy that is an object. `policy_spec` also takes names."""
    if isinstance(given, Player):
        return given.named(name) if name else given
    name = name or policy_name(given)
    check_policy(given, name)
    _check_call(given, name)
    policy: Any = given
    if is_model(given):
        policy = ModelPolicy(given, scenario)
    elif not callable(given):
        policy = _Deciding(given)
    trained_by = _declared(policy, "trained_by")
    if trained_by is not None:
        one_of("trained_by", trained_by, "tick", "decision")
    return Player(
        name=name,
        policy=policy,
        act=_Deciding(policy) if _prefers_decide(policy) else policy,
        summary=_summary(policy),
        raw=_is_raw(policy),
        trained_by=trained_by,
        sees_hidden=bool(_declared(policy, "sees_hidden")),
        stateless=is_stateless(policy),
    )


def _is_raw(policy: Any) -> bool:
    """An attribute `observation` that is no text is the policy's own business."""
    observation = _declared(policy, "observation")
    if not isinstance(observation, str):
        return False
    return one_of("observation", observation, "belief", "raw") == "raw"


def required_arguments(function: Callable[..., Any]) -> list[str]:
    """The names of the positional arguments that have no default, and of any `*args`."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    positional = (each for each in parameters if each.kind <= each.VAR_POSITIONAL)
    return [each.name for each in positional if each.default is each.empty]


def _prefers_decide(policy: Any) -> bool:
    """Whether an object that can be called must be asked through its method `decide` instead.

    Being callable settles an object's form. The one exception is the released signature
    `decide(simulator, envs)`, beside which a `__call__` was only there to pass for a policy.
    """
    decide = getattr(policy, "decide", None)
    if isinstance(policy, _Deciding) or not callable(decide):
        return False
    names = [*inspect.signature(decide).parameters, "", ""]
    if names[0] in ("simulator", "sim", "args"):
        return True
    return bool(_EPISODES.fullmatch(names[1])) and names[0] not in ("seen", "obs", "observation")


class _Deciding:
    """An object's method `decide` as a policy. It has that object's attributes."""

    def __init__(self, owner: Any) -> None:
        self._owner = owner
        self._takes_simulator = callable(owner) or len(required_arguments(owner.decide)) >= 2

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._owner, name)

    def __call__(self, seen: Observation) -> ArrayLike:
        if not self._takes_simulator:
            return self._owner.decide(seen)
        if seen._source is None and callable(self._owner):
            return self._owner(seen)
        return self._owner.decide(*source_of(seen, "its method decide"))


def _summary(policy: Any) -> str:
    run = getattr(policy, "record", None)
    if isinstance(run, dict) and {"recipe", "steps", "scenario"} <= set(run):
        where = "random airports" if run["recipe"].get("randomised") else run["scenario"]["name"]
        return (
            f"Decides with a neural network that {run['recipe']['algo']} trained for "
            f"{run['steps']:,} steps on {where}."
        )
    tuning = getattr(policy, "tuning", None)
    if isinstance(tuning, dict):
        tuned = f" that were tuned on {tuning['scenario']}" if "scenario" in tuning else ""
        return f"Follows a short rule with weights{tuned}."
    text = getattr(policy, "summary", None)
    if inspect.isroutine(policy):
        text = inspect.getdoc(policy)
    elif isinstance(policy, _Deciding) and text is None:
        text = inspect.getdoc(policy.decide)
    if not (text and isinstance(text, str)):
        return "A policy of your own."
    first_paragraph = text.partition("\n\n")[0]
    return " ".join(first_paragraph.split())
