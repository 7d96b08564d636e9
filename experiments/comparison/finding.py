"""What a comparison found, as far as the episodes can tell."""

from collections.abc import Iterator, Mapping

from ...common.numbers import interval_parts, number_text
from ...theory.intervals import mean_interval
from ..evaluation import Episodes
from ..report.wording import change_text, direction, listed, plural, size_text
from ..results import Comparison, Measures, Ranking, delay_key, estimate
from .table import ordered

_COST = "cost (delay plus charges)"
_ENOUGH_DAYS = 4  # With fewer days of real flights, the finding says how few there are.


def ranking(played: Mapping[str, Episodes], unranked: list[str]) -> Ranking:
    """The policies by cost, and those whose paired difference from the first could be luck."""
    by_cost = sorted(played, key=lambda name: (played[name]["cost"].mean(), name != "payoff"))
    order = [name for name in by_cost if name not in unranked]
    gaps = {name: mean_interval(played[name]["cost"] - played[order[0]]["cost"]) for name in order}
    return {
        "order": order,
        "tied_with_best": [name for name in order[1:] if not direction(gaps[name])],
        "cost_vs_best": {name: estimate(gap) for name, gap in gaps.items()},
        "unranked": [name for name in by_cost if name in unranked],
    }


def finding(results: Comparison, paper: Measures, payoff_names: list[str]) -> str:
    """Delay and complete rejection, and then cost.

    `paper` has the payoff rule's measures, and `payoff_names` are the names under which it played.
    """
    by_cost = _by_cost(results, payoff_names)
    if results["episodes"] == 1 or not results["ranking"]["order"]:
        return by_cost
    sentences = [*_delay_and_rejections(results, paper, payoff_names), by_cost]
    days = results["days"]
    if 0 < days < _ENOUGH_DAYS:
        sentences.append(f"All this rests on the flights of only {days} {plural(days, 'day')}.")
    return " ".join(sentences)


def _quoted(names: list[str]) -> str:
    return listed(f'"{name}"' for name in names)


def _rejections(measures: Measures) -> str:
    count = measures["complete_rejections"]["mean"]
    rate = measures["complete_rejection_rate"]["mean"]
    share = "it starts no round" if rate is None else f"{rate:.1%} of its rounds"
    return f"{count:.3f} complete rejections an episode ({share})"


def _is_better_in_both(measures: Measures) -> bool:
    less_delay = direction(measures[delay_key(measures)]) < 0
    fewer_rejections = direction(measures["complete_rejections_vs_payoff"]) < 0
    return less_delay and fewer_rejections


def _delay_and_rejections(
    results: Comparison, paper: Measures, payoff_names: list[str]
) -> Iterator[str]:
    delay = number_text(paper["delay_minutes"]["mean"], ",.0f")
    yield f"The paper's payoff rule has {delay} minutes of delay and {_rejections(paper)}."

    policies = results["policies"]
    left_out = {*payoff_names, *results["ranking"]["unranked"]}
    rivals = [name for name in ordered(results) if name not in left_out]
    if not rivals:
        return
    for name in rivals:
        if not any(interval_parts(policies[name]["cost_vs_payoff"])):
            check = "check names in it"
            if "credit_minutes" in paper:
                check += ", and that its credits reach a level that the budget allows"
            yield f'"{name}" played just as that rule did; if it should not, {check}.'

    better = [name for name in rivals if _is_better_in_both(policies[name])]
    if better:
        verb = "has" if len(better) == 1 else "have"
        who = f"{_quoted(better)} clearly {verb}"
        fewest = min(better, key=lambda name: policies[name]["complete_rejections"]["mean"])
        described = [better[0]] if fewest == better[0] else [better[0], fewest]
    else:
        who = "No other policy here clearly has"
        described = [rivals[0]]
    yield f"{who} both less delay and fewer complete rejections."
    for name in described:
        change = change_text(policies[name]["delay_vs_payoff"], "delay", "minutes")
        more = number_text(policies[name]["complete_rejections_vs_payoff"], "+.3f")
        yield f'"{name}" {change}. It has {_rejections(policies[name])}, a change of {more}.'
        yield from _credits_paid(policies[name])


def _credits_paid(measures: Measures) -> Iterator[str]:
    if "credit_minutes" not in measures or not measures["credit_minutes"]["mean"]:
        return
    paid = number_text(measures["credit_minutes"]["mean"], ",.0f")
    change = change_text(measures["net_delay_vs_payoff"], "delay", "minutes")
    unfilled = measures["unfilled_rounds"]["mean"]
    yield (
        f"It leaves {unfilled:.3f} rounds unfilled, and pays {paid} minutes of credit. With the "
        f"credit added, it {change}."
    )


def _by_cost(results: Comparison, payoff_names: list[str]) -> str:
    ranks = results["ranking"]
    best, *others = ranks["order"] or ranks["unranked"][:1]
    measures = results["policies"][best]
    cost = number_text(measures["cost"], ",.0f")
    if results["episodes"] == 1:
        return f'One episode cannot rank policies. In this one, "{best}" cost {cost} minutes.'
    if others:
        sentence = _winner(results, payoff_names)
    else:
        sentence = f'The {_COST} of "{best}" is {cost} minutes an episode.'
    if any(name in payoff_names for name in (best, *ranks["tied_with_best"])):
        return sentence
    payoff_is_second = bool(others) and others[0] in payoff_names
    return f"{sentence} {_against_payoff(measures, minutes_given=payoff_is_second)}"


def _winner(results: Comparison, payoff_names: list[str]) -> str:
    """Which of two or more ranked policies has the lowest cost, and how clearly."""
    ranks = results["ranking"]
    best, second = ranks["order"][:2]
    if not payoff_names and results["policies"][best]["cost_vs_payoff"]["mean"] > 0:
        leads = f'"{best}" comes nearest to the paper\'s payoff rule in {_COST}'
    else:
        leads = f'"{best}" has the lowest {_COST}'
    if ranks["tied_with_best"]:
        sentence = (
            f"There is no clear winner: {leads}, but these episodes cannot tell it apart from "
            f"{_quoted(ranks['tied_with_best'])}."
        )
    else:
        gap = size_text(ranks["cost_vs_best"][second], "")
        sentence = f'{leads}, {gap} minutes an episode below "{second}".'

    conditions = []
    if not payoff_names:
        conditions.append("were named")
    if ranks["unranked"]:
        conditions.append("see nothing hidden")
    if not conditions:
        return sentence
    return f"Among the policies that {listed(conditions)}, {sentence[0].lower()}{sentence[1:]}"


def _against_payoff(measures: Measures, minutes_given: bool) -> str:
    """The gap in cost from the payoff rule. `minutes_given` says that the last sentence had it."""
    gap = measures["cost_vs_payoff"]
    share = measures["excess_cost_share_vs_payoff"]
    if not direction(gap):
        return "These episodes cannot tell it apart from the paper's payoff rule."
    amount = f"{size_text(gap, '')} minutes an episode"
    if direction(share):
        excess = (
            f"{size_text(share, '.1%')} of that rule's excess cost (its cost above that of gates "
            "that reopen the moment they clear)"
        )
        amount = excess if minutes_given else f"{amount}, or {excess}"
    verb = "saves" if direction(gap) < 0 else "loses"
    return f"Against the paper's payoff rule, it {verb} {amount}."
