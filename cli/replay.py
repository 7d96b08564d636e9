"""`pathfinder replay`: watch two policies meet the same storm."""

from pathlib import Path
from typing import Annotated

import typer

from .common import Flights, Json, ScenarioArgument, Seed, note, print_json, print_table

EXAMPLE = "Example: pathfinder replay n90 --policies payoff,random --episode 3 --out replay"


def replay(
    scenario: ScenarioArgument = "n90",
    policies: Annotated[
        str, typer.Option(help="One policy or two, named as for compare.")
    ] = "payoff,random",
    episode: Annotated[
        int, typer.Option(min=0, max=2**31 - 1, help="Its number in compare's episodes.")
    ] = 0,
    seed: Seed = 0,
    split: Annotated[str, typer.Option(help="The days to draw from: test, train or all.")] = "test",
    out: Annotated[Path, typer.Option(help="The folder for the two files.")] = Path("replay"),
    flights: Flights = "logistic",
    json: Json = False,
) -> None:
    """Play one storm under two policies, and write it as replay.html and replay.gif."""
    from ..common.errors import InputError
    from ..common.files import check_writable, write_files
    from ..envs import load_scenario
    from ..experiments.policies import load_policy, split_names
    from ..experiments.populations import load_population
    from ..experiments.replay import record, replay_gif, replay_page, totals_rows

    names = list(dict.fromkeys(split_names(policies)))
    if len(names) not in (1, 2):
        raise InputError(
            f"--policies {policies}: names {len(names)} policies; give one or two, "
            "such as payoff,random"
        )
    loaded = load_scenario(scenario)
    chosen = {name: load_policy(name, loaded, seed) for name in names}
    population = load_population(flights, loaded)
    check_writable(out)
    recordings = [
        record(loaded, name, policy, seed, episode, split, population)
        for name, policy in chosen.items()
    ]
    which = f"episode {episode} of seed {seed}, split {split}, {flights} flights"
    page, gif = out / "replay.html", out / "replay.gif"
    note(f"Drawing {loaded.time.ticks} ticks.")
    write_files({page: replay_page(recordings, which), gif: replay_gif(recordings)})
    if json:
        result = {"scenario": loaded.name, "seed": seed, "episode": episode, "split": split}
        summaries = {recording.policy: recording.summary for recording in recordings}
        date = recordings[0].frames[0].date or None
        result |= {"flights": flights, "date": date}
        print_json(result | {"policies": summaries, "page": page, "gif": gif})
        return
    print_table(["", *names], totals_rows(recordings), f"{loaded.name}, {which}")
    print(f"\nWrote {page} and {gif}.")
