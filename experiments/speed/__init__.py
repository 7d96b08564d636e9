"""`pathfinder bench`: how fast the code is, and how much memory it takes. Start at `run.py`."""
