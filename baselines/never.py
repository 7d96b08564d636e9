"""The controller that does without pathfinders."""

import numpy as np
from numpy.typing import NDArray

from ..envs import Observation


def no_pathfinder(seen: Observation) -> NDArray[np.intp]:
    """Never ask. A closed gate stays closed unless the scenario lets it reopen unaided."""
    return np.zeros(seen.flat.shape[:-1], np.intp)
