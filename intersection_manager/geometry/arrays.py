"""Names for the array and tuple types."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]
Point = tuple[float, float]
"""x and y [m]."""

PoseTuple = tuple[float, float, float]
"""x, y [m] and yaw [rad]. A `Pose` is one, and so is a plain tuple, which is quicker to make."""

Array = TypeVar("Array", Floats, Ints, Bools)


def read_only(array: Array) -> Array:
    """Return a view that follows the array, and raises on any attempt to write through it."""
    view = array.view()
    view.flags.writeable = False
    return view
