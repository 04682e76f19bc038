"""The safety core: reports in, commands out, and in between only what is safe is granted."""

import math
from collections.abc import Iterable, Mapping, Set
from types import MappingProxyType

import numpy as np

from ..geometry.conflict_map import ConflictMap
from ..geometry.course import Course
from ..geometry.model import Model
from ..protocol.messages import ON_THE_FLOOR, Command, Phase, State
from ..protocol.routes import Route
from ..protocol.terms import is_same_manager
from .record_keeper import RecordKeeper
from .records import Presence
from .requests import Requests
from .robot_track import SCENARIO_DIFFERS, RobotTrack
from .safety_state import Permits, PolicyLimits, SafetyState, Timing
from .terms import Role, Term
from .view import RobotView

__all__ = ["SCENARIO_DIFFERS", "Role", "SafetyCore"]

_ARRIVED = Phase.ARRIVED  # Looked up once, not for every report.
_OUTSIDE = Phase.OUTSIDE, Phase.ENTERING, Phase.LEFT


class SafetyCore:
    """Each step: `receive` the states, `begin_step`, make any `requests`, `permit`, `commands`."""

    def __init__(self, conflict_map: ConflictMap, timing: Timing, identity: int) -> None:
        self._tracks: dict[str, RobotTrack] = {}
        self.robots: Mapping[str, RobotView] = MappingProxyType(self._tracks)
        self.requests: Requests | None = None
        """Set while this manager is in charge; a new one for each term."""
        self._conflict_map = conflict_map
        self._timing = timing
        self._term = Term(identity, self._tracks)
        self.records = RecordKeeper(self._tracks, self._term, timing)
        self._models: set[Model] = set()
        self._floor: SafetyState | None = None
        self._granted: tuple[list[bool], list[float], list[float]] | None = None

    @property
    def term(self) -> int:
        return self._term.number

    @property
    def highest_term(self) -> int:
        """That any robot has been seen to obey."""
        return self._term.highest

    @property
    def role(self) -> Role:
        return self._term.role

    @property
    def unbounded(self) -> Iterable[RobotView]:
        """The robots that have no bounds, or may be outside them."""
        return self._floor.unbounded.values() if self._floor else self._tracks.values()

    @property
    def excused(self) -> frozenset[str]:
        """The absent robots that a roll call does not wait for."""
        return self._term.excused

    @property
    def is_confirmed(self) -> bool:
        """False while it has to stop the fleet until every robot has heard of its journal."""
        return self._term.is_confirmed()

    def absence(self, name: str) -> str:
        """Why a robot has not answered the roll call, or nothing."""
        return self._term.absence(self._tracks[name])

    def obeys(self, name: str) -> bool:
        """Whether its controller is known to take commands from no other manager."""
        return self._term.commands(self._tracks[name])

    def add(self, name: str, course: Course, start: float, late: bool) -> None:
        step, lifetime, _ = self._timing
        self._models.add(course.model)
        track = self._tracks[name] = RobotTrack(
            name=name, course=course, start=start, late=late, step=step, lifetime=lifetime
        )
        if self._floor:
            self._floor.unbounded[name] = track

    def remove(self, name: str) -> None:
        """Free all of a robot's space, on the operator's word that it is off the floor."""
        track = self._tracks.pop(name)
        self._term.unconfirmed.pop(name, None)
        self.records.recording.forget(name)
        if self._floor:
            self._floor.unbounded.pop(name, None)
            if track.slot:
                self._floor.remove(track.slot)

    def revoke_route(self, name: str, reason: str) -> None:
        """Have a robot stop and give up its route. It keeps its space until it has settled."""
        track = self._tracks[name]
        track.revoke_route()
        if self._floor:
            self._floor.suspend(track)

    def expect(self, name: str, route: Route | None, s: float) -> None:
        """Say where a robot with no bounds may be. It counts once the robot reports so itself."""
        track = self._tracks[name]
        searches = track.route_revoked or track.phase is Phase.LOCATING
        if track.slot is None and searches and not track.joystick.may_move:
            track.expect(route, s)

    def assume_charge(self, speeds: Mapping[str, float]) -> Requests:
        """For a simulation with no other manager, in which these robots start as declared."""
        return self._take_charge(speeds)

    def call_roll(self, reason: str) -> None:
        """Begin a new term: permit nothing until all have answered, then place them anew."""
        self._end_term()
        self._term.call_roll()

    def clear_fault(self, name: str) -> None:
        """Have a robot forget any fault. It is then found anew, on the strength of its pose."""
        track = self._tracks[name]
        if track.fault and track.last_pose_report and track.phase not in _OUTSIDE:
            self.revoke_route(name, "the operator has asked")
        if track.fault or track.state is None:
            track.clear_fault(self._term.sequence)

    def stand_by(self, reason: str) -> None:
        self._end_term()
        self._term.role = Role.STANDBY

    def receive(self, state: State, now: float) -> None:
        track = self._tracks.get(state.robot)
        term = self._term
        if track is None:
            return
        if state.manager != term.number or self._floor is None:
            self._note_allegiance(track, state)
        last = track.state
        had_fault = bool(track.fault)
        if last is not None and state.session != last.session:
            self.records.recording.keep_space(track, self.records.bounds)
        if track.accept(state, now, term.number, term.sequence):
            if not track.is_present:
                self.records.absences.note_report(track, self._floor is not None, now)
            if last is None or state.session != last.session:
                self._meet(track, state)
            if last is not None and last.manager != term.number and self._floor:
                # Until now it may have obeyed another manager, so only a later witness counts.
                term.unconfirmed[track.name] = term.sequence
            if state.frozen:
                self.records.recording.note_lifeless_pose(track, state)
            self._follow(track, state)
            if state.manual and not track.route_revoked:
                track.revoke_route()
            track.suspended_at = (
                math.inf if track.is_on_route else min(track.suspended_at, state.stamp)
            )
        if track.fault and not had_fault:
            self.records.recording.note_fault(track, self.records.bounds)
        if self._floor:
            self._classify(self._floor, track)

    def begin_step(self, now: float, stopped: bool, held: Iterable[str], manual: Set[str]) -> None:
        """The robots that are `manual` are to be driven by joystick."""
        term = self._term
        self._granted = None
        term.sequence += 1
        if term.role is Role.ROLL_CALL and term.roll_call_is_over():
            self._take_charge({})
        elif self._floor and term.unconfirmed:
            for track in term.find_witnesses():
                self._classify(self._floor, track)
            if term.unconfirmed and term.has_no_witness():
                self.call_roll("no witness is left")
        self._hand_over(manual, now)
        if floor := self._floor:
            stopped = stopped or not term.is_confirmed()
            floor.begin_step(
                term.sequence, now, stopped, held, self.records.recording.uncertain.values()
            )

    def permit(self, wishes: PolicyLimits) -> Permits:
        """Grant as much of the wishes as Algorithm 1 allows. Only while in charge."""
        assert self._floor is not None
        permits = self._floor.permit(wishes)
        advice = np.fmax(wishes.advised_speed, 0.0)
        self._granted = permits.accelerate.tolist(), permits.stop_by.tolist(), advice.tolist()
        self.records.permitted = self._granted[0]
        return permits

    def commands(self, revision: int) -> list[Command]:
        """The answer to every robot that has been heard; a standby gives none.

        What controllers repeat of the journal is evidence for later managers. So they are told
        its `revision` only by a manager that is in charge of them.
        """
        term = self._term
        floor = self._floor
        lifetime = self._timing.lifetime
        if term.role is Role.STANDBY:
            return []
        permitted, stops, advice = self._granted or ([], [], [])
        commands = []
        number = term.number
        sequence = term.sequence
        unconfirmed = term.unconfirmed
        for name, track in self._tracks.items():
            if (state := track.state) is None:
                continue
            slot = track.slot
            route = track.route
            accelerate = False
            stop_by = track.max_stop_s
            speed = math.inf
            if slot and permitted and permitted[k := slot.index]:
                accelerate = True
                stop_by = stops[k]
                speed = advice[k]
            elif slot and floor:
                stop_by = floor.bounds.max_stop_s.item(slot.index)
            lacks_route = (
                state.route_id != route.id
                and (slot or not state.route_id)
                and not track.route_revoked
            )
            fields = (
                name,
                state.session,
                number,
                sequence,
                accelerate,
                state.stamp + lifetime,
                stop_by,
                speed,
                track.s,
                slot is not None and name not in unconfirmed,
                track.clear_pending,
                route.id,
                route.course.path if lacks_route and route.id else None,
                route.start,
                revision if floor and name not in unconfirmed else 0,
                track.route_revoked,
                track.joystick.granted,
            )
            commands.append(tuple.__new__(Command, fields))  # Twice as quick as `Command(...)`.
        return commands

    def _note_allegiance(self, track: RobotTrack, state: State) -> None:
        term = self._term
        term.highest = max(term.highest, state.manager)
        if state.manager > term.number and term.role is not Role.STANDBY:
            self.stand_by("a robot obeys a higher term")
        if term.role is Role.STANDBY and state.in_touch:
            track.clear_pending = False
            track.route_revoked = False
            is_led_by_another = not is_same_manager(state.manager, term.number)
            if is_led_by_another and track.fault and not track.has_two_controllers:
                # That manager may have resumed it. Its journal tells which faults stand.
                track.fault = track.record.fault
                track.location.set_space(track.record.space)

    def _hand_over(self, manual: Set[str], now: float) -> None:
        for name in manual & self._tracks.keys():
            track = self._tracks[name]
            if track.may_have_entered and track.phase not in _OUTSIDE:
                self.revoke_route(name, "the operator has asked")
        for track in (self._floor.unbounded if self._floor else self._tracks).values():
            if track.presence is Presence.OFFLINE:
                continue
            joystick = track.joystick
            joystick.wanted = track.route_revoked and track.name in manual
            if joystick.may_move or (track.state and track.state.manual):
                wait = (
                    self._floor.reaction() if self._floor and track.last_pose_report else math.inf
                )
                fresh = now - track.pose_reported_at < 2 * self._timing.lifetime
                joystick.review(track.state, fresh, self._term.sequence, now, wait)

    def _meet(self, track: RobotTrack, state: State) -> None:
        """A controller is heard for the first time. Permits to an earlier one died with it."""
        if state.manager != self._term.number:
            self._term.unconfirmed[track.name] = self._term.sequence
        if self._floor and (slot := track.slot):
            bounds = self._floor.bounds
            bounds.stamp[slot.index] = -math.inf
            bounds.lapses[slot.index] = min(bounds.lapses[slot.index], state.stamp)

    def _follow(self, track: RobotTrack, state: State) -> None:
        floor = self._floor
        slot = track.slot
        if floor is None or slot is None:
            track.read(state, math.inf)
        elif state.manager != self._term.number or track.answered < track.met:
            track.is_on_route = False
        elif (s := track.read(state, floor.bounds.max_stop_s.item(slot.index))) is None:
            return
        elif state.phase in ON_THE_FLOOR:
            arrived = state.phase is _ARRIVED and state.route_id == track.route.id
            track.s = floor.bounds.report(slot, state, s, arrived)
            if track.location.pose_unverified:  # It may have rolled on to its reach.
                floor.bounds.permitted[slot.index] = math.inf
        elif state.phase is Phase.LEFT:
            floor.remove(slot)
            track.slot = None
            track.s = s
        else:
            floor.bounds.stamp[slot.index] = state.stamp

    def _classify(self, floor: SafetyState, track: RobotTrack) -> None:
        """Note whether its bounds are known to hold, and whether it may get a permit."""
        slot = track.slot
        state = track.state
        if slot and state and track.is_on_route and not track.fault and track.is_present:
            floor.unbounded.pop(track.name, None)
            ready = not (state.not_ready or track.name in self._term.unconfirmed)
            floor.bounds.heard_at[slot.index] = track.heard_at if ready else -math.inf
        else:
            floor.suspend(track)

    def _take_charge(self, declared: Mapping[str, float]) -> Requests:
        self._term.role = Role.IN_CHARGE
        self._term.unconfirmed.clear()
        floor = self._floor = SafetyState(self._conflict_map, self._timing, self._models)
        floor.unbounded.update(self._tracks)
        self.records.begin_term(floor)
        self.requests = Requests(floor, self._term, self._tracks, declared)
        return self.requests

    def _end_term(self) -> None:
        if floor := self._floor:
            floor.obstacles.clear()
            for slot in floor.bounds.slots.values():
                track = self._tracks[slot.name]
                track.slot = None
                track.is_on_route = False
                track.max_stop_s = (
                    floor.bounds.max_stop_s.item(slot.index) if track.state else math.inf
                )
        self._floor = self.requests = self._granted = None
        self.records.end_term()
