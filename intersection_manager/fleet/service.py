"""`FleetService`, the only way in to the manager for the ROS node, the simulator and the tools."""

from collections.abc import Callable, Iterable, Mapping
from types import MappingProxyType

from ..ordering.coordinator import Coordinator
from ..protocol.messages import Command, Phase, State
from ..protocol.terms import manager_id_of
from ..site.robot import Robot
from ..site.scenario import Scenario
from . import orders
from .election import Bid, Election
from .events import FaultCleared, FaultRaised, FleetEvent, OrderAccepted, TermBegan
from .explainer import Explainer
from .journal import Journal
from .manager import Manager
from .mission_register import MissionRegister
from .mission_watcher import MissionWatcher, WatchedMission
from .snapshot_taker import SnapshotTaker
from .snapshots import (
    FleetSnapshot,
    MissionProgress,
    MissionSnapshot,
    PriorityEdge,
    ReservedSpaces,
    RobotSnapshot,
)
from .status import RobotStatus, fault_of


class FleetService:
    """One manager. States and orders go in; commands, snapshots and events come out.

    Call `receive` for each state, and `step` once every period. Each `now` is the manager's clock
    [s]. Use a service from one thread only; its snapshots and events may go to any thread.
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
        """The arguments are those of `Manager`. An unsafe start raises an `InputError`."""
        self.scenario = scenario
        self._manager = Manager(
            scenario, lockstep=lockstep, journal=journal, simulated=simulated, identity=identity
        )
        queues = self._manager.executor.mission_queues
        self._missions = MissionRegister(queues, manager_id_of(self.term))
        self._snapshots = SnapshotTaker(self._manager, self._missions)
        self._election = Election()
        self._watcher = MissionWatcher()
        self._subscribers: list[Callable[[FleetEvent], None]] = [self._watcher.hear]
        self._now = 0.0
        self._announced_coordinator: Coordinator | None = None
        self._announced_faults: Mapping[str, str] = {}
        self._missions.update(self._now)

    @property
    def manager_for_tests(self) -> Manager:
        """The manager itself, for white-box tests. Orders given to it bypass `OrderAccepted`."""
        return self._manager

    # The control loop.

    def receive(self, state: State, now: float) -> None:
        """Take in a robot's report, which had come by `now`."""
        self._manager.receive(state, now)

    def step(self, now: float) -> list[Command]:
        """Return a command for every robot heard, unless this manager stands by.

        Read `now` after the states have been received.
        """
        self._now = now
        commands = self._manager.step(now)
        self._publish([*self._term_events(), *self._fault_events(), *self._missions.update(now)])
        return commands

    def note_arrival(self, robot: str, at: float) -> None:
        """Note that a robot of a flow has been waiting to enter since the time `at` [s]."""
        self._manager.note_arrival(robot, at)

    def note_queue_behind(self, robot: str, count: int) -> None:
        """Note how many robots of its flow, yet to report, queue behind one that waits to enter."""
        self._manager.note_queue_behind(robot, count)

    # Orders.

    def submit(self, order: orders.Order) -> OrderAccepted:
        """Carry out an order at once. One that makes no sense raises an `InputError`."""
        self._dispatch(order)
        consequences = [*self._fault_events(), *self._missions.update(self._now)]
        mission = None
        if isinstance(order, orders.SendRobot):
            mission = self._missions.current(order.robot)
        accepted = OrderAccepted(time=self._now, order=order, mission=mission)
        self._publish([accepted, *consequences])
        return accepted

    def _dispatch(self, order: orders.Order) -> None:
        manager = self._manager
        handlers: dict[type[orders.Order], Callable[..., object]] = {
            orders.StopFleet: lambda _: manager.stop(),
            orders.ResumeFleet: lambda _: manager.resume(),
            orders.ResumeRobot: lambda order: manager.resume(order.robot),
            orders.HoldRobot: lambda order: manager.hold(order.robot),
            orders.HandToJoystick: lambda order: manager.manual(order.robot),
            orders.ReleaseRobot: lambda order: manager.release(order.robot),
            orders.SendRobot: lambda order: manager.send(order.robot, order.goal),
            orders.CancelMissions: lambda order: manager.cancel(order.robot),
            orders.DeclareOffline: lambda order: manager.offline(order.robot, order.where),
            orders.AddRobot: lambda order: manager.add(order.robot, order.transient),
            orders.RemoveRobot: lambda order: manager.remove(order.robot),
            orders.ForgetRobot: lambda order: manager.forget(self.declared(order.robot).name),
            orders.CloseLane: lambda order: manager.close_lane(order.start, order.end),
            orders.OpenLane: lambda order: manager.open_lane(order.start, order.end),
        }
        handlers[type(order)](order)

    # Events.

    def subscribe(self, subscriber: Callable[[FleetEvent], None]) -> None:
        """Call `subscriber` with every event, before the step or order that caused it returns.

        A subscriber may take snapshots. It has to be quick, and must not submit orders.
        """
        self._subscribers.append(subscriber)

    def watch(self, mission: MissionSnapshot) -> WatchedMission:
        """Keep up with one mission until it ends. Pass a snapshot that has just been taken."""
        return self._watcher.watch(mission)

    def _publish(self, events: Iterable[FleetEvent]) -> None:
        for event in events:
            for subscriber in self._subscribers:
                subscriber(event)

    def _term_events(self) -> list[FleetEvent]:
        coordinator = self._manager.coordinator  # Each term has one of its own.
        if coordinator is None or coordinator is self._announced_coordinator:
            return []
        self._announced_coordinator = coordinator
        return [TermBegan(self._now, self.term)]

    def _fault_events(self) -> list[FleetEvent]:
        before = self._announced_faults
        faults = self.faults()
        self._announced_faults = faults
        cleared = [FaultCleared(self._now, robot) for robot in before if robot not in faults]
        raised = [
            FaultRaised(time=self._now, robot=robot, fault=fault)
            for robot, fault in faults.items()
            if fault != before.get(robot)
        ]
        return [*cleared, *raised]

    # Facts that are cheap enough to read at every step.

    @property
    def term(self) -> int:
        return self._manager.term

    @property
    def is_in_charge(self) -> bool:
        """Whether this manager has completed a roll call, and gives the permits."""
        return self._manager.coordinator is not None

    @property
    def robots(self) -> Mapping[str, Robot]:
        """A read-only view of the robots that the manager answers for, as they were declared."""
        return MappingProxyType(self._manager.roster.robots)

    @property
    def robots_with_missions(self) -> tuple[str, ...]:
        """The robots that have a home, or have been sent on a mission."""
        return tuple(self._manager.executor.mission_queues)

    @property
    def deadlock(self) -> tuple[str, ...]:
        """The robots that wait for each other in a circle, if there are any."""
        return self._manager.deadlock or ()

    @property
    def starved(self) -> tuple[str, ...]:
        """The robots that have long asked for their way in vain, while the traffic flows on."""
        return self._manager.starved

    @property
    def closed_lanes(self) -> frozenset[tuple[str, str]]:
        return frozenset(self._manager.executor.closed_lanes)

    def declared(self, robot: str) -> Robot:
        """The robot as it was declared. An unknown name raises an `InputError`."""
        return self._manager.roster.robot(robot)

    def phase(self, robot: str) -> Phase:
        """The phase in the robot's latest report."""
        return self._manager.safety.robots[robot].phase

    def is_busy(self, robot: str) -> bool:
        """Whether the robot has a mission, or is to make way for another robot's."""
        queue = self._manager.executor.mission_queues.get(robot)
        return queue is not None and queue.busy

    def faults(self) -> dict[str, str]:
        """The fault of each robot that has one."""
        robots = self._manager.safety.robots
        return {name: fault for name, robot in robots.items() if (fault := fault_of(robot))}

    # Snapshots. Those of one robot raise an `InputError` for an unknown name.

    def snapshot(self, now: float) -> FleetSnapshot:
        return self._snapshots.fleet(now)

    def robot_status(self, robot: str, now: float) -> RobotStatus:
        """The part of `robot_snapshot` that is quick to take."""
        return Explainer(self._manager, now).status(self.declared(robot).name)

    def robot_snapshot(self, robot: str, now: float) -> RobotSnapshot:
        return self._snapshots.robot(self.declared(robot).name, now)

    def missions(self, robot: str | None = None) -> tuple[MissionSnapshot, ...]:
        """The missions to the scenario's goals and the open sent ones, of one robot or of all.

        A sent mission that has ended is seen only in its `MissionEnded` event, or through `watch`.
        """
        robots = self.robots_with_missions if robot is None else [robot]
        return tuple(mission for name in robots for mission in self._missions.of_robot(name))

    def open_mission_ids(self, robot: str) -> frozenset[str]:
        return frozenset(mission.id for mission in self.missions(robot) if mission.is_pursued)

    def progress(self, robot: str) -> MissionProgress | None:
        """How far the robot has got with its present mission, or None without a plan for that."""
        return self._snapshots.progress(robot)

    def priorities(self) -> tuple[PriorityEdge, ...]:
        """The edges of the priority graph. Only a manager in charge has any."""
        return self._snapshots.priorities()

    def reserved_spaces(self) -> ReservedSpaces:
        """The floor that is kept for each robot. Only a manager in charge keeps any."""
        return self._snapshots.reserved_spaces()

    def count_conflict_zones(self) -> int:
        """The number of conflict zones between the scenario's fixed paths."""
        return len(self._manager.conflict_map.zones)

    # The journal.

    def take_journal(self) -> Journal | None:
        """The journal, if there is a new one to store and to pass to any standby."""
        return self._manager.take_journal()

    def hear_journal(self, journal: Journal) -> None:
        """Take in another manager's journal."""
        self._manager.hear_journal(journal)
        mission_events = self._missions.update(self._now, after_journal=True)
        self._publish([*self._fault_events(), *mission_events])

    def close(self) -> Journal | None:
        """Stop the fleet for as long as this manager lives. Return its last journal, if any."""
        return self._manager.close()

    # The election of the manager that answers users. It runs on real time [s].

    @property
    def answers_users(self) -> bool:
        return self._election.answers

    @property
    def stands_by(self) -> bool:
        """Whether users are left to another manager. One that has just started does neither."""
        return self._election.stands_by

    def hear_bid(self, bid: Bid, real_time: float) -> None:
        """Take in what another manager says of itself."""
        self._election.hear(bid, real_time)

    def hold_election(self, now: float, real_time: float) -> Bid:
        """Decide whether to answer users, and return the bid to tell the other managers."""
        return self._election.update(self._manager.standby.situation(now), real_time)

    def has_rival(self, now: float) -> bool:
        """Whether this manager is not in charge, and some robot obeys another."""
        return bool(self._manager.standby.rival(now))

    def takeover_obstacle(self, now: float) -> str:
        """Why this standby could not take over if the leader ended now, or empty."""
        return Explainer(self._manager, now).takeover_obstacle()
