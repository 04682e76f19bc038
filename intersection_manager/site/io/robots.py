"""The `robots` and `flows` of a scenario."""

import math

from ...geometry.course import Course
from ...geometry.kinematics import stop_lower_bound
from ...geometry.model import Model
from ...geometry.path import Path
from ...geometry.tolerances import SAME_POINT
from .. import limits
from ..flow import Flow
from ..lane_graph import snap_to_lane_heading
from ..robot import Goal, Robot
from ..spelling import quoted
from .entry import Entry
from .goals import GOAL_OPTIONS, read_goal, read_yaw
from .places import Places

_ON_A_PATH = ("path", "start", "speed")
_FROM_A_HOME = ("home", "goals", "dwell", "yaw", "stay")


class RobotReader:
    """Reads robots and flows, which share a course wherever they can."""

    def __init__(self, models: dict[str, Model], paths: dict[str, Path], places: Places) -> None:
        self.lines: dict[str, int] = {}
        self._models = models
        self._paths = paths
        self._places = places
        self._courses: dict[tuple[str, str, bool], Course] = {}
        self._points = 0

    def robot(self, entry: Entry) -> Robot:
        entry.allow("name", "model", "graph", *_ON_A_PATH, *_FROM_A_HOME, "at", "at_end", "weight")
        name = entry["name"].name()
        if name in self.lines:
            first = self.lines[name]
            raise entry["name"].error(f"duplicate robot {quoted(name)} (first on line {first})")
        self.lines[name] = entry.node.line
        at = entry.get("at", 0).number(0, limits.TIME)
        weight = entry.get("weight", 1).number(*limits.WEIGHT)
        stays = entry.get("at_end", "stay").choice("option", ("stay", "leave")) == "stay"
        if ("path" in entry) == ("home" in entry):
            raise entry.error("give either a path or, with a map, a home")
        way, foreign = ("path", _FROM_A_HOME) if "path" in entry else ("home", _ON_A_PATH)
        for key in foreign:
            if key in entry:
                raise entry[key].error(f"does not apply to a robot with a {way}")
        graph = self._places.graph_of(entry)
        if "path" in entry:
            course = self._course(entry, stays)
            if course.path.closed and not stays:
                raise entry["at_end"].error("a closed path has no end to leave at")
            return Robot(name, course, *_read_state(entry, course), at, weight, graph=graph)
        if not stays:
            raise entry["at_end"].error("a robot with a home stays on the map")
        home = self._places.place(entry["home"], graph)
        return Robot(
            name,
            self._at_home(entry, home),
            at=at,
            weight=weight,
            home=home,
            goals=self._goals(entry, home, graph),
            dwell=entry.get("dwell", 0).number(0, limits.TIME),
            stay=entry.get("stay", False).flag(),
            graph=graph,
        )

    def flow(self, entry: Entry) -> Flow:
        entry.allow("path", "model", "rate", "weight")
        course = self._course(entry, stays=False)
        if course.path.closed:
            raise entry["path"].error("a flow needs a path with an end, and this one is closed")
        rate = entry["rate"].number(*limits.FLOW_RATE)
        return Flow(course, rate, entry.get("weight", 1).number(*limits.WEIGHT))

    def _model(self, entry: Entry) -> Model:
        return self._models[entry["model"].name()]

    def _course(self, entry: Entry, stays: bool) -> Course:
        path = self._paths[entry["path"].choice("path", self._paths)]
        model = self._model(entry)
        key = path.name, model.name, stays
        if key not in self._courses:
            self._points += len(path.points)
            if self._points > limits.TOTAL_POINTS:
                raise entry.error(
                    f"the paths have more than {limits.TOTAL_POINTS:,} points in all, "
                    "counted once for each model"
                )
            self._courses[key] = Course(path, model, stays=stays)
        return self._courses[key]

    def _at_home(self, entry: Entry, home: str) -> Course:
        assert self._places.lanes is not None
        place = self._places.lanes.nodes[home]
        yaw = read_yaw(entry)
        yaw = None if yaw is None else snap_to_lane_heading(self._places.lanes, home, yaw)
        spot = Path([(place["x"], place["y"])], name=home, heading=yaw, aligned=yaw is not None)
        return Course(spot, self._model(entry), any_heading=yaw is None)

    def _goals(self, entry: Entry, start: str, graph: str | None) -> tuple[Goal, ...]:
        """Each can be reached from the one before."""
        goals = []
        for item in entry.get("goals").items():
            if has_options := isinstance(item.node.value, dict):
                item.allow("place", *GOAL_OPTIONS)
            place = self._places.place(item["place"] if has_options else item, graph)
            self._places.check_route(item, start, place, graph)
            goals.append(read_goal(item, place, self._model(entry)) if has_options else Goal(place))
            start = place
        return tuple(goals)


def _read_state(entry: Entry, course: Course) -> tuple[float, float]:
    """The start [m] and speed [m/s], from which the robot can keep to all its limits."""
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
    if speed > allowed + 1e-9:
        raise entry["speed"].error(
            f"{speed:g} m/s is above the {allowed:g} m/s that the path's bends and speed limits "
            "allow at the start"
        )
    corner = course.next_corner(start)
    stop = corner.s if corner else length if course.stays else math.inf
    needed = stop_lower_bound(model, speed)
    if start + needed > stop + SAME_POINT:
        raise entry["speed"].error(
            f"it takes {needed:.3g} m to stop from {speed:g} m/s, but "
            f"{'a sharp corner' if corner else 'the end of the path'} is {stop - start:.3g} m away"
        )
    return start, speed
