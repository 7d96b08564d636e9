"""A comparison as one HTML page."""

from collections.abc import Iterator

from ...common.measures import MEASURES, heading, measure_terms, measure_text
from ...envs import Scenario
from ..policies import POLICIES
from ..report.page import Report, Section, Table
from ..report.wording import PATHFINDER_TERMS
from ..results import Comparison, GroupBurden, MeasureName, PolicyBurden
from . import figures
from .figures import GROUP_KINDS, GROUP_MEASURES, GroupMeasure
from .table import MAIN, MORE, by_offers, ordered, policy_rows, setting, shown_columns, table

_LARGE_SHARE = 0.05  # of the flights; a smaller group's figures are mostly noise
_FEWEST_DRAWN = 2
_MOST_DRAWN = 4
_TAIL = (
    "median_wait_minutes",
    "wait_p90_minutes",
    "wait_p99_minutes",
    "wait_over_1_hour_share",
    "wait_over_2_hours_share",
)
_INTERVALS = (
    "intervals and ties",
    "Intervals are over episodes. They cover the luck of the draws, and not the scenario's "
    "assumptions or the choice of training seed. A policy ties with the best one if the interval "
    "of their difference in cost, on the same episodes, includes 0.",
)
_UNRANKED = (
    "A policy that sees what is hidden, such as the true weather, shows how much better knowledge "
    "could be worth. No real controller can play it, so it is not ranked."
)


def _group_tables(results: Comparison) -> Iterator[Table]:
    names = ordered(results)
    burden = results["burden"]
    for kind, singular in GROUP_KINDS.items():
        for key in GROUP_MEASURES:
            rows = []
            for member, group in burden[names[0]][kind].items():
                cells = [measure_text(key, burden[name][kind][member][key], "\n") for name in names]
                rows.append([member, f"{group['flights']:,.1f}", *cells])
            title = f"{MEASURES[key].heading.capitalize()}, by {singular}"
            yield Table(title, [singular, "flights in an episode", *names], rows, folded=True)


def _spread(name: str, burden: PolicyBurden) -> Iterator[str]:
    """The range of delay and of duty, over the groups that are large enough to be telling."""
    for kind in GROUP_KINDS:
        least = _LARGE_SHARE * sum(each["flights"] for each in burden[kind].values())
        large = {member: each for member, each in burden[kind].items() if each["flights"] >= least}
        if len(large) > 1:
            delay = _range(large, "delay_per_flight_minutes")
            duty = _range(large, "pathfinder_share")
            yield (
                f'Under "{name}", among {kind} with at least {_LARGE_SHARE:.0%} of the flights, '
                f"minutes of delay per flight run {delay}, and the share that fly as pathfinders "
                f"{duty}."
            )


def _range(groups: dict[str, GroupBurden], key: GroupMeasure) -> str:
    first, *_, last = sorted(groups, key=lambda member: groups[member][key]["mean"])
    low = measure_text(key, groups[first][key]["mean"])
    high = measure_text(key, groups[last][key]["mean"])
    return f"from {low} ({first}) to {high} ({last})" if low != high else f"at {low} for all"


def _policies_to_draw(results: Comparison) -> list[str]:
    """The policy of least delay, the payoff rule and the user's own, as far as there is room."""
    names = ordered(results)
    wanted = [names[0]]
    if "payoff" in names:
        wanted.append("payoff")
    wanted += [name for name in names if name not in POLICIES]
    wanted = list(dict.fromkeys(wanted))
    if len(wanted) < _FEWEST_DRAWN:
        return names[:_FEWEST_DRAWN]
    return wanted[:_MOST_DRAWN]


def _burden(results: Comparison) -> Section:
    burden = results["burden"]
    best = ordered(results)[0]
    if not burden[best]["airports"]:
        return Section("Who bears the burden", ["These episodes have no flights."])

    def tail(name: str) -> list[str]:
        return [measure_text(key, burden[name]["waits"].get(key), "\n") for key in _TAIL]

    header = ["policy", *map(heading, _TAIL)]
    waits = Table("The tail of waits", header, policy_rows(results, tail), folded=True)
    return Section(
        "Who bears the burden",
        text=list(_spread(best, burden[best])),
        plots=[figures.groups(results, _policies_to_draw(results)), figures.waits(results)],
        tables=[*_group_tables(results), waits],
    )


def report(results: Comparison, scenario: Scenario) -> Report:
    """The finding and both measures, then the policies, the trade-offs and who bears them."""
    against: list[MeasureName] = ["complete_rejection_rate"]
    if scenario.costs.failure_minutes:
        against.append("failures")
    against.append("unfilled_round_rate")
    plots = [figures.delay_against(results, key) for key in against]
    tables = [
        Table("Results, by delay", *table(results, MAIN), folded=False),
        Table("Complete rejections in an episode, by the flights asked", *by_offers(results)),
        Table("More measures", *table(results, MORE), folded=True),
    ]
    columns = shown_columns((*MAIN, *MORE), results["payoff"])
    terms = [*PATHFINDER_TERMS, *measure_terms((*columns, *GROUP_MEASURES, *_TAIL)), _INTERVALS]
    sections = [
        Section("Results, by delay", [" ".join(setting(results))], tables=tables),
        Section(
            "What each policy does",
            [_UNRANKED] if results["ranking"]["unranked"] else [],
            terms=[(name, results["descriptions"][name]) for name in ordered(results)],
        ),
        Section("Trade-offs", plots=[*plots, figures.costs(results)]),
        _burden(results),
        Section("Terms", terms=terms),
    ]
    lead = figures.both_measures(results)
    title = f"Pathfinder policies on {results['scenario']}"
    return Report(title, results["finding"], lead, sections, results["notes"])
