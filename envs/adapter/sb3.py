"""A Stable-Baselines3 model as a policy. Its spaces tell what it was trained on."""

import inspect
import sys
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from ...common.errors import InputError
from ...common.reuse.libraries import library_version
from ...common.reuse.values import deciding_parts
from ..gym.single import PathfinderEnv
from ..gym.wrappers import OneGateAtATime
from ..scenario import Scenario
from ..scenario.credits import has_credits, without_credits
from ..sim.credits import credit_free_view
from ..sim.observation import Observation, Sizes, layout
from ..sim.raw import raw_columns, raw_scenario

_FOR_TRAINING = ("optimizer", "action_dist", "observation_space", "action_space")
_OWN_FUNCTION = "give a function of an Observation that prepares its input and calls model.predict"


def is_model(given: Any) -> bool:
    """Whether it predicts as Stable-Baselines3's algorithms and their policies do.

    A user's object that can be called is asked in that way, even if it passes for its model.
    """
    from_sb3 = any(kind.__module__.startswith("stable_baselines3") for kind in type(given).__mro__)
    if callable(given) and not from_sb3:
        return False
    return hasattr(given, "predict") and hasattr(given, "observation_space")


class ModelPolicy:
    """The model's likeliest action. A recurrent model's state is kept for each episode."""

    def __init__(self, model: Any, scenario: Scenario) -> None:
        self._model = model
        self._name = f"the {type(model).__name__} model"
        self._masked = "action_masks" in inspect.signature(model.predict).parameters
        self._normaliser = _normaliser(model)
        self._state_shape = getattr(_network(model), "lstm_hidden_state_shape", None)
        self._states: dict[int, NDArray[np.float32]] = {}
        self.trained_by = "decision" if self._state_shape else None
        self.summary = f"Decides with a {type(model).__name__} model from Stable-Baselines3."
        self._space = model.observation_space
        # `mask_in_observation` puts the flat observation under the key "obs".
        self._in_dict = isinstance(self._space, spaces.Dict) and set(self._space) == {"obs", "mask"}
        if self._in_dict:
            self._space = self._space["obs"]
        # A model that was trained without credits plays as if the scenario had none.
        self._ignores_credits = has_credits(scenario) and self._fits(without_credits(scenario))
        if self._ignores_credits:
            scenario = without_credits(scenario)
        self.observation = self._observation_in(scenario)
        self._by_gate = self._wrapper_in(scenario)
        self._check_unchanged(scenario)

    def _fits(self, scenario: Scenario) -> bool:
        """Whether its spaces are the scenario's: full, raw, or one gate at a time."""
        sizes = Sizes.of(scenario)
        shapes = [(sizes.values,), (sizes.values + sizes.gates,)]
        fits = self._space.shape in shapes or self._observation_in(scenario) == "raw"
        actions = getattr(getattr(self._model, "action_space", None), "n", sizes.actions)
        return fits and actions in (sizes.actions, 1 + sizes.candidates)

    def _observation_in(self, scenario: Scenario) -> str:
        raw_shape = raw_columns(Sizes.of(raw_scenario(scenario))).shape
        return "raw" if self._space.shape == raw_shape else "belief"

    def _wrapper_in(self, scenario: Scenario) -> Any:
        """The policy of `OneGateAtATime`, if the model was trained in it. A misfit is refused."""
        sizes = Sizes.of(scenario)
        actions = getattr(getattr(self._model, "action_space", None), "n", sizes.actions)
        fits = self.observation == "raw" or self._space.shape == (sizes.values,)
        if fits and actions == sizes.actions:
            return None
        wrapper = OneGateAtATime(PathfinderEnv(scenario))
        fits = self._space.shape == wrapper.observation_space.shape
        if fits and self._model.action_space == wrapper.action_space and not self._state_shape:
            return wrapper.policy(self._predict)
        raise InputError(
            f"{self._name} takes observations of the shape {self._space.shape} and has {actions} "
            f"actions, but {scenario.name} has {sizes.values} values and {sizes.actions} actions; "
            f"play it on a scenario like its own or, if it was trained in a wrapper, "
            f"{_OWN_FUNCTION}"
        )

    def _check_unchanged(self, scenario: Scenario) -> None:
        """Refuse a model that learned from changed observations, whose change is not known here.

        A model remembers the last observation that it saw, unless it was loaded with a new
        environment. Under `VecNormalize`, it also remembers the true one.
        """
        model = self._model
        last = getattr(model, "_last_obs", None)
        last = last["obs"] if isinstance(last, dict) else last
        is_changed = last is not None and not self._could_be_true(last, scenario)
        was_normalised = getattr(model, "_last_original_obs", None) is not None
        if self._normaliser is not None:
            statistics = self._normaliser.obs_rms
            is_new = getattr(statistics, "count", 1) < 1 and getattr(model, "num_timesteps", 0)
            lacks_statistics = bool(is_new)
        elif last is None:  # Learners with a replay buffer remember a true one in any case.
            is_wrapped = getattr(model, "get_vec_normalize_env", lambda: None)() is not None
            lacks_statistics = was_normalised and not (is_wrapped or hasattr(model, "buffer_size"))
        else:
            lacks_statistics = is_changed and was_normalised
        if lacks_statistics:
            raise InputError(
                f"{self._name} was trained under VecNormalize, and plays wrongly without its "
                "statistics; load it with them, as in load(path, env=VecNormalize.load(file, env))"
            )
        if is_changed and self._normaliser is None:
            raise InputError(
                f"{self._name} was trained on observations that a wrapper changed; {_OWN_FUNCTION}"
            )

    def _could_be_true(self, flat: NDArray, scenario: Scenario) -> bool:
        """A true observation is never negative, and shows each gate in exactly one phase."""
        raw = self.observation == "raw"
        part = layout(Sizes.of(raw_scenario(scenario) if raw else scenario), raw)["phase"]
        phases = np.reshape(flat[..., part.span], (-1, part.shape[-1]))
        one_hot = np.isin(phases, (0, 1)).all() and (phases.sum(axis=1) == 1).all()
        return bool(one_hot and np.min(flat) >= 0)

    def __call__(self, seen: Observation) -> Any:
        if self._ignores_credits:
            seen = credit_free_view(seen)
        if self._by_gate:
            return self._by_gate(seen)
        if not self._state_shape:
            return self._predict(seen.flat, seen.action_mask)
        assert seen.episode is not None
        layers, _, width = self._state_shape
        empty = np.zeros((2, layers, width), np.float32)  # the LSTM's hidden state and its cell
        before = np.stack([self._states.get(number, empty) for number in seen.episode], axis=2)
        actions, after = self._ask(seen.flat, seen.action_mask, tuple(before), seen.episode_start)
        self._states.update(zip(seen.episode, np.moveaxis(np.array(after), 2, 0), strict=True))
        return actions

    def _predict(self, flat: NDArray, mask: NDArray | None = None) -> Any:
        return self._ask(flat, mask)[0]

    def _ask(self, flat: NDArray, mask: NDArray | None, *memory: Any) -> tuple[Any, Any]:
        shown: Any = {"obs": flat, "mask": mask} if self._in_dict else flat
        if self._normaliser is not None:
            shown = self._normaliser.normalize_obs(shown)
        options = {"action_masks": mask} if self._masked else {}
        return self._model.predict(shown, *memory, deterministic=True, **options)


