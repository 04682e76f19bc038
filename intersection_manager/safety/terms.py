"""Terms: why two managers never command robots on different pictures of the floor.

A controller obeys one term, and only moves on to higher ones. A manager takes charge once every
robot has obeyed its term at one and the same moment, so no other can command any of them after
that. A restarted controller has forgotten its term, so it needs a witness that has not.
"""

from collections.abc import Mapping
from enum import Enum

from ..protocol.messages import Phase
from ..protocol.terms import epoch_of, is_same_manager, make_term, manager_id_of
from .robot_track import RobotTrack

_SEARCH = 3.0
"""How long [s] a roll call waits for a robot that says where it is to be found on a route."""


class Role(Enum):
    STANDBY = "standby"
    """It sends nothing."""
    ROLL_CALL = "roll call"
    IN_CHARGE = "in charge"


class Term:
    """`identity` is below `MANAGER_IDS`, and no other manager has it."""

    def __init__(self, identity: int, tracks: Mapping[str, RobotTrack]) -> None:
        self.number = make_term(1, identity)
        self.role = Role.STANDBY
        self.highest = 0
        """The highest term that any robot has been seen to obey."""
        self.sequence = 0
        """Of the latest commands."""
        self.unconfirmed: dict[str, int] = {}
        """The controllers that have appeared or returned in this term, and at which `sequence`."""
        self.excused: frozenset[str] = frozenset()
        """The absent robots that a roll call does not wait for."""
        self.unconfirmed_since: int | None = None
        """The `sequence` at which it took charge, if some robot did not know its journal then."""
        self._tracks = tracks
        self._all_answered: tuple[int, list[int]] | None = None

    def call_roll(self) -> None:
        self.number = make_term(
            epoch_of(max(self.number, self.highest)) + 1, manager_id_of(self.number)
        )
        self.role = Role.ROLL_CALL
        self._all_answered = None
        self.unconfirmed.clear()

    def ask_again(self) -> None:
        """The answers so far no longer count towards the end of the roll call."""
        self._all_answered = None

    def roll_call_is_over(self) -> bool:
        """Whether all have answered, and then each once more, with no restart in between."""
        tracks = [t for t in self._tracks.values() if t.name not in self.excused]
        if not tracks or any(map(self.absence, tracks)):
            self._all_answered = None
            return False
        sessions = [track.state.session for track in tracks if track.state]
        if self._all_answered is None or self._all_answered[1] != sessions:
            self._all_answered = self.sequence, sessions
        return all(track.answered >= self._all_answered[0] for track in tracks)

    def absence(self, track: RobotTrack) -> str:
        """Why the robot has not answered the roll call, or nothing."""
        state = track.state
        at_fault = track.fault or track.scenario_differs
        if track.name in self.excused:
            return ""
        if state is None or track.has_two_controllers:
            return f"is at fault: {track.fault}" if track.fault else "has not reported yet"
        if state.manager != self.number:
            rival = state.manager and not is_same_manager(state.manager, self.number)
            return "obeys another manager" if rival and state.in_touch else "has not answered yet"
        if track.joystick.may_move and state.manual and state.has_pose:
            return ""
        astray = at_fault or (track.route_revoked and state.stamp >= track.suspended_at + _SEARCH)
        if state.phase is Phase.LOCATING and not (state.has_pose and astray):
            return "has not found itself on its path"
        if not (track.is_on_route or astray):
            return "has not agreed on its route"
        return "" if track.is_slow or state.phase is Phase.ENTERING else "is still moving"

    def find_witnesses(self) -> list[RobotTrack]:
        """Trust the new controllers after whose start an older one still obeyed this term."""
        witnesses = filter(self.is_witness, self._tracks.values())
        latest = max((witness.answered for witness in witnesses), default=-1)
        proven = [name for name, since in self.unconfirmed.items() if since < latest]
        for name in proven:
            del self.unconfirmed[name]
        return [self._tracks[name] for name in proven]

    def has_no_witness(self) -> bool:
        heard = (name for name, t in self._tracks.items() if t.state and t.is_present)
        return all(name in self.unconfirmed for name in heard)

    def is_witness(self, track: RobotTrack) -> bool:
        """An absent robot is none, since another manager may have taken charge without it."""
        return track.is_present and self.commands(track)

    def is_confirmed(self) -> bool:
        """Whether every robot can tell a later manager that older journals are out of date."""
        since = self.unconfirmed_since
        if since is not None:
            present = (track for track in self._tracks.values() if track.is_present)
            if all(track.answered > since for track in present):
                self.unconfirmed_since = None
        return self.unconfirmed_since is None

    def commands(self, track: RobotTrack) -> bool:
        state = track.state
        sworn = state is not None and state.manager == self.number
        return sworn and track.answered >= track.met and track.name not in self.unconfirmed
