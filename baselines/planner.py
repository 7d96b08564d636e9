"""A policy that tries its options in simulated futures, and learns nothing."""

import math

import numpy as np
from numpy.typing import NDArray

from ..common.errors import InputError
from ..envs import Observation, load_scenario
from ..envs.kernel.records import WAIT
from ..envs.scenario import ScenarioLike
from ..envs.simulator import Simulator, episode_bytes, whole_number
from .rollouts import Futures, rollout_costs
from .tuned import TunedRule
from .weighted import shipped_rule

# A race in four heats. Each has its share of the rollouts, and the lead over the rule's own action,
# in standard errors, that an option needs in order to go on or, after the last, to be taken.
_HEATS = (1 / 8, -0.5), (1 / 8, 0.0), (1 / 4, 0.4), (1 / 2, 0.8)
_ROLLOUTS, _MARGIN = 1024, 0.3
_BATCH_BYTES = 64 * 2**20
_NO_OPTION = -1


class Planner:
    """Improves on a tuned rule at each decision, by trying other actions in rollouts.

    It considers waiting and the rule's best `offers`, and tries those that the rule scores nearly
    as high as its own action: within `margin` times the length of its vector of weights. They share
    up to `rollouts` futures, in which the rule goes on for `horizon_ticks`, or to the end if that
    is None. The futures come from the scenario's model and from what the controller has seen, so
    nothing hidden reaches an action.

    More gates bring more decisions, so `rollouts` defaults to 1024 and `margin` to 0.3, each over
    the number of gates. `rule` defaults to the shipped `tuned`.
    """

    def __init__(
        self,
        scenario: ScenarioLike,
        *,
        rollouts: int | None = None,
        horizon_ticks: int | None = 20,
        offers: int = 3,
        margin: float | None = None,
        rule: TunedRule | None = None,
        seed: int = 0,
    ) -> None:
        scenario = load_scenario(scenario)
        given = shipped_rule(scenario) if rule is None else rule
        if not isinstance(given, TunedRule):
            raise InputError(f"rule = {rule!r} is not a TunedRule; give one, or leave it out")
        gates = len(scenario.gates)
        margin = _MARGIN / gates if margin is None else margin
        rollouts = _ROLLOUTS // gates if rollouts is None else rollouts
        if not (isinstance(margin, int | float) and margin >= 0):
            raise InputError(f"margin = {margin!r} is not usable; give a number from 0 up")
        self._reach = margin * math.hypot(*given.weights.values())
        horizon = scenario.time.ticks if horizon_ticks is None else horizon_ticks
        self._rule, self._horizon = given, whole_number("horizon_ticks", horizon, 1)
        self._rollouts = whole_number("rollouts", rollouts, 16)
        self._offers, self._seed = whole_number("offers", offers, 1), whole_number("seed", seed, 0)

    def __call__(self, seen: Observation) -> NDArray[np.intp]:
        raise InputError("the planner needs the simulator; play it with evaluate or compare")

    def decide(self, simulator: Simulator, envs: NDArray[np.intp]) -> NDArray[np.intp]:
        """The actions in these episodes of the batch, which is left as it is."""
        options = self._options(simulator.seen(envs))
        actions, ticks = options[:, 0].copy(), simulator.world.episode["tick"][envs]
        undecided = (options[:, 1:] != _NO_OPTION).any(-1) & ~simulator.world.episode["over"][envs]
        for tick in np.unique(ticks[undecided]).tolist():
            rows = np.flatnonzero(undecided & (ticks == tick))
            actions[rows] = self._race(simulator, envs[rows], options[rows], tick)
        return actions

    def _options(self, seen: Observation) -> NDArray[np.intp]:
        """[episode, option] The rule's own action, and then the others that are worth a try."""
        offers = np.where(seen.askable, self._rule._scores(seen), -np.inf)
        waiting = np.full(len(offers), self._rule.weights["threshold"])
        scores = np.c_[waiting, offers.reshape(len(offers), -1)]  # by action
        best = 1 + np.argsort(-scores[:, 1:], kind="stable")[:, : self._offers]
        own, others = self._rule(seen)[:, None], np.c_[np.full(len(best), WAIT), best]
        behind = scores.max(-1, keepdims=True) - np.take_along_axis(scores, others, -1)
        return np.c_[own, np.where((behind < self._reach) & (others != own), others, _NO_OPTION)]

    def _race(
        self, simulator: Simulator, envs: NDArray[np.intp], options: NDArray[np.intp], tick: int
    ) -> NDArray[np.intp]:
        """The best option of each episode. All stand at this tick."""
        racing, count = options != _NO_OPTION, 0
        total, squares = np.zeros((2, *options.shape))  # of the gains over the rule's own action
        for heat, (share, needed) in enumerate(_HEATS):
            each = round(share * self._rollouts)
            rollout_bytes = episode_bytes(simulator.model, simulator.sizes)
            size = max(1, _BATCH_BYTES // (rollout_bytes * each * options.shape[1]))
            open_rows = np.flatnonzero(racing[:, 1:].any(-1))
            for rows in (open_rows[i : i + size] for i in range(0, len(open_rows), size)):
                tried = np.where(racing[rows], options[rows], _NO_OPTION)
                costs = self._costs(simulator, envs[rows], tried, tick, heat, each)
                gains = costs[:, :1] - costs
                total[rows] += gains.sum(-1)
                squares[rows] += (gains**2).sum(-1)
            count += each
            mean = total / count
            error = np.sqrt((squares / count - mean**2).clip(0) / (count - 1))
            racing[:, 1:] &= (mean > needed * error)[:, 1:]
        best = np.where(racing, mean - needed * error, -np.inf).argmax(-1)
        return options[np.arange(len(envs)), best]

    def _costs(
        self, simulator: Simulator, envs: NDArray, options: NDArray, tick: int, heat: int, each: int
    ) -> NDArray[np.float64]:
        """[episode, option, rollout] An episode's options meet the same futures."""
        # The episode's own key would do as well, but it is what fixes the hidden things.
        numbers = simulator.world.episode["number"][envs].tolist()
        keys = [[self._seed, number, tick, heat] for number in numbers]
        futures = Futures.draw(keys, each, simulator.sizes.gates)
        row, option = np.nonzero(options != _NO_OPTION)
        which = (row[:, None] * each + np.arange(each)).ravel()
        costs = np.zeros((*options.shape, each))
        costs[row, option] = rollout_costs(
            simulator,
            envs[row].repeat(each),
            options[row, option].repeat(each),
            Futures(futures.seeds[which], futures.answers[which]),
            self._rule,
            min(tick + self._horizon, simulator.scenario.time.ticks),
        ).reshape(-1, each)
        return costs
