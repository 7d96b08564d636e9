"""A portable network's choices, compiled. It is `PortableNetwork.score_rows` without torch.

Rollouts ask it millions of times, and one episode's scores do not depend on the others in a batch.
"""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...baselines.options import action_scores
from ...common.unpickling import OwnsArrays
from ...envs import Observation
from ...envs.kernel.jit import Entry, part, summing
from ...envs.kernel.records import WAIT
from . import features, rows
from .features import Facts, batch_of, candidate_count, describe_gate, describe_region, facts_of
from .rows import CANDIDATE, OWN, STAKE, WIDER, CandidateNumbers


class Derived(NamedTuple):
    """The scorer's inputs that follow from a gate's candidates. They come after the row's own."""

    candidates: Any
    mean_p_accept: Any
    best_p_accept: Any
    mean_p_arrival: Any
    best_p_arrival: Any
    mean_lead: Any
    least_lead: Any
    best_p_opening: Any  # P_accept x the chance to get through
    stake_by_arrival: Any
    stake_by_accept: Any


class Terms(NamedTuple):
    """The terms of a candidate's share, or their factors, which follow the gate's own score.

    A candidate is keener, surer and later than the mean of its gate's candidates.
    """

    keener: Any
    surer: Any
    later: Any
    keener_later: Any
    keener_squared: Any
    later_squared: Any
    keener_surer: Any


DERIVED = len(Derived._fields)
TERMS = len(Terms._fields)
GATE_SCORE, FIRST_FACTOR = range(2)  # places among the scorer's outputs
_SCORE_UNIT = 40  # for the planner: logits that are this far apart leave no doubt
_BLOCK = 4  # inputs that are added in one pass


class _Layers(NamedTuple):
    """Each is [input, output], after a first row of biases and padded to whole blocks."""

    first: Any  # It gives the hidden units, and then the linear short cut.
    second: Any
    last: Any


class _Space(NamedTuple):
    """Working space for one gate: its row, the scorer's inputs, and each layer's outputs."""

    row: Any
    inputs: Any
    first: Any
    second: Any
    last: Any


@summing
def _layer(weights: Any, inputs: Any, least: float, out: Any) -> None:
    """Inputs count as no less than `least`, which makes the rectifier."""
    floor = np.float32(least)
    for j in range(weights.shape[1]):
        out[j] = weights[0, j]
    for i in range(0, len(weights) - 1, _BLOCK):
        a, b = max(inputs[i], floor), max(inputs[i + 1], floor)
        c, d = max(inputs[i + 2], floor), max(inputs[i + 3], floor)
        wa, wb, wc, wd = weights[i + 1], weights[i + 2], weights[i + 3], weights[i + 4]
        for j in range(weights.shape[1]):
            out[j] += a * wa[j] + b * wb[j] + c * wc[j] + d * wd[j]


@part
def _candidate(row: Any, slot: int) -> CandidateNumbers:
    at = OWN + CANDIDATE * slot
    return CandidateNumbers(row[at], row[at + 1], row[at + 2], row[at + 3])


@part
def _factors(outputs: Any) -> Terms:
    own = outputs[FIRST_FACTOR:]
    return Terms(own[0], own[1], own[2], own[3], own[4], own[5], own[6])


@part
def _derive(row: Any, slots: int, inputs: Any) -> tuple[Any, Any, Any]:
    """Fill the scorer's `inputs`, and give the mean P_accept, chance to get through and lead."""
    count = accept = arrive = lead = keenest = surest = best = 0.0
    quickest = 12.0
    for slot in range(slots):
        one = _candidate(row, slot)
        if one.askable:
            count += 1
            accept += one.p_accept
            arrive += one.p_arrival
            lead += one.lead_ticks
            keenest = max(keenest, one.p_accept)
            surest = max(surest, one.p_arrival)
            quickest = min(quickest, one.lead_ticks)
            best = max(best, one.p_accept * one.p_arrival)
    accept /= count
    arrive /= count
    lead /= count
    stake = row[STAKE] - 2.5
    derived = Derived(
        candidates=min(count, 6.0),
        mean_p_accept=accept,
        best_p_accept=keenest,
        mean_p_arrival=arrive,
        best_p_arrival=surest,
        mean_lead=min(lead, 12.0),
        least_lead=quickest,
        best_p_opening=best,
        stake_by_arrival=stake * (surest - 0.6),
        stake_by_accept=stake * accept,
    )
    for place in range(OWN):
        inputs[place] = row[place]
    for place in range(DERIVED):
        inputs[OWN + place] = derived[place]
    return np.float32(accept), np.float32(arrive), np.float32(lead)


@part
def _share(factor: Terms, keener: float, surer: float, later: float) -> float:
    """The sum of the terms times their factors, with common factors taken out."""
    of_keener = (
        factor.keener
        + factor.keener_later * later / 2
        + factor.keener_squared * keener / 2
        + factor.keener_surer * surer
    )
    of_later = factor.later + factor.later_squared * later / 2
    return keener * of_keener + later * of_later + surer * factor.surer


