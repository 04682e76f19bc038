"""Reads the `robots` and `flows` of a scenario."""

import math

from ...geometry.course import Course
from ...geometry.kinematics import stop_lower_bound
from ...geometry.model import Model
from ...geometry.path import Path
from ...geometry.tolerances import SAME_POINT
from .. import limits
from ..flow import Flow
from ..lane_graph import place_point, snap_to_lane_heading
from ..robot import Goal, Robot
from ..spelling import quoted
from .entry import Entry
from .goals import GOAL_OPTIONS, read_goal, read_yaw
from .places import PlaceResolver

_KEYS_WITH_A_PATH = ("path", "start", "speed")
_KEYS_WITH_A_HOME = ("home", "goals", "dwell", "yaw", "stay")
_ROBOT_KEYS = (
    "name",
    "model",
    "graph",
    *_KEYS_WITH_A_PATH,
    *_KEYS_WITH_A_HOME,
    "at",
    "at_end",
    "weight",
)
_SPEED_ROUNDING = 1e-9


class RobotReader:
    """Reads robots and flows, which share a course wherever they can."""

    def __init__(
        self, models: dict[str, Model], paths: dict[str, Path], places: PlaceResolver
    ) -> None:
        self.lines: dict[str, int] = {}
        """The line on which each robot so far is declared."""
        self._models = models
        self._paths = paths
        self._places = places
        self._courses: dict[tuple[str, str, bool], Course] = {}
        self._point_count = 0

    def robot(self, entry: Entry) -> Robot:
        """Read one item of `robots`."""
        entry.allow(*_ROBOT_KEYS)
        name = entry["name"].name()
        if name in self.lines:
            first = self.lines[name]
            raise entry["name"].error(f"duplicate robot {quoted(name)} (first on line {first})")
        self.lines[name] = entry.node.line
        at = entry.get("at", 0).number(0, limits.TIME)
        weight = entry.get("weight", 1).number(*limits.WEIGHT)
        stays = entry.get("at_end", "stay").choice("option", ("stay", "leave")) == "stay"
        _check_path_or_home(entry)
        graph = self._places.graph_of(entry)
        if "path" in entry:
            course = self._course(entry, stays)
            if course.path.closed and not stays:
                raise entry["at_end"].error("a closed path has no end to leave at")
            start, speed = _read_start_and_speed(entry, course)
            return Robot(
                name=name,
                course=course,
                start=start,
                speed=speed,
                at=at,
                weight=weight,
                graph=graph,
            )
        if not stays:
            raise entry["at_end"].error("a robot with a home stays on the map")
        home = self._places.place(entry["home"], graph)
        return Robot(
            name=name,
            course=self._course_at_home(entry, home),
            at=at,
            weight=weight,
            home=home,
            goals=self._read_goals(entry, home, graph),
            dwell=entry.get("dwell", 0).number(0, limits.TIME),
            stay=entry.get("stay", default=False).flag(),
            graph=graph,
        )

    def flow(self, entry: Entry) -> Flow:
        """Read one item of `flows`."""
        entry.allow("path", "model", "rate", "weight")
        course = self._course(entry, stays=False)
        if course.path.closed:
            raise entry["path"].error("a flow needs a path with an end, and this one is closed")
        rate = entry["rate"].number(*limits.FLOW_RATE)
        return Flow(course=course, rate=rate, weight=entry.get("weight", 1).number(*limits.WEIGHT))

    def _model(self, entry: Entry) -> Model:
        return self._models[entry["model"].name()]

    def _course(self, entry: Entry, stays: bool) -> Course:
        path = self._paths[entry["path"].choice("path", self._paths)]
        model = self._model(entry)
        key = path.name, model.name, stays
        if key not in self._courses:
            self._point_count += len(path.points)
            if self._point_count > limits.TOTAL_POINTS:
                raise entry.error(
                    f"the paths have more than {limits.TOTAL_POINTS:,} points in all, "
                    "counted once for each model"
                )
            self._courses[key] = Course(path, model, stays=stays)
        return self._courses[key]

    def _course_at_home(self, entry: Entry, home: str) -> Course:
        """Return a course of one point. Without a `yaw`, the robot may face any way there."""
        lanes = self._places.lanes
        yaw = read_yaw(entry)
        if yaw is not None:
            yaw = snap_to_lane_heading(lanes, home, yaw)
        path = Path([place_point(lanes, home)], name=home, heading=yaw, aligned=yaw is not None)
        return Course(path, self._model(entry), any_heading=yaw is None)

    def _read_goals(self, entry: Entry, start: str, graph: str | None) -> tuple[Goal, ...]:
        """Read a robot's goals, and check that each can be reached from the one before."""
        goals = []
        for item in entry.get("goals").items():
            has_options = isinstance(item.node.value, dict)
            if has_options:
                item.allow("place", *GOAL_OPTIONS)
            place = self._places.place(item["place"] if has_options else item, graph)
            self._places.check_route(item, start, place, graph)
            goals.append(read_goal(item, place, self._model(entry)) if has_options else Goal(place))
            start = place
        return tuple(goals)


def _check_path_or_home(entry: Entry) -> None:
    """Refuse a robot that has both or neither, or that has keys which go with the other one."""
    if ("path" in entry) == ("home" in entry):
        raise entry.error("give either a path or, with a map, a home")
    given = "path" if "path" in entry else "home"
    for key in _KEYS_WITH_A_HOME if given == "path" else _KEYS_WITH_A_PATH:
        if key in entry:
            raise entry[key].error(f"does not apply to a robot with a {given}")


def _read_start_and_speed(entry: Entry, course: Course) -> tuple[float, float]:
    """Read a start [m] and speed [m/s], from which the robot can keep to all its limits."""
    model = course.model
    length = course.path.length
    start = entry.get("start", 0).number(0, limits.PATH_LENGTH)
    if start > length + SAME_POINT:
        raise entry["start"].error(f"{start:g} m is beyond the path, which is {length:g} m long")
    start = course.path.within_lap(start)
    speed = entry.get("speed", 0).number(0, limits.SPEED[1])
    if speed == 0:
        return start, speed
    if speed > model.max_speed:
        raise entry["speed"].error(f"{speed:g} m/s is above max_speed ({model.max_speed:g})")
    allowed = course.speeds.lowest(start, start)
    if speed > allowed + _SPEED_ROUNDING:
        raise entry["speed"].error(
            f"{speed:g} m/s is above the {allowed:g} m/s that the path's bends and speed limits "
            "allow at the start"
        )
    corner = course.next_corner(start)
    end = length if course.stays else math.inf
    stop = corner.s if corner else end
    needed = stop_lower_bound(model, speed)
    if start + needed > stop + SAME_POINT:
        raise entry["speed"].error(
            f"it takes {needed:.3g} m to stop from {speed:g} m/s, but "
            f"{'a sharp corner' if corner else 'the end of the path'} is {stop - start:.3g} m away"
        )
    return start, speed
