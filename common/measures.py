"""What each measure is called and what it means, for every table, figure and page."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from .numbers import MISSING, interval_parts, number_text

_PAIRED = "_vs_payoff"


class Measure(NamedTuple):
    """`style` is the number format, and `meaning` defines the measure for a page's reader."""

    name: str
    unit: str
    style: str
    meaning: str

    @property
    def heading(self) -> str:
        """For a column or an axis."""
        return f"{self.name} ({self.unit})" if self.unit else self.name


_VS_PAYOFF = (
    "vs payoff",
    "The difference from the payoff rule on the same episodes. Below 0 is better.",
)
_WAIT = "The wait on the ground that {}% of flights did not exceed."
MEASURES = {
    "delay_minutes": Measure(
        "delay",
        "min",
        ",.0f",
        "Minutes in an episode, summed over its flights. It counts waiting on the ground, extra "
        "flying, and a charge for the flights that are still waiting at the end.",
    ),
    "cost": Measure(
        "cost",
        "min",
        ",.0f",
        "Delay plus the scenario's charges for unfilled rounds and failed pathfinders, and any "
        "credits that were paid. It is what a controller tries to lower.",
    ),
    "credit_minutes": Measure(
        "credits paid",
        "min",
        ",.0f",
        "Minutes that offers promised to the flights that accepted them. Other flights lose what "
        "these gain, so a minute of credit costs a minute.",
    ),
    "net_delay_vs_payoff": Measure(
        "net delay vs payoff",
        "min",
        "+,.0f",
        "Delay plus the credits paid, less the payoff rule's delay on the same episodes.",
    ),
    "net_excess_delay_share_vs_payoff": Measure(
        "net excess delay vs payoff",
        "",
        "+.1%",
        "The difference in delay plus the credits paid, as a share of the payoff rule's excess "
        "delay. That is its delay above what it would be if every gate reopened as it cleared.",
    ),
    "excess_delay_minutes": Measure(
        "excess delay",
        "min",
        ",.0f",
        "Delay above what it would be if every gate reopened the moment that it cleared.",
    ),
    "excess_delay_share_vs_payoff": Measure(
        "excess delay vs payoff",
        "",
        "+.1%",
        "The difference in delay, as a share of the payoff rule's excess delay. Excess delay is "
        "delay above what it would be if every gate reopened the moment that it cleared.",
    ),
    "excess_cost_share_vs_payoff": Measure(
        "excess cost vs payoff",
        "",
        "+.1%",
        "The difference in cost, as a share of the payoff rule's excess cost. Excess cost is cost "
        "above the delay that would remain if every gate reopened the moment that it cleared.",
    ),
    "delay_per_flight_minutes": Measure(
        "delay per flight", "min", ".1f", "Delay, divided by the number of flights."
    ),
    "rounds": Measure(
        "rounds",
        "",
        ".2f",
        "Rounds in an episode. In a round, the controller offers the pathfinder's role at one "
        "gate to one flight after another.",
    ),
    "failures": Measure(
        "failed pathfinders", "", ".2f", "Pathfinders in an episode that met the storm."
    ),
    "complete_rejections": Measure(
        "complete rejections",
        "",
        ".3f",
        "Rounds in which every flight that could be asked said no.",
    ),
    "unfilled_rounds": Measure(
        "unfilled rounds", "", ".2f", "Rounds that ended with no pathfinder, for any reason."
    ),
    "complete_rejection_rate": Measure(
        "complete-rejection rate",
        "",
        ".3f",
        "The share of rounds in which flights kept declining until no candidate or offer was left.",
    ),
    "unfilled_round_rate": Measure(
        "unfilled-round rate",
        "",
        ".3f",
        "The share of rounds that ended with no pathfinder, for any reason. Withholding the last "
        "offer avoids a complete rejection, but still leaves the round unfilled.",
    ),
    "acceptance_rate": Measure("acceptance rate", "", ".3f", "The share of offers accepted."),
    "success_rate": Measure(
        "success rate", "", ".3f", "The share of pathfinders that got through their gate."
    ),
    "reference_minutes": Measure(
        "reference delay", "min", ",.0f", "The delay if every gate reopened the moment it cleared."
    ),
    "offers": Measure("offers", "", ".2f", "Requests to fly as a pathfinder."),
    "acceptances": Measure("acceptances", "", ".2f", "Offers that a flight accepted."),
    "failure_minutes": Measure(
        "failure charges", "min", ",.0f", "The price of failed pathfinders' workload and risk."
    ),
    "reroutes": Measure(
        "rerouted flights", "", ".1f", "Flights that left by a neighbour of their closed gate."
    ),
    "unaided_openings": Measure(
        "unaided reopenings",
        "",
        ".2f",
        "Gates that reopened with no pathfinder, after a long calm.",
    ),
    "pathfinder_share": Measure(
        "pathfinder duty", "", ".2%", "The share of a group's flights that flew as pathfinders."
    ),
    "median_wait_minutes": Measure("median wait", "min", ",.0f", _WAIT.format(50)),
    "wait_p90_minutes": Measure("90th-percentile wait", "min", ",.0f", _WAIT.format(90)),
    "wait_p99_minutes": Measure("99th-percentile wait", "min", ",.0f", _WAIT.format(99)),
    "wait_over_1_hour_share": Measure(
        "waits over 1 hour", "", ".1%", "The share of flights that waited more than an hour."
    ),
    "wait_over_2_hours_share": Measure(
        "waits over 2 hours", "", ".1%", "The share of flights that waited more than two hours."
    ),
    "wait_minutes": Measure(
        "wait",
        "min",
        ".1f",
        "The mean time from when a flight was ready to its take-off, cut at the afternoon's end.",
    ),
    "long_wait_share": Measure(
        "long waits", "share", ".3f", "The share of flights that waited 60 minutes or more."
    ),
    "stops": Measure(
        "stops",
        "a day",
        ".2f",
        "Stretches of 30 minutes or more in which a gate had no take-off while at least three of "
        "its flights were waiting.",
    ),
    "spread_minutes": Measure(
        "spread", "min", ".1f", "The standard deviation of the days' mean waits."
    ),
    "queue_correlation": Measure(
        "queue correlation",
        "",
        ".2f",
        "The correlation of two gates' hourly queues, averaged over all pairs of gates. It is high "
        "when the whole area slows down together.",
    ),
}
MEASURES |= {
    key.removesuffix("_minutes") + _PAIRED: Measure(
        name=f"{measure.name} vs payoff", unit=measure.unit, style=f"+{measure.style}", meaning=""
    )
    for key, measure in MEASURES.items()
    if key in ("delay_minutes", "cost", "failures", "complete_rejections", "unfilled_rounds")
}


def heading(key: str) -> str:
    """A measure's name and unit."""
    return MEASURES[key].heading


def measure_text(key: str, value: Any, gap: str = " ") -> str:
    """A measure's value in its own format. The payoff rule's difference from itself is a dash."""
    if key.endswith(_PAIRED) and not any(part > 0 or part < 0 for part in interval_parts(value)):
        return MISSING
    return number_text(value, MEASURES[key].style, gap)


def measure_terms(keys: Iterable[str]) -> list[tuple[str, str]]:
    """The names and meanings of some measures, for a page's list of terms."""
    chosen = (MEASURES[key] for key in keys)
    terms = ((each.name, each.meaning) if each.meaning else _VS_PAYOFF for each in chosen)
    return list(dict.fromkeys(terms))
