"""A policy that tries its options in simulated futures, and learns nothing."""

import numpy as np
from numpy.typing import NDArray

from ..common.errors import InputError
from ..envs import Observation, load_scenario
from ..envs.adapter.policies import PolicyLike, load_player
from ..envs.play import EpisodeSet
from ..envs.policy import choose, source_of, unwatched
from ..envs.scenario import ScenarioLike
from ..envs.sim.simulator import Simulator, whole_number
from ..theory.intervals import Interval, mean_interval
from .options import NO_OPTION, options_of
from .rollouts import Futures, option_gains
from .weighted import shipped_rule

# A race in four heats. Each has its share of the rollouts, and the lead over the rule's own action,
# in standard errors, that an option needs in order to go on or, after the last, to be taken.
_HEATS = (1 / 8, -0.5), (1 / 8, 0.0), (1 / 4, 0.4), (1 / 2, 0.8)
_ROLLOUTS, _MARGIN = 1024, 0.3
_FUTURES_AT_A_TIME = 2**15


class Planner:
    """Improves on a base policy, `rule`, at each decision, by trying other actions in rollouts.

    It considers waiting and the best `offers`. A tuned rule or a portable network scores them, and
    only those within `margin` of its best score are tried. Under any other policy all are tried.
    They share up to `rollouts` futures, in which the base policy goes on for `horizon_ticks`, or to
    the end if that is None. The futures come from the scenario's model and from what the controller
    has seen, so nothing hidden reaches an action.

    More gates bring more decisions, so `rollouts` defaults to 1024 and `margin` to 0.3, each over
    the number of gates. `rule` defaults to the shipped `tuned`. It is asked about imagined futures
    too, so it must keep no memory.
    """

    def __init__(
        self,
        scenario: ScenarioLike,
        *,
        rollouts: int | None = None,
        horizon_ticks: int | None = 20,
        offers: int = 3,
        margin: float | None = None,
        rule: PolicyLike | None = None,
        seed: int = 0,
    ) -> None:
        self._scenario = scenario = load_scenario(scenario)
        self._rule = load_player(shipped_rule(scenario) if rule is None else rule, scenario, seed)
        if self._rule.trained_by:
            raise InputError(
                f"{self._rule.name} has a memory, which the planner's imagined futures would "
                "spoil; give a base policy that has none"
            )
        if self._rule.played_on(scenario) != scenario:
            raise InputError(
                f"{self._rule.name} plays on the raw observation, and the planner needs the "
                "belief; give a base policy that sees it"
            )
        gates = len(scenario.gates)
        self._margin = _MARGIN / gates if margin is None else margin
        rollouts = _ROLLOUTS // gates if rollouts is None else rollouts
        if not (isinstance(self._margin, int | float) and self._margin >= 0):
            raise InputError(f"margin = {margin!r} is not usable; give a number from 0 up")
        horizon = scenario.time.ticks if horizon_ticks is None else horizon_ticks
        self._horizon = whole_number("horizon_ticks", horizon, 1)
        self._rollouts = whole_number("rollouts", rollouts, 16)
        self._offers = whole_number("offers", offers, 1)
        self._seed = whole_number("seed", seed, 0)

    def __call__(self, seen: Observation) -> NDArray[np.intp]:
        return self.decide(*source_of(seen, "the planner"))

    def decide(self, simulator: Simulator, envs: NDArray[np.intp]) -> NDArray[np.intp]:
        """The actions in these episodes of the batch, which is left as it is."""
        return self._choices(unwatched(simulator), envs)[:, 1]

    def gain(
        self, episodes: int = 1000, seed: int = 0, *, split: str = "test", rollouts: int = 64
    ) -> Interval:
        """The minutes of cost that it saves in an episode against its base policy.

        This is far less noisy than playing both. By the performance-difference lemma, the gain is
        the sum, along the planner's own episodes, of what each of its actions saves if the base
        policy plays on from there. Each saving is estimated from `rollouts` new futures, played to
        the end, which had no part in choosing the action. The interval is over episodes.
        """
        measured = _Measured(self, whole_number("rollouts", rollouts, 1), episodes)
        EpisodeSet(scenario=self._scenario, count=episodes, seed=seed, split=split).play(measured)
        return mean_interval(measured.gains)

    def _choices(self, simulator: Simulator, envs: NDArray[np.intp]) -> NDArray[np.intp]:
        """[episode, 2] The base policy's action, and the planner's."""
        own = choose(self._rule, simulator, envs)
        simulator.policy_log.saw_hidden |= self._rule.sees_hidden
        seen = simulator.seen(envs)
        options = options_of(self._rule.policy, seen, own, self._offers, self._margin)
        racing = (options != NO_OPTION) & ~simulator.world.episode["over"][envs, None]
        count = 0  # of the rollouts so far
        total, squares = np.zeros((2, *options.shape))  # of the gains over the rule's own action
        for heat, (share, needed) in enumerate(_HEATS):
            each = round(share * self._rollouts)
            rows = np.flatnonzero(racing[:, 1:].any(-1))
            tried = np.where(racing[rows], options[rows], NO_OPTION)
            gains = self._gains(simulator, envs[rows], tried, heat, each, self._horizon)
            total[rows] += gains.sum(-1)
            squares[rows] += (gains**2).sum(-1)
            count += each
            mean = total / count
            error = np.sqrt((squares / count - mean**2).clip(0) / (count - 1))
            racing[:, 1:] &= (mean > needed * error)[:, 1:]
        best = np.where(racing, mean - needed * error, -np.inf).argmax(-1)
        return np.c_[own, options[np.arange(len(envs)), best]]

    def _gains(
        self, batch: Simulator, envs: NDArray, options: NDArray, heat: int, each: int, horizon: int
    ) -> NDArray[np.float64]:
        """[episode, option, rollout]"""
        gains = np.zeros((*options.shape, each))
        size = max(1, _FUTURES_AT_A_TIME // each)
        for first in range(0, len(envs), size):
            rows = slice(first, first + size)
            # The episode's own key would do as well, but it is what fixes the hidden things.
            decisions = batch.world.episode[["number", "tick"]][envs[rows]].tolist()
            keys = [[self._seed, number, tick, heat] for number, tick in decisions]
            futures = Futures.draw(keys, each, batch.sizes.gates)
            gains[rows] = option_gains(
                batch, envs[rows], options[rows], futures, self._rule, horizon
            )
        return gains


class _Measured:
    """Plays as the planner does, and adds up what its departures from the base policy save."""

    def __init__(self, planner: Planner, rollouts: int, episodes: int) -> None:
        self._planner = planner
        self._rollouts = rollouts
        self.gains = np.zeros(whole_number("episodes", episodes, 1))

    def __call__(self, seen: Observation) -> NDArray[np.intp]:
        watched, envs = source_of(seen, "the planner")
        simulator = unwatched(watched)
        choices = self._planner._choices(simulator, envs)
        rows = np.flatnonzero(choices[:, 0] != choices[:, 1])
        gains = self._planner._gains(
            simulator,
            envs[rows],
            choices[rows],
            heat=len(_HEATS),  # No real heat has this number, so these futures are new.
            each=self._rollouts,
            horizon=simulator.scenario.time.ticks,
        )
        self.gains[simulator.seen(envs[rows]).episode] += gains[:, 1].mean(-1)
        return choices[:, 1]
