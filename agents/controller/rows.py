"""The numbers in a gate's row, by name and in their order. `features.py` works them out.

Stored networks depend on their order and meaning, so a change needs a new kind of network. A row
has the groups below in turn, the last two once for each level and for each slot. The kind
"portable" lacks the round's and the rivals' numbers, which are the `WIDER` ones. Only the kind
"bargaining" has the three groups about credits, which `bargaining.py` works out. Most numbers are
capped and scaled to be near 1.
"""

from typing import Any, NamedTuple


class RegionNumbers(NamedTuple):
    """What all gates share. A load is a flow of flights over the runways' capacity."""

    time_left: float
    time_left_near_end: float
    endgame: float  # rises to 1 at the episode's end
    log_capacity: float
    load: float
    open_load: float  # of the open gates alone
    log_open_backlog: float  # the ticks for which open gates keep the runways busy
    log_closed_backlog: float
    alpha_mean: float
    alpha_spread: float
    gates_asking: float
    log_failure_charge: float
    log_unfilled_charge: float
    pause: float
    failure_pause: float


class GateNumbers(NamedTuple):
    """The gate's own state."""

    shut: float  # whether it is not open
    pathfinding: float
    closed: float
    timer: float
    yellow: float
    green: float
    p_success: float
    p_success_soon: float
    p_success_later: float
    p_success_latest: float
    log_queue: float
    log_stake: float  # of the flights that wait or are soon due
    log_demand_soon: float
    log_gate_rate: float
    short_queue: float
    round_open: float
    offers_left: float
    last_offer: float
    round_age: float  # as a share of the timeout
    until_unaided: float
    calm: float
    reroutes_now: float  # as a share of the arriving flights
    reroutes_possible: float


class RoundNumbers(NamedTuple):
    """What a round with these candidates would bring. Costs are in ticks of the gate's delay."""

    second_p_accept: float
    third_p_accept: float
    p_unfilled: float
    log_cost_of_starting: float
    log_cost_of_lapsing: float
    log_failure_risk: float
    best_lead: float  # of the candidate with the best payoff
    best_p_arrival: float
    quickest_p_accept: float
    not_yet_askable: float
    too_few_candidates: float  # for the offers that are left
    time_after_arrival: float
    time_gained_on_unaided: float
    time_to_spare: float  # before the round times out


class RivalNumbers(NamedTuple):
    """The other gates, which share the runways and the one offer a tick."""

    open_load_soon: float
    open_load_later: float
    spare_capacity: float
    log_opening_load: float  # of the gates that are likely to open
    log_best_rival: float  # the most that an offer at another gate promises
    other_round_open: float
    detours_through_here: float
    due_soon: float
    neighbour_open: float
    until_reroutes: float
    own_rate_share: float
    own_backlog: float


class BudgetNumbers(NamedTuple):
    """What the episode may still pay in credits."""

    credit_left: Any
    log_credit_left: Any
    credit_a_tick: Any
    highest_credit: Any  # that it can afford
    top_credits_left: Any  # how often it could pay the scenario's highest level


class BargainNumbers(NamedTuple):
    """What the least and the most credit that can be paid would do for the gate's round."""

    best_p_accept_with_least: Any
    best_p_accept_with_most: Any
    mean_p_accept_with_most: Any
    p_unfilled_with_most: Any
    log_cost_of_starting: Any
    log_cost_of_lapsing: Any


class LevelNumbers(NamedTuple):
    """One level of credit."""

    affordable: Any
    is_free: Any
    hours: Any
    share_of_budget: Any  # of what is left
    spends_all: Any  # whether no credit could be paid after it


class CandidateNumbers(NamedTuple):
    """One slot. All are 0 if it cannot be asked. With credits, P_accept at each level follows."""

    askable: float
    p_accept: float
    p_arrival: float
    lead_ticks: float


# How many numbers each group has.
REGION = len(RegionNumbers._fields)
GATE = len(GateNumbers._fields)
ROUND = len(RoundNumbers._fields)
WIDER = ROUND + len(RivalNumbers._fields)
CANDIDATE = len(CandidateNumbers._fields)
OWN = REGION + GATE + WIDER  # all that come before the credits and the candidates
BUDGET = len(BudgetNumbers._fields)
CREDIT = BUDGET + len(BargainNumbers._fields)
LEVEL = len(LevelNumbers._fields)

# The places in a row of two numbers that networks pick out.
SHUT = REGION + GateNumbers._fields.index("shut")
STAKE = REGION + GateNumbers._fields.index("log_stake")


class RowShape(NamedTuple):
    """Where the groups lie in a row. `levels` is 1 without credits."""

    wider: bool
    levels: int = 1

    @property
    def own(self) -> int:
        """How many numbers come before those about credits."""
        return OWN if self.wider else OWN - WIDER

    @property
    def credit(self) -> int:
        """How many `BudgetNumbers` and `BargainNumbers` there are."""
        return CREDIT if self.levels > 1 else 0

    @property
    def first_slot(self) -> int:
        """Where the candidates start."""
        return self.own + CREDIT + LEVEL * self.levels if self.levels > 1 else self.own

    @property
    def slot(self) -> int:
        """How many numbers a candidate has."""
        return CANDIDATE + self.levels if self.levels > 1 else CANDIDATE

    def width(self, slots: int) -> int:
        """The length of a row with so many candidates."""
        return self.first_slot + self.slot * slots
