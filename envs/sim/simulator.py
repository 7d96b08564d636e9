"""The simulator as Python sees it: a batch of episodes, stepped by one kernel call."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...common.errors import InputError
from ...common.limits import check_memory
from ...common.unpickling import OwnsArrays
from ..kernel import records
from ..kernel.burden import add_burden
from ..kernel.fork import redraw_batch
from ..kernel.hindsight import GATE_HINDSIGHT, look_ahead
from ..kernel.jit import INTERPRETED
from ..kernel.plan import GATE_PLAN, PLAN_HINDSIGHT, look_at_plan
from ..kernel.step import Orders, describe_batch, step_batch
from ..scenario import Day, ScenarioLike, load_scenario
from .arrays import build_tables, weather_draws
from .observation import Observation, Sizes
from .seeds import Seeding, unseeded
from .threads import ALONE, StepThreads
from .totals import episode_totals, unused_measures


class Redirected(NamedTuple):
    """A population's answer that puts other offers in place of the controller's."""

    actions: NDArray[np.integer]
    p_accept: NDArray


@dataclass
class PolicyLog:
    """What a policy has done in a batch."""

    decisions: int = 0
    masked: int = 0  # of those, the offers that the mask forbade
    saw_hidden: bool = False

    def add(self, simulator: "Simulator") -> None:
        """Add a finished batch's."""
        self.decisions += simulator.policy_log.decisions
        self.masked += simulator.policy_log.masked
        self.saw_hidden |= simulator.policy_log.saw_hidden


# Given the simulator, the episodes in which a flight is being asked and those flights' TERMS, it
# gives each one's chance of accepting. NaN leaves a flight to the logistic model. One that has a
# method `adapt(scenario, model)` gives the tables under which it plays, as airlines do.
Population = Callable[["Simulator", NDArray[np.intp], NDArray], ArrayLike | Redirected]
_SEEDS = 2**64


