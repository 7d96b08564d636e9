"""`score`: the benchmark suite for learners. Start at `run.py`."""
