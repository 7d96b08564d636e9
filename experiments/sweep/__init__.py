"""Sweeps: a file's grid of cells, played by workers, kept on disk and reported.

Nothing is imported here, so that a local worker sets itself up before NumPy loads.
"""
