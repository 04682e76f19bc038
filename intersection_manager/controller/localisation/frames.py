"""The latest transforms of a tf tree. They are composed in space, and only then flattened."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

from ...geometry.pose import Pose

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]


class Transform(NamedTuple):
    """Where one frame lies in another. The `rotation` is x, y, z and w, of unit length."""

    translation: Vector = (0.0, 0.0, 0.0)
    rotation: Quaternion = (0.0, 0.0, 0.0, 1.0)

    @staticmethod
    def on_floor(pose: Pose) -> "Transform":
        half = pose.yaw / 2
        return Transform((pose.x, pose.y, 0.0), (0.0, 0.0, math.sin(half), math.cos(half)))

    def compose(self, local: "Transform") -> "Transform":
        (x, y, z) = self.translation
        (dx, dy, dz) = self.rotate(local.translation)
        return Transform((x + dx, y + dy, z + dz), _product(self.rotation, local.rotation))

    def inverse(self) -> "Transform":
        x, y, z = self.translation
        return Transform(rotation=_conjugate(self.rotation)).compose(Transform((-x, -y, -z)))

    def from_above(self) -> Pose:
        """The heading is that of the x axis."""
        forward = self.rotate((1.0, 0.0, 0.0))
        return Pose(*self.translation[:2], math.atan2(forward[1], forward[0]))

    def rotate(self, vector: Vector) -> Vector:
        return _product(_product(self.rotation, (*vector, 0.0)), _conjugate(self.rotation))[:3]


class TransformLookup(ABC):
    """A tf tree. A leading slash in a name is ignored, as in tf."""

    @abstractmethod
    def look_up(self, reference: str, frame: str) -> tuple[Transform, float] | None:
        """Where `frame` lies in `reference`, and as of when, if they connect. Static is `inf`."""

    def find(self, reference: str, frame: str) -> tuple[Pose, float] | None:
        """The same, seen from above."""
        found = self.look_up(reference, frame)
        return (found[0].from_above(), found[1]) if found else None


class TransformTree(TransformLookup):
    """Keeps the latest transform of each link. A chain is as old as its oldest."""

    def __init__(self) -> None:
        self._links: dict[str, tuple[str, Transform, float]] = {}

    def set(
        self, parent: str, child: str, link: Transform | Pose, stamp: float | None = None
    ) -> None:
        """Record a transform; a static one has no `stamp`."""
        self._links[child.lstrip("/")] = (
            parent.lstrip("/"),
            Transform.on_floor(link) if isinstance(link, Pose) else link,
            math.inf if stamp is None else stamp,
        )

    def look_up(self, reference: str, frame: str) -> tuple[Transform, float] | None:
        above_reference = self._ancestors(reference)
        for ancestor, (down, stamp) in self._ancestors(frame).items():
            if ancestor in above_reference:
                up, other_stamp = above_reference[ancestor]
                return up.inverse().compose(down), min(stamp, other_stamp)
        return None

    def _ancestors(self, frame: str) -> dict[str, tuple[Transform, float]]:
        """Where a frame lies in itself and in each frame above it, nearest first."""
        frame = frame.lstrip("/")
        transform = Transform()
        oldest = math.inf
        found = {}
        while frame not in found:  # A faulty tree may hold a loop.
            found[frame] = transform, oldest
            if frame in self._links:
                frame, link, stamp = self._links[frame]
                transform = link.compose(transform)
                oldest = min(oldest, stamp)
        return found


def _conjugate(q: Quaternion) -> Quaternion:
    return -q[0], -q[1], -q[2], q[3]


def _product(a: Quaternion, b: Quaternion) -> Quaternion:
    (x, y, z, w) = a
    (i, j, k, r) = b
    return (
        w * i + x * r + y * k - z * j,
        w * j + y * r + z * i - x * k,
        w * k + z * r + x * j - y * i,
        w * r - x * i - y * j - z * k,
    )
