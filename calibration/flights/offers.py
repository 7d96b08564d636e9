"""Tables of offers and answers: reading a user's, and simulating one."""

import os
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...common.errors import InputError
from ...common.output import csv_text
from ...envs.adapter.flights import FlightsLike, load_flights
from ...envs.adapter.policies import PolicyLike, policy_spec
from ...envs.kernel.records import NONE
from ...envs.multi.airlines.policies import AirlinePolicy
from ...envs.multi.flights.batch import FlightBatch
from ...envs.scenario import ScenarioLike, carrier_names, load_scenario
from ...envs.scenario.credits import has_credits
from ...envs.sim.simulator import Population, whole_number
from ..tables.cells import fold, is_blank, is_number, parse_yes_no
from ..tables.header import Column
from ..tables.reader import read_table
from ..tables.table import Table

Offers = Mapping[str, NDArray]
HIDDEN_COLUMNS = ("rejective", "noise")
_NUMBERS = ("reward", "p_success", "social", "noise")
_GROUPS = {"receptive": 0.0, "rejective": 1.0}
_BATCH_EPISODES = 512


def _group(text: str) -> float:
    return _GROUPS.get(fold(text), parse_yes_no(text))


def _numbers(name: str, *aliases: str) -> Column:
    return Column(name, aliases, required=False, fits=is_number, least_share=0.3)


_COLUMNS = (
    Column(
        "accepted",
        ("accept", "answer", "response", "decision"),
        fits=lambda text: not np.isnan(parse_yes_no(text)),
    ),
    Column(
        "carrier",
        ("airline", "operator", "carrier_code", "airline_code"),
        required=False,
        fits=lambda text: not (is_blank(text) or is_number(text)),
        like=r"^(?!.*(delay|num|flight|id$|group|type|cost)).*(carrier|airline|operator)",
    ),
    _numbers("reward", "reward_minutes", "incentive", "T"),
    _numbers("p_success", "success_probability", "success_chance"),
    Column("rejective", ("group",), False, fits=lambda t: not np.isnan(_group(t)), least_share=0.8),
    _numbers("social"),
    _numbers("noise"),
)


def _carrier_name(text: str) -> str:
    return fold(text).rstrip(".").upper()


def read_offers(
    path: str | os.PathLike[str], rename: Mapping[str, str] | None, encoding: str | None
) -> tuple[dict[str, NDArray], Table]:
    """The usable rows of each column that the file fills, and the table, for its messages."""
    table = read_table(path, _COLUMNS, rename=rename, encoding=encoding)
    filled = {column.name for column in _COLUMNS if table.text(column.name).any()}
    table.drop(*{column.name for column in _COLUMNS[1:]} - filled)
    offers: dict[str, NDArray] = {"accepted": table.yes_no("accepted")}
    table.skip(np.isnan(offers["accepted"]), "no yes or no for the answer", "accepted")
    for name in _NUMBERS:
        if name in filled:
            offers[name] = table.numbers(name)
            table.skip(np.isnan(offers[name]), f"no number for {name}", name)
            table.refuse(abs(offers[name]) > 1e6, name, "is too large; use larger units")
    if "p_success" in filled:
        wrong = (offers["p_success"] < 0) | (offers["p_success"] > 1)
        table.refuse(wrong, "p_success", "is not a probability; give 0 to 1, or write 80%")
    if "rejective" in filled:
        offers["rejective"] = table.parse("rejective", _group)
        heading, words = table.heading("rejective"), table.parse("rejective", fold, object)
        if "reject" not in fold(heading) and not np.isin(words, list(_GROUPS)).any():
            table.notes.append(f"1 or yes under {heading} is taken to mean the rejective group")
        table.skip(np.isnan(offers["rejective"]), "a group not receptive or rejective", "rejective")
    if "carrier" in filled:
        offers["carrier"] = table.parse("carrier", _carrier_name, object)
        table.skip(table.parse("carrier", is_blank, bool), "no carrier", "carrier")
    else:
        table.notes.append(
            "has no carrier column, so all flights get one fit; see --column carrier=HEADING"
        )
    table.require_rows()
    return {name: column[table.kept] for name, column in offers.items()}, table


def checked_offers(offers: Mapping[str, ArrayLike]) -> dict[str, NDArray]:
    """The columns that a fit uses, out of those given in Python."""
    columns = {c.name: np.asarray(offers[c.name]) for c in _COLUMNS if c.name in offers}
    if "accepted" not in columns or not columns["accepted"].size:
        raise InputError("the offers need a column `accepted` with at least one answer")
    for name, column in columns.items():
        if column.shape != (columns["accepted"].size,):
            raise InputError(f"the offers' {name} is not one value for each answer")
        if name != "carrier" and not (column.dtype.kind in "biuf" and np.isfinite(column).all()):
            raise InputError(f"the offers' {name} has a value that is not a finite number")
        if name in ("accepted", "rejective") and not np.isin(column, (0, 1)).all():
            raise InputError(f"the offers' {name} has a value that is not 0 or 1")
    return columns


def offers_text(offers: Offers, public: bool) -> tuple[str, list[str]]:
    """Simulated offers as CSV, and its headings. A `public` table lacks what real logs lack."""
    names = [name for name in offers if not (public and name in HIDDEN_COLUMNS)]
    return csv_text(names, zip(*(offers[name].tolist() for name in names), strict=True)), names


def simulate_offers(
    scenario: ScenarioLike,
    episodes: int = 1000,
    seed: int = 0,
    *,
    controller: PolicyLike = "payoff",
    flights: FlightsLike = "logistic",
    population: Population | None = None,
    split: str = "train",
) -> dict[str, NDArray]:
    """Every offer of a seed's first `episodes`, in order, as the columns that `fit_flights` reads.

    `rejective` and `noise` are true values that no real log would have. With credits, each offer's
    `credit_minutes` are a part of its `reward`. `population` is the older name of `flights`.
    """
    scenario = load_scenario(scenario)
    episodes = whole_number("episodes", episodes, 1)
    population = load_flights(scenario, flights, population).population
    if isinstance(population, AirlinePolicy):
        raise InputError(
            "a table of offers holds single flights' answers; name flights, not airlines"
        )
    spec = policy_spec(controller, scenario)
    ticks = []
    for first in range(0, episodes, _BATCH_EPISODES):
        numbers = np.arange(first, min(first + _BATCH_EPISODES, episodes))
        batch = FlightBatch(scenario, len(numbers), split, spec)
        batch.start([seed] * batch.size, numbers)
        for tick in range(scenario.time.ticks):
            envs = np.flatnonzero(batch.offer["flight"] != NONE)
            terms, chances = batch.offer[envs], np.full(batch.size, np.nan)
            if population and len(envs):
                chances[envs] = population(batch, envs, terms)
            batch.play_tick(np.arange(batch.size), chances)
            accepted = batch.world.episode["accepted"][envs]
            ticks.append((numbers[envs], np.full(len(envs), tick), terms, accepted))
    columns = [np.concatenate(column) for column in zip(*ticks, strict=True)]
    order = np.argsort(columns[0], kind="stable")
    episode, tick_of, terms, accepted = (column[order] for column in columns)
    table = {
        "episode": episode,
        "tick": tick_of,
        "gate": np.array([gate.name for gate in scenario.gates], object)[terms["gate"]],
        "carrier": np.array(carrier_names(scenario), object)[terms["carrier"]],
        **{name: terms[name] for name in _NUMBERS},
        "rejective": terms["rejective"].astype(int),
        "accepted": accepted.astype(int),
    }
    if has_credits(scenario):
        table["credit_minutes"] = terms["credit_minutes"]
    return table
