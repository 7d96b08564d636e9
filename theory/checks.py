"""Arguments as arrays, or a `ValueError` that names the argument, the value and the fix."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
# A float for single arguments, and an array in their broadcast shape otherwise.
Values = Any


def _checked(name: str, value: ArrayLike, low: float, high: float, wanted: str) -> Floats:
    try:
        array = np.asarray(value, float)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} = {value!r} is not usable; give {wanted}") from None
    wrong = ~(np.isfinite(array) & (array >= low) & (array <= high))
    if wrong.any():
        raise ValueError(f"{name} = {array[wrong][0]:.12g} is not usable; give {wanted}")
    return array


def finite(name: str, value: ArrayLike) -> Floats:
    return _checked(name, value, -np.inf, np.inf, "a finite number")


def amount(name: str, value: ArrayLike) -> Floats:
    return _checked(name, value, 0, np.inf, "a finite number from 0 up")


def probability(name: str, value: ArrayLike) -> Floats:
    return _checked(name, value, 0, 1, "a number from 0 to 1")


def threshold(name: str, value: ArrayLike) -> Floats:
    low, high = np.nextafter([0.0, 1.0], 0.5)
    return _checked(name, value, low, high, "a number above 0 and below 1")


def count(name: str, value: ArrayLike, least: int, most: float = np.inf) -> Floats:
    wanted = f"a whole number from {least} " + ("up" if most == np.inf else f"to {most:,}")
    array = _checked(name, value, least, most, wanted)
    broken = array % 1 != 0
    if broken.any():
        raise ValueError(f"{name} = {array[broken][0]:.12g} is not usable; give {wanted}")
    return array
