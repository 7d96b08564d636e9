"""`frontier`: the trade-off between delay and complete rejection. Start at `run.py`."""
