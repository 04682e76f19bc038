"""The safety core: reports in, commands out, and in between only what is safe is granted."""

import math
from collections.abc import Iterable, Mapping, Set
from types import MappingProxyType

import numpy as np

from ..geometry.conflict_map import ConflictMap
from ..geometry.course import Course
from ..geometry.model import Model
from ..protocol.messages import ON_THE_FLOOR, ROUND, Command, Phase, State
from ..protocol.routes import Route
from .record_keeper import RecordKeeper
from .records import Presence
from .requests import Requests
from .robot_track import DIFFERS, Tracker
from .terms import Role, Term
from .traffic_state import Floor, Permits, Timing, Wishes
from .view import Tracked

__all__ = ["DIFFERS", "Role", "SafetyCore"]

_ARRIVED = Phase.ARRIVED  # Looked up once, not for every report.
_OUTSIDE = Phase.OUTSIDE, Phase.ENTERING, Phase.LEFT


class SafetyCore:
    """Each step: `receive` the states, `begin_step`, make any `requests`, `permit`, `commands`."""

    def __init__(self, conflict_map: ConflictMap, timing: Timing, identity: int) -> None:
        self._trackers: dict[str, Tracker] = {}
        self.robots: Mapping[str, Tracked] = MappingProxyType(self._trackers)
        self.requests: Requests | None = None
        """Set while this manager is in charge; a new one for each term."""
        self._conflict_map = conflict_map
        self._timing = timing
        self._term = Term(identity, self._trackers)
        self.records = RecordKeeper(self._trackers, self._term, timing)
        self._models: set[Model] = set()
        self._floor: Floor | None = None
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
    def unbounded(self) -> Iterable[Tracked]:
        """The robots that have no bounds, or may be outside them."""
        return self._floor.unbounded.values() if self._floor else self._trackers.values()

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
        return self._term.absence(self._trackers[name])

    def obeys(self, name: str) -> bool:
        """Whether its controller is known to take commands from no other manager."""
        return self._term.commands(self._trackers[name])

    def add(self, name: str, course: Course, start: float, late: bool) -> None:
        step, lifetime, _ = self._timing
        self._models.add(course.model)
        tracker = self._trackers[name] = Tracker(name, course, start, late, step, lifetime)
        if self._floor:
            self._floor.unbounded[name] = tracker

    def remove(self, name: str) -> None:
        """Free all of a robot's space, on the operator's word that it is off the floor."""
        tracker = self._trackers.pop(name)
        self._term.unproven.pop(name, None)
        self.records.recording.forget(name)
        if self._floor:
            self._floor.unbounded.pop(name, None)
            if tracker.member:
                self._floor.remove(tracker.member)

    def lose(self, name: str) -> None:
        """Have a robot stop and give up its route. It keeps its space until it has settled."""
        tracker = self._trackers[name]
        tracker.lose()
        if self._floor:
            self._floor.bar(tracker)

    def expect(self, name: str, route: Route | None, s: float) -> None:
        """Say where a robot with no bounds may be. It counts once the robot reports so itself."""
        tracker = self._trackers[name]
        searches = tracker.lost or tracker.phase is Phase.LOCATING
        if tracker.member is None and searches and not tracker.joystick.may_move:
            tracker.expect(route, s)

    def assume_charge(self, speeds: Mapping[str, float]) -> Requests:
        """For a simulation with no other manager, in which these robots start as declared."""
        return self._take_charge(speeds)

    def call_roll(self) -> None:
        """Begin a new term: permit nothing until all have answered, then place them anew."""
        self._end_term()
        self._term.call_roll()

    def forgive(self, name: str) -> None:
        """Have a robot forget any fault. It is then found anew, on the strength of its pose."""
        tracker = self._trackers[name]
        if tracker.fault and tracker.sighting and tracker.phase not in _OUTSIDE:
            self.lose(name)
        if tracker.fault or tracker.state is None:
            tracker.forgive(self._term.sequence)

    def stand_by(self) -> None:
        self._end_term()
        self._term.role = Role.STANDBY

    def receive(self, state: State, now: float) -> None:
        tracker, term = self._trackers.get(state.robot), self._term
        if tracker is None:
            return
        if state.manager != term.number or self._floor is None:
            self._note_allegiance(tracker, state)
        last, had_fault = tracker.state, bool(tracker.fault)
        if last is not None and state.session != last.session:
            self.records.recording.keep_space(tracker, self.records.bounds)
        if tracker.accept(state, now, term.number, term.sequence):
            if not tracker.is_present:
                self.records.absences.note_report(tracker, self._floor is not None, now)
            if last is None or state.session != last.session:
                self._meet(tracker, state)
            if last is not None and last.manager != term.number and self._floor:
                # Until now it may have obeyed another manager, so only a later witness counts.
                term.unproven[tracker.name] = term.sequence
            if state.frozen:
                self.records.recording.note_lifeless_pose(tracker, state)
            self._follow(tracker, state)
            if state.manual and not tracker.lost:
                tracker.lose()
            tracker.barred_at = math.inf if tracker.located else min(tracker.barred_at, state.stamp)
        if tracker.fault and not had_fault:
            self.records.recording.note_fault(tracker, self.records.bounds)
        if self._floor:
            self._classify(self._floor, tracker)

    def begin_step(self, now: float, stopped: bool, held: Iterable[str], manual: Set[str]) -> None:
        """The robots that are `manual` are to be driven by joystick."""
        term, self._granted = self._term, None
        term.sequence += 1
        if term.role is Role.ROLL_CALL and term.roll_call_is_over():
            self._take_charge({})
        elif self._floor and term.unproven:
            for tracker in term.find_witnesses():
                self._classify(self._floor, tracker)
            if term.unproven and term.has_no_witness():
                self.call_roll()
        self._hand_over(manual, now)
        if floor := self._floor:
            stopped = stopped or not term.is_confirmed()
            floor.begin_step(
                term.sequence, now, stopped, held, self.records.recording.doubted.values()
            )

    def permit(self, wishes: Wishes) -> Permits:
        """Grant as much of the wishes as Algorithm 1 allows. Only while in charge."""
        assert self._floor is not None
        permits = self._floor.permit(wishes)
        advice = np.fmax(wishes.speed, 0.0)
        self._granted = permits.accelerate.tolist(), permits.stop_by.tolist(), advice.tolist()
        self.records.permitted = self._granted[0]
        return permits

    def commands(self, revision: int) -> list[Command]:
        """The answer to every robot that has been heard; a standby gives none.

        What controllers repeat of the journal is evidence for later managers. So they are told
        its `revision` only by a manager that is in charge of them.
        """
        term, floor, lifetime = self._term, self._floor, self._timing.lifetime
        if term.role is Role.STANDBY:
            return []
        permitted, stops, advice = self._granted or ([], [], [])
        commands, number, sequence, unproven = [], term.number, term.sequence, term.unproven
        for name, tracker in self._trackers.items():
            if (state := tracker.state) is None:
                continue
            member, route = tracker.member, tracker.route
            accelerate, stop_by, speed = False, tracker.reach, math.inf
            if member and permitted and permitted[k := member.slot]:
                accelerate, stop_by, speed = True, stops[k], advice[k]
            elif member and floor:
                stop_by = floor.bounds.reach.item(member.slot)
            lacks_route = (
                state.route_id != route.id and (member or not state.route_id) and not tracker.lost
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
                tracker.s,
                member is not None and name not in unproven,
                tracker.forgiven,
                route.id,
                route.course.path if lacks_route and route.id else None,
                route.start,
                revision if floor and name not in unproven else 0,
                tracker.lost,
                tracker.joystick.granted,
            )
            commands.append(tuple.__new__(Command, fields))  # Twice as quick as `Command(...)`.
        return commands

    def _note_allegiance(self, tracker: Tracker, state: State) -> None:
        term = self._term
        term.highest = max(term.highest, state.manager)
        if state.manager > term.number and term.role is not Role.STANDBY:
            self.stand_by()
        if term.role is Role.STANDBY and state.in_touch:
            tracker.forgiven = False
            tracker.lost = False
            is_led_by_another = state.manager % ROUND != term.number % ROUND
            if is_led_by_another and tracker.fault and not tracker.doubled:
                # That manager may have resumed it. Its journal tells which faults stand.
                tracker.fault = tracker.record.fault
                tracker.whereabouts.set_space(tracker.record.space)

    def _hand_over(self, manual: Set[str], now: float) -> None:
        for name in manual & self._trackers.keys():
            tracker = self._trackers[name]
            if tracker.may_have_entered and tracker.phase not in _OUTSIDE:
                self.lose(name)
        for tracker in (self._floor.unbounded if self._floor else self._trackers).values():
            if tracker.presence is Presence.OFFLINE:
                continue
            joystick = tracker.joystick
            joystick.wanted = tracker.lost and tracker.name in manual
            if joystick.may_move or (tracker.state and tracker.state.manual):
                wait = self._floor.reaction() if self._floor and tracker.sighting else math.inf
                fresh = now - tracker.sighted < 2 * self._timing.lifetime
                joystick.review(tracker.state, fresh, self._term.sequence, now, wait)

    def _meet(self, tracker: Tracker, state: State) -> None:
        """A controller is heard for the first time. Permits to an earlier one died with it."""
        if state.manager != self._term.number:
            self._term.unproven[tracker.name] = self._term.sequence
        if self._floor and (member := tracker.member):
            bounds = self._floor.bounds
            bounds.stamp[member.slot] = -math.inf
            bounds.lapses[member.slot] = min(bounds.lapses[member.slot], state.stamp)

    def _follow(self, tracker: Tracker, state: State) -> None:
        floor, member = self._floor, tracker.member
        if floor is None or member is None:
            tracker.read(state, math.inf)
        elif state.manager != self._term.number or tracker.answered < tracker.met:
            tracker.located = False
        elif (s := tracker.read(state, floor.bounds.reach.item(member.slot))) is None:
            return
        elif state.phase in ON_THE_FLOOR:
            arrived = state.phase is _ARRIVED and state.route_id == tracker.route.id
            tracker.s = floor.bounds.report(member, state, s, arrived)
            if tracker.whereabouts.pose_unverified:  # It may have rolled on to its reach.
                floor.bounds.permitted[member.slot] = math.inf
        elif state.phase is Phase.LEFT:
            floor.remove(member)
            tracker.member, tracker.s = None, s
        else:
            floor.bounds.stamp[member.slot] = state.stamp

    def _classify(self, floor: Floor, tracker: Tracker) -> None:
        """Note whether its bounds are known to hold, and whether it may get a permit."""
        member, state = tracker.member, tracker.state
        if member and state and tracker.located and not tracker.fault and tracker.is_present:
            floor.unbounded.pop(tracker.name, None)
            ready = not (state.not_ready or tracker.name in self._term.unproven)
            floor.bounds.heard[member.slot] = tracker.heard if ready else -math.inf
        else:
            floor.bar(tracker)

    def _take_charge(self, declared: Mapping[str, float]) -> Requests:
        self._term.role = Role.IN_CHARGE
        self._term.unproven.clear()
        floor = self._floor = Floor(self._conflict_map, self._timing, self._models)
        floor.unbounded.update(self._trackers)
        self.records.begin_term(floor)
        self.requests = Requests(floor, self._term, self._trackers, declared)
        return self.requests

    def _end_term(self) -> None:
        if floor := self._floor:
            floor.obstacles.clear()
            for member in floor.bounds.members.values():
                tracker = self._trackers[member.name]
                tracker.member, tracker.located = None, False
                tracker.reach = floor.bounds.reach.item(member.slot) if tracker.state else math.inf
        self._floor = self.requests = self._granted = None
        self.records.end_term()
