"""The manager as both the ROS node and the simulator run it: states in, commands out."""

import math
import random
from collections.abc import Container

from ..errors import InputError, Refusal
from ..geometry.arrays import Point
from ..geometry.conflict_map import ConflictMap
from ..geometry.path import Path
from ..missions.executor import MissionExecutor
from ..missions.mission import Mission
from ..missions.off_lanes import point_of_the_site
from ..ordering.admission import AdmissionRequest
from ..ordering.coordinator import Coordinator
from ..protocol.messages import ON_THE_FLOOR, Command, Phase
from ..protocol.terms import MANAGER_IDS
from ..safety.core import Role, SafetyCore
from ..safety.records import Presence
from ..safety.requests import Requests
from ..safety.view import Timing
from ..site.lane_graph import find_place
from ..site.robot import Goal, Robot
from ..site.scenario import Scenario
from .admission_queue import AdmissionQueue
from .journal import Journal
from .journal_replica import JournalReplica
from .roster import Roster
from .route_recovery import RouteRecovery
from .standby import Standby
from .status import RobotStatus, describe_all, notice


class Manager:
    """Call `receive` for each state and `step` every period; `now` [s] is the manager's clock.

    It permits nothing until a roll call has told it where everybody is. With `lockstep`, as in
    the ideal simulator, the robots are known to start as declared and report exactly on the steps.
    `journal` is an earlier manager's; `simulated` says that the bases start anew with every run.
    Raises an `InputError` for a scenario that cannot start safely.
    """

    def __init__(
        self,
        scenario: Scenario,
        *,
        lockstep: bool = False,
        journal: Journal | None = None,
        simulated: bool = False,
        identity: int | None = None,
    ) -> None:
        self.scenario = scenario
        self.conflict_map = ConflictMap(c for c in scenario.courses if not c.is_mission_route)
        step = scenario.step
        lifetime = scenario.command_lifetime
        timing = Timing(step, lifetime, skew=lifetime - step * lockstep)
        identity = random.SystemRandom().randrange(MANAGER_IDS) if identity is None else identity
        self.safety = SafetyCore(self.conflict_map, timing, identity)
        self.receive = self.safety.receive
        self._endless = [c for c in scenario.courses if c.path.closed]
        self._endless += [flow.course for flow in scenario.flows]
        self.executor = MissionExecutor(scenario, self.safety.robots, self._endless)
        self.roster = Roster(self.safety, self.executor)
        self.replica = JournalReplica(self.safety, self.roster, self.executor)
        self.operator = self.replica
        self.admission_queue = AdmissionQueue(self.safety, self.roster.robots, self.executor)
        self.route_recovery = RouteRecovery(
            self.safety, self.roster.robots, self.executor, lifetime
        )
        self._coordinator: Coordinator | None = None
        self._simulated = simulated
        self._closed = False
        self._now = 0.0
        for robot in scenario.robots:
            self.roster.add(robot)
        self._start_as_declared()
        if lockstep:
            self.replica.take_charge(0.0)
        else:
            self.safety.stand_by("it has only checked that the scenario can start")
        self.standby = Standby(self.safety, step, lifetime)
        if journal:
            self.replica.recall(journal)

    @property
    def coordinator(self) -> Coordinator | None:
        """Of the present term, while this manager is in charge."""
        current = self._coordinator and self._coordinator.traffic.requests is self.safety.requests
        return self._coordinator if current else None

    @property
    def term(self) -> int:
        return self.safety.term

    @property
    def stopped(self) -> bool:
        return self.operator.stopped or bool(self.auto_stop_reason) or self._closed

    @property
    def auto_stop_reason(self) -> str:
        """Why the manager keeps the fleet stopped by itself until `resume`, or nothing."""
        return self.replica.auto_stop_reason

    @property
    def notice(self) -> str:
        return notice(self, self._now)

    @property
    def deadlock(self) -> tuple[str, ...] | None:
        return self.coordinator.wait_graph.deadlock if self.coordinator else None

    @property
    def starved(self) -> tuple[str, ...]:
        """The robots that have long asked for their way in vain, while the traffic flows on."""
        return self.coordinator.traffic.starvation.starved if self.coordinator else ()

    @property
    def missions(self) -> list[Mission]:
        """To the scenario's goals."""
        return [
            mission
            for mission_queue in self.executor.mission_queues.values()
            for mission in mission_queue.goals
        ]

    def step(self, now: float) -> list[Command]:
        """A command for every robot heard, unless it stands by. Read `now` after `receive`."""
        safety = self.safety
        self._now = now
        self._seek_charge(now)
        safety.begin_step(now, self.stopped, self.operator.held, self.operator.manual)
        if safety.requests:
            coordinator = self.coordinator or self._begin_term(safety.requests)
            self.admission_queue.note_departures(coordinator)
            kept_out: Container[str] = safety.robots if self.stopped else self.operator.held
            self.admission_queue.let_in(coordinator, now, kept_out)
            self.executor.step(coordinator, now, kept_out)
            coordinator.note(safety.permit(coordinator.propose()))
        unguided = None if safety.role is Role.STANDBY else self.route_recovery.guide()
        self.replica.keep_up(now)
        commands = safety.commands(self.replica.announced)
        return [c for c in commands if c.robot not in unguided] if unguided else commands

    def status(self, now: float) -> list[RobotStatus]:
        return describe_all(self, now)

    def take_journal(self) -> Journal | None:
        """The journal, if there is a new one to store and to pass to any standby."""
        return self.replica.take_journal()

    def hear_journal(self, journal: Journal) -> None:
        """Take in another manager's journal."""
        self.replica.hear(journal)

    def close(self) -> Journal | None:
        """Stop the fleet for as long as this manager lives; returns its last journal, if any."""
        self._closed = True
        if self.safety.role is Role.STANDBY:
            return None
        return self.replica.last_journal()

    def send(self, name: str, goal: Goal | str | Point | Path) -> Mission:
        """Send a robot to a place or a point, or along a path, in place of all its missions."""
        wish = goal if isinstance(goal, Goal) else Goal(goal)
        mission = self.executor.submit(self.roster.robot(name), wish)
        self.replica.note("mission", name)
        return mission

    def cancel(self, name: str) -> None:
        """End a robot's missions. Raises an `InputError` for one that would just drive on."""
        robot = self.roster.robot(name)
        mission_queue = self.executor.mission_queues.get(name)
        is_on_missions = robot.course.is_mission_route or (
            mission_queue and (mission_queue.missions or mission_queue.has_left_own_course)
        )
        if not is_on_missions and self.safety.robots[name].phase is not Phase.ARRIVED:
            raise InputError(f"{name} drives a fixed path and has no mission; hold stops it")
        self.executor.cancel(name)
        self.replica.note("mission", name)

    def close_lane(self, start: str, end: str) -> None:
        """Keep missions off the lane between two places, both ways, until `open_lane`."""
        self.executor.closed.add(lane := self.executor.lane(start, end))
        self.replica.note("close_lane", repr(lane))

    def open_lane(self, start: str, end: str) -> None:
        self.executor.closed.discard(lane := self.executor.lane(start, end))
        self.replica.note("open_lane", repr(lane))

    def stop(self) -> None:
        """Stop everybody until `resume`."""
        self.operator.stopped = True
        self.replica.note("stop")

    def resume(self, name: str | None = None) -> None:
        """Have one robot forget its fault, and find it anew; or all, which also ends a `stop`.

        To name a robot that has no fault is to vouch for its pose.
        """
        if name is None:
            self.operator.stopped = False
            for robot in self.roster.robots:
                self.safety.clear_fault(robot)
            self.replica.note("resume")
        else:
            self.safety.records.vouch_for_pose(self.roster.robot(name).name)
            self.safety.clear_fault(name)
            self.replica.note("resume_robot", name)

    def offline(self, name: str, where: str | Point | None = None) -> None:
        """A robot is switched off. It is an obstacle at a place or a point until it reports again.

        By default it stands where it was last seen, or on its start if it has never been driven.
        """
        robot = self.roster.robot(name)
        track = self.safety.robots[name]
        position = None if where is None else self._position_of(where)
        if position is not None:
            self._check_vacant(position, name)
        is_unknown = track.last_pose_report is None and track.record.space is None
        if position is None and is_unknown and not self.replica.has_history:
            position = robot.course.path.point(robot.start)
        if position is None and self.replica.has_missed_a_journal:
            raise InputError(
                f"the journal is out of date, so give the place or the x and y of {name}"
            )
        was_present = track.presence is Presence.PRESENT
        self.safety.records.declare_offline(name, position, self._now)
        self.replica.note("offline" if where is None else "offline_at", name)
        if was_present:
            self.replica.note_loss_of_witness()

    def hold(self, name: str) -> None:
        self.operator.held.add(self.roster.robot(name).name)
        self.replica.note("hold", name)

    def manual(self, name: str) -> None:
        """Hold a robot, and hand it to a joystick until `release`."""
        self.operator.manual.add(self.roster.robot(name).name)
        self.hold(name)

    def release(self, name: str) -> None:
        """End a `hold` or `manual`. It may have been moved meanwhile, so it is resumed too."""
        if self.roster.robot(name).name in self.operator.held:
            self.safety.clear_fault(name)
        self.operator.held.discard(name)
        self.operator.manual.discard(name)
        self.replica.note("release", name)

    def add(self, robot: Robot, transient: bool = False) -> None:
        """Take on a robot. It is an obstacle once it has reported, and let in if there is room."""
        if self.coordinator and robot.name not in self.roster.robots:
            self.coordinator.admission.vet(robot.name, robot.course)
        self.roster.add(robot, transient)
        if not transient:
            self.safety.clear_fault(
                robot.name
            )  # Its controller may have run on while it was carried.
            self.replica.note("add", robot.name)

    def remove(self, name: str) -> None:
        """Free all of a robot's space. The operator vouches that it is off the floor."""
        was_present = self.safety.robots[self.roster.robot(name).name].presence is Presence.PRESENT
        self.forget(name)
        self.roster.removed.add(name)
        self.replica.note("remove", name)
        if was_present:
            self.replica.note_loss_of_witness()

    def forget(self, name: str) -> None:
        """Forget a simulated robot that has left at the end of its way."""
        if self.coordinator:
            self.coordinator.remove(name)
        self.admission_queue.forget(name)
        self.route_recovery.forget(name)
        self.operator.held.discard(name)
        self.operator.manual.discard(name)
        self.roster.drop(name)

    def note_arrival(self, name: str, at: float) -> None:
        """Note that a robot of a flow has been waiting to enter since the time `at` [s]."""
        self.admission_queue.asked[name] = at

    def note_queue_behind(self, name: str, count: int) -> None:
        """Note how many robots of its flow, yet to report, queue behind one that waits to enter."""
        if name in self.admission_queue.asked:
            self.admission_queue.followers[name] = count

    def _position_of(self, where: str | Point) -> Point:
        if not isinstance(where, str):
            return point_of_the_site(where)
        lanes = self.scenario.lanes
        if lanes is None:
            raise InputError("the scenario has no map, so there are no places; give x and y")
        place = lanes.nodes[find_place(lanes, where)]
        return place["x"], place["y"]

    def _check_vacant(self, position: Point, name: str) -> None:
        """Two robots cannot stand on one spot, so such a position is a slip of the operator's."""
        for other in self.safety.robots.values():
            seen = other.last_pose_report
            model = other.course.model
            if seen and other.name != name and other.is_on_route and other.phase in ON_THE_FLOOR:
                gap = math.dist(position, (seen.x, seen.y))
                if gap < model.footprint.circumradius / 2 and other.presence is Presence.PRESENT:
                    raise InputError(f"{name} cannot stand there, since {other.name} does")

    def _seek_charge(self, now: float) -> None:
        safety = self.safety
        standby = self.standby
        memory = self.replica
        safety.records.review_absences(now)
        if safety.role is Role.IN_CHARGE:
            standby.note_charge()
            stranded = self.coordinator and self.admission_queue.needs_regrouping(
                self.coordinator, now
            )
            if stranded and not standby.has_objections(now):
                self.admission_queue.regroup()
                safety.call_roll("a robot can only be placed if all are placed anew")
        elif safety.role is Role.ROLL_CALL:
            memory.check_against_robots()
            safety.records.review_absences(now)
            if standby.should_give_up(now):
                safety.stand_by("the roll call cannot be completed")
        elif standby.should_call_roll(now) and not self._closed:
            if memory.is_of_another_run(self._simulated):
                memory.begin_new_run(self._simulated)
            memory.check_against_robots()
            safety.records.review_absences(now)
            if not standby.has_objections(now):  # Either may have brought back removed robots.
                safety.call_roll("no other manager leads the fleet")

    def _begin_term(self, requests: Requests) -> Coordinator:
        coordinator = self._new_coordinator(requests)
        self.replica.take_charge(self._now)
        self.executor.drop_all_plans()
        self.admission_queue.start(coordinator)
        return coordinator

    def _new_coordinator(self, requests: Requests) -> Coordinator:
        scenario = self.scenario
        self._coordinator = Coordinator(
            requests, scenario.policy, scenario.priorities, self._endless
        )
        return self._coordinator

    def _start_as_declared(self) -> None:
        present = [robot for robot in self.scenario.robots if robot.at == 0]
        coordinator = self._new_coordinator(
            self.safety.assume_charge({robot.name: robot.speed for robot in present})
        )
        try:
            for robot in (robot for robot in self.scenario.robots if robot.at > 0):
                coordinator.admission.vet(robot.name, robot.course)
                coordinator.late_arrivals.expected[robot.name] = robot.course, robot.start
            entrants = [AdmissionRequest(robot.name, robot.weight) for robot in present]
            coordinator.admission.place(entrants, under_way=False)
        except Refusal as refusal:
            raise self.scenario.explain(refusal) from None
