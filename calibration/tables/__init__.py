"""The one table reader. Start at `table.py`."""
