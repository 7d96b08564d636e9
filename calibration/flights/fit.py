"""Fitting the flights' logistic model to offers and answers, by maximum likelihood.

P(accept) = expit(beta (T + social + noise - c - (1 - P_success) d)) is a logistic regression whose
coefficients are beta, beta c and beta d. The costs are ratios of them.
"""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from ...common.errors import InputError
from ...theory.intervals import Interval
from ..tables.reading_report import Reading
from .logit import NO_ESTIMATE, Logit
from .offers import Offers, checked_offers, read_offers

ALL_CARRIERS = "all"
PER_CARRIER = ("cost", "costs", "all")
UNITS_NOTE = (
    "Beta is identifiable only because the reward T is in known units. The costs are in those "
    "units and beta is in their inverse; a scenario's T must be in the same ones."
)
_NO_REWARD_NOTE = (
    "Beta is identifiable only if the reward T is given in known units. This table has no reward "
    "column, so it fixes only beta x cost. Add the column, or assume a value with --beta."
)
_MAX_CARRIERS = 300
_FEWEST_ANSWERS = 5  # of each kind; with fewer, the intervals' normal approximation is poor


class FlightEstimate(NamedTuple):
    """One parameter with its 95% interval. `problem` says why it is missing or not to be used."""

    carrier: str
    parameter: str
    mean: float
    low: float
    high: float
    offers: int
    acceptances: int
    problem: str


@dataclass(frozen=True)
class FlightFit:
    """What `fit_flights` found. A parameter that carriers share has the carrier "all"."""

    estimates: list[FlightEstimate]
    offers: int
    log_likelihood: float
    columns: tuple[str, ...]  # that the fit used
    assumed_beta: float | None
    notes: list[str]
    skipped: int = 0
    messages: list[str] = field(default_factory=list)  # about the file
    readings: list[Reading] = field(default_factory=list)


class _Block(NamedTuple):
    """The coefficients of one kind: each row of the table adds `values` to one of them."""

    labels: list[tuple[str, str]]  # carrier and parameter
    codes: NDArray[np.intp]
    values: NDArray[np.float64]


