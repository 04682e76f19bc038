"""Hands the bound check the space that the manager keeps for each robot, as plain data."""

import math
from collections.abc import Mapping
from weakref import WeakKeyDictionary

from ..fleet.service import FleetService
from ..fleet.snapshots import ReservedSpaces, StretchSnapshot
from ..geometry.course import Course
from .checks.bounds import BoundCheck, FixedObstacle, KeptSpace, SweptPath
from .vehicle import Vehicle

_NO_STRETCH = KeptSpace(path=None, low=0, rest=0, reach=0)


class Inspector:
    """Runs the bound check. While no manager is in charge, the last one's spaces still hold."""

    def __init__(self) -> None:
        self.check = BoundCheck()
        self._service: FleetService | None = None
        self._spaces: dict[str, KeptSpace] = {}
        self._owners: dict[str, Vehicle] = {}
        """The vehicles for which `_spaces` were kept."""
        self._swept_paths = WeakKeyDictionary[Course, SweptPath]()
        self._furthest_stops: dict[int, float] = {}
        """For each admission, the furthest odometer [m] that others have counted on it to reach."""

    def inspect(
        self, now: float, in_charge: FleetService | None, on_floor: Mapping[str, Vehicle]
    ) -> None:
        """Check the robots on the floor at the time `now` [s]."""
        newly_placed = []
        if in_charge:
            newly_placed = self._take_spaces(in_charge)
            self._owners = dict(on_floor)
        else:
            on_floor = self._still_bound(on_floor)
        bodies = {
            name: (vehicle.robot.course.model.footprint, vehicle.pose)
            for name, vehicle in on_floor.items()
        }
        standing = {name for name, vehicle in on_floor.items() if not vehicle.speed}
        self.check.observe(now, bodies, standing, self._spaces, newly_placed)

    def _still_bound(self, on_floor: Mapping[str, Vehicle]) -> dict[str, Vehicle]:
        """The robots that have to keep to the last manager's spaces."""
        # Nobody has a permit, so a robot on a joystick may go anywhere.
        self._owners = {
            name: vehicle for name, vehicle in self._owners.items() if not vehicle.follower.manual
        }
        self._spaces = {name: space for name, space in self._spaces.items() if name in on_floor}
        return {
            name: vehicle for name, vehicle in on_floor.items() if self._owners.get(name) is vehicle
        }

    def _take_spaces(self, service: FleetService) -> list[str]:
        """Update `_spaces`, and return the robots that have been placed since the last call."""
        reserved = service.reserved_spaces()
        earlier = self._furthest_stops if service is self._service else {}
        self._service = service
        # Permits that count on an earlier report are still in force, so the furthest stop counts.
        self._furthest_stops = {
            stretch.admission: max(
                earlier.get(stretch.admission, -math.inf), stretch.route_start + stretch.min_stop_s
            )
            for stretch in reserved.stretches.values()
        }
        self._spaces = self._kept_spaces(reserved)
        stretches = reserved.stretches.items()
        return [name for name, stretch in stretches if stretch.admission not in earlier]

    def _kept_spaces(self, reserved: ReservedSpaces) -> dict[str, KeptSpace]:
        spaces = {name: self._kept_space(stretch) for name, stretch in reserved.stretches.items()}
        for name, courses in reserved.obstacles.items():
            outlines = tuple(
                FixedObstacle(course.model.footprint, course.pose(0), course.model.margin)
                for course in courses
            )
            spaces[name] = spaces.get(name, _NO_STRETCH)._replace(obstacles=outlines)
        return spaces

    def _kept_space(self, stretch: StretchSnapshot) -> KeptSpace:
        min_stop_s = self._furthest_stops[stretch.admission] - stretch.route_start
        return KeptSpace(
            path=self._swept_path(stretch.course),
            low=stretch.s,
            rest=min(max(min_stop_s, stretch.s), stretch.max_stop_s),
            reach=stretch.max_stop_s,
            leeway=stretch.course.model.margin if stretch.squeezed else 0.0,
        )

    def _swept_path(self, course: Course) -> SweptPath:
        if course not in self._swept_paths:
            self._swept_paths[course] = SweptPath(
                points=course.path.points,
                closed=course.path.closed,
                knots=course.knots,
                headings=course.headings,
                any_heading=course.any_heading,
                footprint=course.model.footprint,
                margin=course.model.margin,
            )
        return self._swept_paths[course]
