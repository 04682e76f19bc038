"""The hand-over of a robot to a joystick.

It is granted only once the other robots are clear, and lasts until the robot says that it is over.
"""

import math

from ..protocol.messages import State
from .robot_states import JoystickMode, next_joystick_mode

_NO_GRANT = 0
_NOT_KEPT = math.inf
_GRANTED = JoystickMode.GRANTED  # Looking this up for every command would cost 1 % of a step.


class Joystick:
    """Runs one robot's `JoystickMode`."""

    def __init__(self) -> None:
        self.mode = JoystickMode.OFF
        self._space_kept_since = _NOT_KEPT
        """Since when [s] the others have been kept out of the robot's reach."""
        self._last_grant = _NO_GRANT
        """The sequence of the last command with a grant, until the robot answers a later one."""

    @property
    def is_active(self) -> bool:
        """The others have to keep out of the robot's reach."""
        return self.mode is not JoystickMode.OFF

    @property
    def is_granted(self) -> bool:
        return self.mode is _GRANTED

    @property
    def may_be_driven(self) -> bool:
        """Somebody may be driving the robot right now."""
        return self.mode not in (JoystickMode.OFF, JoystickMode.REQUESTED)

    def update(
        self,
        state: State | None,
        *,
        requested: bool,
        pose_is_fresh: bool,
        clearing_time: float,
        sequence: int,
        now: float,
    ) -> None:
        """Find the mode for the commands of `sequence`.

        The others need `clearing_time` [s] to come to rest out of the robot's reach. That time is
        infinite while the manager cannot keep them away.
        """
        is_driven = state is not None and state.manual
        if requested and clearing_time < math.inf:
            self._space_kept_since = min(self._space_kept_since, now)
        else:
            self._space_kept_since = _NOT_KEPT
        others_are_clear = pose_is_fresh and now >= self._space_kept_since + clearing_time

        # An older controller, which has no fingerprint, never repeats the sequence.
        if state and (state.sequence > self._last_grant or not state.fingerprint):
            self._last_grant = _NO_GRANT
        self.mode = next_joystick_mode(
            self.mode,
            requested=requested,
            may_grant=is_driven or others_are_clear,
            may_be_driven=is_driven or self._last_grant != _NO_GRANT,
        )
        if self.is_granted:
            self._last_grant = sequence
