"""Leadership: why two managers never command robots on different pictures of the floor.

A controller obeys one term, and only moves on to higher ones. A manager begins a term with a roll
call. It takes charge once every robot has obeyed that term at one and the same moment, because no
other manager can command any of them after that.

A restarted controller has forgotten its term, and might obey a manager that has been cut off. So
it is unconfirmed until a witness, which is a controller that has not forgotten, answers a later
command of this term.
"""

import logging
from collections.abc import Mapping
from enum import Enum
from typing import NamedTuple

from ..protocol.messages import Phase, State
from ..protocol.terms import NO_TERM, epoch_of, is_same_manager, make_term, manager_id_of
from .robot_track import RobotTrack

logger = logging.getLogger(__name__)

_ROUTE_SEARCH_TIMEOUT = 3.0
"""How long [s] a roll call waits for a robot that has a pose to be found on a route."""


class Role(Enum):
    """A manager's part in the fleet.

    `Leadership.call_roll` and `Leadership.stand_by` can follow any role, and
    `Leadership.take_charge` follows a roll call.
    """

    STANDBY = "standby"
    """The manager sends nothing."""
    ROLL_CALL = "roll call"
    """The manager tells every robot to brake, and waits for the answers."""
    IN_CHARGE = "in charge"
    """The manager gives permits."""


class _FirstAnswers(NamedTuple):
    """The command at which all robots had answered a roll call once, and their sessions then."""

    sequence: int
    sessions: list[int]


class Leadership:
    """This manager's term and role, and which of the robots are known to obey it."""

    def __init__(self, manager_id: int, tracks: Mapping[str, RobotTrack]) -> None:
        self.term = make_term(1, manager_id)
        self.role = Role.STANDBY
        self.highest_term = NO_TERM
        """The highest term that any robot has been seen to obey."""
        self.sequence = 0
        """The sequence number of the latest commands."""
        self.unconfirmed: dict[str, int] = {}
        """The robots that wait for a witness, each with the `sequence` at which it began to."""
        self.excused: frozenset[str] = frozenset()
        """The absent robots that a roll call does not wait for."""
        self.journal_unknown_since: int | None = None
        """The `sequence` at which it took charge, if some robot did not know its journal then."""
        self._tracks = tracks
        self._first_answers: _FirstAnswers | None = None

    def call_roll(self, reason: str) -> None:
        """Begin a term that is higher than any that has been seen."""
        self._log_end_of_term(reason)
        epoch = epoch_of(max(self.term, self.highest_term)) + 1
        self.term = make_term(epoch, manager_id_of(self.term))
        self.role = Role.ROLL_CALL
        self._first_answers = None
        self.unconfirmed.clear()
        logger.info("term %d begins with a roll call, because %s", self.term, reason)

    def take_charge(self) -> None:
        if self.role is Role.ROLL_CALL:
            logger.info("the roll call of term %d is over, and the manager is in charge", self.term)
        self.role = Role.IN_CHARGE
        self.unconfirmed.clear()

    def stand_by(self, reason: str) -> None:
        self._log_end_of_term(reason)
        self.role = Role.STANDBY

    def ask_again(self) -> None:
        """Stop counting the answers so far towards the end of the roll call."""
        self._first_answers = None

    def roll_call_is_over(self) -> bool:
        """Tell whether all have answered, and then each once more, with no restart in between."""
        tracks = [track for track in self._tracks.values() if track.name not in self.excused]
        if not tracks or any(map(self.absence, tracks)):
            self._first_answers = None
            return False
        sessions = [track.state.session for track in tracks if track.state]
        if self._first_answers is None or self._first_answers.sessions != sessions:
            self._first_answers = _FirstAnswers(sequence=self.sequence, sessions=sessions)
        return all(track.answered_sequence >= self._first_answers.sequence for track in tracks)

    def absence(self, track: RobotTrack) -> str:
        """Say why the robot has not answered the roll call, or return an empty string."""
        state = track.state
        if track.name in self.excused:
            return ""
        if state is None or track.has_two_controllers:
            return f"is at fault: {track.fault}" if track.fault else "has not reported yet"
        if state.manager != self.term:
            has_other_manager = state.manager and not is_same_manager(state.manager, self.term)
            if has_other_manager and state.in_touch:
                return "obeys another manager"
            return "has not answered yet"
        return _why_not_located(track, state)

    def obeys(self, track: RobotTrack) -> bool:
        """Tell whether the robot's controller is known to take commands from no other manager."""
        return (
            track.state is not None
            and track.state.manager == self.term
            and track.answered_sequence >= track.session_sequence
            and track.name not in self.unconfirmed
        )

    def require_witness(self, track: RobotTrack) -> None:
        """Give the robot no permit until a witness has answered a command that is yet to come."""
        self.unconfirmed[track.name] = self.sequence

    def is_witness(self, track: RobotTrack) -> bool:
        """An absent robot is no witness, since another manager may have gone on without it."""
        return track.is_present and self.obeys(track)

    def confirm_by_witnesses(self) -> list[RobotTrack]:
        """Confirm and return the robots after whose start a witness still obeyed this term."""
        witnesses = filter(self.is_witness, self._tracks.values())
        latest = max((witness.answered_sequence for witness in witnesses), default=-1)
        confirmed = [name for name, since in self.unconfirmed.items() if since < latest]
        for name in confirmed:
            del self.unconfirmed[name]
        return [self._tracks[name] for name in confirmed]

    def has_no_witness(self) -> bool:
        """Tell whether every robot that has been heard and is present needs a witness itself."""
        heard = (track for track in self._tracks.values() if track.state and track.is_present)
        return all(track.name in self.unconfirmed for track in heard)

    def journal_is_known(self) -> bool:
        """Tell whether every robot can show a later manager that older journals are out of date."""
        if self.journal_unknown_since is not None:
            present = (track for track in self._tracks.values() if track.is_present)
            if all(track.answered_sequence > self.journal_unknown_since for track in present):
                self.journal_unknown_since = None
        return self.journal_unknown_since is None

    def _log_end_of_term(self, reason: str) -> None:
        if self.role is not Role.STANDBY:
            logger.info("term %d ends, because %s", self.term, reason)


def _why_not_located(track: RobotTrack, state: State) -> str:
    """Say why a robot that obeys this term can be neither placed nor made an obstacle yet."""
    if track.on_joystick and state.manual and state.has_pose:
        return ""
    search_is_over = (
        track.route_revoked and state.stamp >= track.suspended_at + _ROUTE_SEARCH_TIMEOUT
    )
    stays_off_route = track.fault or track.scenario_differs or search_is_over
    if state.phase is Phase.LOCATING and not (state.has_pose and stays_off_route):
        return "has not found itself on its path"
    if not (track.is_on_route or stays_off_route):
        return "has not agreed on its route"
    if track.is_standing or state.phase is Phase.ENTERING:
        return ""
    return "is still moving"
