import json
import os
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("SDL_VIDEODRIVER", "dummy")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[1]


@pytest.fixture(scope="session")
def real_data(root):
    folder = root.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real input files are not beside the checkout")
    return folder


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run `pathfinder ARGS` in this process. The result has code, out, err and json()."""
    from pathfinder_gym.cli import main

    def run(*args):
        capsys.readouterr()
        monkeypatch.setattr(sys, "argv", ["pathfinder", *map(str, args)])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(code=stop.value.code, out=out, err=err, json=lambda: json.loads(out))

    return run


@pytest.fixture(scope="session")
def aging():
    """A small scenario with every rule of the second model, and many storms."""
    from pathfinder_gym.envs import load_scenario

    def moves(onset):
        return [
            [0.9 - onset, 0.1, onset, 0, 0, 0],
            [0.3, 0.7 - onset, onset, 0, 0, 0],
            [0, 0, 0.75, 0.25, 0, 0],
            [0, 0, 0.05, 0.45, 0.5, 0],
            [0, 0, 0, 0, 0.5, 0.5],
            [0.1, 0.4, 0, 0, 0, 0.5],
        ]

    regimes = [
        {"name": "bad", "transitions": moves(0.08), "next": [0.9, 0.1], "runway_share": 0.6},
        {"name": "fair", "transitions": moves(0.01), "next": [0.1, 0.9], "initial": 0},
    ]
    flows = [("west", "A", 14, "AA"), ("west", "B", 6, "BB"), ("north", "A", 8, "BB")]
    return load_scenario(
        {
            "version": 1,
            "name": "aging",
            "time": {"ticks": 48},
            "weather": {
                "states": ["clear", "restricted", "mature", "old", "older", "oldest"],
                "blocks": [False, False, True, True, True, True],
                "p_success": [0.99, 0.9, 0, 0, 0.05, 0.1],
                "rate_share": [1, 0.7, 1, 1, 1, 1],
                "initial": [0.2, 0.1, 0.3, 0.2, 0.1, 0.1],
                "forecast": [[0, 0.2, 0.8, 0], [0, 0.8, 0.1, 0.1], [0.8, 0, 0, 0.2]]
                + [[0.1, 0.1, 0, 0.8]] * 3,
                "regimes": regimes,
            },
            "gates": [
                {"name": "west", "departures_per_hour": 40, "reroute_via": "north"},
                {"name": "north", "departures_per_hour": 24, "reroute_via": "west"},
            ],
            "airports": [
                {"name": "A", "departures_per_hour": 28},
                {"name": "B", "departures_per_hour": 10, "lead_minutes": 20},
            ],
            "traffic": {
                "flows": [
                    {"gate": gate, "airport": airport, "per_hour": rate, "carrier": carrier}
                    for gate, airport, rate, carrier in flows
                ]
            },
            "rounds": {
                "candidates": 4,
                "timing": "controller",
                "arrival_floor": 0.3,
                "order": "payoff",
            },
            "flights": {
                "rejective_share": 0.5,
                "rejective_spread": 0.4,
                "carriers": [{"name": "BB", "extra_rejective_share": 0.2}],
            },
            "reroutes": {"per_hour": 6},
            "reopening": {"after_minutes": 30},
            "costs": {"failure_minutes": 300},
        }
    )


@pytest.fixture
def effort(monkeypatch):
    """Sets a smaller search for `fit operations` than the real one.

    `generations` is how many onsets above 0 it tries.
    """
    from pathfinder_gym.calibration.operations import fit, onset, search, simulation

    def use(generations, episodes, halvings):
        onsets = sorted((0, 0.05, 0.02, 0.008, 0.003)[: generations + 1])
        monkeypatch.setattr(onset, "ONSETS", onsets)
        monkeypatch.setattr(onset, "_EPISODES", episodes)
        monkeypatch.setattr(search, "_HALVINGS", halvings)
        monkeypatch.setattr(search, "_HOURLY_STEPS", 1)
        monkeypatch.setattr(simulation, "_LEAST_DRAWS_A_DAY", 5)
        monkeypatch.setattr(search, "HORIZONS_MINUTES", (60,))
        monkeypatch.setattr(search, "_HORIZON_EPISODES", 10)
        monkeypatch.setattr(fit, "CHECK_EPISODES", episodes)

    return use


@pytest.fixture(scope="session")
def crediting(aging):
    """`aging` with credits. It uses every rule that the simulator has."""
    return aging.replace({"credits": {"levels_minutes": [0, 15, 40], "budget_minutes": 70}})
