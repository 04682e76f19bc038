"""The safety core: reports come in, commands go out, and only what is safe is granted."""

import math
from collections.abc import Iterable, Mapping, Set
from types import MappingProxyType

from ..geometry.conflict_map import ConflictMap
from ..geometry.course import Course
from ..geometry.model import Model
from ..protocol.messages import Command, Phase, State
from ..protocol.routes import Route
from ..protocol.terms import is_same_manager
from .algorithm1 import Permits, PolicyLimits
from .commands import make_commands
from .faults import SCENARIO_DIFFERS
from .leadership import Leadership, Role
from .record_keeper import RecordKeeper
from .records import Presence
from .reports import accept_report, locate_report
from .requests import Requests
from .robot_states import RouteEvent
from .robot_track import RobotTrack
from .safety_state import SafetyState, Timing
from .view import RobotView

__all__ = ["SCENARIO_DIFFERS", "Role", "SafetyCore"]

_OFF_THE_FLOOR = Phase.OUTSIDE, Phase.ENTERING, Phase.LEFT


class SafetyCore:
    """Decides which robots may accelerate. Everything else in the manager can only ask.

    A step consists of these calls, in this order. Steps 3 and 4 are for a manager in charge.

    1. `receive` takes each report that has come.
    2. `begin_step` frees the space that the reports show to be free.
    3. Policies and missions make their `requests` for claims, priorities and routes.
    4. `permit` runs Algorithm 1, and returns the permits.
    5. `commands` turns those permits into a message for each robot.

    A `reason` completes the sentence "..., because", and goes to the log.
    """

    def __init__(self, conflict_map: ConflictMap, timing: Timing, manager_id: int) -> None:
        self._tracks: dict[str, RobotTrack] = {}
        self._conflict_map = conflict_map
        self._timing = timing
        self._leadership = Leadership(manager_id, self._tracks)
        self._models: set[Model] = set()
        self._safety_state: SafetyState | None = None
        """The bounds, claims and priorities of this term, while the manager is in charge."""
        self.robots: Mapping[str, RobotView] = MappingProxyType(self._tracks)
        self.requests: Requests | None = None
        """This is set while the manager is in charge, and is new for each term."""
        self.records = RecordKeeper(self._tracks, self._leadership, timing)

    @property
    def term(self) -> int:
        return self._leadership.term

    @property
    def highest_term(self) -> int:
        """The highest term that any robot has been seen to obey."""
        return self._leadership.highest_term

    @property
    def role(self) -> Role:
        return self._leadership.role

    @property
    def unbounded(self) -> Iterable[RobotView]:
        """The robots that have no bounds, or may be outside them."""
        return self._unbounded_tracks()

    @property
    def excused(self) -> frozenset[str]:
        """The absent robots that a roll call does not wait for."""
        return self._leadership.excused

    @property
    def journal_is_known(self) -> bool:
        """This is false while the fleet is stopped until every robot has heard of the journal."""
        return self._leadership.journal_is_known()

    def absence(self, name: str) -> str:
        """Say why a robot has not answered the roll call, or return an empty string."""
        return self._leadership.absence(self._tracks[name])

    def obeys(self, name: str) -> bool:
        """Tell whether a robot's controller is known to take commands from no other manager."""
        return self._leadership.obeys(self._tracks[name])

    def receive(self, state: State, now: float) -> None:
        """Take in a robot's report, which has come at `now` [s] by the manager's clock."""
        track = self._tracks.get(state.robot)
        if track is None:
            return
        leadership = self._leadership
        if state.manager != leadership.term or self._safety_state is None:
            self._note_obeyed_term(track, state)
        previous = track.state
        had_fault = bool(track.fault)
        if previous is not None and state.session != previous.session:
            self.records.note_other_session(track)
        if accept_report(track, state, now, leadership.term, leadership.sequence):
            self.records.note_report(track, state, now)
            self._note_controller(track, state, previous)
            self._locate(track, state)
        if track.fault and not had_fault:
            self.records.note_fault(track)
        if self._safety_state:
            self._safety_state.classify(track, track.name not in leadership.unconfirmed)

    def begin_step(self, now: float, stopped: bool, held: Iterable[str], manual: Set[str]) -> None:
        """Begin a step under the operator's orders.

        No robot gets a permit if the fleet is `stopped`, and neither does one that is `held`.
        Those that are `manual` are to be driven by joystick.
        """
        leadership = self._leadership
        leadership.sequence += 1
        if leadership.role is Role.ROLL_CALL and leadership.roll_call_is_over():
            self._take_charge(declared_speeds={})
        elif self._safety_state and leadership.unconfirmed:
            for track in leadership.confirm_by_witnesses():
                self._safety_state.classify(track, is_confirmed=True)
            if leadership.unconfirmed and leadership.has_no_witness():
                self.call_roll("no robot is left to witness for a restarted controller")
        self._update_joysticks(manual, now)
        if self._safety_state:
            self._safety_state.begin_step(
                sequence=leadership.sequence,
                now=now,
                stopped=stopped or not leadership.journal_is_known(),
                held=held,
                uncertain=self.records.uncertain,
            )

    def permit(self, limits: PolicyLimits) -> Permits:
        """Grant the permits that are safe and within the policy's limits.

        The bounds and the records count on them from now on, so pass them to `commands`.
        """
        assert self._safety_state is not None, "only a manager in charge gives permits"
        permits = self._safety_state.permit(limits)
        self.records.note_permits(permits)
        return permits

    def commands(self, permits: Permits | None, revision: int, withheld: Set[str]) -> list[Command]:
        """Return the answer to every robot that has been heard. A standby answers nobody.

        `permits` are this step's, or None if the manager is not in charge. `revision` is the
        journal's. The `withheld` robots get no answer.
        """
        if self.role is Role.STANDBY:
            return []
        return make_commands(
            (track for name, track in self._tracks.items() if name not in withheld),
            permits,
            leadership=self._leadership,
            bounds=self._safety_state.bounds if self._safety_state else None,
            lifetime=self._timing.lifetime,
            revision=revision,
        )

    def add(self, name: str, course: Course, start: float, late: bool) -> None:
        """Add a robot at `start` [m] on its course. A `late` one is not on the floor yet."""
        self._models.add(course.model)
        track = RobotTrack(
            name=name,
            course=course,
            start=start,
            enters_later=late,
            step=self._timing.step,
            lifetime=self._timing.lifetime,
        )
        self._tracks[name] = track
        if self._safety_state:
            self._safety_state.suspend(track)

    def remove(self, name: str) -> None:
        """Free all of a robot's space, on the operator's word that it is off the floor."""
        track = self._tracks.pop(name)
        self._leadership.unconfirmed.pop(name, None)
        self.records.forget(name)
        if self._safety_state:
            self._safety_state.unbounded.pop(name, None)
            if track.slot:
                self._safety_state.remove(track.slot)

    def revoke_route(self, name: str, reason: str) -> None:
        """Have a robot stop and give up its route. It keeps its space until it has settled."""
        track = self._tracks[name]
        track.revoke_route(reason)
        if self._safety_state:
            self._safety_state.suspend(track)

    def expect(self, name: str, route: Route | None, s: float) -> None:
        """Say where a robot with no bounds may be. That counts once the robot reports so itself."""
        track = self._tracks[name]
        seeks_route = track.route_revoked or track.phase is Phase.LOCATING
        if track.slot is None and seeks_route and not track.on_joystick:
            track.expect(route, s)

    def clear_fault(self, name: str) -> None:
        """Have a robot forget any fault. It is then found anew, on the strength of its pose."""
        track = self._tracks[name]
        if track.fault and track.last_pose_report and track.phase not in _OFF_THE_FLOOR:
            self.revoke_route(name, "it is resumed after a fault")
        if track.fault or track.state is None:
            track.reset_fault(self._leadership.sequence)

    def call_roll(self, reason: str) -> None:
        """Begin a new term: permit nothing until all robots have answered, then place them anew."""
        self._end_term()
        self._leadership.call_roll(reason)

    def stand_by(self, reason: str) -> None:
        """End the term, and send no more commands."""
        self._end_term()
        self._leadership.stand_by(reason)

    def assume_charge(self, speeds: Mapping[str, float]) -> Requests:
        """Take charge without a roll call, in a simulation that has no other manager.

        The robots in `speeds` [m/s] are known to start as the scenario declares.
        """
        return self._take_charge(speeds)

    def _take_charge(self, declared_speeds: Mapping[str, float]) -> Requests:
        self._leadership.take_charge()
        self._safety_state = SafetyState(self._conflict_map, self._timing, self._models)
        self._safety_state.unbounded.update(self._tracks)
        self.records.begin_term(self._safety_state)
        self.requests = Requests(
            self._safety_state, self._leadership, self._tracks, declared_speeds
        )
        return self.requests

    def _end_term(self) -> None:
        if self._safety_state:
            self._safety_state.close(self._tracks)
        self._safety_state = None
        self.requests = None
        self.records.end_term()

    def _unbounded_tracks(self) -> Iterable[RobotTrack]:
        return (self._safety_state.unbounded if self._safety_state else self._tracks).values()

    def _note_obeyed_term(self, track: RobotTrack, state: State) -> None:
        """Yield to a higher term, and as a standby defer to the manager that the robot hears."""
        leadership = self._leadership
        leadership.highest_term = max(leadership.highest_term, state.manager)
        if state.manager > leadership.term and leadership.role is not Role.STANDBY:
            self.stand_by(f"{track.name} obeys the higher term {state.manager}")
        if leadership.role is Role.STANDBY and state.in_touch:
            track.drop_own_orders()
            has_other_manager = not is_same_manager(state.manager, leadership.term)
            if has_other_manager and track.fault and not track.has_two_controllers:
                # That manager may have resumed the robot. Its journal tells which faults stand.
                track.faults.adopt(track.record.fault)
                track.location.set_space(track.record.space)

    def _note_controller(self, track: RobotTrack, state: State, previous: State | None) -> None:
        """Require a witness for a controller that is new, or that is new to this term."""
        leadership = self._leadership
        if previous is None or state.session != previous.session:
            if state.manager != leadership.term:
                leadership.require_witness(track)
            if self._safety_state and track.slot:
                self._safety_state.bounds.note_new_controller(track.slot, state.stamp)
        if previous is not None and previous.manager != leadership.term and self._safety_state:
            # Until now it may have obeyed another manager, so only a later witness counts.
            leadership.require_witness(track)

    def _locate(self, track: RobotTrack, state: State) -> None:
        """Find where an accepted report puts the robot, and advance its bounds to there."""
        if self._safety_state is None or track.slot is None:
            locate_report(track, state, max_stop_s=math.inf)
        elif (
            state.manager == self._leadership.term
            and track.answered_sequence >= track.session_sequence
        ):
            self._safety_state.advance(track, track.slot, state)
        else:
            track.note(RouteEvent.POSITION_UNKNOWN)
        if state.manual and not track.route_revoked:
            track.revoke_route("its controller reports a joystick")
        track.note_suspension(state)

    def _update_joysticks(self, manual: Set[str], now: float) -> None:
        for name in manual & self._tracks.keys():
            track = self._tracks[name]
            if track.may_have_entered and track.phase not in _OFF_THE_FLOOR:
                self.revoke_route(name, "it is to be driven by joystick")
        for track in self._unbounded_tracks():
            if track.presence is Presence.OFFLINE:
                continue
            requested = track.route_revoked and track.name in manual
            clearing_time = math.inf
            if requested and self._safety_state and track.last_pose_report:
                clearing_time = self._safety_state.fleet_stopping_time()
            track.joystick.update(
                track.state,
                requested=requested,
                pose_is_fresh=now - track.pose_reported_at < 2 * self._timing.lifetime,
                clearing_time=clearing_time,
                sequence=self._leadership.sequence,
                now=now,
            )
