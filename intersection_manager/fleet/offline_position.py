"""Reading and checking the position that an operator gives for a robot that is switched off."""

import math
from collections.abc import Iterable

from ..errors import InputError
from ..geometry.arrays import Point
from ..missions.goal_validation import validate_point
from ..protocol.messages import ON_THE_FLOOR
from ..safety.records import Presence
from ..safety.view import RobotView
from ..site.lane_graph import find_place
from ..site.scenario import Scenario


def position_of(where: str | Point, scenario: Scenario) -> Point:
    """Return the position [m] of a place or a point, or raise an `InputError` if it has none."""
    if not isinstance(where, str):
        return validate_point(where)
    if scenario.lanes is None:
        raise InputError("the scenario has no map, so there are no places; give x and y")
    place = scenario.lanes.nodes[find_place(scenario.lanes, where)]
    return place["x"], place["y"]


def check_vacant(position: Point, name: str, tracks: Iterable[RobotView]) -> None:
    """Raise an `InputError` if another robot stands there, which shows a slip of the operator's."""
    for other in tracks:
        report = other.last_pose_report
        if report is None or other.name == name or other.presence is not Presence.PRESENT:
            continue
        if other.is_on_route and other.phase in ON_THE_FLOOR:
            distance = math.dist(position, (report.x, report.y))
            if distance < other.course.model.footprint.circumradius / 2:
                raise InputError(f"{name} cannot stand there, since {other.name} does")
