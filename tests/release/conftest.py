"""No line of this folder is ever removed, so moved private modules keep their old names here."""

import sys
from importlib import import_module

MOVED = {"envs._records": "common.records", "experiments._sweep.store": "experiments.sweep.store"}
MOVED["experiments._sweep.store"] = "experiments.runner.store"
MOVED["experiments._sweep.store"] = "experiments.jobs.store"
MOVED["envs._records"] = "common.formats"

for old, new in MOVED.items():
    sys.modules[f"pathfinder_gym.{old}"] = import_module(f"pathfinder_gym.{new}")
