"""A replay from its policies' names to its files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...common.errors import InputError
from ...common.files import check_writable, write_files
from ...envs import Scenario
from ..entrants import entrant
from ..populations import load_population
from .animation import replay_gif
from .page import finding, replay_page
from .recording import record


def replay(
    scenario: Scenario,
    policies: Sequence[str],
    episode: int,
    seed: int,
    split: str,
    flights: str,
    out: Path,
) -> dict[str, Any]:
    """Write `replay.html` and `replay.gif`, and give what `pathfinder replay --json` prints."""
    names = list(dict.fromkeys(policies))
    if len(names) not in (1, 2):
        raise InputError(f"{len(names)} policies are named; give one or two, such as payoff,random")
    entrants = {name: entrant(name, scenario, seed) for name in names}
    population = load_population(flights, scenario)
    check_writable(out)
    recordings = [
        record(scenario, name, each.policy, seed, episode, split, population)
        for name, each in entrants.items()
    ]
    for each in (each for each in recordings if each.saw_hidden):
        entrants[each.policy] = entrants[each.policy]._replace(sees_hidden=True)
    which = f"episode {episode} of seed {seed}, split {split}, {flights} flights"
    page, gif = out / "replay.html", out / "replay.gif"
    write_files({page: replay_page(recordings, which, entrants), gif: replay_gif(recordings)})
    return {
        "scenario": scenario.name,
        "seed": seed,
        "episode": episode,
        "split": split,
        "flights": flights,
        "date": recordings[0].frames[0].date or None,
        "finding": finding(recordings, entrants),
        "policies": {recording.policy: recording.summary for recording in recordings},
        "page": page,
        "gif": gif,
    }
