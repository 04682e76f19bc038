"""Faults: the checks that find one in a report, and the latch that keeps it until a reset.

Each check returns the cause of the fault that it finds, or an empty string.
"""

import logging
import math

from ..geometry.course import Course
from ..geometry.model import Model
from ..protocol.messages import Phase, State
from .robot_states import ResetEvent, ResetStatus, next_reset_status

logger = logging.getLogger(__name__)

SCENARIO_DIFFERS = "its scenario differs from the manager's, in its model, its way or the step"

MAX_SPEED_RATIO = 1.5
"""A reported speed above this many times `max_speed` is not believed."""

_SAMPLES_PER_MARGIN = 4
_PENDING = ResetStatus.PENDING  # Looking this up for every command would cost 1 % of a step.


class FaultLatch:
    """Keeps a robot's first fault until the operator resets it, and follows that reset."""

    def __init__(self, name: str) -> None:
        self.cause = ""
        self.report_before: State | None = None
        """The robot's last report with a pose, from when its fault showed."""
        self.reset_status = ResetStatus.IDLE
        self._name = name
        self._last_command_before_reset = 0

    @property
    def reset_pending(self) -> bool:
        return self.reset_status is _PENDING

    def latch(self, cause: str, last_pose_report: State | None) -> None:
        """Keep the fault, unless the robot has one already."""
        if not self.cause:
            logger.info("%s is at fault: %s", self._name, cause)
            self.cause = cause
            self.report_before = last_pose_report

    def adopt(self, cause: str) -> None:
        """Take another manager's word for the robot's fault. An empty cause clears it."""
        if cause and cause != self.cause:
            logger.info("%s is at fault, as the journal says: %s", self._name, cause)
        self.cause = cause

    def reset(self, sequence: int) -> None:
        """Clear the fault. `sequence` is that of the last command that does not say so."""
        if self.cause:
            logger.info("the operator has reset the fault of %s", self._name)
        self.cause = ""
        self._last_command_before_reset = sequence
        self.note(ResetEvent.OPERATOR_RESUMES)

    def follow_reset(self, state: State, term: int, is_standing: bool) -> None:
        """Take in what a report shows of a reset that is under way."""
        if state.sequence:
            has_heard = state.sequence > self._last_command_before_reset
        else:  # A controller need not repeat the sequence.
            has_heard = not state.fault
        if has_heard and state.manager == term:
            self.note(ResetEvent.ACKNOWLEDGED)
        if is_standing:
            self.note(ResetEvent.ROBOT_STANDS)

    def note(self, event: ResetEvent) -> None:
        self.reset_status = next_reset_status(self.reset_status, event)


def pose_tolerance(model: Model) -> float:
    """Return how far [m] a robot's pose may be from where its `s` puts it."""
    return model.margin + model.clearance / 100


def check_numbers(state: State, model: Model, scenario_differs: bool) -> str:
    """Check that a report consists of possible numbers."""
    total = state.stamp + state.s + state.acceleration + state.x + state.y + state.yaw
    are_numbers = math.isfinite(total + state.route_start) and not math.isnan(state.permitted)
    speed_is_possible = abs(state.speed) <= MAX_SPEED_RATIO * model.max_speed
    if are_numbers and (speed_is_possible or scenario_differs):
        return ""
    if state.phase is Phase.LOCATING and not state.has_pose and math.isfinite(state.stamp):
        return ""  # The report says that its numbers mean nothing yet.
    if not speed_is_possible:
        return f"it reports an impossible speed of {state.speed:.3g} m/s"
    return "it reports a state that is not a number"


def check_bounds(s: float, min_s: float, max_stop_s: float, model: Model) -> str:
    """Check that a reported `s` lies within the robot's bounds [m]."""
    # Noise explains twice the margin: once in this estimate, and once in the one acted on.
    slack = pose_tolerance(model) + model.margin
    if s > max_stop_s + slack:
        return f"it is {s - max_stop_s:.2f} m past its permit"
    if s < min_s - slack:
        return f"it has jumped {min_s - s:.2f} m back along its path"
    return ""


def check_pose(state: State, course: Course, tolerance: float) -> str:
    """Check that the reported pose is within `tolerance` [m] of where the reported `s` puts it."""
    deviation = course.deviation(state.s, state.x, state.y, state.yaw)
    if not deviation > tolerance:
        return ""
    is_leaving_the_floor = state.s >= course.end - course.model.margin and not course.stays
    if is_leaving_the_floor or _fits_nearby(state, course, tolerance):
        return ""
    return f"its pose is {deviation:.2f} m from where the manager's path puts it"


def _fits_nearby(state: State, course: Course, tolerance: float) -> bool:
    """On a tight bend, noise along the path shows as an error of heading too."""
    if math.dist(course.path.point(state.s), (state.x, state.y)) > tolerance:
        return False
    samples = range(-_SAMPLES_PER_MARGIN, _SAMPLES_PER_MARGIN + 1)
    nearby = (state.s + n * course.model.margin / _SAMPLES_PER_MARGIN for n in samples)
    return any(course.deviation(s, state.x, state.y, state.yaw) <= tolerance for s in nearby)
