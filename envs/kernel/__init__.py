"""The compiled simulator. Start reading at `step.py`; `records.py` names all that it stores.

Nothing here checks its input or allocates memory: `Scenario` and `Simulator` do both.
"""
