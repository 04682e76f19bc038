"""Where a robot is along its route, how far it has been permitted, and where it turns next."""

import math

from ..geometry.course import Corner, Course
from ..geometry.path import wrap_angle
from ..geometry.tolerances import S_TOLERANCE
from ..protocol.routes import Route
from ..site.robot import Robot

_SAME_PLACE = 1e-4
"""Two routes may disagree on a point by this much [m] more than the margin, through rounding."""

_SAME_HEADING = 1e-4
"""A new route whose heading differs by less than this [rad] goes straight on."""


def angle_left(corner: Corner, yaw: float) -> float:
    """Return the angle [rad] that a robot which faces `yaw` has yet to turn at `corner`.

    The angle is measured from the middle of the turn, so that a half turn keeps its sense.
    """
    return corner.angle / 2 - wrap_angle(yaw - corner.heading - corner.angle / 2)


class RouteProgress:
    """The robot's place on its route, as it is reported to the manager.

    A corner or the end counts as reached within `tolerance` [m].
    """

    def __init__(self, robot: Robot, tolerance: float) -> None:
        self._robot = robot
        self._model = robot.course.model
        self._tolerance = tolerance
        self._scenario_route = Route(robot.course)
        self.route = self._scenario_route
        self.s = robot.start
        """The distance [m] along the route. During a turn it is exactly the corner's."""
        self.corner: Corner | None = None
        """The next turn on the spot. `s` does not pass it until the turn is done."""
        self.permitted = 0.0
        """The furthest `s` at which the robot may still stop, on the permits that it has used."""

    @property
    def course(self) -> Course:
        return self.route.course

    @property
    def gear(self) -> float:
        """The sign that turns a speed along the route into a speed of the base, and back."""
        return -1.0 if self.course.path.backwards else 1.0

    def next_stop(self) -> float:
        """Return the `s` of the next corner, or else of the end if the robot stays there."""
        if self.corner:
            return self.corner.s
        return self.course.end if self.course.stays else math.inf

    def hard_stop(self, stop_by: float) -> float:
        """Return the `s` that the robot must not pass even if its controller dies.

        That is `stop_by`, unless a corner or the end comes first. The robot may overrun those by
        its tolerance.
        """
        stop = self.next_stop()
        return stop + self._tolerance if stop_by >= stop else stop_by

    def advance_to(self, s: float) -> None:
        """Move on to a measured `s`, but never backwards and never past a corner or the end."""
        self.s = min(max(self.s, s), self.corner.s if self.corner else self.course.end)

    def reset(self) -> None:
        """Give up the route, and go back to the path or home that the scenario declares."""
        self.route = self._scenario_route
        self.s = self._robot.start
        self.corner = None
        self.permitted = 0.0

    def find_corner(self, standing: bool) -> None:
        """Set `corner` for a robot that starts from `s`, and may be in the middle of a turn."""
        self.corner = self.course.next_corner(
            self.s - S_TOLERANCE if self.s > S_TOLERANCE else self.s
        )
        if self.corner and self.corner.s <= self.s + S_TOLERANCE:
            # A space that ended a hair short of the corner would leave the turn out.
            self.s = self.corner.s
            self.permitted = max(self.permitted, self.corner.s)
        elif standing and self._turns_before_setting_off():
            self.corner = Corner(s=self.s, heading=self.course.heading(self.s), angle=0.0)

    def take_route(self, route: Route, managers_s: float, moving: bool) -> None:
        """Change to a route that continues the present one, and measure `s` along it.

        `managers_s` is where on the new route the manager last knew the robot to be.
        """
        shift = self._shift_onto(route, managers_s)
        is_turning = self.corner is not None and self.corner.s <= self.s + S_TOLERANCE
        old_heading = self.course.heading(self.s + S_TOLERANCE)
        # An estimate beyond the permits is noise. It must not carry `s` past a turn of the route.
        s = min(self.s, self.permitted)
        self.s = min(max(s - shift, 0.0), route.course.end)
        self.permitted = min(max(self.permitted - shift, 0.0), route.course.end)
        self.route = route
        new_heading = self.course.heading(self.s + S_TOLERANCE)
        goes_straight_on = abs(wrap_angle(new_heading - old_heading)) < _SAME_HEADING
        if moving and goes_straight_on and not is_turning:
            # If there is a corner at `s`, the robot has already set off from it.
            self.corner = self.course.next_corner(self.s)
        else:
            self.find_corner(standing=not moving or self.s <= S_TOLERANCE)

    def _shift_onto(self, route: Route, managers_s: float) -> float:
        """Return how far [m] along the present route the new one begins."""
        shift = route.start - self.route.start
        here = self.course.path.point(self.s)
        there = route.course.path.point(self.s - shift)
        if math.dist(there, here) > self._model.margin + _SAME_PLACE:
            return self.s - managers_s  # The manager has not said where the route begins.
        return shift

    def _turns_before_setting_off(self) -> bool:
        """Tell whether a robot at rest is first to face along its route, however it stands."""
        course = self.course
        if self._model.min_turn_radius:
            return False
        if self.s >= course.end and course.path.heading is None:
            return False
        if self._model.footprint.swing_radius:
            # Space for a long body to turn is kept only at the start of such a route.
            return course.any_heading and self.s <= S_TOLERANCE
        # A disc can leave the turn to a corner that lies just ahead.
        return not (self.corner and self.corner.s <= self.s + self._tolerance)
