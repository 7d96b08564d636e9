"""A wrapper for learners that ignore action masks."""

import copy
from typing import Any, SupportsFloat

import gymnasium as gym
import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...common.errors import InputError
from ..kernel.layout import PARTS
from ..kernel.records import WAIT
from ..scenario import Scenario
from ..sim.credits import highest_level
from ..sim.observation import Observation, Sizes, layout
from .base import OF_A_STEP

_PASS = 0  # the wrapper's action that moves on to the next gate
_OUTSIDE = (
    "OneGateAtATime ranks gates by the true observation, and this environment gives another; "
    "leave out observation='raw', and put observation wrappers outside it"
)


def _orders(sizes: Sizes) -> NDArray[np.intp]:
    """[gate, value] Where to find each value, so that this gate comes first in every part."""
    orders = np.tile(np.arange(sizes.values), (sizes.gates, 1))
    for name, part in layout(sizes).items():
        if PARTS[name].shape[:1] == ("gates",):
            by_gate = orders[0, part.span].reshape(sizes.gates, -1).copy()
            for gate in range(sizes.gates):
                orders[gate, part.span] = np.roll(by_gate, -gate, axis=0).ravel()
    return orders


def _copied(info: dict[str, Any]) -> dict[str, Any]:
    return {k: v.copy() if isinstance(v, np.ndarray | dict) else v for k, v in info.items()}


class OneGateAtATime(gym.Wrapper, gym.utils.RecordConstructorArgs):
    """Shows the gates that have candidates in turn, so that every action is always allowed.

    Action 0 passes the gate that is shown, and action `k` asks its `k`-th askable candidate, or
    its last one. Passing takes no time and pays nothing, until passing the last gate waits. So
    every choice of the environment can still be made, and returns stay as they are. With credits,
    action `level * candidates + k` adds that level, or the highest that the budget still allows.

    The observation is the environment's, turned so that the shown gate comes first in each part,
    and then a one-hot code of that gate. Gates come in the order of their best candidate's payoff.
    """

    def __init__(self, env: gym.Env) -> None:
        gym.utils.RecordConstructorArgs.__init__(self)
        super().__init__(env)
        scenario = getattr(env.unwrapped, "scenario", None)
        if not isinstance(scenario, Scenario):
            raise InputError(f"OneGateAtATime wraps a Pathfinder environment, and got {env}")
        self._scenario = scenario
        self._sizes = Sizes.of(scenario)
        if env.observation_space.shape != (self._sizes.values,):
            raise InputError(_OUTSIDE)
        self._own_actions = self._sizes.encoder._replace(gates=1)
        self._orders = _orders(self._sizes)
        self._codes = np.eye(self._sizes.gates, dtype=np.float32)
        high = np.r_[env.observation_space.high, self._codes.sum(0)]  # type: ignore[attr-defined]
        self.observation_space = gym.spaces.Box(np.zeros_like(high), high)
        self.action_space = gym.spaces.Discrete(self._own_actions.size)
        self._turns: list[int] = []  # the gate that is shown, and those that follow it in this tick
        # MO-Gymnasium's `LinearReward`, which has `set_weight`, makes a vector reward a number.
        vector = env.has_wrapper_attr("reward_dim") and not env.has_wrapper_attr("set_weight")
        self._no_reward: Any = np.zeros(env.get_wrapper_attr("reward_dim")) if vector else 0.0

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[NDArray[np.float32], dict[str, Any]]:
        """Start an episode, as the wrapped environment does."""
        return self._show(*self.env.reset(seed=seed, options=options))

    def step(self, action: Any) -> tuple[NDArray, SupportsFloat, bool, bool, dict[str, Any]]:
        """Pass the shown gate, or ask one of its candidates."""
        action = int(action)
        if not 0 <= action < self._own_actions.size:
            raise InputError(
                f"action {action} is outside the space; use 0 to {self._own_actions.size - 1}"
            )
        if action == _PASS and len(self._turns) > 1:
            del self._turns[0]
            idle = {key: 0 * v for key, v in self._info.items() if key in OF_A_STEP}
            view = self._view(self._seen.flat, self._turns[0])
            return view, copy.copy(self._no_reward), False, False, _copied(self._info | idle)
        inner_action = WAIT
        if action != _PASS and self._turns:
            gate = self._turns[0]
            slots = np.flatnonzero(self._seen.askable[gate])
            wanted = self._own_actions.decode(action)
            slot = slots[min(wanted.slot, len(slots) - 1)]
            level = min(wanted.level, highest_level(self._seen))
            inner_action = self._sizes.encoder.encode(gate, slot, level)
        flat, reward, terminated, truncated, info = self.env.step(inner_action)
        shown, info = self._show(flat, info)
        return shown, reward, terminated, truncated, info

    def action_masks(self) -> NDArray[np.bool_]:
        """Every action is allowed."""
        return np.ones(self._own_actions.size, bool)

    def policy(self, act: Any) -> Any:
        """A policy for `compare`, from a function that maps a batch of views to actions."""

        def wrapped(seen: Observation) -> NDArray[np.intp]:
            actions = np.full(len(seen.flat), WAIT, np.intp)
            every_row = np.arange(len(seen.flat))
            for gates in self._ranked(seen).T:
                askable = seen.askable[every_row, gates]
                rows = np.flatnonzero((actions == WAIT) & askable.any(-1))
                if not len(rows):
                    continue
                gate = gates[rows]
                counts = askable[rows].cumsum(-1)
                own = np.minimum(act(self._view(seen.flat[rows], gate)), self._own_actions.size - 1)
                wanted = self._own_actions.decode(own)
                slot = (counts <= np.minimum(wanted.slot, counts[:, -1] - 1)[:, None]).sum(-1)
                level = np.minimum(wanted.level, highest_level(seen)[rows])
                offers = self._sizes.encoder.encode(gate, slot, level)
                actions[rows] = np.where(own > _PASS, offers, WAIT)
            return actions

        return wrapped

    def _ranked(self, seen: Observation) -> NDArray[np.intp]:
        best = np.where(seen.askable, seen.p_accept * seen.saving, -1).max(-1)
        return np.argsort(-best, axis=-1, kind="stable")

    def _view(self, flat: NDArray[np.float32], gate: ArrayLike) -> NDArray[np.float32]:
        turned = np.take_along_axis(flat, self._orders[gate], -1)  # type: ignore[index]
        return np.concatenate([turned, self._codes[gate]], -1)  # type: ignore[index]

    def _show(self, flat: NDArray, info: dict[str, Any]) -> tuple[NDArray, dict[str, Any]]:
        inner: Any = self.unwrapped
        if not (flat == inner._shown()[0]).all():
            raise InputError(_OUTSIDE)
        self._seen = seen = Observation(flat, self._scenario)
        asking = seen.askable.any(-1)
        count = np.count_nonzero(asking)
        self._turns = (self._ranked(seen)[:count] if count > 1 else np.flatnonzero(asking)).tolist()
        self._info = info | {"action_mask": self.action_masks().astype(np.int8)}
        return self._view(flat, self._turns[0] if count else 0), _copied(self._info)
