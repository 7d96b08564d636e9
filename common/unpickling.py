"""Objects that own their arrays after they are unpickled."""

from typing import Any

import numpy as np


def _owned(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value if type(value) is np.ndarray and value.flags.writeable else np.array(value)
    if isinstance(value, tuple) and hasattr(value, "_make"):
        return value._make(map(_owned, value))
    return tuple(map(_owned, value)) if type(value) is tuple else value


class OwnsArrays:
    """Copies read-only arrays when it is unpickled.

    Joblib and Dask hand large arrays to a worker read-only. Compiled code does not check for that,
    and would write into them.
    """

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__ |= {name: _owned(value) for name, value in state.items()}
