"""The rules under which airlines decide, and who the airlines of a scenario are."""

from functools import lru_cache
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from ....common.validation import KeyProblem, Section
from ...kernel.records import Model
from ...scenario import Amount, Probability, Scenario, carrier_names, scenario_days

REST = "rest"


class Rules(Section):
    """The options that `airlines_v0`, its policies and their training share."""

    initiative: Literal["controller", "dispatcher"] = "controller"
    incentive: Literal["none", "payment", "priority"] = "none"
    payment_minutes: Amount = 100.0  # for each pathfinder, if the incentive is "payment"
    # Added to each pathfinder's cost. A pair is a range, from which each episode draws its own.
    extra_cost: Amount | tuple[Amount, Amount] = 0.0
    selfishness: Probability | None = None  # if not the scenario's
    largest: int = Field(default=8, ge=1, le=64)  # carriers that are agents of their own

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.cost_range[0] > self.cost_range[1]:
            raise KeyProblem("extra_cost", self.extra_cost, "is no range; put the lower cost first")
        return self

    @property
    def cost_range(self) -> tuple[float, float]:
        cost = self.extra_cost
        return cost if isinstance(cost, tuple) else (cost, cost)

    @property
    def paid(self) -> float:
        """The minutes that an airline gets for each pathfinder."""
        return self.payment_minutes if self.incentive == "payment" else 0.0

    def slots(self, scenario: Scenario) -> int:
        """How many flights a decision is about: the one that is asked, or a gate's candidates."""
        return scenario.rounds.candidates if self.initiative == "dispatcher" else 1

    def selfishness_in(self, scenario: Scenario) -> NDArray[np.float64]:
        """[airline] An agent for several carriers has the mean of theirs."""
        airlines = roster(scenario, self.largest)
        if self.selfishness is not None:
            return np.full(len(airlines.names), self.selfishness)
        return airlines.selfishness

    def adapt(self, scenario: Scenario, model: Model) -> Model:
        """The kernel's tables under these rules. A call is a round with a single offer."""
        rules, carriers = model.rules.copy(), model.carriers.copy()
        rules["priority"] = self.incentive == "priority"
        if self.initiative == "dispatcher":
            rules["budget"] = 1
        carriers["airline"] = roster(scenario, self.largest).of_carrier
        return model._replace(rules=rules, carriers=carriers)


class Roster(NamedTuple):
    """A scenario's airlines: its largest carriers, and then one for the rest, if there are any."""

    names: tuple[str, ...]
    shares: NDArray[np.float64]  # [airline] of the flights on all the scenario's days
    of_carrier: NDArray[np.intp]  # [carrier] its airline
    selfishness: NDArray[np.float64]


@lru_cache(maxsize=16)
def roster(scenario: Scenario, largest: int) -> Roster:
    """The same airlines on training and test days."""
    carriers = carrier_names(scenario)
    flown = np.concatenate([day.carrier for day in scenario_days(scenario)])
    flights = np.bincount(flown, minlength=len(carriers))
    order = np.argsort(-flights, kind="stable")[: max(np.count_nonzero(flights), 1)]
    names = [carriers[carrier] for carrier in order[:largest]]
    if len(order) > largest:
        names.append(REST)
    of_carrier = np.full(len(carriers), len(names) - 1)
    of_carrier[order[:largest]] = range(len(order[:largest]))
    usual = scenario.flights.selfishness
    more = [scenario.flights.of_carrier(name)["selfishness"] - usual for name in carriers]
    selfishness = usual + np.bincount(of_carrier, more) / np.bincount(of_carrier)
    shares = np.bincount(of_carrier, flights) / max(len(flown), 1)
    return Roster(tuple(names), shares, of_carrier, selfishness)
