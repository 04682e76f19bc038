"""Checks what a client asks for, and words the feedback and the result of its mission."""

import math
from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np
import shapely

from ..errors import InputError
from ..geometry.arrays import Point
from ..geometry.path import Path
from ..missions.mission import Outcome
from ..site import limits
from ..site.tracks import smooth_track
from .service import FleetService
from .snapshots import MissionSnapshot

MOST_POSES = 5_000
LONGEST_PATH = 1_000.0
"""This length [m] and `MOST_POSES` bound the time that one goal takes from the manager's steps."""

UNSTORED = "a restart may forget that: "
"""These words begin the warning that the journal could not be stored. The cause follows."""

_THINNING_TOLERANCE = 0.001
"""Thinning moves a path by no more than this [m]."""

_LONGEST_SEGMENT = 1.0
"""A thinned path keeps a point this often [m], for a robot beside its start to join it at."""


class GoalFeedback(NamedTuple):
    """The feedback of `go_to_place` and `follow_path`."""

    under_way: bool
    progress: float
    distance_remaining: float
    waits_for: str
    reason: str


class GoalResult(NamedTuple):
    """How an action's goal has ended."""

    outcome: Outcome
    reason: str
    source: MissionSnapshot | InputError
    """The goal's mission, or the error that left the goal without one."""
    unstored: str = ""
    """Why the journal on disk may not hold this result, or empty."""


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
    """Return whichever of the two is given. Giving both raises an `InputError` about `what`."""
    if point is None:
        return place
    if place:
        raise InputError(f"{what} has both the place '{place}' and a point; give one of them")
    return on_a_floor(point, what)


def on_a_floor(point: Point, what: str = "the goal") -> Point:
    """Return the point. One that is NaN or absurdly far raises an `InputError` about `what`."""
    if not all(abs(coordinate) <= limits.COORDINATE for coordinate in point):
        raise InputError(f"{what} ({point[0]:g}, {point[1]:g}) is no point on a floor")
    return point


def check_frames(path_frame: str, pose_frames: Iterable[str], site_frame: str) -> None:
    """Raise an `InputError` unless a path is in the site's frame. Its poses need name no frame."""
    named_pose_frames = (frame for frame in pose_frames if frame)
    for frame in (path_frame, *named_pose_frames):
        if frame.lstrip("/") != site_frame.lstrip("/"):
            where = f"is in the frame '{frame}'" if frame else "names no frame"
            raise InputError(f"the path {where}; it must be in '{site_frame}'")


def drivable_path(points: Collection[Point]) -> Path:
    """A planner's points without their jitter. Points that are no path raise an `InputError`."""
    if not points:
        raise InputError("the path has no poses")
    if len(points) > MOST_POSES:
        raise InputError(f"the path has {len(points):,} poses; the most is {MOST_POSES:,}")
    given = np.array(points, dtype=float)
    is_on_a_floor = (np.abs(given) <= limits.COORDINATE).all(axis=1)
    if not is_on_a_floor.all():
        index = np.flatnonzero(~is_on_a_floor)[0]
        x, y = given[index]
        raise InputError(f"pose {index} of the path, ({x:g}, {y:g}), is no point on a floor")
    path = Path(smooth_track(given))
    if path.length == 0:
        raise InputError("the path leads nowhere: its poses are all at one point")
    if path.length > LONGEST_PATH:
        raise InputError(f"the path is {path.length:,.0f} m long; the most is {LONGEST_PATH:,.0f}")
    # The path is thinned, because finding conflict zones takes time for every point.
    line = shapely.simplify(shapely.linestrings(path.points), _THINNING_TOLERANCE)
    return Path(shapely.get_coordinates(shapely.segmentize(line, _LONGEST_SEGMENT)))


def goal_feedback(service: FleetService, robot: str, now: float) -> GoalFeedback:
    """The feedback on the robot's present mission."""
    status = service.robot_status(robot, now)
    progress = service.progress(robot)
    return GoalFeedback(
        under_way=progress is not None,
        progress=progress.share if progress else 0.0,
        distance_remaining=progress.distance_remaining if progress else math.nan,
        waits_for=status.waits_for,
        reason=status.reason,
    )
