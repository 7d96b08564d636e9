"""The job runner: work that is packed, done by local or Dask workers, and kept on disk.

Nothing is imported here, so that a local worker sets itself up before NumPy loads.
"""
