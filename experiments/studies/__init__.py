"""The acceptance studies. Each gives a `Study`, which `report.py` writes out."""
