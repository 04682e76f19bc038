"""Makes the audit, the trace and the summary of a run over ROS, from the true poses."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from ..fleet.snapshots import MissionSnapshot
from ..missions.mission import Outcome
from ..protocol.messages import ON_THE_FLOOR, Command, Phase, State
from ..site.event import Event
from ..site.robot import Robot
from ..site.scenario import Scenario
from .checks.audit import Audit
from .delays import Delays
from .simulated_base import SimulatedBase
from .summary import StepTimes, Summary
from .trace import Sample

STUCK_AFTER = 30.0
"""If nothing has moved for this long [s], and nothing is due, the robots left count as stuck."""

STUCK_AFTER_FAULT = 3.0
"""Once a robot has a fault, this shorter time [s] applies, since no operator will come."""


@dataclass
class RecordedRobot:
    """One robot's simulated base, with its latest state, command and status."""

    robot: Robot
    base: SimulatedBase
    state: State | None = None
    command: Command | None = None
    waits_for: str = ""
    reason: str = ""
    fault: str = ""
    s: float = 0.0
    finished_at: float | None = None

    @property
    def phase(self) -> Phase:
        return self.state.phase if self.state else Phase.LOCATING

    @property
    def on_floor(self) -> bool:
        if self.phase is Phase.LOCATING:
            return self.robot.at == 0
        return self.phase in ON_THE_FLOOR

    def sample(self, time: float, step: float) -> Sample:
        """Return the robot's row of the trace at `time` [s], and bring `s` up to date."""
        pose = self.base.pose
        self.s = max(self.s, self.robot.start)
        if self.state and self.state.phase is not Phase.LOCATING:
            # The report of this very step may still be on its way.
            since_report = math.dist(pose[:2], (self.state.x, self.state.y))
            self.s = max(self.s, self.state.route_start + self.state.s + since_report)
        command = self.command
        has_permit = command and command.accelerate and time + step / 2 <= command.lapses
        return Sample(
            t=time,
            robot=self.robot.name,
            model=self.robot.course.model.name,
            x=pose.x,
            y=pose.y,
            yaw=pose.yaw,
            s=self.s,
            v=abs(self.base.velocity.speed),
            command="accelerate" if has_permit else "brake",
            waits_for=self.waits_for,
            reason=self.reason,
        )


class RunRecording:
    """The record of a run. Call `frame` once a step; `on_frame` gets the robots on the floor."""

    def __init__(self, scenario: Scenario, bases: Mapping[str, SimulatedBase]) -> None:
        self.tracks = {
            robot.name: RecordedRobot(robot, bases[robot.name]) for robot in scenario.robots
        }
        self.audit = Audit(scenario.walls)
        self.step_times = StepTimes()
        self.reported_deadlock: list[str] = []
        self.missions = [
            MissionSnapshot(r.name, goal.target) for r in scenario.robots for goal in r.goals
        ]
        self.events: list[Event] = []
        """The operator's orders that closed and opened lanes."""
        self.on_frame: Callable[[list[Sample]], None] | None = None
        self.time = 0.0
        """The time [s] of the latest frame."""
        self._step = scenario.step
        self._lanes = scenario.lanes
        self._closed_lanes: set[tuple[str, str]] = set()
        self._frame_count = 0
        self._last_activity = max((robot.at for robot in scenario.robots), default=0.0)
        self._longest_dwell = max((robot.dwell for robot in scenario.robots), default=0.0)

    @property
    def under_way(self) -> list[str]:
        return [name for name, track in self.tracks.items() if track.finished_at is None]

    @property
    def faults(self) -> dict[str, str]:
        return {name: track.fault for name, track in self.tracks.items() if track.fault}

    @property
    def deadlock(self) -> list[str] | None:
        """The robots that the manager reports in a deadlock, or else those that count as stuck."""
        timeout = self._longest_dwell + (STUCK_AFTER_FAULT if self.faults else STUCK_AFTER)
        stuck = self.under_way if self.time > self._last_activity + timeout else []
        return self.reported_deadlock or stuck or None

    def note_closed(self, lanes: set[tuple[str, str]]) -> None:
        """Record an event for each lane that has been closed or opened since the last call."""
        for lane in sorted(lanes ^ self._closed_lanes):
            order = "close_lane" if lane in lanes else "open_lane"
            self.events.append(Event(self.time, order, lane=lane))
        self._closed_lanes = lanes

    def frame(self) -> None:
        """Audit and record the next step."""
        self.time = self._frame_count * self._step
        self._frame_count += 1
        busy = {mission.robot for mission in self.missions if mission.outcome is Outcome.OPEN}
        for name, track in self.tracks.items():
            if name in busy or track.phase not in (Phase.ARRIVED, Phase.LEFT):
                track.finished_at = None
            elif track.finished_at is None:
                track.finished_at = self.time
            if any(track.base.velocity):
                self._last_activity = max(self._last_activity, self.time)
        on_floor = {name: track for name, track in self.tracks.items() if track.on_floor}
        bodies = {
            name: (track.robot.course.model.footprint, track.base.pose)
            for name, track in on_floor.items()
        }
        self.audit.observe(self.time, bodies)
        samples = [track.sample(self.time, self._step) for track in on_floor.values()]
        if self.on_frame:
            self.on_frame(samples)

    def summary(self) -> Summary:
        due = [track for track in self.tracks.values() if track.robot.at <= self.time]
        delays = self._delays(due)
        under_way = [track for track in due if track.finished_at is None]
        return Summary(
            robots=len(due),
            finished=len(due) - len(under_way),
            collisions=len(self.audit.collisions),
            deadlock=self.deadlock,
            mean_delay_percent=round(delays.mean_percent, 3),
            max_delay_s=round(delays.longest, 3),
            plan_ms=self.step_times.percentiles(),
            duration_s=round(self.time, 6),
            waiting_outside=sum(not track.on_floor for track in under_way),
            first_collision=next(iter(self.audit.collisions), None),
            faults=self.faults,
        ).with_missions(self.missions, {track.robot.name for track in under_way})

    def _delays(self, due: list[RecordedRobot]) -> Delays:
        delays = Delays(self._step)
        for track in due:
            robot = track.robot
            if robot.home:  # A robot with a home is counted by its missions.
                continue
            if track.finished_at is None:
                delays.add(robot, self.time - robot.at, max(track.s, robot.start))
            else:
                delays.add(robot, track.finished_at - robot.at, robot.course.end)
        for mission in self.missions:
            model = self.tracks[mission.robot].robot.course.model
            delays.add_mission(mission, model, self._lanes, self.time)
        return delays
