"""Records simulated robots from within their own process, so that no true pose is missed."""

from functools import partial

from rclpy.node import Node

from ...protocol.timing import control_period
from ...simulation.run_recording import RecordedRobot, RunRecording
from ...site.scenario import Scenario
from .. import qos
from ..manager import NAME
from ..messages import (
    CommandMessage,
    FleetStatus,
    VehicleState,
    read_command,
    read_state,
)
from ..mission_messages import read_mission
from ..runtime import Component
from .bases import SimulatedBases


class Observer(Component):
    """A node that feeds a `RunRecording` with the states, the commands and the manager's status."""

    def __init__(self, scenario: Scenario, robots: SimulatedBases) -> None:
        self.node = node = Node("observer")
        self.recording = RunRecording(scenario, robots.bases)
        self.status = FleetStatus()
        self._ticks = 0
        self._ticks_per_step = round(scenario.step / control_period(scenario.step))
        self._clock = robots.clock
        if self._clock:
            self._clock.on_tick = self._on_tick
        node.create_subscription(FleetStatus, f"{NAME}/status", self._on_status, qos.STATUS)
        for name, track in self.recording.tracks.items():
            on_state = partial(_on_state, track)
            on_command = partial(self._on_command, track)
            node.create_subscription(VehicleState, f"{name}/vehicle_state", on_state, qos.LINK)
            node.create_subscription(CommandMessage, f"{name}/command", on_command, qos.LINK)

    def _on_tick(self) -> None:
        if self._ticks % self._ticks_per_step == 0:
            self.recording.frame()
        self._ticks += 1

    def _on_command(self, track: RecordedRobot, message: CommandMessage) -> None:
        track.command = read_command(message)
        if self._clock:
            self._clock.note_command(track.robot.name)

    def _on_status(self, status: FleetStatus) -> None:
        self.status = status
        recording = self.recording
        recording.reported_deadlock = list(status.deadlock)
        recording.missions = [read_mission(mission) for mission in status.missions]
        recording.note_closed({(lane.start, lane.end) for lane in status.closed_lanes})
        for milliseconds in status.plan_ms:
            recording.step_times.add(milliseconds / 1000)
        for robot in status.robots:
            if track := recording.tracks.get(robot.robot):
                track.waits_for = robot.waits_for
                track.reason = robot.reason
                track.fault = robot.fault


def _on_state(track: RecordedRobot, message: VehicleState) -> None:
    track.state = read_state(message)
