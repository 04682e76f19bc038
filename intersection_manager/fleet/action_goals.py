"""What an action's goal asks for, and how far its mission has got. No ROS."""

import math
from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np
import shapely

from ..errors import InputError
from ..geometry.arrays import Point
from ..geometry.path import Path
from ..missions.mission import Mission, Outcome
from ..site import limits
from ..site.tracks import smooth_track
from .manager import Manager
from .status import describe

MOST_POSES = 5_000
LONGEST_PATH = 1_000.0
"""[m] Both bound the time that one goal takes from the manager's steps."""

UNSTORED = "a restart may forget that: "
"""Begins the warning that the journal could not be stored. The cause follows."""

_TOLERANCE, _LONGEST_STEP = 0.001, 1.0
"""[m] Of the thinning that follows the tidying."""


class GoalFeedback(NamedTuple):
    """The feedback of both actions."""

    under_way: bool
    progress: float
    distance_remaining: float
    waits_for: str
    reason: str


class Ending(NamedTuple):
    """How an action's goal has ended."""

    outcome: Outcome
    reason: str
    source: Mission | InputError
    """Its mission, or the error that left it without one."""
    unstored: str = ""
    """Why the journal on disk may not hold it, or empty."""


def with_warning(reason: str, unstored: str) -> str:
    """An action's `reason`, which ends with a warning if the journal is `unstored`."""
    if not unstored:
        return reason
    return f"{reason}; {UNSTORED}{unstored}" if reason else f"{UNSTORED}{unstored}"


def split_warning(text: str) -> tuple[str, str]:
    """The two parts that `with_warning` has joined."""
    reason, found, unstored = text.partition(UNSTORED)
    return reason.removesuffix("; ") if found else reason, unstored


def place_or_point(place: str, point: Point | None, what: str = "the goal") -> str | Point:
    if point is None:
        return place
    if place:
        raise InputError(f"{what} has both the place '{place}' and a point; give one of them")
    return on_a_floor(point, what)


def on_a_floor(point: Point, what: str = "the goal") -> Point:
    if not all(abs(coordinate) <= limits.COORDINATE for coordinate in point):
        raise InputError(f"{what} ({point[0]:g}, {point[1]:g}) is no point on a floor")
    return point


def check_frames(frame: str, pose_frames: Iterable[str], site_frame: str) -> None:
    """Planners name the frame of the path, and may leave those of its poses empty."""
    for other in (frame, *filter(None, pose_frames)):
        if other.lstrip("/") != site_frame.lstrip("/"):
            where = f"is in the frame '{other}'" if other else "names no frame"
            raise InputError(f"the path {where}; it must be in '{site_frame}'")


def drivable_path(points: Collection[Point]) -> Path:
    """A planner's points without their jitter. Raises an `InputError` if they are no path."""
    if not points:
        raise InputError("the path has no poses")
    if len(points) > MOST_POSES:
        raise InputError(f"the path has {len(points):,} poses; the most is {MOST_POSES:,}")
    given = np.array(points, dtype=float)
    if (wrong := np.flatnonzero(~(np.abs(given) <= limits.COORDINATE).all(axis=1))).size:
        x, y = given[wrong[0]]
        raise InputError(f"pose {wrong[0]} of the path, ({x:g}, {y:g}), is no point on a floor")
    path = Path(smooth_track(given))
    if path.length == 0:
        raise InputError("the path leads nowhere: its poses are all at one point")
    if path.length > LONGEST_PATH:
        raise InputError(f"the path is {path.length:,.0f} m long; the most is {LONGEST_PATH:,.0f}")
    # Zones cost time by the point. Some stay on straights, for a robot beside the start to join.
    line = shapely.simplify(shapely.linestrings(path.points), _TOLERANCE)
    return Path(shapely.get_coordinates(shapely.segmentize(line, _LONGEST_STEP)))


def progress(manager: Manager, mission: Mission, now: float) -> GoalFeedback:
    """Of an open mission. All that the robot has driven since its turn came counts as behind it."""
    status = describe(manager, mission.robot, now)
    mission_queue = manager.executor.mission_queues[mission.robot]
    remaining = (
        mission_queue.execution.remaining()
        if mission_queue.execution and mission_queue.planned_mission is mission
        else None
    )
    if remaining is None:
        return GoalFeedback(
            under_way=False,
            progress=0.0,
            distance_remaining=math.nan,
            waits_for=status.waits_for,
            reason=status.reason,
        )
    driven = mission_queue.track.route.start + mission_queue.track.s - mission.odometer
    share = driven / (driven + remaining) if remaining and driven > 0 else float(not remaining)
    return GoalFeedback(
        under_way=True,
        progress=share,
        distance_remaining=remaining,
        waits_for=status.waits_for,
        reason=status.reason,
    )


def open_missions(manager: Manager, robot: str) -> Collection[Mission]:
    mission_queue = manager.executor.mission_queues.get(robot)
    return mission_queue.missions if mission_queue else ()