def whole_number(name: str, value: Any, least: int) -> int:
    """`value`, if it is an integer of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise InputError(f"{name} = {value!r} is not usable; give a whole number from {least} up")
    return int(value)


def checked_actions(actions: ArrayLike, size: int, count: int) -> NDArray[np.integer]:
    """`actions` as an array, if there are `size` of them, each from 0 to below `count`."""
    array = np.asarray(actions)
    if array.shape != (size,) or array.dtype.kind not in "iu":
        raise InputError(
            f"expected {size} whole-number actions, one for each episode of the batch, and "
            f"got {array.dtype} values in the shape {array.shape}"
        )
    if not (array[array.argmin()] >= 0 and array[array.argmax()] < count):  # quicker than min
        wrong = array[(array < 0) | (array >= count)][0]
        raise InputError(f"action {wrong} is outside the space; use 0 to {count - 1}")
    return array


class Simulator(OwnsArrays):
    """`size` episodes of one scenario. It knows nothing of Gymnasium, SB3 or PettingZoo.

    After `reset` and each `step`, `observation` and `action_mask` are new arrays. `world` is the
    true state, hidden parts included, and is overwritten in place. `reference` adds
    `reference_minutes` to the measures, and `excess` takes them out of the reward.
    """

    meter: Callable[[int], None] | None = None  # It is called with the number of steps taken.
    seed_offset = 0
    _seeding: Seeding | None = None

    def __init__(
        self,
        scenario: ScenarioLike,
        size: int = 1,
        split: str = "train",
        population: Population | None = None,
        threads: int = 1,
        reference: bool = True,
        excess: bool = False,
    ) -> None:
        self.scenario = load_scenario(scenario)
        size = whole_number("the number of environments", size, 1)
        self.split = split
        self.population = population
        self.threads = min(whole_number("threads", threads, 1), size)
        self._step_threads = StepThreads(self.threads)
        self.model, self.days = build_tables(self.scenario, split)
        if adapt := getattr(population, "adapt", None):
            self.model = adapt(self.scenario, self.model)
        self.sizes = Sizes.of(self.scenario)
        self._size_for(size)
        shapes = _world_shapes(self.model, self.sizes)
        self.world = records.World(*(np.zeros((size, *shape), kind) for shape, kind in shapes))
        self.world.places[:] = np.arange(self.sizes.candidates)
        self.world.episode["seed"] = unseeded(size)
        self._seeded = np.zeros(size, bool)
        self.world.episode["with_reference"] = reference or excess
        self.world.episode["excess"] = excess
        # The fields of a MINUTES record, and the counts, that mean something.
        unused = unused_measures(self.scenario)
        if not reference:
            unused.add("reference_minutes")
        self.minutes = tuple(name for name in records.MINUTES_NAMES if name not in unused)
        self.counts = tuple(name for name in records.COUNTS if name not in unused)
        self.started, self.policy_log = False, PolicyLog()
        self._decided = np.zeros(size, np.uint64)  # the key of the last episode with a decision
        self.observation = np.zeros(self._observation_shape, np.float32)
        self.action_mask = np.zeros(self._mask_shape, np.int8)

    def _size_for(self, size: int) -> None:
        check_memory(
            size * episode_bytes(self.model, self.sizes),
            f"{size:,} environments of {self.scenario.name}",
            "use fewer at a time",
        )
        self.size = size
        self._action_count = self.sizes.actions
        self._observation_shape = size, self.sizes.values
        self._mask_shape = size, self._action_count
        self._orders = Orders(
            actions=np.zeros(size, np.int64),
            p_accept=np.full(size, np.nan),
            terms=np.zeros(size, records.TERMS),
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A copy finishes the same episodes. If nobody gave a seed, its later ones are its own."""
        super().__setstate__(state)
        self.world.episode["seed"][~self._seeded] = unseeded((~self._seeded).sum())
        if self._seeding:
            self._seeding.copied(self.world.episode)

    def reset(
        self,
        seeds: Sequence[int | None] | int | None = None,
        episodes: Sequence[int | None] | NDArray | int | None = None,
        where: ArrayLike | None = None,
        skip_idle: bool = False,
    ) -> None:
        """Start new episodes, everywhere or only `where` a mask is true.

        An episode is fixed by the split, a seed and its number under that seed. A new seed starts
        from episode 0, or from `episodes`; without one, the next number is played.
        """
        chosen = np.ones(self.size, bool) if where is None else np.asarray(where)
        if chosen.shape != (self.size,) or chosen.dtype != bool:
            raise InputError(f"a reset mask needs {self.size} booleans, not {where!r}")
        if not (self.started or chosen.all()):
            raise InputError("the first reset must start every environment")
        seeded, new_seeds = self._given("seed", seeds, chosen)
        numbered, numbers = self._given("episode", episodes, chosen)
        state = self.world.episode
        if len(seeded):
            self._seeding = Seeding()
            self._seeded[seeded] = True
            state["seed"][seeded] = np.add(new_seeds, np.uint64(self.seed_offset % _SEEDS))
            state["number"][seeded] = 0
        elif self._seeding and not len(numbered):
            self._seeding.reset_without_seed(state)
        if len(numbered):
            state["number"][numbered] = numbers
        state["over"] |= chosen
        self._decided[chosen] = 0
        self._orders.actions[:] = np.where(chosen, records.START, records.HOLD)
        if not self.started:
            self._prepare_kernel()
        self.started = True
        self._run(skip_idle)

    def _given(self, name: str, values: Any, chosen: NDArray[np.bool_]) -> tuple[Any, Any]:
        """The chosen episodes for which `values` has a seed or a number, and those values, checked.

        A single value stands for all episodes, and None means no change.
        """
        if values is None:
            return (), ()
        if not hasattr(values, "__len__") or isinstance(values, str):
            return np.flatnonzero(chosen), np.uint64(whole_number(name, values, 0) % _SEEDS)
        if len(values) != self.size:
            raise InputError(f"{len(values)} {name}s were given for {self.size} environments")
        if getattr(values, "dtype", None) == np.intp and values.ndim == 1 and values.min() >= 0:
            return np.flatnonzero(chosen), values[chosen].astype(np.uint64)
        envs = [env for env, value in enumerate(values) if value is not None and chosen[env]]
        numbers = [whole_number(name, values[env], 0) % _SEEDS for env in envs]
        return np.array(envs, np.intp), np.array(numbers, np.uint64)

    def step(
        self, actions: ArrayLike, p_accept: ArrayLike | None = None, skip_idle: bool = False
    ) -> None:
        """Play one tick in each episode. One that is over starts anew and ignores its action.

        `p_accept` is the asked flight's chance of accepting in each episode, in place of the
        population's; NaN leaves it to the logistic model. With `skip_idle`, play goes on until an
        offer is possible or the episode is over, and the reward covers all those ticks.
        """
        if self.meter:
            self.meter(self.size)
        self._orders.actions[:] = self.checked(actions)
        self._answer(p_accept)
        self._run(skip_idle)

    def step_one(self, action: Any, skip_idle: bool = False) -> None:
        """`step` for a batch of one, with less overhead."""
        if not (isinstance(action, int | np.integer) and 0 <= action < self._action_count):
            action = self.checked(np.reshape(action, -1))[0]
        if self.meter:
            self.meter(1)
        self._orders.actions[0] = action
        self._answer(None)
        self._run(skip_idle)

    def step_some(self, envs: NDArray[np.intp], actions: ArrayLike, skip_idle: bool = True) -> None:
        """`step` for these episodes, whose observations it writes in place."""
        self._orders.actions.fill(records.SKIP)
        self._orders.actions[envs] = self.checked(actions, len(envs))
        self._answer(None)
        self._run_in_place(skip_idle)

    def checked(self, actions: ArrayLike, size: int | None = None) -> NDArray[np.integer]:
        """`actions` as an array, if there is one for each episode and all are in the space."""
        return checked_actions(actions, size or self.size, self._action_count)

    def _answer(self, p_accept: ArrayLike | None) -> None:
        if not self.started:
            raise InputError("call reset before the first step")
        self._orders.p_accept.fill(np.nan)
        if p_accept is not None:
            self._orders.p_accept[:] = p_accept
        elif self.population is not None:
            envs, terms = self.offers(self._orders.actions.clip(records.WAIT))
            if len(envs):
                answers = self.population(self, envs, terms)
                if isinstance(answers, Redirected):
                    self._orders.actions[envs] = answers.actions
                    answers = answers.p_accept
                self._orders.p_accept[envs] = answers

    def _run(self, skip_idle: bool) -> None:
        self.observation = np.empty(self._observation_shape, np.float32)
        self.action_mask = np.empty(self._mask_shape, np.int8)
        self._run_in_place(skip_idle)

    def _run_in_place(self, skip_idle: bool) -> None:
        model, world, orders = self.model, self.world, self._orders
        if self.threads == 1 or INTERPRETED:
            step_batch.call(
                model, world, orders, self.observation, self.action_mask, skip_idle, ALONE, 0
            )
        else:
            self._step_threads.step(
                model, world, orders, self.observation, self.action_mask, skip_idle
            )

    def _prepare_kernel(self) -> None:
        """If the step had to be compiled, compile the rest too, so that nobody waits twice."""
        model, world, orders = self.model, self.world, self._orders
        if not step_batch.prepare(
            model, world, orders, self.observation, self.action_mask, False, ALONE, 0
        ):
            return
        # Only the arguments' types count, so empty arrays will do.
        table = np.zeros((0, 0))
        by_group = np.zeros((0, 0, 0))
        describe_batch.prepare(model, world, orders.actions, orders.terms)
        redraw_batch.prepare(model, world, world, np.zeros(0, np.uint64), table)
        add_burden.prepare(
            model, world, np.zeros(0, np.int64), np.zeros(0), by_group, by_group, table
        )
        look_ahead.prepare(model, world, 1.0, np.zeros((0, 0), GATE_HINDSIGHT), table)
        plans = np.zeros(0, GATE_PLAN)
        look_at_plan.prepare(
            model, world, world, plans, 1.0, np.zeros((0, 0), PLAN_HINDSIGHT), table
        )

    def copies(self, envs: NDArray[np.intp]) -> "Simulator":
        """A batch of exact copies of these episodes. They share the originals' future."""
        batch = object.__new__(Simulator)
        batch.__dict__ |= self.__dict__ | {"threads": 1, "_seeded": self._seeded[envs]}
        batch.policy_log, batch._decided = PolicyLog(), self._decided[envs]
        batch._size_for(len(envs))
        batch.world = records.World(*(_rows(array, envs) for array in self.world))
        batch.observation = self.observation[envs]
        batch.action_mask = self.action_mask[envs]
        return batch

    def fork(self, envs: ArrayLike, seeds: ArrayLike, past: bool = False) -> "Simulator":
        """A batch of copies of these episodes, with all that is hidden drawn anew from `seeds`.

        The draws are given all that the controller has seen. Without `past`, earlier ticks keep
        their true weather, which no later tick reads, and the copies play no reference.
        """
        if not self.started:
            raise InputError("call reset before fork")
        envs, seeds = (np.ravel(each) for each in np.broadcast_arrays(envs, seeds))
        fork = self.copies(envs)
        weather = self.scenario.weather
        if weather.true_forecast or any(each.true_transitions for each in weather.regimes):
            fork.model = self.model._replace(**weather_draws(self.scenario, true=False))
        world = spare = fork.world
        if past:
            spare = fork.spare_world()
        else:
            world.episode["with_reference"] = world.episode["excess"] = False
            fork.minutes = tuple(name for name in self.minutes if name in records.CHARGES)
        past_ticks = self.scenario.time.ticks if past else 0
        beliefs = np.zeros((past_ticks, self.sizes.weather_states))
        redraw_batch.call(fork.model, world, spare, np.array(seeds, np.uint64), beliefs)
        fork._decided = world.episode["key"].copy()
        return fork

    def spare_world(self) -> records.World:
        """A world with this one's weather, and gates and queues of its own to play them on."""
        own = ("episode", "gates", "runways", "grounded")
        return self.world._replace(**{name: getattr(self.world, name).copy() for name in own})

    def seen(self, envs: NDArray[np.intp] | slice = slice(None)) -> Observation:
        """The observation of the batch, or of some of its episodes, as policies take it."""
        episodes = self.world.episode
        flat = self.observation
        flat = flat[envs] if isinstance(envs, slice) else flat.take(envs, axis=0)
        seen = Observation(flat, self.scenario, episodes["number"][envs] - 1)
        seen.episode_start = episodes["key"][envs] != self._decided[envs]
        return seen

    def note_decisions(self, envs: NDArray[np.intp], actions: NDArray[np.integer]) -> None:
        """Count a policy's actions in these episodes."""
        self._decided[envs] = self.world.episode["key"][envs]
        self.policy_log.decisions += len(envs)
        self.policy_log.masked += len(envs) - int(self.action_mask[envs, actions].sum())

    def forget_decisions(self) -> None:
        """Show each episode's next decision to the policy as its first."""
        self._decided[:] = 0

    def day(self, env: int) -> Day:
        """The day that an episode is playing."""
        return self.days[self.world.episode["day"][env]]

    def terms(
        self, envs: ArrayLike, gates: ArrayLike, places: ArrayLike, levels: ArrayLike = 0
    ) -> NDArray:
        """TERMS records for the flights at these places of these queues, at these levels of credit.

        Nothing changes.
        """
        envs, gates, places, levels = map(
            np.ravel, np.broadcast_arrays(envs, gates, places, levels)
        )
        inside = (envs >= 0) & (envs < self.size) & (gates >= 0) & (gates < self.sizes.gates)
        if not (inside & (places >= 0) & (levels >= 0) & (levels < self.sizes.levels)).all():
            raise InputError("an episode, gate, place or level is outside the batch")
        terms = np.zeros(len(envs), records.TERMS)
        terms["gate"] = gates
        terms["place"] = places
        terms["credit_level"] = levels
        describe_batch.call(self.model, self.world, np.array(envs, np.int64), terms)
        return terms

    def offers(self, actions: ArrayLike) -> tuple[NDArray[np.intp], NDArray]:
        """The episodes in which `actions` would ask a flight, and those flights' TERMS."""
        actions = self.checked(actions)
        asks = (actions != records.WAIT) & (self.action_mask[np.arange(self.size), actions] > 0)
        envs = np.flatnonzero(asks & ~self.world.episode["over"])
        offer = self.sizes.encoder.decode(actions[envs])
        places = self.world.places[envs, offer.gate, offer.slot]
        return envs, self.terms(envs, offer.gate, places, offer.level)

    def totals(self, where: NDArray[np.bool_] | None = None) -> dict[str, NDArray]:
        """Each episode's measures so far, which at its end are its summary; 0 outside `where`."""
        return episode_totals(self.world.episode, self.minutes, self.counts, where)