@part
def _score_gate(layers: _Layers, space: _Space, scores: Any) -> None:
    """Split the gate's score among its askable candidates, by a softmax of their shares."""
    row = space.row
    out = space.last
    mean_accept, mean_arrive, mean_lead = _derive(row, len(scores), space.inputs)
    _layer(layers.first, space.inputs, -math.inf, space.first)
    _layer(layers.second, space.first, 0.0, space.second)
    _layer(layers.last, space.second, 0.0, out)
    for place in range(1 + TERMS):  # Add the linear short cut.
        out[place] += space.first[len(layers.second) - 1 + place]
    factors = _factors(out)
    highest = -math.inf
    for slot in range(len(scores)):
        one = _candidate(row, slot)
        if one.askable:
            keener = 5 * (one.p_accept - mean_accept)
            surer = 10 * (one.p_arrival - mean_arrive)
            later = min(max(one.lead_ticks - mean_lead, -6.0), 6.0)
            scores[slot] = _share(factors, keener, surer, later)
            highest = max(highest, scores[slot])
    total = 0.0
    for slot in range(len(scores)):
        if _candidate(row, slot).askable:
            total += math.exp(scores[slot] - highest)
    shift = out[GATE_SCORE] - highest - math.log(total)
    for slot in range(len(scores)):
        scores[slot] += shift


@partial(Entry, callees=[features.__file__, rows.__file__])
def _score_batch(
    facts: Facts, flats: Any, charges: Any, layers: _Layers, space: _Space, scores: Any, odds: Any
) -> None:
    """Fill `scores` [episode, gate, slot], and the `odds` of any offer against waiting."""
    for env in range(len(flats)):
        describe_region(facts, flats[env], charges[env], space.row)
        for gate in range(len(facts.neighbour)):
            if candidate_count(facts, flats[env], gate):
                describe_gate(facts, flats[env], charges[env], gate, space.row)
                _score_gate(layers, space, scores[env, gate])
                odds[env] += math.exp(min(space.last[GATE_SCORE], 50.0))


def _packed(weights: NDArray, biases: NDArray) -> NDArray[np.float32]:
    """A torch layer in the form of `_Layers`."""
    table = np.vstack([biases, weights.T])
    missing_inputs = -weights.shape[1] % _BLOCK
    return np.ascontiguousarray(np.pad(table, ((0, missing_inputs), (0, 0))), np.float32)


class Actor(OwnsArrays):
    """A policy, from the `weights` of a portable network's scorer.

    It plays for `charges`, or else for those of the scenario at hand. If its scores are `values`,
    it takes the highest. Otherwise they are logits, and it waits if that is likelier than all
    offers together.
    """

    def __init__(
        self, weights: Mapping[str, ArrayLike], values: bool, charges: ArrayLike | None = None
    ) -> None:
        w = {name: np.asarray(each, float) for name, each in weights.items()}
        width = len(w["hidden.0.bias"])
        # One layer standardises the inputs, and gives both the hidden units and the short cut.
        first = np.vstack([w["hidden.0.weight"], w["direct.weight"]]) / w["spread"]
        biases = np.pad(w["hidden.0.bias"], (0, 1 + TERMS)) - first @ w["centre"]
        gap = np.full(-width % _BLOCK, width)  # Zeros after the hidden units fill their last block.
        first = np.insert(first, gap, 0, axis=0)
        biases = np.insert(biases, gap, 0)
        missing = OWN + DERIVED - first.shape[1]  # The older kind has no wider numbers.
        first = np.insert(first, np.full(missing, OWN - WIDER), 0, axis=1)
        self._layers = _Layers(
            _packed(first, biases),
            _packed(w["hidden.2.weight"], w["hidden.2.bias"]),
            _packed(w["deep.weight"], w["deep.bias"]),
        )
        self._values = values
        self._charges = charges

    def _scores(self, seen: Observation) -> tuple[NDArray[np.float32], NDArray[np.float64]]:
        facts = facts_of(seen.scenario)
        flats, charges = batch_of(seen, self._charges)
        scores = np.full((len(flats), len(facts.neighbour), facts.slots), -np.inf, np.float32)
        odds = np.zeros(len(flats))
        sizes = OWN + CANDIDATE * facts.slots, OWN + DERIVED, *(w.shape[1] for w in self._layers)
        space = _Space(*(np.zeros(size + _BLOCK, np.float32) for size in sizes))
        _score_batch.call(facts, flats, charges, self._layers, space, scores, odds)
        return seen._sizes.encoder.by_action(scores, waiting=0.0), odds

    def __call__(self, seen: Observation) -> NDArray[np.intp]:
        scores, odds = self._scores(seen)
        if not self._values:
            scores[:, WAIT] = np.where(odds < 1, np.inf, -np.inf)
        return scores.argmax(-1).reshape(seen.flat.shape[:-1])


@action_scores.register
def _(policy: Actor, seen: Observation) -> NDArray:
    return policy._scores(seen)[0] / _SCORE_UNIT
