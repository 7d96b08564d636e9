"""What a method returned, as a policy."""

import inspect
from functools import partial
from typing import Any

import numpy as np

from ...baselines import Policy
from ...common.errors import InputError
from ...envs.policy import trained_by
from ...envs.sim.raw import raw_view
from ..policies import as_policy


class _Predicting:
    """A Stable-Baselines3 model. A recurrent one's state is kept for each episode."""

    def __init__(self, model: Any) -> None:
        self._model, self._states = model, dict[int, Any]()
        self._masked = "action_masks" in inspect.signature(model.predict).parameters
        self._shape = getattr(getattr(model, "policy", model), "lstm_hidden_state_shape", None)
        self.trained_by = "decision" if self._shape else None

    def __call__(self, seen: Any) -> Any:
        options = {"action_masks": seen.action_mask} if self._masked else {}
        if not self._shape:
            return self._model.predict(seen.flat, deterministic=True, **options)[0]
        fresh = np.zeros((2, self._shape[0], self._shape[2]), np.float32)  # hidden and cell
        before = np.stack([self._states.get(number, fresh) for number in seen.episode], axis=2)
        actions, after = self._model.predict(
            seen.flat, tuple(before), seen.episode_start, deterministic=True, **options
        )
        self._states.update(zip(seen.episode, np.moveaxis(np.array(after), 2, 0), strict=True))
        return actions


def _shown_raw(policy: Any, seen: Any) -> Any:
    return policy(raw_view(seen))


def player(returned: Any, raw: bool) -> Policy:
    """With `raw`, the policy is shown only the raw observation."""
    if hasattr(returned, "predict") and hasattr(returned, "observation_space"):
        returned = _Predicting(returned)
    if not (callable(returned) or hasattr(returned, "decide")):
        raise InputError(
            f"returned no policy, but {returned!r:.80}; return a function of an Observation, or a "
            "Stable-Baselines3 model"
        )
    policy: Any = as_policy(returned, "its policy")
    if not raw:
        return policy
    shown: Any = partial(_shown_raw, policy)
    shown.trained_by = trained_by(policy)
    return shown
