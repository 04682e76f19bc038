"""The collisions in a trace, as the simulator's audit finds them."""

import numpy as np

from ...geometry.walls import Walls
from ...simulation.checks.audit import Audit, Collision
from .trace import Trace


def find_collisions(trace: Trace, walls: Walls | None = None) -> list[Collision]:
    """Between two rows, robots are taken to move in straight lines."""
    tracks = trace.tracks
    owner = np.repeat(np.arange(len(tracks)), [len(track.rows) for track in tracks])
    t, *pose = (np.concatenate([k.rows[name] for k in tracks]) for name in ("t", "x", "y", "yaw"))
    order = np.argsort(t, kind="stable")
    audit = Audit(walls)
    for rows in np.split(order, np.flatnonzero(np.diff(t[order])) + 1):
        columns = (column[rows].tolist() for column in (owner, *pose))
        bodies = {
            tracks[k].name: (tracks[k].model.footprint, (x, y, yaw))
            for k, x, y, yaw in zip(*columns, strict=True)
        }
        audit.observe(float(t[rows[0]]), bodies)
    return audit.collisions
