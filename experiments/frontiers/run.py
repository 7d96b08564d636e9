"""The whole trade-off between delay and complete rejection, for the network and for two rules."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any, cast

import numpy as np

from ...baselines import Policy, payoff
from ...common.errors import InputError
from ...common.files import check_writable
from ...common.limits import check_memory
from ...common.output import plain
from ...envs import load_scenario
from ...envs.play import play_episodes, thread_count
from ...envs.scenario import ScenarioLike, scenario_dates
from ...envs.scenario.charges import CHARGE_KEYS, Charges, charges_of, checked_charges
from ...envs.sim.simulator import whole_number
from ..caveats import split_caveats
from ..evaluation import EPISODE_BYTES, Episodes, Rejections, summarise
from ..policies import CAREFUL_CHARGES
from ..results import Frontier
from .halving import finding, halving_pair
from .rules import RuleTuner

FRONTIER_FORMAT, FRONTIER_VERSION = "pathfinder-frontier", 1
# From charges that hardly count to ones that outweigh most delay.
PAIRS = (
    (0.0, 100.0),
    (150.0, 500.0),
    (500.0, 500.0),
    (1000.0, 600.0),
    (1700.0, 600.0),
    CAREFUL_CHARGES,
    (5500.0, 1000.0),
    (10_000.0, 1500.0),
)
_CHOOSING_EPISODES = 10_000  # at most


def frontier(
    scenario: ScenarioLike = "n90-severe-v1",
    episodes: int = 10_000,
    seed: int = 0,
    *,
    charges: Iterable[Sequence[float]] | None = None,
    run: str | os.PathLike[str] | None = None,
    generations: int | None = None,
    split: str = "test",
    out: str | os.PathLike[str] | None = None,
    on_progress: Callable[[int, int], None] | None = None,
    threads: int | None = None,
) -> Frontier:
    """Play the network, `tuned` and `threshold` under each pair of charges, on the same episodes.

    Args:
        scenario: A shipped scenario's name, a TOML file or a `Scenario`.
        episodes: For each point.
        seed: It fixes the episodes, and the rules' tuning.
        charges: Pairs of minutes, for an unfilled round and for a failed pathfinder. The default
            runs from almost free to 10,000 and 1,500.
        run: A run that was trained with `all_charges`, in place of the general controller.
        generations: Of the search for `tuned`'s weights, for each pair. The default is 3, or none
            where weights for this very scenario and pair are shipped.
        split: The days that are played. Rules are tuned, and points chosen, on training days.
        out: A folder for the page, its figures and table, `frontier.json` and the tuned rules.
        on_progress: It is told the episodes that are done, and all episodes.
        threads: The results are the same for any number. The default is one for each core.

    Returns:
        What `pathfinder frontier --json` prints. Each of its `points` has `policy`, `charges`,
        `dominated` and the measures of `compare`, and `payoff` has those of the paper's rule.
    """
    from ...agents.controller.runs import TrainedPolicy, general_policy, told

    scenario, episodes = load_scenario(scenario), whole_number("episodes", episodes, 1)
    seed, dates = whole_number("seed", seed, 0), scenario_dates(scenario, split)
    given = (*PAIRS, charges_of(scenario)) if charges is None else map(checked_charges, charges)
    if not (pairs := sorted(set(given))):
        raise InputError("no pair of charges is given; give some, such as (150, 500)")
    if out is not None:
        check_writable(Path(out))
    check_memory(
        4 * len(pairs) * episodes * EPISODE_BYTES, f"{episodes:,} episodes", "ask for fewer"
    )
    network = general_policy() if run is None else TrainedPolicy(run)
    networks = {pair: told(network, pair) for pair in pairs}
    choosing, done = min(episodes, _CHOOSING_EPISODES), 0
    tuner = RuleTuner(scenario, pairs, generations, choosing, seed, cores := thread_count(threads))
    total = tuner.episodes + (1 + 3 * len(pairs)) * episodes + (1 + len(pairs)) * choosing

    def count(batch: int) -> None:
        nonlocal done
        done += batch
        if on_progress:
            on_progress(min(done, total), total)

    def play(policy: Policy) -> tuple[Episodes, dict[str, Any]]:
        rejections = Rejections(scenario)
        played = play_episodes(
            scenario, policy, episodes, seed, split, None, count, rejections.add, threads=cores
        )
        return played, rejections.record()

    def practise(policy: Policy) -> Episodes:
        return play_episodes(
            scenario, policy, choosing, seed + 1, "train", None, count, threads=cores
        )

    rules = tuner.rules(count)
    practice = {pair: practise(policy) for pair, policy in networks.items()}
    halving = halving_pair(practice, practise(payoff))
    quickest = min(pairs, key=lambda pair: practice[pair]["delay_minutes"].mean())
    reference, by_offers = play(payoff)
    points, played = [], {}
    by_name: dict[str, Mapping[Charges, Policy]] = {"ppo": networks, **rules}
    for name, policies in by_name.items():
        for pair, policy in policies.items():
            played[name, pair], counts = play(policy)
            measures = summarise(played[name, pair], reference) | counts
            weights = {"weights": rules[name][pair].weights} if name in rules else {}
            points.append({"policy": name, "charges": _named(pair)} | weights | measures)
    paper = summarise(reference, reference) | by_offers
    _mark_dominated([*points, paper])
    count(total)
    ends = (halving and played["ppo", halving]), played["ppo", quickest]
    results = {
        "format": FRONTIER_FORMAT,
        "version": FRONTIER_VERSION,
        "scenario": scenario.name,
        "fingerprint": scenario.fingerprint(),
        "episodes": episodes,
        "seed": seed,
        "split": split,
        "days": len(dates),
        "flights": "logistic",
        "network": "general" if run is None else os.fspath(run),
        "reference_minutes": reference["reference_minutes"].mean(),
        "payoff": paper,
        "points": points,
        "halving_charges": halving and _named(halving),
        "finding": finding(halving, *ends, reference),
        "tuning": tuner.method,
        "notes": split_caveats(scenario, split),
        "libraries": {name: version(name) for name in ("pathfinder-gym", "numba", "numpy")},
    }
    results = plain(results)
    if out is not None:
        from .report import write_frontier

        write_frontier(Path(out), results, rules)
    return cast(Frontier, results)


def _named(pair: Charges) -> dict[str, float]:
    return dict(zip(CHARGE_KEYS, pair, strict=True))


def _mark_dominated(points: list[dict[str, Any]]) -> None:
    """A point is dominated if another is no worse in both means, and better in one."""
    keys = "delay_minutes", "complete_rejections"
    means = np.array([[point[key].mean for key in keys] for point in points])
    for point, own in zip(points, means, strict=True):
        point["dominated"] = bool(((means <= own).all(1) & (means < own).any(1)).any())
