"""The simulated robots node. Of the rest it knows only `cmd_vel`, `odom` and the pulse."""

from collections import deque
from functools import partial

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


class Robots(Component):
    """Every robot of the scenario, at rest on its start pose. `odom` is its true pose."""

    def __init__(self) -> None:
        self.node = node = Node("robots")
        parameters = declare(node, RobotsParameters)
        scenario = load_fleet(parameters.scenario, simulated=True)
        self.bases = {
            robot.name: SimulatedBase(robot.course.model, Pose(*robot.course.pose(robot.start)))
            for robot in scenario.robots
        }
        period = control_period(scenario.step)
        self.lags = {
            robot.name: (int(declared_lag(robot.course.model) / period + 1e-9) - 0.25) * period
            for robot in scenario.robots
        }
        """[s] In whole periods, as in `simulate`; a quarter less, so that no jitter adds one."""
        self._in_transit: dict[str, deque[tuple[float, Velocity]]] = {
            n: deque() for n in self.bases
        }
        """Commands that have come, each with when [s] it takes effect."""
        self.clock: LockstepClock | None = None
        """Only in lockstep."""
        self._odometry = {
            name: node.create_publisher(Odometry, f"{name}/odom", qos.LATEST) for name in self.bases
        }
        self._message = Odometry()
        self._message.header.frame_id = "map"
        quality = qos.ANSWERS if parameters.lockstep else qos.SENSOR
        for name in self.bases:
            obey = partial(self._obey, name)
            hear = partial(self._on_pulse, name)
            outlet = subscribe_velocity(node, f"{name}/cmd_vel", parameters.stamped, obey, quality)
            if parameters.lockstep:
                pulse.subscribe_pulse(node, f"{name}/{pulse.TOPIC}", outlet, hear, qos.PULSE)
        if parameters.lockstep:
            self._nanoseconds = 0
            self.clock = LockstepClock(node, scenario.step, parameters, self._advance)
        else:
            self._nanoseconds = round(steady_now(node) * 1e9)
            control_timer(node, period / 2, self._follow_clock)

    def _obey(self, name: str, command: Velocity, _stamp: int) -> None:
        self._in_transit[name].append((self._nanoseconds / 1e9 + self.lags[name], command))
        self._actuate(name)
        if self.clock:
            self.clock.note_answer(name)

    def _actuate(self, name: str) -> None:
        commands = self._in_transit[name]
        while commands and commands[0][0] <= self._nanoseconds / 1e9:
            self.bases[name].command = commands.popleft()[1]

    def _on_pulse(self, name: str, activity: Activity, _stamp: int) -> None:
        # Any other comes with a command, which is the answer.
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
            elif duration < 0 and (commands := self._in_transit[name]):  # The clock was set back.
                base.command = commands[-1][1]
                commands.clear()
            self._actuate(name)
            message.child_frame_id = f"{name}/base_link"
            write_pose(base.pose, pose.position, pose.orientation)
            twist.linear.x, twist.angular.z = map(float, base.velocity)
            self._odometry[name].publish(message)


def main() -> int:
    return run(lambda: [Robots()])
