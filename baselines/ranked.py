"""Whom to ask, apart from when: a policy from a score over a plain table of candidates."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..common.errors import InputError
from ..common.reuse.values import deciding_parts
from ..envs import Observation
from ..envs.options import one_of
from ..envs.policy import Policy
from .candidates import Candidates, a_number_a_row
from .rules import allowed_by_forecast
from .weighted import shipped_rule


class _Ranked:
    def __init__(self, score: Callable[[Candidates], ArrayLike], timing: str) -> None:
        self._score = score
        self._timing = timing
        self._last: tuple[Any, Any] = None, None  # the last scenario, and its rule `threshold`
        name = getattr(score, "__name__", "")
        self.__name__ = name if name.isidentifier() else "ranked"
        own = getattr(score, "__doc__", None) if name else None
        self.summary = f"{own or 'Asks in an order of your own.'} It asks when {timing} would."

    def _allowed(self, seen: Observation) -> NDArray[np.bool_]:
        if self._timing == "payoff":
            return allowed_by_forecast(seen)
        scenario, rule = self._last
        if scenario is not seen.scenario:
            rule = shipped_rule(seen.scenario, "threshold")
            self._last = seen.scenario, rule
        return rule._allowed(seen)

    def __call__(self, seen: Observation) -> NDArray[np.intp]:
        if seen.flat.ndim == 1:
            return self(Observation(seen.flat[None], seen.scenario))[0]
        allowed = self._allowed(seen)
        scores = np.full(allowed.shape, -np.inf)
        if allowed.any():
            scores[allowed] = a_number_a_row("score", self._score, Candidates(seen, allowed))
        best = allowed & (scores == scores.reshape(len(scores), -1).max(1)[:, None, None])
        return seen.best_offer(np.where(best, seen.p_accept * seen.saving, -np.inf))


@deciding_parts.register
def _(policy: _Ranked) -> Any:
    return {name: value for name, value in vars(policy).items() if name != "_last"}


def ranked_by(score: Callable[[Candidates], ArrayLike], timing: str = "payoff") -> Policy:
    """A policy that asks the candidate with the highest score, at times that `timing` fixes.

    So two orders can be compared with no difference in when they ask. Among equal scores the
    paper's order decides, and no score, however low, makes the policy wait.

    Args:
        score: It takes the table of `Candidates`, and gives a number for each row.
        timing: "payoff" asks exactly when the paper's rule would, which is once the forecast allows
            it. "threshold" asks when that rule would, among the candidates whose chance to get
            through is high enough for it.

    Returns:
        A policy for `compare`, `evaluate`, `trace`, replays and sweeps. For example,
        `ranked_by(lambda c: c.p_accept * c.saving)` plays as `payoff` does.
    """
    if not callable(score):
        raise InputError(f"score = {score!r} is not a function; give one, as in lambda c: c.saving")
    return _Ranked(score, one_of("timing", timing, "payoff", "threshold"))
