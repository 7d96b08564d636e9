import datetime as dt

import gymnasium as gym
import numpy as np
import pytest

from pathfinder_gym.envs import Schedule, load_scenario
from pathfinder_gym.envs.scenario import carrier_names

DATES = [dt.date(2020, 7, day) for day in range(1, 6)]


class Dice:
    """Seeded draws of a scenario's parts, which often land on the edges of their ranges."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)

    def one_of(self, *values):
        return values[self.rng.integers(len(values))]

    def whole(self, low, high):
        return int(self.rng.integers(low, high + 1))

    def amount(self, low, high):
        return self.one_of(low, high, *self.rng.uniform(low, high, 5).round(2).tolist())

    def row(self, size):
        weights = self.rng.random(size) * (self.rng.random(size) < 0.85)
        weights[self.rng.integers(size)] += 0.2
        return (weights / weights.sum()).tolist()

    def weather(self, gates):
        states, regimes = self.one_of(1, 2, 2, 3, 3, 4), self.whole(1, 3)
        recorded = states > 1 and self.whole(0, 5) == 0
        return {
            "states": [f"s{i}" for i in range(states)],
            "blocks": [True, False, self.one_of(True, False), False][:states],
            "p_success": [self.amount(0, 1) for _ in range(states)],
            "initial": self.row(states),
            "forecast": [self.row(3) for _ in range(states)],
            "regimes": [
                {
                    "name": f"r{i}",
                    "initial": initial,
                    "next": self.row(regimes),
                    "transitions": (
                        0.6 * np.eye(states)
                        + 0.4 * np.array([self.row(states) for _ in range(states)])
                    ).tolist(),
                }
                for i, initial in enumerate(self.row(regimes))
            ],
            "recorded": [
                {"date": date, "storms": [self.storm(gates), self.storm(gates)]}
                for date in (DATES if recorded else ())
            ],
        }

    def storm(self, gates):
        start, minutes = self.whole(13, 16), self.whole(1, 59)
        end = f"{start + self.whole(0, 1)}:{minutes:02}"
        return {"start": f"{start}:00", "end": end, "gate": self.one_of(None, *gates)}

    def traffic(self, gates, airports):
        def flight():
            places = {"gate": self.one_of(*gates), "airport": self.one_of(*airports)}
            return places | {"carrier": self.one_of("A", "B", "C")}

        if self.one_of(True, False):
            flows = [
                flight() | {"per_hour": self.amount(0, 25), "backlog": self.one_of(0, 1, 7)}
                for _ in range(self.whole(1, 6))
            ]
            return {"flows": flows}
        rows = [flight() for _ in range(self.whole(20, 600))]
        minutes = [1440 * (i % len(DATES)) + self.whole(-10, 200) for i in range(len(rows))]
        minutes[0] = 0  # so that even the shortest episode has a day with a flight
        time = np.datetime64(f"{DATES[0]}T14:00") + np.array(minutes, "timedelta64[m]")
        columns = {key: [row[key] for row in rows] for key in rows[0]}
        blank = [""] * len(rows)
        return {"schedule": Schedule(time, destination=blank, number=blank, **columns)}

    def scenario(self):
        gates = [f"g{i}" for i in range(self.whole(1, 4))]
        airports = [f"a{i}" for i in range(self.whole(1, 3))]
        changes = {
            "time.ticks": self.one_of(1, 2, 12, 24, 24, 36, 36, 36),
            "weather": self.weather(gates),
            "gates": [{"name": g, "departures_per_hour": self.amount(3, 50)} for g in gates],
            "airports": [
                {
                    "name": name,
                    "departures_per_hour": self.amount(12, 40),
                    "lead_minutes": self.amount(0, 15),
                }
                for name in airports
            ],
            "traffic": self.traffic(gates, airports),
            "rounds": {
                "candidates": self.whole(1, 5),
                "budget": self.whole(1, 5),
                "start_on": self.one_of("yellow", "green"),
                "lapse": self.one_of(True, False),
                "timeout_ticks": self.whole(0, 5),
                "pause_ticks": self.whole(0, 3),
                "last_call_ticks": self.one_of(0, 0, 4),
            },
            "flights": {
                "rejective_share": self.amount(0, 1),
                "beta": self.amount(0, 0.2),
                "reward": self.amount(0, 40),
                "wait_weight": self.amount(0, 1),
                "selfishness": self.amount(0, 1),
                "running_rejection_rate": self.one_of(True, False),
                "noise": self.one_of("gaussian", "rademacher"),
                "theta": self.one_of(0, self.amount(1, 30)),
                "redraw_groups": self.one_of(True, False),
                "carriers": [{"name": "B", "rejective_share": self.amount(0, 1), "beta": 0.3}],
            },
            "pathfinding": {
                "minutes_per_place": self.amount(0, 4),
                "deviation_minutes": self.amount(0, 90),
                "failure_pause_ticks": self.whole(0, 3),
                "saving_horizon_minutes": self.amount(5, 90),
            },
            "costs": {
                "end_minutes": self.amount(0, 90),
                "unfilled_round_minutes": self.amount(0, 200),
                "reward_scale_minutes": self.amount(1, 2000),
            },
        }
        carriers = changes["flights"].pop("carriers")
        scenario = load_scenario("custom").replace(changes)
        return scenario.replace({"flights.carriers": carriers * ("B" in carrier_names(scenario))})

    def second_model(self):
        """A scenario with the second model's keys too."""
        scenario = self.scenario()
        names, weather = [gate.name for gate in scenario.gates], scenario.weather
        changes = {
            "weather.forecast": [self.row(4) for _ in weather.states],
            "weather.rate_share": [self.one_of(1, 1, 0.5, 0) for _ in weather.states],
            "rounds.timing": self.one_of("controller", "controller", "forecast"),
            "rounds.arrival_floor": self.amount(0, 0.5),
            "rounds.order": self.one_of("queue", "payoff"),
            "reroutes": {"per_hour": self.amount(0, 30), "after_minutes": self.amount(0, 25)},
            "reopening": {"after_minutes": self.amount(1, 30), "belief": self.amount(0, 1)},
            "costs.failure_minutes": self.amount(0, 500),
            "flights.rejective_spread": self.amount(0, 0.6),
            "airports.0.departures_per_hour": self.amount(3, 40),
        }
        for i in range(len(weather.regimes)):
            changes[f"weather.regimes.{i}.runway_share"] = self.amount(0.3, 1)
        for i, name in enumerate(names):
            changes[f"gates.{i}.reroute_via"] = self.one_of(None, *sorted(set(names) - {name}))
        return scenario.replace(changes)


@pytest.fixture(scope="session")
def random_scenarios():
    """Eighty small scenarios that between them use every option. The place is the seed."""
    return [Dice(seed).scenario().replace({"name": f"random-{seed}"}) for seed in range(80)]


@pytest.fixture(scope="session")
def stormy_scenarios():
    """Forty more, of the second model."""
    return [Dice(seed).second_model().replace({"name": f"stormy-{seed}"}) for seed in range(40)]


@pytest.fixture(params=sorted(name for name in gym.registry if name.startswith("Pathfinder/")))
def env_id(request):
    """Every registered id."""
    return request.param
