"""The study's findings in words. Every figure and every ranking in them comes from the runs."""

from collections.abc import Callable, Iterator

from ....common.numbers import number_text
from ....theory import Interval
from ...report.wording import change_text, direction, listed
from .measures import PLAIN_ARM, Measures
from .runs import ARMS, INCENTIVES, INITIATIVES, Arm

OPENING = 3
_WHEN = {"controller": "the controller asks", "dispatcher": "dispatchers put flights forward"}
_WITH = {"none": "no incentive", "payment": "the payment", "priority": "priority"}


def findings(measures: Measures) -> list[str]:
    """The first `OPENING` of them answer the main questions."""
    cost = measures.middle_cost()
    return [
        _at_own_cost(measures),
        _breakdown(measures, "controller"),
        _who_volunteers(measures, "controller", cost),
        _breakdown(measures, "dispatcher"),
        _who_volunteers(measures, "dispatcher", cost),
        *(_selfishness(measures, initiative, cost) for initiative in INITIATIVES),
        _initiatives(measures, cost),
        *_incentives(measures, cost),
        *(_best_incentive(measures, initiative) for initiative in INITIATIVES),
        *(_equilibrium(measures, reward) for reward in ("own", "shared")),
        _game(measures),
    ]


def cautions(measures: Measures) -> Iterator[str]:
    """Where airlines that share one reward would do better never to volunteer."""
    for arm in ARMS:
        if not arm.shared:
            continue
        costs = measures.wasteful_costs(arm)
        if costs:
            yield (
                f"When {_WHEN[arm.initiative]}, airlines that share one reward have not finished "
                f"learning at an extra cost of {listed(f'{cost:,g}' for cost in costs)} minutes: "
                "their pathfinders cost more than they save, which retraining alone can miss. "
                "So the cost at which their volunteering breaks down is probably overstated."
            )


def _share(value: Interval) -> str:
    return number_text(value, ".0%")


def _minutes(value: Interval) -> str:
    return number_text(value, ",.0f")


def _at_own_cost(measures: Measures) -> str:
    return (
        f"If every offer is accepted, pathfinders save {_minutes(measures.saving())} minutes of "
        "delay an episode. At the scenario's own costs, airlines that each learn for themselves "
        f"keep {number_text(measures.row(PLAIN_ARM, 0.0)['saving_kept'], '.1%')} of that saving."
    )


def _breakdown(measures: Measures, initiative: str) -> str:
    def level(arm: Arm) -> str:
        beyond = f"more than {max(measures.costs(arm)):,.0f} (in at least one run)"
        return number_text(measures.breakdown(arm), ",.0f", missing=beyond)

    none = level(Arm(initiative))
    payment = level(Arm(initiative, "payment"))
    priority = level(Arm(initiative, "priority"))
    return (
        f"When {_WHEN[initiative]}, half of the saving is lost once a pathfinder costs {none} "
        f"minutes more. With a payment of {measures.settings.payment_minutes:,g} minutes it takes "
        f"{payment}, with priority {priority}, and with one reward that all airlines share "
        f"{level(Arm(initiative, shared=True))}."
    )


