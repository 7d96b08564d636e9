"""Rates from a record that has only routine reports.

A station makes a special report when thunder starts or ends. Without those, a spell that falls
between two reports is missed and two may look like one, so spells seem rarer and longer than they
were. The chain's chance of each pair of successive reports is known, and gives the true rates.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.optimize import approx_fprime, minimize
from scipy.special import expit, logit, ndtri

from ...envs.scenario import TICK_MINUTES
from ...theory.intervals import Interval

_MOSTLY = 0.8
_SLACK = 0.1  # of the usual time between reports
_PAIR = ["thunder", "ended", "ticks", "routine"]
# The chain may forget its state between two reports, and then only the rates' ratio can be told.
_LEAST_MEMORY = 1e-3


def _is_routine(steps: pd.DataFrame) -> bool:
    """Whether reports come at even times, and changes no sooner than other reports."""
    usual = steps["ticks"].median()
    multiple = steps["ticks"] / usual
    even = (abs(multiple - multiple.round()) <= _SLACK) & (multiple > 0.5)
    even_changes = even[steps["ended"]].mean() if steps["ended"].any() else even.all()
    # Hourly reports may wander by a few minutes. More frequent ones keep to whole ticks.
    is_timetable = usual >= 10 or (usual >= 2 and usual % 1 == 0)
    return bool(is_timetable and even.mean() >= _MOSTLY and even_changes >= _MOSTLY)


def _log_chances(logits: NDArray[np.float64], pairs: pd.DataFrame) -> NDArray[np.float64]:
    """The log-likelihood of each pair of reports, given the logits of p_end and p_start.

    After t ticks, a two-state chain is in its other state with the chance
    leave / (p_end + p_start) * (1 - (1 - p_end - p_start)^t), where `leave` is the chance to leave
    the first state in one tick. That holds between routine reports. With special reports every
    change is seen, so the chain stayed in each tick but the one in which it changed.
    """
    p_end, p_start = expit(logits)
    thunder, ended, ticks, routine = (pairs[name].to_numpy() for name in _PAIR)
    leave = np.where(thunder, p_end, p_start)
    memory = max(1 - p_end - p_start, 0.0) ** ticks
    changed = (leave / (p_end + p_start) * (1 - memory)).clip(1e-300, 1 - 1e-15)
    sampled = np.where(ended, np.log(changed), np.log1p(-changed))
    watched = ended * np.log(leave) + (ticks - ended).clip(0) * np.log1p(-leave)
    return np.where(routine, sampled, watched)


def _fit(steps: pd.DataFrame, first: list[float]) -> tuple[Interval, Interval] | None:
    """p_end and p_start by maximum likelihood. For their intervals, a day is one sample."""
    kinds = steps.groupby(_PAIR)
    pairs = kinds.size().reset_index(name="count")
    kind = kinds.ngroup().to_numpy()
    counts = pairs["count"].to_numpy()
    best = minimize(
        lambda logits: -counts @ _log_chances(logits, pairs),
        logit(np.clip(first, 1e-9, 0.4)),
        method="Nelder-Mead",
        bounds=[(-25, 5)] * 2,
        tol=1e-8,
    ).x
    memory = max(1 - expit(best).sum(), 0) ** steps["ticks"][steps["routine"]].median()
    if memory < _LEAST_MEMORY and steps["routine"][steps["ended"]].all():
        return None
    scores = approx_fprime(best, _log_chances, 1e-6, pairs)
    # The covariance is the inverse of the information if all pairs are independent, and otherwise
    # the sandwich estimate over days. The larger variance is taken.
    independent = np.linalg.pinv(scores.T @ (scores * counts[:, None]))
    days = pd.DataFrame(scores[kind]).groupby(steps["time"].dt.floor("D").to_numpy()).sum()
    by_day = independent @ (days.T @ days).to_numpy() @ independent
    variance = np.maximum(independent, by_day).diagonal()
    half = ndtri(0.975) * np.sqrt(variance)
    p_end, p_start = expit(np.transpose([best, best - half, best + half])).tolist()
    return Interval(*p_end), Interval(*p_start)


def correct_for_sampling(
    steps: pd.DataFrame, chances: dict[str, Interval], notes: list[str]
) -> tuple[dict[str, Interval], float | None]:
    """The chances, corrected where reports are only routine, and the minutes between those.

    `steps` has a row for each report, with its `time`, the `end` of it, and whether it `ended` in a
    change. Each station's year is judged apart, since archives change their habits.
    """
    steps = steps.assign(
        ticks=(steps["end"] - steps["time"]).dt.total_seconds() / 60 / TICK_MINUTES
    )
    steps = steps[steps["ticks"] > 0].assign(routine=False)
    for _, part in steps.groupby(["station", steps["time"].dt.year]):
        steps.loc[part.index, "routine"] = _is_routine(part)
    if not (steps["routine"] & steps["ended"]).any():
        return chances, None
    minutes = float(steps["ticks"][steps["routine"]].median() * TICK_MINUTES)
    problem = (
        f"warning: {'the' if steps['routine'].all() else 'part of the'} record has only routine "
        f"reports, {'hourly' if minutes == 60 else f'every {minutes:g} minutes'}, and no special "
        "ones. That misses short spells, so the observed ones overstate how long storms last"
    )
    naive = [chances[name].mean for name in ("p_end", "p_start")]
    fitted = _fit(steps, naive) if min(naive) > 0 else None
    if fitted is None:
        notes.append(
            f"{problem}. It has too few spells that span two reports to correct the rates for the "
            "sampling; give a longer record, or one with special reports (SPECI)"
        )
        return chances, minutes
    p_end, p_start = fitted
    notes.append(
        f"{problem}. The rates are corrected for the sampling, and give a mean spell of "
        f"{TICK_MINUTES / p_end.mean:.0f} minutes"
    )
    # Spells are taken to be missed as often in the active hours as in the quiet ones.
    factor, low, high = np.divide(p_start, chances["p_start"])
    factors = np.array([factor, min(factor, low), max(factor, high)])
    scaled = {
        name: Interval(*np.minimum(factors * chances[name], 1).tolist())
        for name in ("p_start_active", "p_start_quiet")
    }
    return {"p_end": p_end, "p_start": p_start, **scaled}, minutes
