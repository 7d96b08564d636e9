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
from . import features
from .features import (
    CANDIDATE,
    OWN,
    STAKE,
    WIDER,
    Facts,
    batch_of,
    candidate_count,
    describe_gate,
    describe_region,
    facts_of,
)

DERIVED, TERMS = 10, 7  # the inputs that follow from the candidates, and the terms of a share
_SCORE_UNIT = 40  # for the planner: logits that are this far apart leave no doubt
_BLOCK = 4  # inputs that are added in one pass


class _Layers(NamedTuple):
    """Each is [input, output], after a first row of biases and padded to whole blocks."""

    first: Any  # It gives the hidden units, and then the linear short cut.
    second: Any
    last: Any


class _Space(NamedTuple):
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
def _derive(row: Any, slots: int, inputs: Any) -> None:
    count = accept = arrive = lead = keenest = surest = best = 0.0
    quickest = 12.0
    for at in range(OWN, OWN + CANDIDATE * slots, CANDIDATE):
        if row[at]:
            count, accept, arrive = count + 1, accept + row[at + 1], arrive + row[at + 2]
            keenest, surest = max(keenest, row[at + 1]), max(surest, row[at + 2])
            lead, quickest = lead + row[at + 3], min(quickest, row[at + 3])
            best = max(best, row[at + 1] * row[at + 2])
    accept, arrive, lead, stake = accept / count, arrive / count, lead / count, row[STAKE] - 2.5
    for place in range(OWN):
        inputs[place] = row[place]
    values = (min(count, 6.0), accept, keenest, arrive, surest, min(lead, 12.0), quickest, best)
    for place, value in enumerate((*values, stake * (surest - 0.6), stake * accept, lead)):
        inputs[OWN + place] = value


@part
def _score_gate(layers: _Layers, space: _Space, scores: Any) -> None:
    row, inputs, out = space.row, space.inputs, space.last
    _derive(row, len(scores), inputs)
    _layer(layers.first, inputs, -math.inf, space.first)
    _layer(layers.second, space.first, 0.0, space.second)
    _layer(layers.last, space.second, 0.0, out)
    for place in range(1 + TERMS):
        out[place] += space.first[len(layers.second) - 1 + place]
    highest, total = -math.inf, 0.0
    for slot in range(len(scores)):
        at = OWN + CANDIDATE * slot
        if row[at]:
            keener = 5 * (row[at + 1] - inputs[OWN + 1])
            surer = 10 * (row[at + 2] - inputs[OWN + 3])
            later = min(max(row[at + 3] - inputs[OWN + DERIVED], -6.0), 6.0)
            scores[slot] = (
                keener * (out[1] + out[4] * later / 2 + out[5] * keener / 2 + out[7] * surer)
                + later * (out[3] + out[6] * later / 2)
                + surer * out[2]
            )
            highest = max(highest, scores[slot])
    for slot in range(len(scores)):
        total += math.exp(scores[slot] - highest) if row[OWN + CANDIDATE * slot] else 0.0
    shift = out[0] - highest - math.log(total)
    for slot in range(len(scores)):
        scores[slot] += shift


@partial(Entry, callees=[features.__file__])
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
                odds[env] += math.exp(min(space.last[0], 50.0))


def _packed(weights: NDArray, biases: NDArray, outputs: int = 0) -> NDArray[np.float32]:
    table = np.vstack([biases, weights.T])
    padding = (0, -weights.shape[1] % _BLOCK), (0, max(outputs - len(biases), 0))
    return np.ascontiguousarray(np.pad(table, padding), np.float32)


class Actor(OwnsArrays):
    """A policy, from the `weights` of a portable network's scorer.

    It is told `charges`, or else those of the scenario that it plays. If its scores are `values`,
    it takes the highest. Otherwise they are logits, and it waits if that is likelier than all
    offers together.
    """

    def __init__(
        self, weights: Mapping[str, ArrayLike], values: bool, charges: ArrayLike | None = None
    ) -> None:
        w = {name: np.asarray(each, float) for name, each in weights.items()}
        width = len(w["hidden.0.bias"])
        gap = np.full(-width % _BLOCK, width)
        first = np.vstack([w["hidden.0.weight"], w["direct.weight"]]) / w["spread"]
        biases = np.pad(w["hidden.0.bias"], (0, 1 + TERMS)) - first @ w["centre"]
        first, biases = np.insert(first, gap, 0, axis=0), np.insert(biases, gap, 0)
        missing = OWN + DERIVED - first.shape[1]  # The older kind has no wider numbers.
        first = np.insert(first, np.full(missing, OWN - WIDER), 0, axis=1)
        self._layers = _Layers(
            _packed(first, biases),
            _packed(w["hidden.2.weight"], w["hidden.2.bias"]),
            _packed(w["deep.weight"], w["deep.bias"]),
        )
        self._values, self._charges = values, charges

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
