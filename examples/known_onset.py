"""Does `fit operations` find an onset of storms that is known?

Each trial simulates a summer on New York's flights, writes it as an on-time file, and fits that.
With --whole it runs ten summers of 92 days at each onset, which takes about 10 minutes.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from pathfinder_gym.calibration import fit_operations
from pathfinder_gym.envs import load_scenario
from pathfinder_gym.experiments import trace

DESTINATIONS = {"north": "BUF", "east": "BOS", "south": "MIA", "west": "STL"}


def with_onset(scenario, onset):
    """The scenario with storms that start so often, as a mean over its regimes."""
    regimes = scenario.weather.regimes
    scale = onset / sum(regime.initial * regime.transitions[0][2] for regime in regimes)
    changes, mean = {}, 0
    for index, regime in enumerate(regimes):
        moves = np.array(regime.transitions)
        moves[[0, 1], [0, 1]] += (1 - scale) * moves[:2, 2]
        moves[:2, 2] *= scale
        changes[f"weather.regimes.{index}.transitions"] = moves.tolist()
        mean += regime.initial * moves
    initial = np.linalg.matrix_power(mean, 4096)[0]
    return scenario.replace(changes | {"weather.initial": initial.tolist()})


def summer(onset, days, seed):
    """An on-time table. Every fourth day is a storm day, and is pushed back an hour late."""
    slow = load_scenario("n90-v2")
    calm = with_onset(slow, 0).replace({"weather.days": []})
    stormy, others = (
        pd.DataFrame(trace(each, "payoff", days, seed, split="all"))
        for each in (with_onset(slow, onset), calm)
    )
    flights = pd.concat([stormy[stormy["episode"] % 4 == 0], others[others["episode"] % 4 > 0]])
    delay = 60 * (flights["episode"] % 4 == 0)
    minutes = flights["ready_minutes"].astype(int) - 10 - delay
    return pd.DataFrame(
        {
            "date": pd.Timestamp("2021-06-01") + pd.to_timedelta(flights["episode"], "D"),
            "crs_dep_time": minutes // 60 * 100 + minutes % 60,
            "flight": 1000 + flights.groupby("episode").cumcount(),
            "origin": flights["airport"],
            "dest": flights["gate"].map(DESTINATIONS),
            "carrier": flights["carrier"],
            "dep_delay": delay,
            "taxi_out": 10 + flights["waiting_minutes"],
        }
    )


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--whole", action="store_true")
whole = parser.parse_args().whole
with tempfile.TemporaryDirectory() as folder:
    file = Path(folder) / "summer.csv"
    for onset in (0.003, 0) if whole else (0,):
        for seed in range(10 if whole else 1):
            summer(onset, 92 if whole else 20, seed).to_csv(file, index=False)
            result = fit_operations(file, "EWR,JFK,LGA").summary()
            mean, low, high = result["storm_onset"]
            verdict = "covers" if low <= onset <= high else "MISSES"
            none = "" if result["found_storms"] else "; found no storms"
            print(f"true {onset}: {mean:.4f} [{low:.4f}, {high:.4f}] {verdict}{none}", flush=True)
