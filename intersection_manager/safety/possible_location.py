"""Where a robot may be when its reports do not tell: it is absent, or its pose may be wrong."""

import math

from ..geometry.kinematics import stop_upper_bound
from ..geometry.model import Model
from ..protocol.messages import State
from . import areas
from .areas import Area, Space
from .bounds import RobotSlot
from .records import Presence


def is_frozen(state: State) -> bool:
    """Whether the controller has found its source of poses frozen, and stands for that."""
    return state.frozen and bool(state.not_ready)


class PossibleLocation:
    def __init__(self) -> None:
        self.space: Space | None = None
        """All the floor that it may be on, or None if it is under way or that is not known."""
        self.covered_by: RobotSlot | None = None
        """The bounds that `space` was taken from. While it has those, they hold it just as well."""
        self.reported: Area | None = None
        """Where it says that it is, if that may lie outside `space`."""
        self.pose_unverified = False
        """Its controller has started anew, and has not yet seen that its source of poses lives."""
        self.presence = Presence.PRESENT
        self.ignores_reports_until = -math.inf
        """Reports that come before then [s] may have been sent before it was switched off."""

    def is_switched_off(self, now: float) -> bool:
        """Whether the operator has said so, and no report has come to contradict that."""
        return self.presence is Presence.OFFLINE and now >= self.ignores_reports_until

    def set_space(self, space: Space | None, covered_by: RobotSlot | None = None) -> None:
        self.space = space
        self.covered_by = covered_by

    def check_pose(self, state: State, model: Model) -> None:
        """Take in a report that has a pose, while that is unverified."""
        if not state.frozen and not state.not_ready:
            self.pose_unverified = False
        elif self.space is None:
            # The pose may be from when its last controller died, and it has rolled on since.
            self.set_space((areas.around(state, stop_upper_bound(model) + model.margin),))
