"""Leeway for robots that stand too close for any order, by no more than the noise of their poses.

Such a robot may count as being at any `s` that its pose fits to within half of its margin.
"""

from typing import NamedTuple

from ..geometry.course import Course
from ..protocol.messages import State

_SHARES_OF_MARGIN = 1 / 2, 3 / 8, 1 / 4, 1 / 8
"""These shifts along the course are tried, largest first."""


class Leeway(NamedTuple):
    """How far [m] behind and ahead of its `s` a standing robot may count as being."""

    behind: float
    ahead: float


NO_LEEWAY = Leeway(behind=0.0, ahead=0.0)


def find_leeway(course: Course, s: float, state: State, claim_end: float) -> Leeway:
    """Return the leeway that a robot's reported pose bears out.

    A mission's route has zones only where it is claimed, so there it ends at `claim_end`.
    """
    behind = _largest_shift(course, s, state, direction=-1)
    ahead = _largest_shift(course, s, state, direction=1)
    if course.is_mission_route:
        ahead = min(ahead, claim_end - s) if claim_end > s else 0.0
    return Leeway(behind=behind, ahead=ahead)


def _largest_shift(course: Course, s: float, state: State, direction: int) -> float:
    margin = course.model.margin
    for share in _SHARES_OF_MARGIN:
        shift = share * margin
        shifted = s + direction * shift
        is_on_course = 0 <= shifted <= course.end
        if is_on_course and course.deviation(shifted, state.x, state.y, state.yaw) <= margin / 2:
            return shift
    return 0.0
