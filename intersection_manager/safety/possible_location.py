"""Where a robot may be when its reports do not tell: it is absent, or its pose may be wrong."""

from ..geometry.kinematics import stop_upper_bound
from ..geometry.model import Model
from ..protocol.messages import State
from . import areas
from .areas import Area, Space
from .bounds import NEVER, RobotSlot
from .records import Presence
from .robot_states import PoseEvent, PoseTrust, PresenceEvent, next_pose_trust, next_presence

_UNVERIFIED = PoseTrust.UNVERIFIED  # Looking this up for every report would cost 2 % of a step.


def is_frozen(state: State) -> bool:
    """Tell whether the controller has found its source of poses frozen, and waits for that."""
    return state.frozen and bool(state.not_ready)


def shows_life(state: State) -> bool:
    """Tell whether a report vouches for its source of poses. An unready controller does not."""
    return not (state.frozen or state.not_ready)


class PossibleLocation:
    """Runs one robot's `Presence` and `PoseTrust`, and holds the space that they call for."""

    def __init__(self) -> None:
        self.presence = Presence.PRESENT
        self.pose_trust = PoseTrust.TRUSTED
        self.space: Space | None = None
        """All the floor that the robot may be on, or None if it is under way or that is unknown."""
        self.covered_by: RobotSlot | None = None
        """The bounds that `space` was taken from. While the robot has them, they cover it."""
        self.reported_area: Area | None = None
        """Where the robot says that it is, if that may lie outside `space`."""
        self.ignores_reports_until = NEVER
        """Reports that come before then [s] may have been sent before it was switched off."""

    @property
    def pose_unverified(self) -> bool:
        return self.pose_trust is _UNVERIFIED

    def is_switched_off(self, now: float) -> bool:
        """Tell whether the operator has said so, and no report has come to contradict that."""
        return self.presence is Presence.OFFLINE and now >= self.ignores_reports_until

    def note_pose(self, event: PoseEvent) -> None:
        self.pose_trust = next_pose_trust(event)

    def note_presence(self, event: PresenceEvent) -> None:
        self.presence = next_presence(self.presence, event)

    def adopt_presence(self, presence: Presence, ignores_reports_until: float) -> None:
        """Take over the presence in another manager's record."""
        if presence is not self.presence:
            self.presence = presence
            self.ignores_reports_until = ignores_reports_until

    def declare_offline(self, ignores_reports_until: float) -> None:
        self.note_presence(PresenceEvent.DECLARED_OFFLINE)
        self.note_pose(PoseEvent.DECLARED_OFFLINE)
        self.reported_area = None
        self.ignores_reports_until = ignores_reports_until

    def set_space(self, space: Space | None, covered_by: RobotSlot | None = None) -> None:
        self.space = space
        self.covered_by = covered_by

    def verify_pose(self, state: State, model: Model) -> None:
        """Take in a report that has a pose, while that pose is unverified."""
        if shows_life(state):
            self.note_pose(PoseEvent.SOURCE_SHOWS_LIFE)
        elif self.space is None:
            # The pose may be from when the last controller died, and the robot has rolled on.
            self.set_space((areas.around(state, stop_upper_bound(model) + model.margin),))
