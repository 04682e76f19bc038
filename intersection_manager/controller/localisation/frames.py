"""The latest transforms of a tf tree. They are composed in space, and only then flattened."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

from ...geometry.pose import Pose

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]

STATIC = math.inf
"""The stamp of a static transform, which is never out of date."""


class Transform(NamedTuple):
    """Where one frame lies in another. The `rotation` is x, y, z and w, of unit length."""

    translation: Vector = (0.0, 0.0, 0.0)
    rotation: Quaternion = (0.0, 0.0, 0.0, 1.0)

    @staticmethod
    def on_floor(pose: Pose) -> "Transform":
        """Place a frame on the floor, with its z axis up."""
        half = pose.yaw / 2
        return Transform(
            translation=(pose.x, pose.y, 0.0), rotation=(0.0, 0.0, math.sin(half), math.cos(half))
        )

    def compose(self, local: "Transform") -> "Transform":
        """Express `local`, which is given in this frame, in this frame's parent."""
        x, y, z = self.translation
        dx, dy, dz = self.rotate(local.translation)
        return Transform(
            translation=(x + dx, y + dy, z + dz), rotation=_product(self.rotation, local.rotation)
        )

    def inverse(self) -> "Transform":
        x, y, z = self.translation
        return Transform(rotation=_conjugate(self.rotation)).compose(Transform((-x, -y, -z)))

    def from_above(self) -> Pose:
        """Project the frame onto the floor. The heading is that of its x axis."""
        x, y, _ = self.translation
        forward_x, forward_y, _ = self.rotate((1.0, 0.0, 0.0))
        return Pose(x, y, math.atan2(forward_y, forward_x))

    def rotate(self, vector: Vector) -> Vector:
        return _product(_product(self.rotation, (*vector, 0.0)), _conjugate(self.rotation))[:3]


class StampedTransform(NamedTuple):
    """A `transform` as of `stamp` [s], which may be `STATIC`."""

    transform: Transform
    stamp: float


class StampedPose(NamedTuple):
    """A `pose` as of `stamp` [s], which may be `STATIC`."""

    pose: Pose
    stamp: float


class TransformLookup(ABC):
    """A tf tree. A leading slash in a frame's name is ignored, as in tf."""

    @abstractmethod
    def look_up(self, reference: str, frame: str) -> StampedTransform | None:
        """Return where `frame` lies in `reference`, or None if the two are not connected."""

    def find(self, reference: str, frame: str) -> StampedPose | None:
        """Return the result of `look_up`, projected onto the floor."""
        found = self.look_up(reference, frame)
        if found is None:
            return None
        return StampedPose(pose=found.transform.from_above(), stamp=found.stamp)


class _Link(NamedTuple):
    parent: str
    transform: Transform
    stamp: float


class TransformTree(TransformLookup):
    """Keeps the latest transform of each link. A chain is as old as its oldest link."""

    def __init__(self) -> None:
        self._links: dict[str, _Link] = {}

    def set(
        self, parent: str, child: str, link: Transform | Pose, stamp: float | None = None
    ) -> None:
        """Record where `child` lies in `parent`. A static transform has no `stamp`."""
        self._links[child.lstrip("/")] = _Link(
            parent=parent.lstrip("/"),
            transform=Transform.on_floor(link) if isinstance(link, Pose) else link,
            stamp=STATIC if stamp is None else stamp,
        )

    def look_up(self, reference: str, frame: str) -> StampedTransform | None:
        reference_in = self._in_ancestors(reference)
        for ancestor, down in self._in_ancestors(frame).items():
            if up := reference_in.get(ancestor):
                transform = up.transform.inverse().compose(down.transform)
                return StampedTransform(transform=transform, stamp=min(down.stamp, up.stamp))
        return None

    def _in_ancestors(self, frame: str) -> dict[str, StampedTransform]:
        """Return where a frame lies in itself and in each frame above it, the nearest first."""
        ancestor = frame.lstrip("/")
        transform = Transform()
        oldest = STATIC
        found = {}
        while ancestor not in found:  # A faulty tree may hold a loop.
            found[ancestor] = StampedTransform(transform=transform, stamp=oldest)
            if link := self._links.get(ancestor):
                ancestor = link.parent
                transform = link.transform.compose(transform)
                oldest = min(oldest, link.stamp)
        return found


def _conjugate(q: Quaternion) -> Quaternion:
    x, y, z, w = q
    return -x, -y, -z, w


def _product(a: Quaternion, b: Quaternion) -> Quaternion:
    ax, ay, az, aw = a
    bx, by, bz, bw = b
    return (
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by + ay * bw + az * bx - ax * bz,
        aw * bz + az * bw + ax * by - ay * bx,
        aw * bw - ax * bx - ay * by - az * bz,
    )
