"""A scenario's weather chain, changed so that storms start and end at a record's rates."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.sparse.csgraph import shortest_path

from ...common.errors import InputError
from ...envs.scenario import TICK_MINUTES, Scenario
from .fit import WeatherFit

Matrix = NDArray[np.float64]
_DIGITS = 8


def fitted_transitions(scenario: Scenario, fit: WeatherFit) -> tuple[dict[str, Any], list[str]]:
    """Each regime's transitions under the fitted rates, and notes on which rate went where.

    Where regimes differ in their storms, the stormiest take the rate of starts in the hours after a
    spell, and the others that of the quiet hours. Otherwise all take the overall rate.
    """
    weather = scenario.weather
    blocks = np.array(weather.blocks)
    if blocks.all() or not blocks.any():
        raise InputError(f"{scenario.name}: weather.blocks needs a true and a false for a fit")
    if not len(fit.spell_minutes) or not fit.p_start.mean > 0:
        raise InputError(
            f"{fit.source}: has no whole spell of thunder to fit; give a longer record"
        )
    chains = [np.array(regime.transitions) for regime in weather.regimes]
    initial = np.array([regime.initial for regime in weather.regimes])
    paths = shortest_path(np.array([regime.next for regime in weather.regimes]))
    reachable = np.flatnonzero(np.isfinite(paths[initial > 0]).any(axis=0))
    blocked = np.array([_shares(chain) @ blocks for chain in chains])
    active = blocked > blocked[reachable].max() - 1e-6
    changes = {}
    notes = []
    for index, (regime, old) in enumerate(zip(weather.regimes, chains, strict=True)):
        name = "p_start_active" if active[index] else "p_start_quiet"
        # Where a short record saw no start in such hours, storms should not become impossible.
        if active[reachable].all() or not getattr(fit, name).mean > 0:
            name = "p_start"
        with_starts = _with_starts(old, blocks, getattr(fit, name).mean)
        new = _with_spells(with_starts, blocks, fit.p_end.mean)
        if new is None:
            raise InputError(
                f"{scenario.name}: in the regime {regime.name}, a storm's stages cannot last "
                f"{TICK_MINUTES / fit.p_end.mean:.0f} minutes in all, as in {fit.source}, since "
                "each takes a tick or more and must lead on; fit a scenario with fewer stages"
            )
        changes[f"weather.regimes.{index}.transitions"] = new.round(_DIGITS).tolist()
        notes.append(
            f"the regime {regime.name} takes {name}, and then blocks a gate "
            f"{_shares(new) @ blocks:.1%} of the time"
        )
    share = fit.p_start.mean / (fit.p_start.mean + fit.p_end.mean)
    notes.append(
        f"the record has thunder {share:.1%} of the time. Episodes still begin with a gate blocked "
        f"{blocks @ weather.initial:.0%} of the time, as weather.initial assumes"
    )
    if blocks.sum() > 1:
        notes.append(
            f"a station cannot tell a storm's {blocks.sum()} stages apart, so they keep their "
            "order and proportions, and together last as long as a spell"
        )
    return changes, notes


def _shares(chain: Matrix) -> NDArray[np.float64]:
    """The share of time in each state in the long run."""
    balance = np.vstack([chain.T - np.eye(len(chain)), np.ones(len(chain))])
    return np.linalg.lstsq(balance, np.eye(len(chain) + 1)[-1], rcond=None)[0]


def _with_starts(old: Matrix, blocks: NDArray[np.bool_], p_start: float) -> Matrix:
    """The chain in which every open state leads to a blocking one with the chance `p_start`.

    Among the blocking states, and among the open ones, the chances keep their proportions.
    """
    new = old.copy()
    for state in np.flatnonzero(~blocks):
        new[state] = 0
        for states, chance in ((blocks, p_start), (~blocks, 1 - p_start)):
            shares = old[state] * states
            if not shares.any():  # This state never led there, so follow the other open states.
                shares = old[~blocks].sum(axis=0) * states
            if not shares.any():  # None did, so all get the same share.
                shares = states
            new[state] += chance * shares / shares.sum()
    return new


def _with_spells(old: Matrix, blocks: NDArray[np.bool_], p_end: float) -> Matrix | None:
    """The blocking states, sped up or slowed by one factor until spells end with `p_end`."""
    stay = np.eye(len(old))[blocks]
    onward = old[blocks] * (1 - stay)
    onward[~onward.any(axis=1)] = ~blocks / (~blocks).sum()
    leave = onward.sum(axis=1, keepdims=True)

    def chain(speed: float) -> Matrix:
        new = old.copy()
        left = np.minimum(speed * leave, 1)
        new[blocks] = (1 - left) * stay + left * onward / leave
        return new

    def excess(speed: float) -> float:
        new = chain(speed)
        shares = _shares(new)[blocks]
        return shares @ new[blocks] @ ~blocks / shares.sum() - p_end

    slowest = p_end / 2
    fastest = 1 / leave.min()
    if excess(fastest) < 1e-9:
        return chain(fastest) if excess(fastest) > -1e-9 else None
    return chain(brentq(excess, slowest, fastest, xtol=1e-14))
