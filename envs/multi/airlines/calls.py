"""The decisions that stand before the airlines, and what comes of their answers."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...kernel.records import NONE
from ...sim.simulator import Redirected, Simulator
from .draws import TIE, uniforms
from .rules import Rules, roster

PASS = 0


class Calls:
    """One request for a pathfinder in each of some episodes. `offers` are the controller's TERMS.

    Under the controller's initiative a call is about the flight that is asked. Under the
    dispatchers' it is about all the candidates of that flight's gate, and whichever goes gets the
    offer's credit. An offer to no flight stands for an episode that is over. Arrays are [call] or
    [call, slot].
    """

    def __init__(self, simulator: Simulator, rules: Rules, envs: NDArray, offers: NDArray) -> None:
        self.simulator = simulator
        self.rules = rules
        self.envs = envs
        self.gates = offers["gate"]
        self.levels = np.where(offers["flight"] != NONE, offers["credit_level"], 0)
        self.airlines = roster(simulator.scenario, rules.largest)
        self.public = simulator.seen(envs)
        self.at_gate = np.arange(len(envs)), self.gates  # an index into the public parts
        places = simulator.world.places[envs, self.gates].clip(0)
        terms = simulator.terms(envs[:, None], self.gates[:, None], places, self.levels[:, None])
        self.candidates = terms.reshape(places.shape)
        askable = self.public.askable[self.at_gate] & (offers["flight"] != NONE)[:, None]
        self.owners = np.where(askable, self.airlines.of_carrier[self.candidates["carrier"]], NONE)
        # The slot of the flight that the controller asked for.
        self.named = (askable & (self.candidates["flight"] == offers["flight"][:, None])).argmax(1)
        # The slots that an airline's actions from 1 up stand for.
        self.slots = self.named[:, None]
        if rules.initiative == "dispatcher":
            self.slots = np.broadcast_to(np.arange(places.shape[1]), places.shape)

    @cached_property
    def masks(self) -> NDArray[np.bool_]:
        """[call, airline, action] An airline may pass, or send one of its own flights."""
        owners = np.take_along_axis(self.owners, self.slots, 1)
        own = owners[:, None, :] == np.arange(len(self.airlines.names))[:, None]
        return np.concatenate([np.ones_like(own[..., :1]), own], axis=-1)

    @cached_property
    def deciding(self) -> NDArray[np.bool_]:
        """[call, airline] Whether the airline has a choice."""
        return np.asarray(self.masks[..., 1:].any(axis=-1))

    @cached_property
    def savings(self) -> NDArray[np.float32]:
        """The minutes that the controller expects each candidate to save, if it goes."""
        return self.public.saving[self.at_gate]

    def draws(self, purpose: int, count: int) -> NDArray[np.float64]:
        """[call, count] Random numbers that the episode and the tick fix."""
        episodes = self.simulator.world.episode
        envs = self.envs[:, None]
        return uniforms(episodes["key"][envs], purpose, np.arange(count), episodes["tick"][envs])

    def pick(self, choices: NDArray) -> NDArray[np.intp]:
        """The slot that goes after these actions [call, airline], or NONE. Masked actions pass.

        The controller takes the flight that it named if that one volunteers, and otherwise the
        volunteer that saves the most. Lots decide between equals.
        """
        allowed = np.take_along_axis(self.masks, choices[..., None], -1)[..., 0]
        slots = self.candidates.shape[1]
        calls, airlines = np.nonzero(allowed & (choices != PASS))
        offered = np.zeros(self.owners.shape, bool)
        offered[calls, self.slots[calls, choices[calls, airlines] - 1]] = True
        named = np.arange(slots) == self.named[:, None]
        # The last key counts first, and the best slot comes last.
        best = np.lexsort((self.draws(TIE, slots), self.savings, named, offered))[:, -1]
        return np.where(offered.any(axis=1), best, NONE)

    def orders(self, picked: NDArray) -> Redirected:
        """The offers that give these picks. With no volunteer, the named flight declines."""
        slots = np.where(picked == NONE, self.named, picked)
        actions = self.simulator.sizes.encoder.encode(self.gates, slots, self.levels)
        return Redirected(actions, p_accept=picked != NONE)
