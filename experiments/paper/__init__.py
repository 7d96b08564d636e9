"""`pathfinder paper`: the paper's figures and values, made again. Start at `run.py`."""
