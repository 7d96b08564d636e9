"""The one contract between a policy and whatever plays it."""

import inspect
from typing import Any, Protocol, TypeVar, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..common.errors import InputError
from .scenario import Scenario
from .sim.observation import Observation
from .sim.simulator import Simulator

# What a controller could know. Reading anything else of the simulator is seeing what is hidden.
_HONEST = {"scenario", "size", "sizes", "split", "seen", "observation", "action_mask", "checked"}
_HONEST |= {"fork", "day", "days"}


@runtime_checkable
class Policy(Protocol):
    """A controller's way of deciding: any function, or object that can be called, of this form.

    **It is given** the `Observation` of a batch, with a row for each episode in which an offer is
    possible now. So a row is not the same episode from one call to the next.

    **It returns** one whole number for each row: 0 waits, and `1 + gate * candidates + slot` makes
    an offer. With credits, `1 + (level * gates + gate) * candidates + slot` adds that level. An
    action that the mask forbids waits, and reports count it.

    **It is reset** by what it is given, and no other method is called. `seen.episode` has each
    row's episode number, and `seen.episode_start` is true at an episode's first decision. A policy
    with a memory keeps it by that number, and clears it then, since numbers come again in every
    evaluation.

    A policy with a memory that was trained in an environment should have the attribute
    `trained_by`, set to that environment's `step`. It is then also shown what it saw there when no
    offer was possible: each episode's first observation under "decision", and all under "tick".

    A policy with the attribute `observation = "raw"` is shown only the raw observation, and meets
    the mask of the environments that give it.

    A policy that reads the true weather, as `Oracle` does, is noticed when it does so, also through
    a wrapper, and is then not ranked. One that knows such things in some other way should have the
    attribute `sees_hidden = True`.
    """

    def __call__(self, seen: Observation, /) -> ArrayLike: ...


_STATELESS: set[Any] = set()
_Marked = TypeVar("_Marked")


def stateless(kind: _Marked) -> _Marked:
    """Mark a shipped function or class that remembers nothing, so that threads may share it."""
    _STATELESS.add(kind)
    return kind


def is_stateless(policy: Policy) -> bool:
    """A subclass or a wrapper may have a memory, and so does not count."""
    if type(policy) in _STATELESS:
        return True
    return any(inspect.isfunction(kind) and kind == policy for kind in _STATELESS)


class NeedsSimulatorError(InputError):
    """A policy that needs more than the observation was given only that."""


class _Watched:
    """The simulator, for a policy. It notes when the policy reads what is hidden."""

    def __init__(self, simulator: Simulator) -> None:
        self._simulator = simulator

    def __getattr__(self, name: str) -> Any:
        if name == "_simulator":  # A copy is asked before it has one.
            raise AttributeError(name)
        self._simulator.policy_log.saw_hidden |= name not in _HONEST
        return getattr(self._simulator, name)


def source_of(seen: Observation, who: str) -> tuple[Simulator, NDArray[np.intp]]:
    """The watched simulator behind the observation that a policy was just given, and its rows."""
    if seen._source is None:
        raise NeedsSimulatorError(f"{who} needs the simulator; play it with evaluate or compare")
    return seen._source


def unwatched(simulator: Any) -> Simulator:
    """For this package's own code that reads the state, but lets nothing hidden reach an action."""
    return simulator._simulator if isinstance(simulator, _Watched) else simulator


def predict(
    policy: Policy,
    scenario: Scenario,
    observation: ArrayLike,
    state: Any = None,
    *_: Any,
    **__: Any,
) -> tuple[NDArray[np.intp], Any]:
    """Stable-Baselines3's `predict`: the actions for flat observations, and the unchanged state."""
    flat = np.asarray(observation)
    seen = Observation(np.atleast_2d(flat), scenario)
    return np.asarray(policy(seen)).reshape(flat.shape[:-1]), state


def choose(policy: Policy, simulator: Simulator, envs: NDArray[np.intp]) -> NDArray[np.integer]:
    """The policy's checked actions in these episodes. The simulator's `policy_log` is kept up."""
    simulator = unwatched(simulator)
    seen = simulator.seen(envs)
    seen._source = _Watched(simulator), envs
    try:
        actions = simulator.checked(policy(seen), len(envs))
    finally:
        seen._source = None  # An observation that is kept must not follow the simulator on.
    simulator.note_decisions(envs, actions)
    return actions
