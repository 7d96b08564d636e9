"""A replay from its policies to its files."""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...common.errors import InputError
from ...common.files import write_files
from ...common.locks import only_writer
from ...envs import Scenario
from ...envs.adapter.flights import FlightsLike, load_flights
from ...envs.adapter.policies import PolicyLike, policy_spec
from ...envs.play import EpisodeSet
from ..comparison.table import flights_text
from ..unfinished import warn_if_unfinished
from .animation import replay_gif
from .choosing import split_with, typical_episode
from .page import finding, replay_page
from .recording import check_length, record
from .story import story


def replay(
    scenario: Scenario,
    policies: Sequence[PolicyLike],
    episode: int | None,
    seed: int,
    split: str | None,
    flights: FlightsLike,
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
    specs = {spec.name: spec for spec in (policy_spec(each, scenario) for each in policies)}
    if len(specs) not in (1, 2):
        raise InputError(f"{len(specs)} policies are named; give one or two, such as payoff,random")
    players = [spec.build(scenario, seed) for spec in specs.values()]
    answers = load_flights(scenario, flights)
    for player in players:
        warn_if_unfinished(player, answers)
    episodes = EpisodeSet(
        scenario=scenario, count=1, seed=seed, split=split, flights=answers, name_errors=True
    )
    page, gif = out / "replay.html", out / "replay.gif"
    with only_writer(out):
        is_typical = episode is None
        if episode is None:
            # These are built anew, so that the search uses up none of the others' random draws.
            trying = [spec.build(scenario, seed) for spec in specs.values()]
            episode = typical_episode(episodes, trying, date)
        recordings = [
            record(scenario, player, seed=seed, episode=episode, split=split, flights=answers)
            for player in players
        ]
        flights_named = flights_text(answers.name, answers.options)
        which = f"episode {episode} of seed {seed}, split {split}, {flights_named}"
        if is_typical and any(recording.offers for recording in recordings):
            which = f"a typical afternoon of those in which a pathfinder is wanted: {which}"
        elif is_typical:
            which = f"a typical afternoon: {which}"
        write_files({page: replay_page(recordings, which), gif: replay_gif(recordings)})
    return {
        "scenario": scenario.name,
        "seed": seed,
        "episode": episode,
        "split": split,
        "flights": answers.name,
        "flights_options": answers.options,
        "date": recordings[0].frames[0].date or None,
        "finding": finding(recordings),
        "story": story(recordings),
        "policies": {recording.policy: recording.summary for recording in recordings},
        "page": page,
        "gif": gif,
    }
