"""`pathfinder study airlines`, from its settings to its `Study`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ....envs import Scenario
from ...jobs.pool import worker_pool
from ...report.wording import EPISODE_TERM, OFFER_TERMS
from ..report import OnProgress, Study
from .figures import plots
from .findings import OPENING, cautions, findings
from .measures import HEADINGS, PLAIN_ARM, Measures, labels
from .runs import ARMS, FIXED_ANSWERS, INITIATIVES, Arm
from .work import Settings, run_all

_TERMS = (
    *OFFER_TERMS,
    EPISODE_TERM,
    (
        "initiative",
        "Who proposes the flight. Either the controller asks one flight and its airline answers, "
        "or the controller calls for a pathfinder and each airline may put one forward.",
    ),
    (
        "incentive",
        "What a volunteer's airline gets: nothing, a payment, or priority, by which its waiting "
        "flights leave first when the gate opens.",
    ),
    ("reward", "Each airline's own delay and costs, or their mean over all airlines (shared)."),
    ("extra cost", "Minutes that are added to the scenario's assumed cost of each pathfinder."),
    ("added delay", "An episode's delay, less its delay if airlines accept every offer."),
    (
        "saving kept",
        "The delay that the pathfinders save, as a share of what they save if every offer is "
        "accepted. It is 0 if no pathfinder ever goes.",
    ),
    (
        "complete rejection",
        "The share of rounds that end because nobody volunteers. When the controller asks, a round "
        "takes several ticks and can end unfilled in other ways, so the share stays under 100%.",
    ),
    (
        "gain by retraining alone",
        "What one airline saves in an episode if it goes on learning while the others stay as they "
        "are. At an equilibrium no airline gains, so the largest gain is the test, and the mean "
        "can hide it. A better learner may find more. study.json has every airline's gain.",
    ),
)
_NOTES = (
    "Carriers' names label schedules. Their costs are assumed and their behaviour is learned, so "
    "nothing here says how real airlines behave.",
)


def airlines(
    scenario: Scenario,
    settings: Settings,
    out: Path,
    workers: int | None,
    scheduler: str | None,
    note: Callable[[str], None],
    on_progress: OnProgress,
) -> Study:
    """Train and play the runs that `out` lacks, on local workers or on a Dask cluster."""
    with worker_pool(workers, scheduler, note) as run:
        measures = Measures(scenario, settings, run_all(scenario, settings, out, run, on_progress))
    return Study(
        name="airlines",
        title="Airlines: who volunteers, and what makes them",
        method=f"{scenario.name} under the controller {settings.policy}. Each setting is trained "
        f"{settings.seeds} times with PPO, for {settings.steps:,} decisions on training days. One "
        "policy serves all airlines and all extra costs: each episode draws its cost, and the "
        f"airlines see it. Each run then plays {settings.episodes:,} episodes on test days at each "
        "cost. Under one seed all settings meet the same storms. Intervals are over seeds, and "
        "amounts are for one episode. An airline retrains alone for half as many decisions.",
        settings={"scenario": scenario.name, **settings._asdict()},
        findings=findings(measures),
        headings=HEADINGS,
        rows=measures.rows(),
        figures=plots(measures),
        summary=_summary(measures),
        terms=_TERMS,
        notes=[*_NOTES, *cautions(measures)],
        opening=OPENING,
    )


def _summary(measures: Measures) -> dict[str, Any]:
    """What the findings and figures show beyond the table."""
    airlines = measures.airlines
    return {
        "traffic_shares": dict(zip(airlines.names, airlines.shares.tolist(), strict=True)),
        "saving_minutes": measures.saving(),
        "fixed_answers": [measures.fixed_row(i, way) for i in INITIATIVES for way in FIXED_ANSWERS],
        "breakdown": [labels(arm) | {"extra_cost": measures.breakdown(arm)} for arm in ARMS],
        "by_airline": [
            labels(arm)
            | {"extra_cost": cost, "pathfinder_share": measures.pathfinder_shares(arm, cost)}
            | {"against_no_incentive": measures.change(arm, Arm(arm.initiative), cost)}
            for arm in ARMS
            for cost in measures.costs(PLAIN_ARM)
        ],
        "gains_alone": [
            labels(arm) | {"extra_cost": cost, "airlines": measures.gains_alone(arm, cost)}
            for arm in ARMS
            for cost in measures.costs(arm)
        ],
        "game": measures.game(),
    }
