"""SB3's PPO on the airlines' decisions: by self-play, or for one airline against the rest."""

import copy
from collections.abc import Callable, Iterator
from typing import Self

import numpy as np
from stable_baselines3 import PPO
from stable_baselines3.common.logger import Logger

from ...common.errors import InputError
from ...envs.adapter.policies import PolicyLike
from ...envs.multi.airlines.policies import AirlinePolicy
from ...envs.multi.airlines.rules import Rules
from ...envs.scenario import Scenario
from ..torch_setup import lean_torch
from .network import Scorer, ScorerPolicy
from .vec_env import AirlineVecEnv

WIDTH = 32
HYPERPARAMETERS = {
    "num_envs": 1024,
    "batch_size": 256,
    "n_epochs": 3,
    "learning_rate": 6e-3,
    "ent_coef": 0.06,
}
_STAGE_ROLLOUTS = 16
# Airlines play against themselves, so much momentum makes them swing around a mixed equilibrium.
_ADAM = {"betas": (0.5, 0.99), "eps": 1e-5}
OnStep = Callable[[int], None]


def _quiet(steps: int) -> None:
    pass


def steps_alone(steps: int) -> int:
    """For how long one airline retrains after a run of `steps`: half as long."""
    return (steps + 1) // 2


class Learner:
    """A model, which starts from the weights of `start` if that is given.

    All airlines share it and learn at once, unless `others` is given. Then each airline learns
    what is best for it alone while the rest follow `others`.
    """

    def __init__(
        self,
        scenario: Scenario,
        controller: PolicyLike,
        rules: Rules,
        seed: int,
        start: Scorer | None = None,
        others: AirlinePolicy | None = None,
    ) -> None:
        self._scenario = scenario
        self._controller = controller
        self._seed = seed
        options: dict = HYPERPARAMETERS.copy()
        env = AirlineVecEnv(options.pop("num_envs"), scenario, controller, rules)
        self.model = PPO(
            ScorerPolicy,
            env,
            n_steps=1,
            policy_kwargs={"width": WIDTH, "optimizer_kwargs": _ADAM},
            seed=seed % 2**32,
            device="cpu",
            **options,
        )
        self.model.set_logger(Logger(None, []))
        self.scorer: Scorer = self.model.policy.mlp_extractor  # type: ignore[assignment]
        if start is not None:
            self.scorer.load_state_dict(start.state_dict())
        self.policy = AirlinePolicy(self.scorer.chances, **rules.model_dump())
        env.learner = self.policy
        env.others = others or self.policy

    def learn(self, steps: int, on_step: OnStep = _quiet) -> Self:
        """Go through all the `stages`."""
        for _ in self.stages(steps, on_step):
            pass
        return self

    def stages(self, steps: int, on_step: OnStep) -> Iterator[dict[str, float]]:
        """Learn up to `steps` decisions in all, with a point of the curve after each stage.

        A stage starts from seeds that its first step fixes, so a resumed run repeats exactly.
        """
        model = self.model
        while model.num_timesteps < steps:
            seed = np.random.SeedSequence([self._seed, model.num_timesteps]).generate_state(1)[0]
            model.set_random_seed(int(seed))
            model._last_obs = None  # SB3 then resets the environments.
            offered: list[np.floating] = []
            while len(offered) < _STAGE_ROLLOUTS and model.num_timesteps < steps:
                self._learn_once(1 - model.num_timesteps / steps)
                offered.append(np.mean(model.rollout_buffer.actions > 0))
                on_step(model.num_timesteps)
            yield {"steps": model.num_timesteps, "volunteered": float(np.mean(offered))}

    def _learn_once(self, left: float) -> None:
        """One rollout and its updates. Exploration and the size of the updates fade to nothing."""
        self.model.lr_schedule = lambda _: left * HYPERPARAMETERS["learning_rate"]
        self.model.ent_coef = left * HYPERPARAMETERS["ent_coef"]
        with lean_torch():
            self.model.learn(1, reset_num_timesteps=False)
        if not all(weight.isfinite().all() for weight in self.scorer.parameters()):
            raise InputError("the airlines' training diverged; check the scenario's costs")

    def retrained_alone(self, steps: int, on_step: OnStep = _quiet) -> AirlinePolicy:
        """What each airline goes on to learn if the rest stay as they are now, after `steps`."""
        rules = self.policy.rules
        others = AirlinePolicy(copy.deepcopy(self.scorer).chances, **rules.model_dump())
        seed = self._seed + 2**31
        alone = Learner(self._scenario, self._controller, rules, seed, self.scorer, others)
        return alone.learn(steps_alone(steps), on_step).policy
