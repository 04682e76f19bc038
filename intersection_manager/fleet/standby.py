"""When a manager asks for the fleet, and when it stops asking. Safety does not rest on this."""

import math
from enum import Enum

from ..protocol.messages import Phase
from ..protocol.terms import is_same_manager, manager_timeout
from ..safety.core import Role, SafetyCore
from ..safety.view import RobotView
from .election import Situation

_TIMEOUTS_PER_ROLL_CALL = 3
"""A roll call is given this many of the controllers' time-outs to reach every robot."""


class Objection(Enum):
    """Why a robot would not answer a roll call. Each value follows the robot's name."""

    NOT_REPORTED = "has not reported yet"
    SILENT = "is silent"
    OBEYS_ANOTHER = "obeys another manager"
    NO_POSE = "has no pose yet"


class Standby:
    """Calls for a roll call only if every robot is heard, and none of them hears another manager.

    `step`, the commands' `lifetime` and every `now` are in seconds.
    """

    def __init__(self, safety: SafetyCore, step: float, lifetime: float) -> None:
        self._safety = safety
        self._manager_timeout = manager_timeout(step)
        self._robot_timeout = self._manager_timeout + lifetime
        self._roll_call_timeout = _TIMEOUTS_PER_ROLL_CALL * self._manager_timeout
        self._no_roll_call_before = -math.inf
        self._last_role = safety.role
        self._condition_since = math.inf

    def objection(self, track: RobotView, now: float) -> Objection | None:
        """Return why this robot would not answer a roll call, or None if it would."""
        state = track.state
        if track.name in self._safety.excused:
            return None
        if state is None:
            return Objection.NOT_REPORTED
        if now - track.heard_at > self._robot_timeout:
            return Objection.SILENT
        if state.in_touch and not is_same_manager(state.manager, self._safety.term):
            return Objection.OBEYS_ANOTHER
        if state.phase is Phase.LOCATING and state.fingerprint and not state.has_pose:
            return Objection.NO_POSE
        return None

    def has_objections(self, now: float) -> bool:
        """Return whether a roll call could not end, since some robot or all would not answer."""
        tracks = self._safety.robots.values()
        all_are_excused = len(self._safety.excused) >= len(tracks)
        return all_are_excused or any(self.objection(track, now) for track in tracks)

    def rival(self, now: float) -> int:
        """Return the term of another manager that some robot hears.

        The result is 0 if there is none, or if this manager is in charge.
        """
        if self._safety.role is Role.IN_CHARGE:
            return 0
        terms = (
            track.state.manager
            for track in self._safety.robots.values()
            if track.state and self.objection(track, now) is Objection.OBEYS_ANOTHER
        )
        return max(terms, default=0)

    def situation(self, now: float) -> Situation:
        """Return what the `Election` of the manager that answers users needs to know."""
        return Situation(
            term=self._safety.term,
            in_charge=self._safety.role is Role.IN_CHARGE,
            calls_roll=self._safety.role is Role.ROLL_CALL,
            has_rival=bool(self.rival(now)),
            hears_robots=any(track.state for track in self._safety.robots.values()),
        )

    def should_call_roll(self, now: float) -> bool:
        """Return whether a standby should ask for the fleet now.

        If the robots have had a manager, that one is first left the time to be heard again.
        """
        highest_term = self._safety.highest_term
        if self._last_role is not Role.STANDBY and highest_term > self._safety.term:
            # This manager has just lost to another, which has yet to reach all the robots.
            self._no_roll_call_before = now + self._roll_call_timeout
        wait = self._robot_timeout - self._manager_timeout / 2 if highest_term else 0.0
        unopposed_for = self._duration_of(not self.has_objections(now), now)
        return unopposed_for >= wait and now >= self._no_roll_call_before

    def should_give_up(self, now: float) -> bool:
        """Return whether a roll call cannot end, so that another manager may be better placed."""
        return self._duration_of(self.has_objections(now), now) > self._roll_call_timeout

    def note_in_charge(self) -> None:
        """Note that the manager is in charge, so that the loss of that role will be noticed."""
        self._last_role = Role.IN_CHARGE

    def _duration_of(self, condition: bool, now: float) -> float:
        """Return how long [s] a condition has held in the present role, or -inf if it does not."""
        if self._last_role is not self._safety.role or not condition:
            self._last_role = self._safety.role
            self._condition_since = math.inf
        if condition:
            self._condition_since = min(self._condition_since, now)
        return now - self._condition_since
