"""The manager, which both the ROS node and the simulator run: states go in, commands come out."""

import random
from collections import defaultdict
from collections.abc import Container

from ..errors import InputError
from ..geometry.arrays import Point
from ..geometry.conflict_map import ConflictMap
from ..geometry.path import Path
from ..missions.executor import MissionExecutor
from ..missions.mission import Mission
from ..missions.mission_traffic import MissionTraffic
from ..ordering.coordinator import Coordinator
from ..protocol.messages import Command, Phase, State
from ..protocol.terms import MANAGER_IDS
from ..safety.core import Role, SafetyCore
from ..safety.records import Presence
from ..safety.requests import Requests
from ..safety.view import Permits, Timing
from ..site.robot import Goal, Robot
from ..site.scenario import Scenario
from .admission_queue import AdmissionQueue
from .journal import Journal
from .journal_replica import JournalReplica
from .offline_position import check_vacant, position_of
from .operator_state import OperatorState, OrderKind
from .recovery import Recovery
from .roster import Roster
from .route_recovery import RouteRecovery
from .scenario_start import check_start, endless_courses, new_coordinator, start_as_declared
from .standby import Standby
from .takeover import Takeover


class Manager:
    """Joins the safety core, the coordinator, the missions and the journal into one manager.

    Call `receive` for each state, and `step` every period. Every `now` [s] is the manager's clock.
    The manager permits nothing until a roll call has told it where every robot is.

    Code outside this package reaches a manager only through `FleetService`.

    Each order is one method. It checks its arguments, raises an `InputError` if they make no
    sense, changes the part that it concerns, and ends by noting its `OrderKind` in the journal.

    Args:
        scenario: The site. An `InputError` is raised if it cannot start safely.
        lockstep: The robots are known to start as declared and to report exactly on the steps, as
            in the ideal simulator. The manager is then in charge at once.
        journal: The journal of an earlier manager.
        simulated: The bases start anew with every run.
        identity: A number below `MANAGER_IDS` that no other manager has. The default is random.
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
        lifetime = scenario.command_lifetime
        skew = lifetime - scenario.step if lockstep else lifetime
        timing = Timing(step=scenario.step, lifetime=lifetime, skew=skew)
        if identity is None:
            identity = random.SystemRandom().randrange(MANAGER_IDS)
        self.scenario = scenario
        self.conflict_map = ConflictMap(
            course for course in scenario.courses if not course.is_mission_route
        )
        self.safety = SafetyCore(self.conflict_map, timing, identity)
        self.executor = MissionExecutor(scenario, self.safety.robots, endless_courses(scenario))
        self.roster = Roster(self.safety, self.executor)
        self.operator = OperatorState()
        self.replica = JournalReplica(self.safety, self.roster, self.executor, self.operator)
        self.recoveries: defaultdict[str, Recovery] = defaultdict(Recovery)
        self.admission_queue = AdmissionQueue(
            self.safety, self.roster.robots, self.executor, self.recoveries
        )
        self.route_recovery = RouteRecovery(
            self.safety, self.roster.robots, self.executor, self.recoveries, lifetime
        )
        self._coordinator: Coordinator | None = None
        self._closed = False
        self._now = 0.0

        for robot in scenario.robots:
            self.roster.add(robot)
        if lockstep:
            self._coordinator = start_as_declared(scenario, self.safety)
            self.replica.take_charge(0.0)
        else:
            check_start(scenario, self.conflict_map, timing)
        self.standby = Standby(self.safety, scenario.step, lifetime)
        self._takeover = Takeover(
            self.safety, self.standby, self.replica, self.admission_queue, simulated
        )
        if journal:
            self.replica.adopt(journal)

    @property
    def coordinator(self) -> Coordinator | None:
        """The coordinator of the present term, while this manager is in charge."""
        if self._coordinator and self._coordinator.traffic.requests is self.safety.requests:
            return self._coordinator
        return None

    @property
    def term(self) -> int:
        return self.safety.term

    @property
    def stopped(self) -> bool:
        """Whether the fleet is stopped by the operator, by the manager, or for a shutdown."""
        return self.operator.stopped or bool(self.auto_stop_reason) or self._closed

    @property
    def auto_stop_reason(self) -> str:
        """Why the manager keeps the fleet stopped by itself until `resume`, or nothing."""
        return self.replica.check.auto_stop_reason

    @property
    def deadlock(self) -> tuple[str, ...] | None:
        """The robots that wait for one another in a circle, if there are any."""
        return self.coordinator.wait_graph.deadlock if self.coordinator else None

    @property
    def starved(self) -> tuple[str, ...]:
        """The robots that have long asked for their way in vain, while the traffic flows on."""
        return self.coordinator.starvation.starved if self.coordinator else ()

    @property
    def missions(self) -> list[Mission]:
        """The missions to the scenario's goals. Those from `send` are not among them."""
        queues = self.executor.mission_queues.values()
        return [mission for queue in queues for mission in queue.goals]

    def receive(self, state: State, now: float) -> None:
        """Take in a robot's report."""
        self.safety.receive(state, now)

    def step(self, now: float) -> list[Command]:
        """Return the commands for the robots. A standby has none. Read `now` after `receive`.

        The order of the calls is a contract:

        1. The role is settled first, since only a manager in charge may make requests.
        2. The core begins its step. It may end a roll call, and frees the bounds of settled robots.
        3. Robots leave and are admitted before missions are planned, missions claim their routes
           before the policy proposes limits, and the core grants the permits last.
        4. Robots with no route get one, in time for this step's commands.
        5. The journal notes this step's faults and permits before the commands name its revision.
        """
        self._now = now
        self._takeover.step(now, self.coordinator, shutting_down=self._closed)
        self.safety.begin_step(now, self.stopped, self.operator.held, self.operator.manual)
        permits = None
        if self.safety.requests:
            coordinator = self.coordinator or self._begin_term(self.safety.requests)
            permits = self._direct_traffic(coordinator, now)
        withheld = set() if self.safety.role is Role.STANDBY else self.route_recovery.step()
        self.replica.note_progress(now)
        return self.safety.commands(permits, self.replica.announced_revision, withheld)

    def take_journal(self) -> Journal | None:
        """Return the journal, if there is a new one to store and to pass to any standby."""
        return self.replica.take_journal()

    def hear_journal(self, journal: Journal) -> None:
        """Take in another manager's journal."""
        self.replica.hear(journal)

    def close(self) -> Journal | None:
        """Stop the fleet for as long as this manager lives, and return its last journal, if any."""
        self._closed = True
        if self.safety.role is Role.STANDBY:
            return None
        return self.replica.last_journal()

    def send(self, name: str, goal: Goal | str | Point | Path) -> Mission:
        """Send a robot to a place or a point, or along a path, in place of all its missions."""
        if not isinstance(goal, Goal):
            goal = Goal(goal)
        mission = self.executor.submit(self.roster.robot(name), goal)
        self.replica.note_order(OrderKind.MISSION, name)
        return mission

    def cancel(self, name: str) -> None:
        """End a robot's missions. A robot that would just drive on along its path is refused."""
        robot = self.roster.robot(name)
        queue = self.executor.mission_queues.get(name)
        is_on_missions = robot.course.is_mission_route or (
            queue and (queue.missions or queue.has_left_own_course)
        )
        if not is_on_missions and self.safety.robots[name].phase is not Phase.ARRIVED:
            raise InputError(f"{name} drives a fixed path and has no mission; hold stops it")
        self.executor.cancel(name)
        self.replica.note_order(OrderKind.MISSION, name)

    def close_lane(self, start: str, end: str) -> None:
        """Keep missions off the lane between two places, both ways, until `open_lane`."""
        lane = self.executor.find_lane(start, end)
        self.executor.closed_lanes.add(lane)
        self.replica.note_order(OrderKind.CLOSE_LANE, lane)

    def open_lane(self, start: str, end: str) -> None:
        """Let missions use the lane between two places again."""
        lane = self.executor.find_lane(start, end)
        self.executor.closed_lanes.discard(lane)
        self.replica.note_order(OrderKind.OPEN_LANE, lane)

    def stop(self) -> None:
        """Stop every robot until `resume`."""
        self.operator.stopped = True
        self.replica.note_order(OrderKind.STOP)

    def resume(self, name: str | None = None) -> None:
        """Clear one robot's fault. With no name, clear all faults and end a stop of the fleet.

        A robot whose fault is cleared loses its route, and `recovery` says how it gets a new one.
        To name a robot that has no fault is to vouch for its pose.
        """
        if name is None:
            self.operator.stopped = False
            for robot in self.roster.robots:
                self.safety.clear_fault(robot)
            self.replica.note_order(OrderKind.RESUME_FLEET)
        else:
            self.safety.records.vouch_for_pose(self.roster.robot(name).name)
            self.safety.clear_fault(name)
            self.replica.note_order(OrderKind.RESUME_ROBOT, name)

    def offline(self, name: str, where: str | Point | None = None) -> None:
        """Note that a robot is switched off. It is an obstacle at `where` until it reports again.

        By default it stands where it was last seen, or on its start if it has never been driven.
        """
        robot = self.roster.robot(name)
        track = self.safety.robots[name]
        was_never_seen = track.last_pose_report is None and track.record.space is None
        position = None
        if where is not None:
            position = position_of(where, self.scenario)
            check_vacant(position, name, self.safety.robots.values())
        elif was_never_seen and not self.replica.has_history:
            position = robot.course.path.point(robot.start)
        elif self.replica.check.has_missed_a_journal:
            raise InputError(
                f"the journal is out of date, so give the place or the x and y of {name}"
            )
        was_present = track.presence is Presence.PRESENT
        self.safety.records.declare_offline(name, position, self._now)
        kind = OrderKind.OFFLINE if where is None else OrderKind.OFFLINE_AT_POSITION
        self.replica.note_order(kind, name)
        if was_present:
            self.replica.note_loss_of_witness()

    def hold(self, name: str) -> None:
        """Have a robot brake and stay until `release`."""
        self.operator.held.add(self.roster.robot(name).name)
        self.replica.note_order(OrderKind.HOLD, name)

    def manual(self, name: str) -> None:
        """Hold a robot, and hand it to a joystick until `release`."""
        self.operator.manual.add(self.roster.robot(name).name)
        self.hold(name)

    def release(self, name: str) -> None:
        """End a `hold` or `manual`. A held robot may have been moved, so its fault is cleared."""
        if self.roster.robot(name).name in self.operator.held:
            self.safety.clear_fault(name)
        self.operator.release(name)
        self.replica.note_order(OrderKind.RELEASE, name)

    def add(self, robot: Robot, transient: bool = False) -> None:
        """Manage a robot. It is an obstacle once it has reported, and is admitted if there is room.

        A `transient` robot, as from a flow, leaves no trace in the journal.
        """
        if self.coordinator and robot.name not in self.roster.robots:
            self.coordinator.admission.check_parking(robot.name, robot.course)
        self.roster.add(robot, transient)
        if not transient:
            # Its controller may have kept running while it was carried onto the floor.
            self.safety.clear_fault(robot.name)
            self.replica.note_order(OrderKind.ADD, robot.name)

    def remove(self, name: str) -> None:
        """Free all of a robot's space. The operator vouches that it is off the floor."""
        was_present = self.safety.robots[self.roster.robot(name).name].presence is Presence.PRESENT
        self.forget(name)
        self.roster.removed.add(name)
        self.replica.note_order(OrderKind.REMOVE, name)
        if was_present:
            self.replica.note_loss_of_witness()

    def forget(self, name: str) -> None:
        """Drop a robot without noting that in the journal, as when a simulated one has left."""
        if self.coordinator:
            self.coordinator.remove(name)
        self.recoveries.pop(name, None)
        self.operator.release(name)
        self.roster.drop(name)

    def note_arrival(self, name: str, at: float) -> None:
        """Note that a robot of a flow has been waiting to enter since the time `at` [s]."""
        self.recoveries[name].waiting_since = at

    def note_queue_behind(self, name: str, count: int) -> None:
        """Note how many robots of a flow, yet to report, queue behind one that waits to enter."""
        recovery = self.recoveries.get(name)
        if recovery and recovery.waiting_since is not None:
            recovery.queue_behind = count

    def _begin_term(self, requests: Requests) -> Coordinator:
        self._coordinator = new_coordinator(self.scenario, requests)
        self.replica.take_charge(self._now)
        self.executor.drop_all_plans()
        self.admission_queue.begin_term(self._coordinator)
        return self._coordinator

    def _direct_traffic(self, coordinator: Coordinator, now: float) -> Permits:
        held: Container[str] = self.safety.robots if self.stopped else self.operator.held
        self.admission_queue.note_departures(coordinator)
        self.admission_queue.admit_waiting(coordinator, now, kept_out=held)
        self.executor.step(MissionTraffic(coordinator), now, held)
        limits = coordinator.propose()
        permits = self.safety.permit(limits)
        coordinator.note(permits)
        return permits
