"""What a comparison and a frontier both record of the episodes that they played."""

from importlib.metadata import version

from ..envs.play import EpisodeSet, Totals
from ..envs.scenario import scenario_dates
from .caveats import flights_caveats, split_caveats
from .results import Digests, PlayedResult


def played_result(
    episodes: EpisodeSet,
    under_payoff: Totals,
    *,
    format: str,
    format_version: int,
    digests: Digests,
    notes: list[str],
) -> PlayedResult:
    """All that decided the numbers. `notes` are those on the policies. The finding comes later."""
    scenario, flights = episodes.scenario, episodes.flights
    return PlayedResult(
        format=format,
        version=format_version,
        scenario=scenario.name,
        fingerprint=scenario.fingerprint(),
        episodes=episodes.count,
        seed=episodes.seed,
        split=episodes.split,
        days=len(scenario_dates(scenario, episodes.split)),
        flights=flights.name,
        flights_options=flights.options,
        digests=digests,
        reference_minutes=float(under_payoff["reference_minutes"].mean()),
        finding="",
        notes=[
            *notes,
            *flights_caveats(flights, scenario),
            *split_caveats(scenario, episodes.split),
        ],
        libraries={name: version(name) for name in ("pathfinder-gym", "numba", "numpy")},
    )
