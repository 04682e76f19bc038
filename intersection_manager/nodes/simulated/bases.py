"""The `robots` node, which simulates the bases. It knows only `cmd_vel`, `odom` and the pulse."""

from collections import deque
from functools import partial
from typing import NamedTuple

from nav_msgs.msg import Odometry
from rclpy.node import Node

from ...controller.lag import declared_lag
from ...controller.watchdog.cmd_vel_gate import Activity
from ...deployment.parameters import RobotsParameters
from ...deployment.scenario import load_fleet
from ...geometry.pose import Pose, Velocity
from ...protocol.timing import control_period
from ...simulation.simulated_base import SimulatedBase
from .. import pulse, qos
from ..cmd_vel import subscribe_velocity
from ..messages import write_pose, write_time
from ..runtime import Component, control_timer, declare, run, steady_now
from .clock import LockstepClock

_ROUNDING = 1e-9


class _DelayedCommand(NamedTuple):
    effective_at: float
    """The time [s] at which the command takes effect."""
    velocity: Velocity


class SimulatedBases(Component):
    """Every robot's base, which begins at rest on its start pose. `odom` gives its true pose."""

    def __init__(self) -> None:
        self.node = node = Node("robots")
        parameters = declare(node, RobotsParameters)
        scenario = load_fleet(parameters.scenario, simulated=True)
        self.bases = {
            robot.name: SimulatedBase(robot.course.model, Pose(*robot.course.pose(robot.start)))
            for robot in scenario.robots
        }
        period = control_period(scenario.step)
        self.lags: dict[str, float] = {}
        """The time [s] that each base takes to react."""
        for robot in scenario.robots:
            # As in `simulate`, this is whole periods. A quarter less keeps jitter from adding one.
            periods = int(declared_lag(robot.course.model) / period + _ROUNDING)
            self.lags[robot.name] = (periods - 0.25) * period
        self._in_transit: dict[str, deque[_DelayedCommand]] = {name: deque() for name in self.bases}
        self.clock: LockstepClock | None = None
        """The simulated clock, which exists only in lockstep."""
        self._odometry = {
            name: node.create_publisher(Odometry, f"{name}/odom", qos.LATEST) for name in self.bases
        }
        self._message = Odometry()
        self._message.header.frame_id = "map"
        profile = qos.ANSWERS if parameters.lockstep else qos.SENSOR
        for name in self.bases:
            on_velocity = partial(self._on_velocity, name)
            on_pulse = partial(self._on_pulse, name)
            subscription = subscribe_velocity(
                node, f"{name}/cmd_vel", parameters.stamped, on_velocity, profile
            )
            if parameters.lockstep:
                pulse.subscribe_pulse(
                    node, f"{name}/{pulse.TOPIC}", subscription, on_pulse, qos.PULSE
                )
        if parameters.lockstep:
            self._nanoseconds = 0
            self.clock = LockstepClock(node, scenario.step, parameters, self._advance)
        else:
            self._nanoseconds = round(steady_now(node) * 1e9)
            control_timer(node, period / 2, self._follow_clock)

    def _on_velocity(self, name: str, command: Velocity, _stamp: int) -> None:
        effective_at = self._nanoseconds / 1e9 + self.lags[name]
        self._in_transit[name].append(_DelayedCommand(effective_at=effective_at, velocity=command))
        self._apply_due_commands(name)
        if self.clock:
            self.clock.note_answer(name)

    def _apply_due_commands(self, name: str) -> None:
        commands = self._in_transit[name]
        while commands and commands[0].effective_at <= self._nanoseconds / 1e9:
            self.bases[name].command = commands.popleft().velocity

    def _on_pulse(self, name: str, activity: Activity, _stamp: int) -> None:
        # Any other pulse comes with a velocity, which counts as the answer.
        if self.clock and activity is Activity.QUIET:
            self.clock.note_answer(name)

    def _follow_clock(self) -> None:
        self._advance(round(steady_now(self.node) * 1e9))

    def _advance(self, nanoseconds: int) -> None:
        duration = (nanoseconds - self._nanoseconds) / 1e9
        self._nanoseconds = nanoseconds
        message = self._message
        stamp = nanoseconds if self.clock else self.node.get_clock().now().nanoseconds
        message.header.stamp = write_time(stamp)
        pose = message.pose.pose
        twist = message.twist.twist
        for name, base in self.bases.items():
            if duration > 0:
                base.advance(duration)
            elif duration < 0 and self._in_transit[name]:  # The clock was set back.
                base.command = self._in_transit[name][-1].velocity
                self._in_transit[name].clear()
            self._apply_due_commands(name)
            message.child_frame_id = f"{name}/base_link"
            write_pose(base.pose, pose.position, pose.orientation)
            twist.linear.x = float(base.velocity.speed)
            twist.angular.z = float(base.velocity.yaw_rate)
            self._odometry[name].publish(message)


def main() -> int:
    return run(lambda: [SimulatedBases()])
