"""What a comparison found, as far as the episodes can tell."""

from collections.abc import Iterator, Mapping
from typing import Any

from ...common.numbers import interval_parts, number_text
from ...theory.intervals import mean_interval
from ..evaluation import Episodes
from ..report.wording import change_text, direction, listed, size_text
from .table import ROUNDS, ordered

_COST = "cost (delay plus charges)"


def ranking(played: Mapping[str, Episodes], unranked: list[str]) -> dict[str, Any]:
    """The policies by cost, and those whose paired difference from the first could be luck."""
    by_cost = sorted(played, key=lambda name: (played[name]["cost"].mean(), name != "payoff"))
    order = [name for name in by_cost if name not in unranked]
    gaps = {name: mean_interval(played[name]["cost"] - played[order[0]]["cost"]) for name in order}
    return {
        "order": order,
        "tied_with_best": [name for name in order[1:] if not direction(gaps[name])],
        "cost_vs_best": gaps,
        "unranked": [name for name in by_cost if name in unranked],
    }


def finding(results: Mapping[str, Any], paper: Mapping[str, Any], payoff_names: list[str]) -> str:
    """Delay and complete rejection, and then cost.

    `paper` has the payoff rule's measures, and `payoff_names` are the names under which it played.
    """
    by_cost = _by_cost(results, payoff_names)
    if results["episodes"] == 1 or not results["ranking"]["order"]:
        return by_cost
    days = results["days"]
    few = [f"All this rests on the flights of only {days} day{'s' * (days > 1)}."] * (0 < days < 4)
    return " ".join([*_both_measures(results, paper, payoff_names), by_cost, *few])


def _rejections(measures: Mapping[str, Any]) -> str:
    count, rate = (measures[key]["mean"] for key in ROUNDS[:2])
    share = "it starts no round" if rate is None else f"{rate:.1%} of its rounds"
    return f"{count:.3f} complete rejections an episode ({share})"


def _both_measures(
    results: Mapping[str, Any], paper: Mapping[str, Any], payoff_names: list[str]
) -> Iterator[str]:
    measures, apart = results["policies"], {*payoff_names, *results["ranking"]["unranked"]}
    rivals = [name for name in ordered(results) if name not in apart]
    delay = number_text(paper["delay_minutes"]["mean"], ",.0f")
    yield f"The paper's payoff rule has {delay} minutes of delay and {_rejections(paper)}."
    if not rivals:
        return
    keys = "delay_vs_payoff", "complete_rejections_vs_payoff"
    for name in (n for n in rivals if not any(interval_parts(measures[n]["cost_vs_payoff"]))):
        yield f'"{name}" played just as that rule did; if it should not, check names in it.'
    better = [name for name in rivals if all(direction(measures[name][key]) < 0 for key in keys)]
    quoted = listed(f'"{name}"' for name in better or ["none"])
    verb = "has" if len(better) == 1 else "have"
    who = f"{quoted} clearly {verb}" if better else "No other policy here clearly has"
    yield f"{who} both less delay and fewer complete rejections."
    fewest = min(
        better or rivals[:1], key=lambda name: measures[name]["complete_rejections"]["mean"]
    )
    for name in dict.fromkeys([(better or rivals)[0], fewest]):
        change = change_text(measures[name]["delay_vs_payoff"], "delay", "minutes")
        more = number_text(measures[name]["complete_rejections_vs_payoff"], "+.3f")
        yield f'"{name}" {change}. It has {_rejections(measures[name])}, a change of {more}.'


def _by_cost(results: Mapping[str, Any], payoff_names: list[str]) -> str:
    ranks = results["ranking"]
    best, *others = ranks["order"] or ranks["unranked"][:1]
    measures, tied = results["policies"][best], ranks["tied_with_best"]
    cost = number_text(measures["cost"], ",.0f")
    if results["episodes"] == 1:
        return f'One episode cannot rank policies. In this one, "{best}" cost {cost} minutes.'
    beaten = not payoff_names and interval_parts(measures["cost_vs_payoff"])[0] > 0
    leads = f"comes nearest to the paper's payoff rule in {_COST}"
    leads = f'"{best}" ' + (leads if beaten else f"has the lowest {_COST}")
    if not others:
        first = f'The {_COST} of "{best}" is {cost} minutes an episode.'
    elif tied:
        rivals = listed(f'"{name}"' for name in tied)
        first = f"There is no clear winner: {leads}, but these episodes cannot tell it apart from "
        first += f"{rivals}."
    else:
        gap = size_text(ranks["cost_vs_best"][others[0]], "")
        first = f'{leads}, {gap} minutes an episode below "{others[0]}".'
    kinds = ["were named"] * (not payoff_names) + ["see nothing hidden"] * bool(ranks["unranked"])
    if others and kinds:
        first = f"Among the policies that {' and '.join(kinds)}, {first[0].lower()}{first[1:]}"
    if {best, *tied} & set(payoff_names):
        return first
    return f"{first} {_against_payoff(measures, bool(set(others[:1]) & set(payoff_names)))}"


def _against_payoff(measures: Mapping[str, Any], already_given: bool) -> str:
    gap, share = measures["cost_vs_payoff"], measures["excess_cost_share_vs_payoff"]
    if not (sign := direction(gap)):
        return "These episodes cannot tell it apart from the paper's payoff rule."
    minutes = f"{size_text(gap, '')} minutes an episode"
    excess = (
        f"{size_text(share, '.1%')} of that rule's excess cost (its cost above that of gates that "
        "reopen the moment they clear)"
    )
    amount = (
        (excess if already_given else f"{minutes}, or {excess}") if direction(share) else minutes
    )
    return f"Against the paper's payoff rule, it {'saves' if sign < 0 else 'loses'} {amount}."
