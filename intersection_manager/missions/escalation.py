"""What is done, step by step, about a mission that does not get on.

`MissionEscalation.handle` holds every transition. The `MissionMonitor`, the `GoalResolver` and the
`StallHandler` report events to it, and carry out the action that it returns.
"""

from dataclasses import dataclass, field
from enum import Enum, auto

BLOCKED_TIMEOUT = 300.0
"""How long [s] a mission with no time-out of its own waits for a robot that does not move."""


class EscalationState(Enum):
    """How a mission stands with the planner."""

    SEARCHING = auto()
    """The planner looks for a plan to the goal: first by SIPP, and then by its fallback."""
    PLANNED = auto()
    """The robot's plan leads to the goal."""
    GOAL_CROSSED = auto()
    """The mission is not planned until a robot on a fixed path has passed its goal."""
    LANE_CLOSED = auto()
    """Every route has a closed lane. The mission waits until one is opened."""
    BLOCKED = auto()
    """A robot that does not move leaves no route. The mission waits for `BLOCKED_TIMEOUT`."""
    NO_ROOM = auto()
    """The fallback has failed, and the whole fleet has stood still since."""


class EscalationEvent(Enum):
    """What has been found out about a mission."""

    GOAL_CROSSED = auto()
    """A robot on a fixed path has yet to pass the goal."""
    GOAL_CLEAR = auto()
    """No robot on a fixed path has yet to pass the goal."""
    PLAN_FOUND = auto()
    SEARCH_FAILED = auto()
    """There is no plan to the goal, but the traffic may yet change that."""
    ROUTES_CLOSED = auto()
    BLOCKED = auto()
    """A robot in the way has stalled, or has been told to stay."""
    BLOCKED_BY_HELD_ROBOT = auto()
    """The operator holds the robot that is in the way."""
    FALLBACK_EXHAUSTED = auto()
    """The fallback has failed for every mission that waits, and nothing has moved since."""
    ROBOT_STUCK = auto()
    """The mission's own robot has permits, but has not moved for some seconds."""


class EscalationAction(Enum):
    """What the reporter of an event has to do next."""

    NONE = auto()
    REMOVE_PADDING = auto()
    """Plan the robots around the blockage with no spare room, so that they can back away."""
    REVOKE_ROUTE = auto()
    """Take the robot's route away, so that it is planned again from its reported pose."""
    REFUSE = auto()


@dataclass(eq=False)
class MissionEscalation:
    """The state machine of one mission."""

    state: EscalationState = EscalationState.SEARCHING
    crossing_robot: str = ""
    """In the state `GOAL_CROSSED`, the robot that has yet to pass the goal."""
    _blocked_since: float | None = None
    _tried: set[EscalationAction] = field(default_factory=set)

    @property
    def is_postponed(self) -> bool:
        """Whether the mission waits for something that the planner cannot change."""
        return self.state in (EscalationState.GOAL_CROSSED, EscalationState.LANE_CLOSED)

    def handle(self, event: EscalationEvent, now: float) -> EscalationAction:
        """Make the transition for an event at the time `now` [s], and return what is to be done."""
        match event:
            # A robot that has lost its route checks its goal again. That must not restart the
            # timer, or a blocked mission could wait for ever.
            case EscalationEvent.GOAL_CROSSED:
                self.state = EscalationState.GOAL_CROSSED
            case EscalationEvent.GOAL_CLEAR:
                self.state = EscalationState.SEARCHING
            case EscalationEvent.PLAN_FOUND:
                self._unblock(EscalationState.PLANNED)
            case EscalationEvent.SEARCH_FAILED:
                self._unblock(EscalationState.SEARCHING)
            case EscalationEvent.ROUTES_CLOSED:
                self._unblock(EscalationState.LANE_CLOSED)
            case EscalationEvent.BLOCKED:
                self.state = EscalationState.BLOCKED
                return self._wait_until_timeout(now)
            case EscalationEvent.BLOCKED_BY_HELD_ROBOT:
                # A hold is the operator's wish, so the timer does not run while it lasts.
                self.state = EscalationState.BLOCKED
                self._blocked_since = now
            case EscalationEvent.FALLBACK_EXHAUSTED:
                self._unblock(EscalationState.NO_ROOM)
                return self._try_once(EscalationAction.REMOVE_PADDING, then=EscalationAction.REFUSE)
            case EscalationEvent.ROBOT_STUCK:
                return self._try_once(EscalationAction.REVOKE_ROUTE, then=EscalationAction.NONE)
        return EscalationAction.NONE

    def _unblock(self, state: EscalationState) -> None:
        self.state = state
        self._blocked_since = None

    def _wait_until_timeout(self, now: float) -> EscalationAction:
        if self._blocked_since is None:
            self._blocked_since = now
        if now - self._blocked_since > BLOCKED_TIMEOUT:
            return EscalationAction.REFUSE
        return EscalationAction.NONE

    def _try_once(self, action: EscalationAction, then: EscalationAction) -> EscalationAction:
        """Return `action` the first time in the mission's life, and `then` ever after."""
        if action in self._tried:
            return then
        self._tried.add(action)
        return action
