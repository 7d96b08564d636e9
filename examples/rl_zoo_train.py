r"""The RL Zoo's training command, with MaskablePPO added as `--algo maskable_ppo`.

It needs `pip install rl_zoo3`. It takes the Zoo's arguments, for example:

    python rl_zoo_train.py --algo maskable_ppo --env Pathfinder/N90Severe-v1 \
        --conf-file rl_zoo/maskable_ppo.yml

Its evaluations play test days, unless you give --env-kwargs or --eval-env-kwargs.
With no arguments, it gives each file in rl_zoo/ a short trial on both ids.
Models go to ./logs.
"""

import sys
from pathlib import Path

from rl_zoo3 import ALGOS, exp_manager
from rl_zoo3.train import train
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.callbacks import MaskableEvalCallback
from stable_baselines3.common.callbacks import EvalCallback

import pathfinder_gym  # noqa: F401 (registers the ids)

ALGOS["maskable_ppo"] = MaskablePPO


def run(*arguments):
    """The Zoo's own evaluation passes no mask, so MaskablePPO gets the one that does."""
    masked = any(argument.endswith("maskable_ppo") for argument in arguments)
    exp_manager.EvalCallback = MaskableEvalCallback if masked else EvalCallback
    sys.argv[1:] = arguments
    if not any(argument.startswith("--env-kwargs") for argument in arguments):
        sys.argv[1:1] = ["--eval-env-kwargs", "split:'test'"]
    train()


if sys.argv[1:]:
    run(*sys.argv[1:])
else:
    trial = ["--n-timesteps=6000", "--eval-freq=4000", "--seed=0", "--verbose=0"]
    for file in sorted((Path(__file__).parent / "rl_zoo").glob("*.yml")):
        for name in ("N90Severe-v1", "N90-v2"):
            run(f"--algo={file.stem}", f"--env=Pathfinder/{name}", f"--conf-file={file}", *trial)
