"""Teaching a portable network what the planner's rollouts find, after PPO has done what it can.

PPO sees one action's outcome at a time, among much luck. Here the network plays, and at its close
calls every near option is rolled out in the same futures. The network then moves its chances
towards the options that saved more. As the rollouts follow the latest network, this is policy
iteration.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch.nn.functional import logsigmoid

from ...baselines.options import NO_OPTION, options_of
from ...baselines.rollouts import Futures, option_gains
from ...common.errors import InputError
from ...envs import Scenario
from ...envs.kernel.records import WAIT
from ...envs.scenario.charges import charges_of, with_charges
from ...envs.sim.actions import OFFERS, ActionEncoder
from ...envs.sim.simulator import Simulator
from .actor import Actor
from .airports import MOST_CANDIDATES, random_airport
from .bargaining import network_rows
from .charges import WIDE_RANGE, weight_of
from .limits import range_around
from .runs import RunRecord

# A lesson:
_EPISODES = 384
_SHARE = 0.3  # of its close calls that it studies
_MOST_IDLE_LESSONS = 50  # in a row with no close call
# A close call:
_OFFERS = 3  # that are tried beside the network's own action and waiting
_MARGIN = 0.12  # within which their scores must lie
_GATES = 2  # that they may be at
_FUTURES = 2
_HORIZON_TICKS = 24
_MOST_MINUTES = 5000.0  # Rare great gains and losses are mostly later luck, so they are cut off.
# The updates:
_MEMORY = 400_000  # decisions
_BATCH = 2048
_REUSE = 5  # times that a decision is drawn, on average
_RATE = 2.5e-3
_WARM_UP = 20_000  # decisions
_ENTROPY_MINUTES = 10.0
_TEMPERATURE = 2.0
_NEVER = -1e4  # the score of what is not an option


def _close_calls(
    simulator: Simulator, actor: Actor, rng: np.random.Generator
) -> Iterator[tuple[NDArray[np.intp], NDArray[np.intp]]]:
    """Play a batch, and give episodes that stand before a close call, with their options."""
    over = simulator.world.episode["over"]
    held = np.zeros(simulator.size, bool)  # These wait until enough have gathered for a batch.
    options = np.zeros((simulator.size, 2 + _OFFERS), np.intp)
    while not over.all():
        envs = np.flatnonzero(~over & ~held)
        if len(envs) > held.sum() / 8:
            seen = simulator.seen(envs)
            options[envs] = options_of(actor, seen, actor(seen), _OFFERS, _MARGIN)
            held[envs] = (options[envs, 1:] != NO_OPTION).any(1) & (rng.random(len(envs)) < _SHARE)
            envs = envs[~held[envs]]
        else:
            envs = np.flatnonzero(held)
            held[:] = False
            yield envs, options[envs]
        if len(envs):
            simulator.step_some(envs, options[envs, 0])


class _Distiller:
    """Call `learn` with one scenario after another. None may have more candidates than `slots`."""

    def __init__(self, network: Any, slots: int, decisions: int, seed: list[int]) -> None:
        self._network = network
        self._slots = slots
        self.rng = np.random.default_rng(seed)
        self._optimiser = torch.optim.Adam(network.scorer.parameters(), fused=True)
        size = min(decisions, _MEMORY)
        self._rows = np.zeros((size, _GATES, network.row_shape.width(slots)), np.float32)
        self._options = np.zeros((size, 2 + _OFFERS), np.int64)
        self._gains = np.zeros((size, 2 + _OFFERS), np.float32)
        self._stored = self._trained = 0

    def learn(self, scenario: Scenario, left: float) -> int:
        """Study some decisions, and tell how many. `left` is the share of the work that remains."""
        actor = Actor(self._network.scorer.state_dict(), values=False)
        before = self._stored
        simulator = Simulator(scenario, _EPISODES, reference=False)
        simulator.reset(int(self.rng.integers(2**62)), np.arange(_EPISODES), skip_idle=True)
        weight = weight_of(charges_of(scenario))
        # What is paid from a budget is missed later, so those rollouts go on to the end.
        horizon = _HORIZON_TICKS if scenario.credits.budget_minutes is None else scenario.time.ticks
        for envs, options in _close_calls(simulator, actor, self.rng):
            rows = network_rows(simulator.seen(envs), charges=None, wider=True)
            rows, options, places = self._at_two_gates(rows, options, simulator.sizes.encoder)
            key = [[int(self.rng.integers(2**62))]]
            futures = Futures.draw(key, _FUTURES * len(envs), simulator.sizes.gates)
            gains = weight * option_gains(simulator, envs, options, futures, actor, horizon)
            at = (self._stored + np.arange(len(envs))) % len(self._rows)
            self._rows[at] = rows
            self._options[at] = places
            self._gains[at] = gains.clip(-_MOST_MINUTES, _MOST_MINUTES).mean(-1)
            self._stored += len(envs)
        self._optimiser.param_groups[0]["lr"] = _RATE * left * min(self._stored / _WARM_UP, 1) ** 2
        while self._trained < _REUSE * self._stored:
            self._update(self.rng.integers(min(self._stored, len(self._rows)), size=_BATCH))
            self._trained += _BATCH
        return self._stored - before

    def _at_two_gates(
        self, rows: NDArray, options: NDArray, encoder: ActionEncoder
    ) -> tuple[NDArray, NDArray, NDArray]:
        """Cut decisions down to the first two gates that their options ask at, to save memory.

        It gives those gates' rows, the options that remain, and the same options as actions of a
        scenario that has only those two gates.
        """
        offer = encoder.decode(options)
        episodes = np.arange(len(rows))
        asks = options > WAIT
        first = offer.gate[episodes, asks.argmax(1)]
        elsewhere = asks & (offer.gate != first[:, None])
        second = offer.gate[episodes, elsewhere.argmax(1)]
        kept = np.zeros((len(rows), *self._rows.shape[1:]), np.float32)
        kept[:, 0, : rows.shape[-1]] = rows[episodes, first]
        kept[:, 1, : rows.shape[-1]] = rows[episodes, second] * elsewhere.any(1)[:, None]
        options = np.where(elsewhere & (offer.gate != second[:, None]), NO_OPTION, options)
        kept_offer = offer._replace(gate=np.where(elsewhere, 1, 0))
        kept_actions = ActionEncoder(_GATES, self._slots, encoder.levels).encode(*kept_offer)
        return kept, options, np.where(options > WAIT, kept_actions, options)

    def _update(self, at: NDArray[np.int64]) -> None:
        """Raise the minutes that the network's chances are expected to save, with some entropy."""
        rows = torch.from_numpy(self._rows[at])
        options = torch.from_numpy(self._options[at])
        gains = torch.from_numpy(self._gains[at])
        scores = self._network.score_rows(rows, self._slots, _NEVER)
        is_wait = options == WAIT
        offers = scores.gather(1, options.clamp(min=WAIT)).where(options > WAIT, _NEVER)
        shares = (offers / _TEMPERATURE).log_softmax(1)
        # Whether to ask is judged apart from whom, or many equal offers would outweigh one wait.
        odds = (scores[:, OFFERS].logsumexp(1) / _TEMPERATURE).where(is_wait.any(1), -_NEVER)
        asks, waits = logsigmoid(odds), logsigmoid(-odds)
        saved = asks.exp() * ((shares.exp() * gains).sum(1) - _ENTROPY_MINUTES * asks)
        saved += waits.exp() * ((gains * is_wait).sum(1) - _ENTROPY_MINUTES * waits)
        saved -= _ENTROPY_MINUTES * asks.exp().detach() * (shares.exp() * shares).sum(1)
        self._optimiser.zero_grad()
        (-saved.mean()).backward()
        self._optimiser.step()


def distil(network: Any, record: RunRecord, scenario: Scenario) -> Iterator[int]:
    """Improve the network in place, up to the run's target. It yields the decisions so far."""
    recipe = record.recipe
    done = record.distilled
    target = record.target_distilled
    idle = 0
    slots = MOST_CANDIDATES if recipe.randomised else scenario.rounds.candidates
    distiller = _Distiller(network, slots, target, [record.seed, record.steps, done])
    rng = distiller.rng
    charges = range_around(record.multipliers) if recipe.limits else WIDE_RANGE
    drawn = recipe.all_charges or recipe.limits
    scenario = scenario if record.charges is None else with_charges(scenario, record.charges)
    while done < target:
        lesson = random_airport(rng, scenario) if recipe.randomised else scenario
        lesson = with_charges(lesson, charges.draw(rng, 1)[0]) if drawn else lesson
        studied = distiller.learn(lesson, 1 - done / target)
        done += studied
        idle = 0 if studied else idle + 1
        if idle == _MOST_IDLE_LESSONS:
            raise InputError(
                f"{scenario.name}: the network met no close call in {idle * _EPISODES:,} episodes, "
                "so there is nothing to distil; the run is kept as it is"
            )
        yield done
