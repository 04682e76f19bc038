"""Points in the plane as complex numbers, so that a rotation is a multiplication."""

import math

import numpy as np
from numpy.typing import NDArray

from ...geometry.pose import Pose

ComplexPoints = NDArray[np.complex128]
"""Each point is x + iy [m]."""


def position_of(pose: Pose) -> complex:
    return complex(pose.x, pose.y)


def to_local(pose: Pose, points: ComplexPoints) -> ComplexPoints:
    """Transform `points` from the frame in which `pose` is given into the frame of `pose`."""
    return (points - position_of(pose)) * complex(math.cos(pose.yaw), -math.sin(pose.yaw))


def from_local(pose: Pose, points: ComplexPoints) -> ComplexPoints:
    """Transform `points` from the frame of `pose` into the frame in which `pose` is given."""
    return position_of(pose) + points * complex(math.cos(pose.yaw), math.sin(pose.yaw))
