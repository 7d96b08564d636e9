"""`pathfinder replay`: policies in the same storm, side by side. Start at `run.py`."""
