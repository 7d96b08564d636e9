"""Which policy won a comparison, if the episodes can tell."""

from collections.abc import Mapping
from typing import Any

from ...common.numbers import number_text
from ...theory.intervals import mean_interval
from ..evaluation import Episodes
from ..wording import direction, listed, size_text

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


def finding(results: Mapping[str, Any], payoff_names: list[str]) -> str:
    """One or two sentences. `payoff_names` are the names under which the payoff rule played."""
    ranks = results["ranking"]
    best, *others = ranks["order"] or ranks["unranked"][:1]
    measures, tied = results["policies"][best], ranks["tied_with_best"]
    cost = number_text(measures["cost"], ",.0f")
    if results["episodes"] == 1:
        return f'One episode cannot rank policies. In this one, "{best}" cost {cost} minutes.'
    if not others:
        first = f'The {_COST} of "{best}" is {cost} minutes an episode.'
    elif tied:
        rivals = listed(f'"{name}"' for name in tied)
        first = (
            f'There is no clear winner: "{best}" has the lowest {_COST}, but these episodes cannot '
            f"tell it apart from {rivals}."
        )
    else:
        gap = size_text(ranks["cost_vs_best"][others[0]], "")
        first = f'"{best}" has the lowest {_COST}, {gap} minutes an episode below "{others[0]}".'
    if others and ranks["unranked"]:
        first = f"Among the policies that see nothing hidden, {first[0].lower()}{first[1:]}"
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
