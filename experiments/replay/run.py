"""A replay from its policies' names to its files."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...common.errors import InputError
from ...common.files import check_writable, write_files
from ...envs import Scenario
from ..entrants import entrant
from ..populations import load_population
from .animation import replay_gif
from .choosing import split_with, typical_episode
from .page import finding, replay_page
from .recording import check_length, record
from .story import story


def replay(
    scenario: Scenario,
    policies: Sequence[str],
    episode: int | None,
    seed: int,
    split: str | None,
    flights: str,
    out: Path,
    date: dt.date | None = None,
) -> dict[str, Any]:
    """Write `replay.html` and `replay.gif`, and give what `pathfinder replay --json` prints.

    Without an `episode` it plays a typical one, of the `date` if one is given.
    """
    if date and episode is not None:
        raise InputError("give --date or --episode, not both; --seed gives a date other storms")
    check_length(scenario)
    split = split_with(scenario, date, split) if date else split or "test"
    names = list(dict.fromkeys(policies))
    if len(names) not in (1, 2):
        raise InputError(f"{len(names)} policies are named; give one or two, such as payoff,random")
    entrants = {name: entrant(name, scenario, seed) for name in names}
    population = load_population(flights, scenario)
    check_writable(out)
    typical = episode is None
    if episode is None:
        tried = {name: entrant(name, scenario, seed).policy for name in names}
        episode = typical_episode(scenario, tried, seed, split, date, population)
    recordings = [
        record(scenario, name, each.policy, seed, episode, split, population)
        for name, each in entrants.items()
    ]
    recordings = [
        replace(each, description=given.summary, sees_hidden=each.sees_hidden or given.sees_hidden)
        for each, given in zip(recordings, entrants.values(), strict=True)
    ]
    asked = " of those in which a pathfinder is wanted" * any(each.offers for each in recordings)
    which = f"a typical afternoon{asked}: " * typical
    which += f"episode {episode} of seed {seed}, split {split}, {flights} flights"
    page, gif = out / "replay.html", out / "replay.gif"
    write_files({page: replay_page(recordings, which), gif: replay_gif(recordings)})
    return {
        "scenario": scenario.name,
        "seed": seed,
        "episode": episode,
        "split": split,
        "flights": flights,
        "date": recordings[0].frames[0].date or None,
        "finding": finding(recordings),
        "story": story(recordings),
        "policies": {recording.policy: recording.summary for recording in recordings},
        "page": page,
        "gif": gif,
    }
