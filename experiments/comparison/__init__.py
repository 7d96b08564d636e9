"""`compare`: several policies on the same storms. Start at `run.py`."""
