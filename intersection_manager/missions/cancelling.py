"""Where a robot stops when its mission is cancelled."""

from collections.abc import Iterable
from itertools import accumulate, pairwise

import numpy as np
import shapely
from shapely.ops import substring

from ..geometry.course import Course
from ..geometry.path import Path
from ..management.record import Record
from ..ordering.coordinator import Coordinator
from ..site.routing import Router, is_in_the_way, line
from .mission import Move

_NOTICE = 1.0
"""How long [s] the robot drives on while its shorter course is prepared."""


def shortened(
    move: Move, coordinator: Coordinator, router: Router, records: Iterable[Record]
) -> Move | None:
    """The move up to the first place that is in nobody's way; None if that is its end."""
    agent, path, model = move.agent, move.course.path, move.course.model
    if agent.record.member is None:
        return None
    reach = coordinator.fleet.reach[agent.record.member.slot]
    nearest = reach + agent.clearance + _NOTICE * model.max_speed
    stops = list(accumulate(router.lanes.edges[lane]["length"] for lane in pairwise(move.places)))
    others = [
        (_way_to_come(record), record.course.model.clearance + agent.clearance)
        for record in records
        if record is not agent.record and record.member
    ]
    for k, s in enumerate(stops or np.arange(nearest, path.length, agent.clearance).tolist()):
        end = path.point(s)
        if nearest <= s < path.length - 1e-6 and not any(is_in_the_way(end, *o) for o in others):
            points = np.vstack([path.points[path.distances < s], end])
            course = Course(Path(points, speed_limits=path.speed_limits), model, any_heading=True)
            return Move(agent, course, line(points), move.places[: k + 2])
    return None


def _way_to_come(record: Record) -> shapely.Geometry:
    way = line(record.course.path.points)
    return substring(way, record.s, way.length) if way.length and record.course.stays else way
