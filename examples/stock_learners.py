"""Train a stock SB3 algorithm through `gym.make`, and compare it with the rules on test days.

The settings are the files in rl_zoo/, and none of this project's training code is used. By default
the run is only a short trial. `--whole` trains for as long as the file says.
"""

import argparse
import pkgutil
import time
from pathlib import Path

import gymnasium as gym
import torch
import yaml
from sb3_contrib import MaskablePPO
from stable_baselines3 import DQN, PPO
from stable_baselines3.common.env_util import make_vec_env

from pathfinder_gym.experiments import compare

ALGORITHMS = {"maskable_ppo": MaskablePPO, "ppo": PPO, "dqn": DQN}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--algo", choices=ALGORITHMS, default="maskable_ppo")
parser.add_argument("--id", default="Pathfinder/N90Severe-v1")
parser.add_argument("--seed", type=int, default=1)
parser.add_argument("--whole", action="store_true")
args = parser.parse_args()
ID = args.id

settings = yaml.safe_load((Path(__file__).parent / "rl_zoo" / f"{args.algo}.yml").read_text())[ID]
wrapper = pkgutil.resolve_name(settings.pop("env_wrapper")) if "env_wrapper" in settings else None
options, steps = settings.pop("env_kwargs", {}), settings.pop("n_timesteps")
seed = 1000 * args.seed  # Environment i gets seed + i, so neighbouring seeds would share episodes.
envs = make_vec_env(ID, settings.pop("n_envs"), wrapper_class=wrapper, env_kwargs=options)

torch.set_num_threads(1)
started = time.perf_counter()
model = ALGORITHMS[args.algo](env=envs, seed=seed, **settings).learn(steps if args.whole else 8000)
print(f"{args.algo}, seed {args.seed}: trained for {time.perf_counter() - started:.0f} seconds")


def masked(seen):
    return model.predict(seen.flat, action_masks=seen.action_mask, deterministic=True)[0]


def blind(views):
    return model.predict(views, deterministic=True)[0]


policies = {args.algo: wrapper(gym.make(ID)).policy(blind) if wrapper else masked}
results = compare(ID, policies | {"random": "random"}, 20_000 if args.whole else 200, seed=2013)
for name, measures in results["policies"].items():
    cost, share = measures["cost_vs_payoff"], measures["excess_cost_share_vs_payoff"]
    print(
        f"{name}: cost against payoff {cost['mean']:+.0f} minutes ({cost['low']:+.0f} to "
        f"{cost['high']:+.0f}), or {share['mean']:+.1%} of its excess cost; complete rejections in "
        f"{measures['complete_rejection_rate']['mean'] or 0:.1%} of its rounds"
    )