def _network(model: Any) -> Any:
    return getattr(model, "policy", model)


def _normaliser(model: Any) -> Any:
    """The `VecNormalize` that scaled the model's observations, if there is one."""
    wrapper = getattr(model, "get_vec_normalize_env", lambda: None)()
    return wrapper if wrapper is not None and wrapper.norm_obs else None


@deciding_parts.register
def _(policy: ModelPolicy) -> Any:
    """Its network and statistics, without its environment, optimiser and last batch."""
    network, normaliser = _network(policy._model), policy._normaliser
    if not hasattr(network, "state_dict"):
        return policy._model
    layers = [(type(layer), layer.extra_repr(), _settings(layer)) for layer in network.modules()]
    options = getattr(network, "features_extractor_kwargs", None)
    statistics = normaliser and (normaliser.obs_rms, normaliser.clip_obs, normaliser.epsilon)
    return type(policy._model), layers, options, dict(network.state_dict()), statistics


def _settings(layer: Any) -> dict[str, Any]:
    """The attributes of a user's own layer, without those that torch and SB3 keep in it."""
    if library_version(type(layer).__module__):
        return {}
    kept_by_torch = vars(sys.modules["torch"].nn.Module())
    attributes = vars(layer).items()
    return {k: v for k, v in attributes if k not in kept_by_torch and k not in _FOR_TRAINING}
