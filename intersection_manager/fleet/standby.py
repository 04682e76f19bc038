"""When a manager asks for the fleet, and when it stops asking. Safety does not rest on this."""

import math

from ..protocol.messages import Phase
from ..protocol.terms import is_same_manager, manager_timeout
from ..safety.core import Role, SafetyCore
from ..safety.view import RobotView
from .election import Situation

OBEYS_ANOTHER = "obeys another manager"


class Standby:
    """It calls the roll only if it hears every robot, and none of them hears another manager."""

    def __init__(self, safety: SafetyCore, step: float, lifetime: float) -> None:
        self._safety = safety
        self._patience = manager_timeout(step)
        self._silence = self._patience + lifetime
        self._not_before = -math.inf
        self._since = math.inf
        self._role = safety.role

    def objection(self, robot: RobotView, now: float) -> str:
        """Why this robot would not answer a roll call, or nothing."""
        state = robot.state
        if robot.name in self._safety.excused:
            return ""
        if state is None:
            return "has not reported yet"
        if now - robot.heard_at > self._silence:
            return "is silent"
        if state.in_touch and not is_same_manager(state.manager, self._safety.term):
            return OBEYS_ANOTHER
        if state.phase is Phase.LOCATING and state.fingerprint and not state.has_pose:
            return "has no pose yet"
        return ""

    def rival(self, now: float) -> int:
        """The term of another manager that some robot hears, if this one is not in charge; or 0."""
        robots = () if self._safety.role is Role.IN_CHARGE else self._safety.robots.values()
        led = (r.state for r in robots if self.objection(r, now) == OBEYS_ANOTHER)
        return max((state.manager for state in led if state), default=0)

    def situation(self, now: float) -> Situation:
        """For the election of the manager that answers users."""
        safety = self._safety
        return Situation(
            term=safety.term,
            in_charge=safety.role is Role.IN_CHARGE,
            calls_roll=safety.role is Role.ROLL_CALL,
            has_rival=bool(self.rival(now)),
            hears_robots=any(robot.state for robot in safety.robots.values()),
        )

    def should_call_roll(self, now: float) -> bool:
        """For a standby. It first leaves a manager that is back the time to be heard."""
        if self._role is not Role.STANDBY and self._safety.highest_term > self._safety.term:
            self._not_before = now + 3 * self._patience  # The winner has yet to reach them all.
        wait = self._silence - self._patience / 2 if self._safety.highest_term else 0.0
        return self._lasts(not self.has_objections(now), now) >= wait and now >= self._not_before

    def should_give_up(self, now: float) -> bool:
        """For a roll call that cannot end: another manager may be better placed."""
        return self._lasts(self.has_objections(now), now) > 3 * self._patience

    def note_charge(self) -> None:
        self._role = Role.IN_CHARGE

    def has_objections(self, now: float) -> bool:
        robots = self._safety.robots.values()
        nobody_answers = len(self._safety.excused) >= len(robots)
        return nobody_answers or any(self.objection(robot, now) for robot in robots)

    def _lasts(self, condition: bool, now: float) -> float:
        if self._role is not self._safety.role or not condition:
            self._role = self._safety.role
            self._since = math.inf
        if condition:
            self._since = min(self._since, now)
        return now - self._since
