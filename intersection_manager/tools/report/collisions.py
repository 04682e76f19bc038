"""The collisions in a trace, as the simulator's audit finds them."""

import numpy as np

from ...geometry.walls import Walls
from ...simulation.checks.audit import Audit, Collision
from .trace import Trace


def find_collisions(trace: Trace, walls: Walls | None = None) -> list[Collision]:
    """Audit a trace. Between two rows, robots are taken to move in straight lines."""
    tracks = trace.tracks
    rows = np.concatenate([track.rows for track in tracks])
    owners = np.repeat(np.arange(len(tracks)), [len(track.rows) for track in tracks])
    by_time = np.argsort(rows["t"], kind="stable")
    frame_starts = np.flatnonzero(np.diff(rows["t"][by_time])) + 1
    audit = Audit(walls)
    for frame in np.split(by_time, frame_starts):
        poses = rows[frame][["x", "y", "yaw"]].tolist()
        bodies = {
            tracks[owner].name: (tracks[owner].model.footprint, pose)
            for owner, pose in zip(owners[frame].tolist(), poses, strict=True)
        }
        audit.observe(float(rows["t"][frame[0]]), bodies)
    return audit.collisions
