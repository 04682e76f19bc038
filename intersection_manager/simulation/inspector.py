"""Shows the bound check what the manager keeps for each robot, as plain data."""

import math
from collections.abc import Mapping
from weakref import WeakKeyDictionary

from ..fleet.manager import Manager
from ..geometry.course import Course
from ..safety.view import RobotSlot
from .checks.bounds import BoundCheck, FixedObstacle, KeptSpace, SweptPath
from .vehicle import Vehicle


class Inspector:
    """While no manager is in charge, the robots have to keep to what the last one kept."""

    def __init__(self) -> None:
        self.check = BoundCheck()
        self._spaces: dict[str, KeptSpace] = {}
        self._owners: dict[str, Vehicle] = {}
        self._ways = WeakKeyDictionary[Course, SweptPath]()
        self._rests: dict[RobotSlot, float] = {}

    def inspect(self, now: float, manager: Manager | None, on_floor: Mapping[str, Vehicle]) -> None:
        earlier = self._rests
        if manager:
            self._spaces, self._owners = self._kept_by(manager), dict(on_floor)
        else:  # Nobody has a permit, so nobody need keep clear of a joystick.
            self._owners = {n: v for n, v in self._owners.items() if not v.follower.manual}
            self._spaces = {n: s for n, s in self._spaces.items() if n in on_floor}
            on_floor = {n: v for n, v in on_floor.items() if self._owners.get(n) is v}
        bodies = {name: (v.robot.course.model.footprint, v.pose) for name, v in on_floor.items()}
        standing = {name for name, vehicle in on_floor.items() if not vehicle.speed}
        placed = [slot.name for slot in self._rests.keys() - earlier.keys()]
        self.check.observe(now, bodies, standing, self._spaces, placed)

    def _kept_by(self, manager: Manager) -> dict[str, KeptSpace]:
        assert manager.safety.requests is not None
        view = manager.safety.requests.view
        spaces = {}
        earlier = self._rests
        self._rests = {}
        for slot, low, rest, max_stop_s, squeezed in view.spaces():
            # Permits that count on an earlier report are still in force.
            start = manager.safety.robots[slot.name].route.start
            furthest = self._rests[slot] = max(earlier.get(slot, -math.inf), start + rest)
            rest = min(max(furthest - start, low), max_stop_s)
            leeway = slot.course.model.margin * squeezed
            spaces[slot.name] = KeptSpace(
                path=self._way(slot.course), low=low, rest=rest, reach=max_stop_s, leeway=leeway
            )
        for name, courses in view.obstacles.items():
            outlines = tuple(
                FixedObstacle(c.model.footprint, c.pose(0), c.model.margin) for c in courses
            )
            spaces[name] = spaces.get(name, KeptSpace(path=None, low=0, rest=0, reach=0))._replace(
                obstacles=outlines
            )
        return spaces

    def _way(self, course: Course) -> SweptPath:
        if course not in self._ways:
            path = course.path
            model = course.model
            self._ways[course] = SweptPath(
                points=path.points,
                closed=path.closed,
                knots=course.knots,
                headings=course.headings,
                any_heading=course.any_heading,
                footprint=model.footprint,
                margin=model.margin,
            )
        return self._ways[course]