def _block(
    carriers: NDArray, names: tuple[str, ...], values: ArrayLike, kind: NDArray | int
) -> _Block:
    """A coefficient for each pair of carrier and parameter. `kind` is a row's index in `names`."""
    known, carrier = np.unique(carriers, return_inverse=True)
    used, index = np.unique(carrier * len(names) + kind, return_inverse=True)
    labels = [(str(known[code // len(names)]), names[code % len(names)]) for code in used]
    return _Block(labels, index, np.full(len(index), values, float))


def _blocks(offers: Offers, per_carrier: str, gain: NDArray | None) -> list[_Block]:
    shared = np.full(len(offers["accepted"]), ALL_CARRIERS)
    own = offers.get("carrier", shared).astype(str)
    if len(set(own)) > _MAX_CARRIERS:
        raise InputError(
            f"the offers name {len(set(own)):,} carriers, and the limit is {_MAX_CARRIERS}; "
            "check that the carrier column does not hold flight numbers"
        )
    blocks = []
    if gain is not None:
        carriers = own if per_carrier == "all" else shared
        blocks.append(_block(carriers, ("beta",), values=gain, kind=0))
    if "p_success" in offers:
        carriers = shared if per_carrier == "cost" else own
        blocks.append(_block(carriers, ("failure_cost",), values=offers["p_success"] - 1, kind=0))
    if "rejective" in offers:
        groups = offers["rejective"].astype(int)
        blocks.append(_block(own, ("receptive_cost", "rejective_cost"), values=-1.0, kind=groups))
    else:
        blocks.append(_block(own, ("cost",), values=-1.0, kind=0))
    return blocks


def _problem(logit: Logit, own: int, beta: int | None, offers: int, accepted: int) -> str:
    """Why the coefficient at index `own` is not to be used, or "" if it is sound."""
    needed = [own] if beta is None else [own, beta]
    if accepted in (0, offers):
        return f"separation: every offer was {'accepted' if accepted else 'declined'}"
    if logit.confounded[needed].any():
        return "not identifiable: T or P_success does not vary enough within a carrier"
    if logit.separated[needed].any():
        return "separation: T and P_success predict answers perfectly"
    if beta is not None and not logit.interval(beta).low > 0:
        if logit.interval(beta).high < 0:
            return "beta is negative: a higher T went with fewer acceptances"
        return "too little data: beta's interval holds 0"
    if min(accepted, offers - accepted) < _FEWEST_ANSWERS:
        return f"too little data: under {_FEWEST_ANSWERS} acceptances or refusals"
    return ""


def _estimates(
    offers: Offers, per_carrier: str, assumed_beta: float | None
) -> tuple[list[FlightEstimate], float]:
    accepted = offers["accepted"] > 0
    gain = np.zeros(len(accepted))
    if "reward" in offers or assumed_beta:
        gain += sum(offers.get(name, 0.0) for name in ("reward", "social", "noise"))
    blocks = _blocks(offers, per_carrier, None if assumed_beta else gain)
    rows = np.arange(len(accepted))
    design = sparse.hstack([sparse.csr_array((b.values, (rows, b.codes))) for b in blocks])
    logit = Logit(design, gain * (assumed_beta or 0.0), accepted)
    labels = [label for block in blocks for label in block.labels]
    counts = np.concatenate([np.bincount(block.codes) for block in blocks]).tolist()
    hits = np.concatenate([np.bincount(b.codes, accepted) for b in blocks]).astype(int).tolist()
    betas = {carrier: i for i, (carrier, name) in enumerate(labels) if name == "beta"}
    estimates = []
    for i, (carrier, name) in enumerate(labels):
        beta = betas.get(carrier, betas.get(ALL_CARRIERS))
        if beta is None:
            value = Interval(*(end / (assumed_beta or 1.0) for end in logit.interval(i)))
        else:
            value = logit.interval(i) if i == beta else logit.ratio(i, beta)
        problem = _problem(logit, i, beta, counts[i], hits[i])
        if not ("reward" in offers or assumed_beta):
            value = NO_ESTIMATE
            problem = "not identifiable: there is no reward column"
        estimates.append(FlightEstimate(carrier, name, *value, counts[i], hits[i], problem))
    return estimates, logit.log_likelihood


def _notes(offers: Offers, assumed_beta: float | None) -> list[str]:
    notes = [UNITS_NOTE if "reward" in offers else _NO_REWARD_NOTE]
    if assumed_beta:
        notes = [f"Beta = {assumed_beta:g} is assumed, and the costs scale with 1 / beta."]
        if "reward" not in offers:
            notes.append("There is no reward column, so each cost is net of the unknown T.")
    if "p_success" not in offers:
        notes.append("P_success is missing or constant, so each cost includes the risk of failure.")
    if "rejective" not in offers:
        notes.append(
            "There is no group column, so a carrier has one cost. If its flights do differ, beta "
            "comes out too low and the intervals are too narrow."
        )
    return notes


def _negative_failure_costs(estimates: list[FlightEstimate]) -> list[str]:
    """A note if an estimate that would be used makes flights prefer the riskier offer."""
    usable = [each for each in estimates if each.parameter == "failure_cost" and not each.problem]
    carriers = [each.carrier for each in usable if each.mean < 0]
    if not carriers:
        return []
    return [
        f"The failure cost is negative ({', '.join(carriers)}), so such flights would prefer a "
        "riskier offer. Look at its interval before you use it, since few offers can cause this."
    ]


def fit_flights(
    offers: str | os.PathLike[str] | Mapping[str, ArrayLike],
    *,
    per_carrier: str = "cost",
    beta: float | None = None,
    rename: Mapping[str, str] | None = None,
    encoding: str | None = None,
) -> FlightFit:
    """Fit beta and the costs to a table's file, or to columns such as `simulate_offers` gives.

    Carriers differ in their "cost" c, in both "costs", or in "all" three parameters. A given `beta`
    is assumed and not fitted.
    """
    if per_carrier not in PER_CARRIER:
        raise InputError(f"--per-carrier {per_carrier} is not known; use {', '.join(PER_CARRIER)}")
    if beta is not None and not 0 < beta < math.inf:
        raise InputError(f"--beta {beta} is not usable; give a number above 0")
    if isinstance(offers, Mapping):
        columns = checked_offers(offers)
        table = None
    else:
        columns, table = read_offers(offers, rename, encoding)
    if np.ptp(columns.get("p_success", 0)) < 1e-4:
        columns.pop("p_success", None)
    estimates, log_likelihood = _estimates(columns, per_carrier, beta)
    return FlightFit(
        estimates=estimates,
        offers=len(columns["accepted"]),
        log_likelihood=log_likelihood,
        columns=tuple(columns),
        assumed_beta=beta,
        notes=_notes(columns, beta) + _negative_failure_costs(estimates),
        skipped=table.skipped if table else 0,
        messages=table.messages() if table else [],
        readings=[table.reading()] if table else [],
    )
