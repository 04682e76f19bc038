"""The simulated robots node. Of the rest it knows only `cmd_vel`, `odom` and the pulse."""

import time
from collections.abc import Callable
from functools import partial

from nav_msgs.msg import Odometry
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from ...driving.allowances import control_period
from ...driving.hush import Activity
from ...driving.pose import Pose, Velocity
from ...driving.simulated_base import SimulatedBase
from .. import pulse, qos
from ..cmd_vel import subscribe_velocity
from ..messages import write_pose, write_time
from ..parameters import RobotsParameters
from ..runtime import Part, declare, run, steady_timer
from ..scenario import load_fleet
from .lockstep import Lockstep


class Robots(Part):
    """Every robot of the scenario, at rest on its start pose. `odom` is its true pose."""

    def __init__(self) -> None:
        self.node = node = Node("robots")
        parameters = declare(node, RobotsParameters)
        scenario = load_fleet(parameters.scenario, simulated=True)
        self.bases = {
            robot.name: SimulatedBase(robot.course.model, Pose(*robot.course.pose(robot.start)))
            for robot in scenario.robots
        }
        self.paused = False
        self.on_tick: Callable[[], None] = lambda: None
        """In lockstep, called once the controllers have answered, before time advances."""
        self._period = control_period(scenario.step)
        self._lockstep = Lockstep(parameters.patience)
        self._due = False
        self._odometry = {
            name: node.create_publisher(Odometry, f"{name}/odom", qos.LATEST) for name in self.bases
        }
        quality = qos.ANSWERS if parameters.lockstep else qos.SENSOR
        for name in self.bases:
            obey, hear = partial(self._obey, name), partial(self._on_pulse, name)
            outlet = subscribe_velocity(node, f"{name}/cmd_vel", parameters.stamped, obey, quality)
            if parameters.lockstep:
                pulse.subscribe_pulse(node, f"{name}/{pulse.TOPIC}", outlet, hear, qos.PULSE)
        if parameters.lockstep:
            self._nanoseconds = 0
            self._clock = node.create_publisher(Clock, "/clock", qos.LATEST)
            steady_timer(node, self._period / parameters.speed, self._fall_due)
        else:
            self._nanoseconds = node.get_clock().now().nanoseconds
            node.create_timer(self._period / 2, self._follow_clock)

    def _obey(self, name: str, command: Velocity, _stamp: int) -> None:
        self.bases[name].command = command
        self._answer(name)

    def _on_pulse(self, name: str, activity: Activity, _stamp: int) -> None:
        if activity is Activity.QUIET:  # Any other comes with a command, which is the answer.
            self._answer(name)

    def _answer(self, name: str) -> None:
        self._lockstep.answer(name)
        self._try_tick()

    def _fall_due(self) -> None:
        if self._due:  # Controllers hear the clock best-effort, and may have missed it.
            self._publish_clock()
        self._due = not self.paused
        self._try_tick()

    def _try_tick(self) -> None:
        if self._due and self._lockstep.tick(time.monotonic()):
            self._due = False
            self.on_tick()
            # Rounded up, so that a timer of the same period fires at every tick.
            self._advance(self._nanoseconds + int(self._period * 1e9) + 1)
            self._publish_clock()

    def _publish_clock(self) -> None:
        self._clock.publish(Clock(clock=write_time(self._nanoseconds)))

    def _follow_clock(self) -> None:
        self._advance(self.node.get_clock().now().nanoseconds)

    def _advance(self, nanoseconds: int) -> None:
        duration, self._nanoseconds = (nanoseconds - self._nanoseconds) / 1e9, nanoseconds
        for name, base in self.bases.items():
            if duration > 0:
                base.advance(duration)
            message = Odometry(child_frame_id=f"{name}/base_link")
            message.header.stamp, message.header.frame_id = write_time(nanoseconds), "map"
            pose, twist = message.pose.pose, message.twist.twist
            write_pose(base.pose, pose.position, pose.orientation)
            twist.linear.x, twist.angular.z = map(float, base.velocity)
            self._odometry[name].publish(message)


def main() -> int:
    return run(lambda: [Robots()])
