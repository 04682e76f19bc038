"""The controller node: `odom` and `command` in, `vehicle_state` and `cmd_vel` out."""

import secrets
import sys
import time

from rclpy.node import Node
from rclpy.utilities import remove_ros_args

from ...controller.controller import Controller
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

_STALLED = 0.5
"""A simulated clock that has not ticked for this long [s] is not waited for at shutdown."""


class ControllerNode(Component):
    def __init__(self, namespace: str | None = None) -> None:
        self.node = node = Node("controller", namespace=namespace)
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
            node, parameters, robot.course.model, scenario.step, self._catch_up
        )
        self._controller = Controller(
            robot, scenario.step, session, localiser, collision_monitor=collision_monitor
        )
        self._controller.follower.anchored = parameters.pose_source != "odom_from_start"
        self._pose = PoseInput(node, parameters, self._controller)
        self._base = PulsedPublisher(node, parameters.stamped)
        self._watchdog = None if parameters.base_stops else HeartbeatListener(node, self._base)
        self._states = node.create_publisher(VehicleState, "vehicle_state", qos.LINK)
        self._ticked = time.monotonic()
        self._sim_time = uses_sim_time(node)
        self._state = Mirror(VehicleState(sim_time=self._sim_time))
        self._commands = CommandInput(node, self._controller)
        self._timer = control_timer(node, self._controller.period, self._tick)
        Diagnostics(node, self._examine)

    def wind_down(self) -> None:
        """Brake along the path, which a bare zero velocity would not."""
        self._controller.halted = True

    def at_rest(self) -> bool:
        return not any(self._controller.velocity) or time.monotonic() - self._ticked > _STALLED

    def close(self) -> None:
        self._base.send_final_stop()

    def _catch_up(self) -> None:
        self._pose.read()

    def _tick(self) -> None:
        self._catch_up()
        controller, self._ticked, clock = self._controller, time.monotonic(), now(self.node)
        self._commands.read(clock)
        controller.not_ready = "" if self._is_guarded() else "its watchdog"
        if state := controller.tick(clock):
            self._states.publish(self._state.write(state))
        self._base.drive(controller.velocity, controller.yields_to_joystick)
        # A simulated clock has ticks of its own, which the timer must keep to.
        if not self._sim_time and (trim := controller.synchroniser.trim(controller.at_rest)):
            postpone(self._timer, trim)

    def _is_guarded(self) -> bool:
        return self._watchdog is None or self._watchdog.is_recent()

    def _watchdog_problem(self) -> str:
        if self._is_guarded():
            return ""
        if self._base.has_listener("watchdog"):
            return "it does not confirm that it hears cmd_vel and reaches the base"
        return "none listens to cmd_vel"

    def _examine(self) -> list[Finding]:
        controller = self._controller
        clock = now(self.node)
        # At time zero a simulation has not begun, and nothing is due yet.
        no_pose = self._pose.wrong_frame or (controller.localiser.problem(clock) if clock else "")
        collision_monitor = controller.collision_monitor
        course = controller.follower.course
        return [
            check("watchdog", WARN, self._watchdog_problem()),
            check("fault", ERROR, controller.follower.fault),
            check("pose", WARN, no_pose or controller.follower.awaits_pose),
            check("pose clock", WARN, controller.localiser.clock_problem),
            *(
                [check("laser", WARN, collision_monitor.problem(course, clock))]
                if collision_monitor
                else []
            ),
            check("cmd_vel", WARN, self._base.mismatch()),
        ]


def main() -> int:
    """One controller in the process's namespace, or one for each robot named as an argument."""
    return run(lambda: [ControllerNode(name) for name in remove_ros_args(sys.argv)[1:] or [None]])
