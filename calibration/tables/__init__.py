"""The one table reader. Start at `reader.py`."""
