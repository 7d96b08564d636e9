"""The point that halves the paper's rule's complete rejections, and what it costs."""

from collections.abc import Mapping

from ...common.numbers import number_text
from ...envs.scenario.charges import Charges
from ...theory.intervals import mean_interval, ratio_interval
from ..evaluation import Episodes, net_delay
from ..report.wording import direction, size_text


def halving_pair(played: Mapping[Charges, Episodes], payoff: Episodes) -> Charges | None:
    """The pair of least delay with at most half the rejections, and no more failures."""

    def halves(each: Episodes) -> bool:
        fewer = 2 * each["complete_rejections"].sum() <= payoff["complete_rejections"].sum()
        return bool(fewer and each["failures"].sum() <= payoff["failures"].sum())

    if not payoff["complete_rejections"].any():
        return None
    enough = (pair for pair, each in played.items() if halves(each))
    return min(enough, key=lambda pair: net_delay(played[pair]).mean(), default=None)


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
            "On training days, none of these charges halves the paper's rule's complete "
            "rejections with no more failures. Try higher charges."
        )
    price = mean_interval(net_delay(halving) - net_delay(quickest))
    delay = mean_interval(net_delay(halving) - net_delay(payoff))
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
    unfilled_minutes, failure_minutes = pair
    text = (
        f"Halving the paper's rule's complete rejections {costs}, against the network's point of "
        f"least delay. With charges of {unfilled_minutes:,.0f} and {failure_minutes:,.0f} minutes, "
        f"chosen on training days, the network has {number_text(share, '.0%')} of that rule's "
        f"complete rejections, and {against[direction(delay)]}."
    )
    if share.low > 0.5:
        text += " On the days that were played, that is more than half."
    if "credit_minutes" in halving:
        text += (
            " These delays include the credits that were paid. A point counts as halving only if "
            "it also has no more failures than that rule."
        )
    return text
