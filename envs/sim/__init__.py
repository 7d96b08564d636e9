"""The simulator as Python sees it: its arrays, observations, actions and totals."""
