"""The controller node reads `odom` and `command`, and publishes `vehicle_state` and `cmd_vel`."""

import secrets
import sys
import time

from rclpy.node import Node
from rclpy.utilities import remove_ros_args

from ...controller.controller import Controller
from ...controller.inhibitors import LIVE_POSE
from ...deployment.parameters import ControllerParameters
from ...deployment.scenario import load_fleet, robot_named
from .. import qos
from ..diagnostics import ERROR, WARN, Diagnostics, Finding, check
from ..heartbeat import HeartbeatListener
from ..messages import Mirror, VehicleState
from ..pulse import PulsedPublisher
from ..runtime import Component, control_timer, declare, now, postpone, run, uses_sim_time
from .command_input import CommandInput
from .pose_input import PoseInput, create_localiser
from .scan_input import create_collision_monitor

_CLOCK_STALL_TIME = 0.5
"""A simulated clock that has not ticked for this long [s] is not waited for at shutdown."""


class ControllerNode(Component):
    """Runs one robot's `Controller` on a timer."""

    def __init__(self, namespace: str | None = None) -> None:
        node = Node("controller", namespace=namespace)
        self.node = node
        parameters = declare(node, ControllerParameters)
        scenario = load_fleet(
            parameters.scenario,
            simulated=parameters.simulated,
            walls=False,
            log=node.get_logger().info,
            log_detail=node.get_logger().debug,
        )
        robot = robot_named(scenario, parameters.robot or node.get_namespace().rpartition("/")[2])
        session = 1 + secrets.randbits(62)
        localiser = create_localiser(parameters, robot)
        collision_monitor = create_collision_monitor(
            node, parameters, robot.course.model, scenario.step, self._read_pose
        )
        self._controller = Controller(
            robot, scenario.step, session, localiser, collision_monitor=collision_monitor
        )
        self._controller.follower.anchored = parameters.pose_source != "odom_from_start"
        self._pose = PoseInput(node, parameters, self._controller)
        self._base = PulsedPublisher(node, parameters.stamped)
        self._heartbeats = None if parameters.base_stops else HeartbeatListener(node, self._base)
        self._state_publisher = node.create_publisher(VehicleState, "vehicle_state", qos.LINK)
        self._last_tick = time.monotonic()
        self._sim_time = uses_sim_time(node)
        self._state_message = Mirror(VehicleState(sim_time=self._sim_time))
        self._commands = CommandInput(node, self._controller)
        self._timer = control_timer(node, self._controller.period, self._tick)
        Diagnostics(node, self._examine)

    def wind_down(self) -> None:
        """Brake along the path, which a bare zero velocity would not."""
        self._controller.shut_down()

    def at_rest(self) -> bool:
        clock_has_stalled = time.monotonic() - self._last_tick > _CLOCK_STALL_TIME
        return not any(self._controller.velocity) or clock_has_stalled

    def close(self) -> None:
        self._base.send_final_stop()

    def _read_pose(self) -> None:
        self._pose.read()

    def _tick(self) -> None:
        self._read_pose()
        self._last_tick = time.monotonic()
        controller = self._controller
        clock = now(self.node)
        self._commands.read(clock)
        state = controller.tick(clock, has_watchdog=self._is_guarded())
        if state:
            self._state_publisher.publish(self._state_message.write(state))
        self._base.drive(controller.velocity, controller.yields_to_joystick)
        if self._sim_time:  # A simulated clock has ticks of its own, which the timer must keep to.
            return
        if trim := controller.synchroniser.trim(controller.at_rest):
            postpone(self._timer, trim)

    def _is_guarded(self) -> bool:
        return self._heartbeats is None or self._heartbeats.is_recent()

    def _watchdog_problem(self) -> str:
        if self._is_guarded():
            return ""
        if self._base.has_listener("watchdog"):
            return "it does not confirm that it hears cmd_vel and reaches the base"
        return "none listens to cmd_vel"

    def _pose_problem(self, clock: float) -> str:
        localiser = self._controller.localiser
        if self._pose.wrong_frame:
            return self._pose.wrong_frame
        # At time zero a simulation has not begun, and nothing is due yet.
        problem = localiser.problem(clock) if clock else ""
        return problem or (LIVE_POSE if localiser.is_frozen else "")

    def _examine(self) -> list[Finding]:
        controller = self._controller
        clock = now(self.node)
        findings = [
            check("watchdog", WARN, self._watchdog_problem()),
            check("fault", ERROR, controller.follower.fault),
            check("pose", WARN, self._pose_problem(clock)),
            check("pose clock", WARN, controller.localiser.clock_problem),
        ]
        if controller.collision_monitor:
            problem = controller.collision_monitor.problem(controller.follower.course, clock)
            findings.append(check("laser", WARN, problem))
        findings.append(check("cmd_vel", WARN, self._base.mismatch()))
        return findings


def main() -> int:
    """Run one controller in the process's namespace, or one for each robot in the arguments."""

    def create_nodes() -> list[Component]:
        namespaces = remove_ros_args(sys.argv)[1:]
        return [ControllerNode(name) for name in namespaces] or [ControllerNode()]

    return run(create_nodes)
