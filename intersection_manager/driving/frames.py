"""The latest transforms of a tf tree, flattened onto the floor."""

import math

from .pose import Pose


class Frames:
    """Where each frame lies in its parent. A leading slash in a name is ignored, as in tf."""

    def __init__(self) -> None:
        self._links: dict[str, tuple[str, Pose, float]] = {}

    def set(self, parent: str, child: str, pose: Pose, stamp: float | None = None) -> None:
        """Record a transform; a static one has no `stamp`."""
        self._links[child.lstrip("/")] = (
            parent.lstrip("/"),
            pose,
            math.inf if stamp is None else stamp,
        )

    def find(self, ancestor: str, frame: str) -> tuple[Pose, float] | None:
        """The pose of `frame` in `ancestor` and the stamp of its oldest link, if they connect."""
        ancestor, frame = ancestor.lstrip("/"), frame.lstrip("/")
        pose, oldest = Pose(), math.inf
        for _ in range(len(self._links) + 1):  # Bounded, since a faulty tree may hold a loop.
            if frame == ancestor:
                return pose, oldest
            if frame not in self._links:
                break
            frame, link, stamp = self._links[frame]
            pose, oldest = link.compose(pose), min(oldest, stamp)
        return None
