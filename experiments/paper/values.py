"""The values that the paper prints or draws, beside ours."""

from typing import NamedTuple

from ...calibration.logs.fit import chain_estimates
from ...theory import RejectionModel, negative_gradient_share, steady_state
from ...theory.chain import STATES

# The paper's figures, from the FAA's National Traffic Management Log.
LOG_COMMENTS = 2178
LOG_PERCENT = {"assigned": 57.5, "mentioned": 23.6, "requested": 13.2, "rejected": 3.7, "failed": 2}
P_ACCEPT = 0.81
P_SUCCESS = 0.87


class Value(NamedTuple):
    """A row of values.csv."""

    quantity: str
    paper: str
    ours: float
    remark: str = ""


VALUE_COLUMNS = Value._fields


def shown(value: Value) -> tuple[str, ...]:
    """A row's cells as text."""
    return value.quantity, value.paper, f"{value.ours:.6f}", value.remark


def printed_values() -> list[Value]:
    """Ours are computed here, from the paper's equations and inputs."""
    poor, fair = steady_state([0.1, 0.9], P_ACCEPT, P_SUCCESS)
    closed = STATES.index("Closed")
    opened = STATES.index("Open")
    accept, success = chain_estimates(LOG_PERCENT, with_assigned=False)
    accept_assigned, success_assigned = chain_estimates(LOG_PERCENT, with_assigned=True)
    selfish = RejectionModel()
    selfless = RejectionModel(selfishness=0)
    return [
        Value("Closed at P_good 0.1", "0.75", poor[closed], "rounds to 0.76"),
        Value("Closed at P_good 0.9", "0.09", fair[closed]),
        Value("Open at P_good 0.1", "0.07", poor[opened]),
        Value("Open at P_good 0.9", "0.72", fair[opened]),
        Value("P_accept", f"{P_ACCEPT}", accept.mean, "from its rounded shares, which allow 0.81"),
        Value("P_success", f"{P_SUCCESS}", success.mean, "from its rounded shares"),
        Value("P_accept with Assigned", "not given", accept_assigned.mean, "in place of Requested"),
        Value(
            "P_success with Assigned", "not given", success_assigned.mean, "in place of Requested"
        ),
        Value("W(1), selfish", "drawn", selfish.worst_case(1)),
        Value("W(1), selfless", "drawn", selfless.worst_case(1)),
        Value("alpha*(0.1), selfish", "drawn", selfish.tipping_point(0.1)),
        Value(
            "alpha*(0.1), selfless",
            "drawn as 1",
            selfless.tipping_formula(0.1),
            "by its formula; no mix tips",
        ),
        *(
            Value(
                f"negative share, {noise.title()}",
                "up to about 0.27",
                negative_gradient_share(3, 5, noise),
                "at n 3, |U| 5, on our grid",
            )
            for noise in ("rademacher", "gaussian")
        ),
    ]
