"""Sweeps: a file's grid of cells, done by the job runner and reported."""