def _who_volunteers(measures: Measures, initiative: str, cost: float) -> str:
    count = max(1, len(measures.airlines.names) // 3)
    arm = Arm(initiative)
    always = _share(measures.share_of_largest(count, arm, cost=None))
    free = _share(measures.share_of_largest(count, arm, cost=0.0))
    dear = _share(measures.share_of_largest(count, arm, cost))
    return (
        f"The largest {f'{count} airlines have' if count > 1 else 'airline has'} "
        f"{measures.airlines.shares[:count].sum():.0%} of the traffic. When {_WHEN[initiative]}, "
        f"their share of the pathfinders is {free}, and {dear} at an extra cost of {cost:,.0f} "
        f"minutes. If all always volunteered, it would be {always}."
    )


def _selfishness(measures: Measures, initiative: str, cost: float) -> str:
    selfish = Arm(initiative)
    shared = Arm(initiative, shared=True)
    free = measures.change(selfish, shared, cost=0.0)["total_cost"]
    dear = measures.change(selfish, shared, cost)["total_cost"]
    return (
        f"When {_WHEN[initiative]}, selfishness "
        f"{change_text(free, 'the sum of delay and pathfinding costs', 'minutes an episode')}, "
        f"against one shared reward. At an extra cost of {cost:,.0f} minutes it "
        f"{change_text(dear, 'that sum', 'minutes')}."
    )


def _initiatives(measures: Measures, cost: float) -> str:
    change = measures.change(Arm("dispatcher"), Arm("controller"), cost)["delay_minutes"]
    rows = {arm: measures.row(arm, cost) for arm in ARMS if not arm.shared}

    def least(key: str, as_text: Callable[[Interval], str]) -> str:
        arm = min(rows, key=lambda arm: rows[arm][key].mean)
        value = as_text(rows[arm][key])
        return f"{value}, with {_WITH[arm.incentive]} when {_WHEN[arm.initiative]}"

    return (
        f"At an extra cost of {cost:,.0f} minutes and with no incentive, leaving the initiative to "
        f"dispatchers {change_text(change, 'delay', 'minutes an episode')}. Over all six "
        f"settings, the least added delay in minutes is {least('added_delay_minutes', _minutes)}. "
        f"The least complete rejection is {least('complete_rejection_rate', _share)}."
    )


def _incentives(measures: Measures, cost: float) -> Iterator[str]:
    for arm in ARMS:
        if arm.incentive == "none":
            continue
        change = measures.change(arm, Arm(arm.initiative), cost)
        price = "and nothing is paid for that"
        if arm.incentive == "payment":
            price = f"for {_minutes(measures.row(arm, cost)['paid_minutes'])} paid"
        gain = [name for name, more in change["airlines"].items() if direction(more) < 0]
        lose = [name for name, more in change["airlines"].items() if direction(more) > 0]
        yield (
            f"At that cost, when {_WHEN[arm.initiative]}, {_WITH[arm.incentive]} "
            f"{change_text(change['delay_minutes'], 'delay', 'minutes an episode')}, {price}. "
            f"Clearly better off: {listed(gain or ['none'])}. Clearly worse off: "
            f"{listed(lose or ['none'])}."
        )


def _best_incentive(measures: Measures, initiative: str) -> str:
    best: dict[str, list[str]] = {}
    for cost in measures.costs(Arm(initiative)):
        rows = [measures.row(Arm(initiative, incentive), cost) for incentive in INCENTIVES]
        least = min(rows, key=lambda row: row["added_delay_minutes"].mean)
        best.setdefault(_WITH[least["incentive"]], []).append(f"{cost:,g}")
    parts = (f"with {name} at {listed(costs)}" for name, costs in best.items())
    return f"By extra cost, when {_WHEN[initiative]}, the mean delay is least {'; '.join(parts)}."


def _equilibrium(measures: Measures, reward: str) -> str:
    rows = [row for row in measures.rows() if row["reward"] == reward]
    worst = max(rows, key=lambda row: row["largest_gain_alone_minutes"].mean)
    arm = Arm(worst["initiative"], worst["incentive"], shared=reward == "shared")
    gains = measures.gains_alone(arm, worst["extra_cost"])
    each = listed(f"{_minutes(gain)} ({name})" for name, gain in gains.items())
    clear = sum(direction(row["largest_gain_alone_minutes"]) > 0 for row in rows)
    verdict = (
        f"In {clear} of {len(rows)} rows the largest gain is clearly above 0, so these airlines "
        "are not shown to be at an equilibrium"
        if clear
        else "In no row is the largest gain clearly above 0, which does not prove an equilibrium"
    )
    return (
        f"With {'their own rewards' if reward == 'own' else 'the shared reward'}, the most that an "
        f"airline gains by retraining alone is {_minutes(worst['largest_gain_alone_minutes'])} "
        f"minutes an episode. That is {worst['largest_gain_airline']}, at an extra cost of "
        f"{worst['extra_cost']:,g} with {_WITH[arm.incentive]} when {_WHEN[arm.initiative]}. There "
        f"the airlines gain {each}. {verdict}. The largest of many noisy gains tends to overstate "
        "the true one."
    )


def _game(measures: Measures) -> str:
    game = measures.game()
    return (
        f"In the one-round game every learned chance is within {game['distance']:.3f} of an exact "
        f"equilibrium, and a best response gains at most {game['best_response_gain']:.2f} minutes."
    )
