"""The point that halves the paper's rule's complete rejections, and what it costs."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from ...common.numbers import number_text
from ...envs.scenario.charges import Charges
from ...theory.intervals import mean_interval, ratio_interval
from ..evaluation import Episodes
from ..wording import direction, size_text

_SURE = 1.645  # standard errors, for 95% on one side


def _highest_mean(values: NDArray, dates: NDArray, new_days: int) -> float:
    """How high the mean could be on so many new days, as days differ."""
    _, day = np.unique(dates, return_inverse=True)
    if day.max() < 2:  # With no days to compare, only the episodes' luck is known.
        day, new_days = np.arange(len(values)), len(values)
    means = np.bincount(day, values) / np.bincount(day)
    spread = means.std(ddof=1) if len(means) > 1 else 0.0
    return values.mean() + _SURE * spread * np.sqrt(1 / len(means) + 1 / max(new_days, 1))


def halving_pair(
    played: Mapping[Charges, Episodes], payoff: Episodes, new_days: int
) -> Charges | None:
    """The pair with the least delay among those that should halve the rejections on new days.

    It must also have no more failures. The episodes are those of training days.
    """

    def halves(each: Episodes) -> bool:
        rejections = each["complete_rejections"] - payoff["complete_rejections"] / 2
        more = rejections, each["failures"] - payoff["failures"]
        return all(_highest_mean(values, each["date"], new_days) <= 0 for values in more)

    if not payoff["complete_rejections"].any():
        return None
    enough = (pair for pair, each in played.items() if halves(each))
    return min(enough, key=lambda pair: played[pair]["delay_minutes"].mean(), default=None)


def finding(
    pair: Charges | None, halving: Episodes | None, quickest: Episodes, payoff: Episodes
) -> str:
    """What halving costs against the network's point of least delay, and against the paper."""
    if not payoff["complete_rejections"].any():
        return (
            "The paper's rule has no complete rejection in these episodes, so none can be halved."
        )
    if not (pair and halving):
        return (
            "On training days, none of these charges surely halves the paper's rule's complete "
            "rejections with no more failures. Try more episodes, or higher charges."
        )
    price = mean_interval(halving["delay_minutes"] - quickest["delay_minutes"])
    delay = mean_interval(halving["delay_minutes"] - payoff["delay_minutes"])
    share = ratio_interval(halving["complete_rejections"], payoff["complete_rejections"])
    costs = (
        f"costs {size_text(price, '')} minutes of delay an episode"
        if direction(price) > 0
        else "costs no clear delay"
    )
    against = {
        -1: f"still {size_text(delay, '')} minutes less delay than that rule",
        0: "no clear difference in delay",
        1: f"{size_text(delay, '')} minutes more delay than that rule",
    }
    return (
        f"Halving the paper's rule's complete rejections {costs}, against the network's point of "
        f"least delay. With charges of {pair[0]:,.0f} and {pair[1]:,.0f} minutes, chosen on "
        f"training days, the network has {number_text(share, '.0%')} of that rule's complete "
        f"rejections, and {against[direction(delay)]}."
    )
