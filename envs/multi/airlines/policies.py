"""How airlines answer: any rule over what they see."""

import copy
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit

from ....common.errors import InputError
from ....common.validation import validate
from ...kernel.records import Model
from ...scenario import Scenario
from ...sim.simulator import Redirected, Simulator
from .calls import PASS, Calls
from .draws import CHOICE
from .observation import AirlineObservation, observe_airlines
from .rules import Rules

_ROUNDING = 1e-5


class AirlinePolicy:
    """A `rule` from a batch's `AirlineObservation` to the chance of sending each slot's flight.

    What is left of the chances passes, and so does a chance for a flight that is not `offerable`.
    The policy plays PettingZoo's agents through `act`. It also goes wherever `flights=` is taken,
    and there it brings its `options`, which are those of `airlines_v0`: `initiative`, `incentive`
    and so on.
    """

    def __init__(self, rule: Callable[[AirlineObservation], ArrayLike], **options: Any) -> None:
        self._rule = rule
        self.rules = validate(Rules, options, "the airlines")

    def under(self, **options: Any) -> Self:
        """The same policy with some options changed."""
        other = copy.copy(self)
        other.rules = validate(Rules, self.rules.model_dump() | options, "the airlines")
        return other

    def chances(self, observations: ArrayLike) -> NDArray[np.float64]:
        """Each action's chance, passing first, for one flat observation or for each of a batch."""
        flat = AirlineObservation(observations).flat
        batch = AirlineObservation(flat.reshape(-1, flat.shape[-1]))
        given, offerable = self._rule(batch), batch.offerable
        try:
            sends = np.broadcast_to(np.asarray(given, float), offerable.shape) * offerable
        except (TypeError, ValueError):
            sends = np.array([[np.nan]])
        passes = 1 - sends.sum(axis=1, keepdims=True)
        if not ((sends >= 0).all() and (passes > -_ROUNDING).all()):
            raise InputError(
                f"an airline policy gave {given!r:.80}; give chances in the shape "
                f"{offerable.shape}, for each airline and slot, that add up to 1 at most"
            )
        return np.hstack([passes.clip(0), sends]).reshape(*flat.shape[:-1], -1)

    def act(self, observations: ArrayLike, rng: np.random.Generator) -> NDArray[np.int64]:
        """Draw the action for one flat observation, or for each of a batch."""
        chances = self.chances(observations)
        return _drawn(chances, rng.random(chances.shape[:-1]))

    def choices(self, calls: Calls) -> NDArray[np.int64]:
        """[call, airline] Every airline's action, by draws that the episode and the tick fix."""
        rows, airlines = np.nonzero(calls.deciding)
        choices = np.full(calls.deciding.shape, PASS)
        draws = calls.draws(CHOICE, len(calls.airlines.names))[rows, airlines]
        choices[rows, airlines] = _drawn(self._chances_in(calls, rows, airlines), draws)
        return choices

    def _chances_in(self, calls: Calls, rows: NDArray, airlines: NDArray) -> NDArray[np.float64]:
        return self.chances(observe_airlines(calls, rows, airlines))

    def adapt(self, scenario: Scenario, model: Model) -> Model:
        """For the simulator: its tables under this policy's options."""
        return self.rules.adapt(scenario, model)

    def __call__(self, simulator: Simulator, envs: NDArray, terms: NDArray) -> Redirected:
        calls = Calls(simulator, self.rules, envs, terms)
        return calls.orders(calls.pick(self.choices(calls)))


def _drawn(chances: NDArray, draws: NDArray) -> NDArray[np.int64]:
    """Passing takes the highest draws, so a keener policy volunteers whenever this one does."""
    reached = chances[..., 1:].cumsum(axis=-1) > draws[..., None]
    return np.where(reached[..., -1], 1 + reached.argmax(axis=-1), PASS)


class Deviation(AirlinePolicy):
    """`others`, but for one airline in each episode, which follows `lone`.

    `who` gives that airline from the simulator and the episodes' rows.
    """

    def __init__(
        self,
        others: AirlinePolicy,
        lone: AirlinePolicy,
        who: Callable[[Simulator, NDArray], NDArray],
    ) -> None:
        self._rule = others._rule
        self.rules = others.rules
        self._lone = lone
        self._who = who

    def _chances_in(self, calls: Calls, rows: NDArray, airlines: NDArray) -> NDArray[np.float64]:
        seen = observe_airlines(calls, rows, airlines)
        alone = self._who(calls.simulator, calls.envs)[rows] == airlines
        chances = np.empty((len(seen), 1 + calls.slots.shape[1]))
        for policy, chosen in ((self, ~alone), (self._lone, alone)):
            if chosen.any():
                chances[chosen] = policy.chances(seen[chosen])
        return chances


def _first_willing(seen: AirlineObservation, willing: NDArray) -> NDArray:
    """Of the flights that are willing, each by its own chance, send the one with the highest U."""
    order = np.argsort(-seen.utility, axis=-1, kind="stable")
    chances = np.take_along_axis(willing * seen.offerable, order, -1)
    chances[:, 1:] *= np.cumprod(1 - chances, axis=-1)[:, :-1]
    return np.take_along_axis(chances, order.argsort(axis=-1), -1)


def _logistic(seen: AirlineObservation) -> ArrayLike:
    return _first_willing(seen, expit(seen.beta * seen.utility.astype(float)))


def _always(seen: AirlineObservation) -> ArrayLike:
    return _first_willing(seen, seen.offerable)


def _never(seen: AirlineObservation) -> ArrayLike:
    return 0.0


logistic = AirlinePolicy(_logistic)  # Each flight is willing with the paper's logistic chance.
always = AirlinePolicy(_always)  # Every flight is willing.
never = AirlinePolicy(_never)  # No flight is willing.
