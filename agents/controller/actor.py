"""A portable network's choices, compiled. It is `PortableNetwork.score_rows` without torch.

Rollouts ask it millions of times, and one episode's scores do not depend on the others in a batch.
"""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import log_softmax

from ...baselines.options import action_scores
from ...common.unpickling import OwnsArrays
from ...envs import Observation
from ...envs.kernel.jit import Entry, part, summing
from ...envs.kernel.records import WAIT
from . import features, rows
from .bargaining import LEVEL_TERMS, credit_numbers, describe_levels, level_shares
from .features import Facts, batch_of, candidate_count, describe_gate, describe_region, facts_of
from .rows import CANDIDATE, CREDIT, OWN, STAKE, WIDER, CandidateNumbers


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


class _Batch(NamedTuple):
    """The arrays that have a row for each episode. Without credits, two have no numbers."""

    flats: Any
    charges: Any
    credit_numbers: Any  # [episode, gate, number] further inputs of the scorer
    scores: Any  # [episode, gate, slot]
    odds: Any  # of any offer against waiting
    level_factors: Any  # [episode, gate, term] further outputs of the scorer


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
    for place in range(layers.last.shape[1]):  # Add the linear short cut.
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
def _score_batch(facts: Facts, batch: _Batch, layers: _Layers, space: _Space) -> None:
    """Fill the batch's `scores`, `odds` and `level_factors`."""
    for env in range(len(batch.flats)):
        flat, charges = batch.flats[env], batch.charges[env]
        describe_region(facts, flat, charges, space.row)
        for gate in range(len(facts.neighbour)):
            if candidate_count(facts, flat, gate):
                describe_gate(facts, flat, charges, gate, space.row)
                for place in range(batch.credit_numbers.shape[2]):
                    space.inputs[OWN + DERIVED + place] = batch.credit_numbers[env, gate, place]
                _score_gate(layers, space, batch.scores[env, gate])
                batch.odds[env] += math.exp(min(space.last[GATE_SCORE], 50.0))
                for place in range(batch.level_factors.shape[2]):
                    batch.level_factors[env, gate, place] = space.last[1 + TERMS + place]


def _packed(weights: NDArray, biases: NDArray) -> NDArray[np.float32]:
    """A torch layer in the form of `_Layers`."""
    table = np.vstack([biases, weights.T])
    missing_inputs = -weights.shape[1] % _BLOCK
    return np.ascontiguousarray(np.pad(table, ((0, missing_inputs), (0, 0))), np.float32)


class Actor(OwnsArrays):
    """A policy, from the `weights` of a portable network's scorer.

    It plays for `charges`, or else for those of the scenario at hand. If its scores are `values`,
    it takes the highest. Otherwise they are logits, and it waits if that is likelier than all
    offers together. It offers credits only if its weights have the outputs for them.
    """

    def __init__(
        self, weights: Mapping[str, ArrayLike], values: bool, charges: ArrayLike | None = None
    ) -> None:
        w = {name: np.asarray(each, float) for name, each in weights.items()}
        width = len(w["hidden.0.bias"])
        outputs = len(w["deep.bias"])
        self._bargains = outputs > 1 + TERMS
        # One layer standardises the inputs, and gives both the hidden units and the short cut.
        first = np.vstack([w["hidden.0.weight"], w["direct.weight"]]) / w["spread"]
        biases = np.pad(w["hidden.0.bias"], (0, outputs)) - first @ w["centre"]
        gap = np.full(-width % _BLOCK, width)  # Zeros after the hidden units fill their last block.
        first = np.insert(first, gap, 0, axis=0)
        biases = np.insert(biases, gap, 0)
        missing = max(OWN + DERIVED - first.shape[1], 0)  # The older kind has no wider numbers.
        first = np.insert(first, np.full(missing, OWN - WIDER), 0, axis=1)
        self._layers = _Layers(
            _packed(first, biases),
            _packed(w["hidden.2.weight"], w["hidden.2.bias"]),
            _packed(w["deep.weight"], w["deep.bias"]),
        )
        self._values = values
        self._charges = charges

    def _scored(self, seen: Observation) -> _Batch:
        facts = facts_of(seen.scenario)
        flats, charges = batch_of(seen, self._charges)
        by_gate = len(flats), len(facts.neighbour)
        of_credits = np.zeros((*by_gate, 0), np.float32)
        batch = _Batch(
            flats=flats,
            charges=charges,
            credit_numbers=credit_numbers(seen, self._charges) if self._bargains else of_credits,
            scores=np.full((*by_gate, facts.slots), -np.inf, np.float32),
            odds=np.zeros(len(flats)),
            level_factors=np.zeros((*by_gate, LEVEL_TERMS if self._bargains else 0), np.float32),
        )
        sizes = [OWN + CANDIDATE * facts.slots, OWN + DERIVED + CREDIT]
        sizes += [weights.shape[1] for weights in self._layers]
        space = _Space(*(np.zeros(size + _BLOCK, np.float32) for size in sizes))
        _score_batch.call(facts, batch, self._layers, space)
        return batch

    def _level_shares(
        self, seen: Observation, batch: _Batch, envs: NDArray, gates: NDArray
    ) -> NDArray[np.float32]:
        """[row, slot, level] The logits of the levels at these gates of these episodes."""
        levels = describe_levels(seen)[envs]
        p_accept = seen.p_accept_by_level[envs, gates]
        shares = level_shares(batch.level_factors[envs, gates], p_accept, levels)
        return np.where(seen.affordable[envs, None] > 0, shares, -np.inf)

    def _scores(self, seen: Observation) -> NDArray[np.float32]:
        """[episode, action] Those of a network that offers no credits end before any that do."""
        batch = self._scored(seen)
        encoder = seen._sizes.encoder
        if not self._bargains:
            return encoder.by_action(batch.scores, waiting=0.0)
        envs, gates = np.nonzero(seen.askable.any(-1))
        scores = batch.scores[..., None].repeat(encoder.levels, axis=-1)
        scores[envs, gates] += log_softmax(self._level_shares(seen, batch, envs, gates), axis=-1)
        return encoder.with_levels(np.moveaxis(scores, -1, 1), waiting=0.0)

    def __call__(self, seen: Observation) -> NDArray[np.intp]:
        if seen.flat.ndim != 2:
            flats = seen.flat.reshape(-1, seen.flat.shape[-1])
            actions = self(Observation(flats, seen.scenario, raw=seen._raw))
            return actions.reshape(seen.flat.shape[:-1])
        if self._values:
            return self._scores(seen).argmax(-1)
        batch = self._scored(seen)
        encoder = seen._sizes.encoder
        actions = np.where(batch.odds < 1, WAIT, encoder.best(batch.scores, -np.inf))
        if self._bargains:
            envs = np.flatnonzero(actions != WAIT)
            offer = encoder.decode(actions[envs])
            shares = self._level_shares(seen, batch, envs, offer.gate)
            level = shares[np.arange(len(envs)), offer.slot].argmax(-1)
            actions[envs] = encoder.encode(offer.gate, offer.slot, level)
        return actions


@action_scores.register
def _(policy: Actor, seen: Observation) -> NDArray:
    return policy._scores(seen) / _SCORE_UNIT