def _rows(array: NDArray, envs: NDArray[np.intp]) -> NDArray:
    """`array[envs]`. As bytes, records are copied several times as fast as field by field."""
    taken = array.reshape(len(array), -1).view(np.uint8).take(envs, axis=0)
    return taken.view(array.dtype).reshape(len(envs), *array.shape[1:])


def _world_shapes(model: records.Model, sizes: Sizes) -> records.World:
    """For each array of one episode, its shape and its type."""
    tick_count = len(model.gate_slots) + 1  # from tick 0 to the end, both included
    return records.World(
        episode=((), records.EPISODE),
        gates=((sizes.gates,), records.GATE),
        belief=((sizes.gates + 1, sizes.weather_states), np.float64),
        moods=((model.shares.shape[1],), np.float64),
        shares=((len(model.shares),), np.float64),
        places=((sizes.gates, sizes.candidates), np.int16),
        askable=((sizes.candidates,), records.CANDIDATE),
        runways=((len(model.lead_minutes),), np.int32),
        flights=((model.flights.shape[1],), records.FLIGHT_STATE),
        grounded=((model.gate_bits.shape[1],), np.uint64),
        regimes=((tick_count,), np.uint8),
        sky=((tick_count, sizes.gates), records.SKY),
        reference=((tick_count,), np.float64),
        rejections=((model.rules[0]["budget"],), np.int32),
    )


def episode_bytes(model: records.Model, sizes: Sizes) -> int:
    """The memory that one episode of a batch takes, with two observations."""
    state = sum(
        math.prod(shape) * np.dtype(kind).itemsize for shape, kind in _world_shapes(model, sizes)
    )
    return state + records.TERMS.itemsize + 2 * (4 * sizes.values + sizes.actions)
