"""A comparison as one HTML page."""

from collections.abc import Iterator, Mapping
from typing import Any

from ...common.measures import MEASURES, heading, measure_terms, measure_text
from ...envs import Scenario
from ..policies import POLICIES
from ..report.page import Report, Section, Table
from ..report.wording import PATHFINDER_TERMS
from . import figures
from .burden import LONG_WAITS, QUANTILES
from .table import MAIN, MORE, by_offers, ordered, policy_rows, setting, table

_SHARES = ("delay_per_flight_minutes", "pathfinder_share")
_LARGE, _MOST_DRAWN = 0.05, 4
_TAIL = (*QUANTILES, *LONG_WAITS)
_INTERVALS = (
    "intervals and ties",
    "Intervals are over episodes. They cover the luck of the draws, and not the scenario's "
    "assumptions or the choice of training seed. A policy ties with the best one if the interval "
    "of their difference in cost, on the same episodes, includes 0.",
)
_APART = (
    "A policy that sees what is hidden, such as the true weather, shows how much better knowledge "
    "could be worth. No real controller can play it, so it is not ranked."
)


def _group_tables(results: Mapping[str, Any]) -> Iterator[Table]:
    names, burden = ordered(results), results["burden"]
    for kind in ("airports", "carriers"):
        for key in _SHARES:
            rows = [
                [
                    member,
                    f"{first['flights']:,.1f}",
                    *(measure_text(key, burden[name][kind][member][key], "\n") for name in names),
                ]
                for member, first in burden[names[0]][kind].items()
            ]
            title = f"{MEASURES[key].heading.capitalize()}, by {kind[:-1]}"
            yield Table(title, [kind[:-1], "flights in an episode", *names], rows, folded=True)


def _spread(name: str, burden: Mapping[str, Any]) -> Iterator[str]:
    """The range of delay and of duty, over the groups that are large enough to be telling."""
    for kind in ("airports", "carriers"):
        least = _LARGE * sum(each["flights"] for each in burden[kind].values())
        large = {member: each for member, each in burden[kind].items() if each["flights"] >= least}
        if len(large) > 1:
            delay, duty = (_range(large, key) for key in _SHARES)
            yield (
                f'Under "{name}", among {kind} with at least {_LARGE:.0%} of the flights, minutes '
                f"of delay per flight run {delay}, and the share that fly as pathfinders {duty}."
            )


def _range(groups: Mapping[str, Any], key: str) -> str:
    first, *_, last = sorted(groups, key=lambda member: groups[member][key]["mean"])
    low, high = (measure_text(key, groups[member][key]["mean"]) for member in (first, last))
    return f"from {low} ({first}) to {high} ({last})" if low != high else f"at {low} for all"


def _burden(results: Mapping[str, Any]) -> Section:
    burden, best = results["burden"], ordered(results)[0]
    if not burden[best]["airports"]:
        return Section("Who bears the burden", ["These episodes have no flights."])
    own = [name for name in ordered(results) if name not in POLICIES]  # Users look for theirs.
    shown = list(dict.fromkeys([best, *{"payoff"} & set(burden), *own, *ordered(results)[1:2]]))
    shown = shown[: max(2, min(len({best, *own, *{"payoff"} & set(burden)}), _MOST_DRAWN))]

    def tail(name: str) -> list[str]:
        return [measure_text(key, burden[name]["waits"][key], "\n") for key in _TAIL]

    waits = Table(
        "The tail of waits", ["policy", *map(heading, _TAIL)], policy_rows(results, tail), True
    )
    return Section(
        "Who bears the burden",
        list(_spread(best, burden[best])),
        [figures.groups(results, shown), figures.waits(results)],
        [*_group_tables(results), waits],
    )


def report(results: Mapping[str, Any], scenario: Scenario) -> Report:
    """The finding and both measures, then the policies, the trade-offs and who bears them."""
    against = ["complete_rejection_rate", "unfilled_round_rate"]
    if scenario.costs.failure_minutes:
        against.insert(1, "failures")
    plots = [figures.delay_against(results, key) for key in against]
    tables = [
        Table("Results, by delay", *table(results, MAIN), folded=False),
        Table("Complete rejections in an episode, by the flights asked", *by_offers(results)),
        Table("More measures", *table(results, MORE), folded=True),
    ]
    terms = [*PATHFINDER_TERMS, *measure_terms((*MAIN, *MORE, *_SHARES, *_TAIL)), _INTERVALS]
    sections = [
        Section("Results, by delay", [" ".join(setting(results))], tables=tables),
        Section(
            "What each policy does",
            [_APART] if results["ranking"]["unranked"] else [],
            terms=[(name, results["descriptions"][name]) for name in ordered(results)],
        ),
        Section("Trade-offs", plots=[*plots, figures.costs(results)]),
        _burden(results),
        Section("Terms", terms=terms),
    ]
    lead = figures.both_measures(results)
    title = f"Pathfinder policies on {results['scenario']}"
    return Report(title, results["finding"], lead, sections, results["notes"])
