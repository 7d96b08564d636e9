"""The table of candidates that the functions of `ranked_by` and `with_credit` read."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..common.errors import InputError, function_name
from ..envs import Observation
from ..envs.policy import source_of, unwatched
from ..envs.scenario import TICK_MINUTES, carrier_names
from ..envs.sim.simulator import Simulator


class Candidates:
    """The flights that may be asked now, one row each. Every column is a NumPy array.

    The rows come from many episodes at once, and only those of one `episode` compete.
    """

    # Each public property is a column. CONTRIBUTING.md says how to add one.

    def __init__(self, seen: Observation, allowed: NDArray[np.bool_]) -> None:
        self._seen = seen
        self._rows, self._gates, self._slots = np.nonzero(allowed)

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, name: str) -> NDArray:
        return getattr(self, name)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"the candidates have no column {name}; they have {' '.join(COLUMNS)}")

    def _of_gate(self, part: NDArray) -> NDArray:
        """Each candidate's value in an observed part [episode, gate]."""
        return part[self._rows, self._gates]

    def _of_slot(self, part: NDArray) -> NDArray:
        """Each candidate's value in an observed part [episode, gate, slot]."""
        return part[self._rows, self._gates, self._slots]

    def _source(self) -> tuple[Simulator, NDArray[np.intp]]:
        """The simulator, and each candidate's episode in it. No column may show what is hidden."""
        who = "a score that reads a flight's own details, such as its carrier,"
        simulator, envs = source_of(self._seen, who)
        return unwatched(simulator), envs[self._rows]

    @cached_property
    def _terms(self) -> NDArray:
        """Each candidate's TERMS record. Its `flight` is the candidate's index in its day."""
        simulator, envs = self._source()
        places = self._of_slot(self._seen.place).astype(int)
        return simulator.terms(envs, self._gates, places)

    def _of_day(self, field: str) -> NDArray[np.intp]:
        """Each candidate's value in a field of its `Day`, such as its `row` in the schedule."""
        simulator, envs = self._source()
        days = simulator.world.episode["day"][envs]
        values = np.empty(len(self), np.intp)
        for day in np.unique(days):
            on_day = days == day
            values[on_day] = getattr(simulator.days[day], field)[self._terms["flight"][on_day]]
        return values

    def _carrier_total(self, field: str) -> NDArray[np.intp]:
        """A field of FLIGHT_STATE, added up over the episode's flights of each one's carrier."""
        simulator, envs = self._source()
        carriers = simulator.model.flights["carrier"][simulator.world.episode["day"][envs]]
        same_carrier = carriers == self._terms["carrier"][:, None]
        return simulator.world.flights[field][envs].sum(axis=1, where=same_carrier)

    @property
    def episode(self) -> NDArray[np.intp]:
        """The number of its episode."""
        numbers = self._seen.episode
        return self._rows.copy() if numbers is None else numbers[self._rows]

    @property
    def gate(self) -> NDArray[np.str_]:
        """The name of its gate."""
        return np.array([gate.name for gate in self._seen.scenario.gates])[self._gates]

    @property
    def slot(self) -> NDArray[np.intp]:
        """Its slot among its gate's candidates, from 0."""
        return self._slots.copy()

    @property
    def carrier(self) -> NDArray[np.str_]:
        """The name of its carrier."""
        return np.array(carrier_names(self._seen.scenario), str)[self._terms["carrier"]]

    @property
    def airport(self) -> NDArray[np.str_]:
        """The name of its airport."""
        names = [airport.name for airport in self._seen.scenario.airports]
        return np.array(names)[self._terms["airport"]]

    @property
    def waited_minutes(self) -> NDArray[np.float64]:
        """For how long it has been waiting."""
        return self._terms["waited_ticks"] * float(TICK_MINUTES)

    @property
    def p_accept(self) -> NDArray[np.float32]:
        """The controller's estimate of the chance that it says yes, with no credit."""
        return self._of_slot(self._seen.p_accept)

    @property
    def saving(self) -> NDArray[np.float32]:
        """The minutes of delay that it would save as the pathfinder, by the paper's measure."""
        return self._of_slot(self._seen.saving)

    @property
    def p_arrival(self) -> NDArray[np.float32]:
        """Its chance to get through the gate."""
        return self._of_slot(self._seen.p_arrival)

    @property
    def lead_minutes(self) -> NDArray[np.float32]:
        """From accepting to reaching the gate."""
        return self._of_slot(self._seen.lead_ticks) * TICK_MINUTES

    @property
    def queue(self) -> NDArray[np.float32]:
        """The flights that wait at its gate."""
        return self._of_gate(self._seen.queue)

    @property
    def round_offers(self) -> NDArray[np.intp]:
        """The offers that its gate's round has had so far, all of which were declined."""
        return self._of_gate(self._seen.offers).astype(np.intp)

    @property
    def credit_left_minutes(self) -> NDArray[np.float32]:
        """What its episode may still pay in credits."""
        return self._seen.credit_left_minutes[self._rows]

    def to_pandas(self) -> Any:
        """The same table as a `pandas.DataFrame`."""
        import pandas as pd

        return pd.DataFrame({name: self[name] for name in COLUMNS})


COLUMNS = tuple(name for name, value in vars(Candidates).items() if isinstance(value, property))


def a_number_a_row(
    what: str,
    function: Callable[[Candidates], ArrayLike],
    table: Candidates,
    one_for_all: bool = False,
) -> NDArray:
    """What a user's function gives for the table, checked. Errors call the function `what`."""
    given = function(table)
    try:
        numbers = np.asarray(given)
        if numbers.dtype.kind == "O" and not any(isinstance(x, str) for x in numbers.flat):
            numbers = numbers.astype(float)
    except (TypeError, ValueError):
        numbers = np.array("")  # It is refused below, like any other text.
    if one_for_all and numbers.ndim == 0:
        numbers = np.full(len(table), numbers)
    if numbers.dtype.kind not in "biuf":
        problem = f"gave {given!r:.60}, which is not numbers"
    elif numbers.shape != (len(table),):
        shape = f"the shape {numbers.shape}" if numbers.ndim else "a single value"
        problem = f"gave {shape} for {len(table)} candidates, which is the wrong length"
    elif np.isnan(numbers).any():
        problem = "gave NaN or None, which is not a number, for some candidates"
    else:
        return numbers
    raise InputError(f"the {what} {function_name(function)} {problem}; give a number a row")
