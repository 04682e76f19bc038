"""The node of `intersection-manager measure`, which reads `odom` and poses, and sends `cmd_vel`."""

import math
import os
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

from rclpy.exceptions import NameValidationException
from rclpy.expand_topic_name import expand_topic_name
from rclpy.node import Node
from rclpy.validate_full_topic_name import validate_full_topic_name

from ..controller.watchdog.cmd_vel_gate import Activity
from ..deployment.parameters import ControllerParameters
from ..errors import InputError
from ..geometry.pose import Velocity
from ..tools.calibration.drive import PERIOD, CalibrationDrive
from ..tools.calibration.fix_log import FixLog
from ..tools.calibration.plan import CalibrationPlan
from .cmd_vel import subscribe_velocity
from .controller.pose_input import PoseInput
from .pulse import PulsedPublisher
from .runtime import Component, Runtime, control_timer, now, running, steady_now, steady_timer

DISCOVERY_TIME = 3.0
"""Once it has found the base, the node looks out for a controller for this long [s]."""

BASE_TIMEOUT = 15.0
"""The node waits this long [s] for the base, and for a clock that stands still."""

_LARGEST_CLOCK_STEP = 0.05
"""A step of the system clock by more than this [s] would spoil a run, or make it too long."""


@dataclass(frozen=True)
class RobotConnection:
    """How to reach the robot. Of the `parameters`, only those about the base and the pose count."""

    namespace: str
    cmd_vel: str
    odom: str
    parameters: ControllerParameters
    use_sim_time: bool

    def ros_arguments(self) -> list[str]:
        """Return the node's arguments. Raises an `InputError` for a name that ROS would refuse."""
        namespace = "/" + self.namespace.strip("/")
        try:
            cmd_vel, odom, _ = topics = [
                expand_topic_name(topic, "measure", namespace)
                for topic in (self.cmd_vel, self.odom, self.parameters.pose_topic)
            ]
            for topic in topics:
                validate_full_topic_name(topic)
        except (NameValidationException, ValueError) as error:
            cause = str(error).partition(", at /")[0]  # ROS's own source file is of no help.
            raise InputError(" ".join(cause.replace("^", "").split())) from None
        rules = f"__ns:={namespace}", f"cmd_vel:={cmd_vel}", f"odom:={odom}"
        arguments = ["--ros-args", "--disable-external-lib-logs"]
        arguments += ["-p", f"use_sim_time:={str(self.use_sim_time).lower()}"]
        return arguments + [word for rule in rules for word in ("-r", rule)]


class MeasuringNode(Component):
    """Drives the runs. It publishes nothing until it knows that it has the base to itself."""

    def __init__(self, plan: CalibrationPlan, parameters: ControllerParameters) -> None:
        self.node = node = Node(f"measure_{os.getpid()}")
        localiser = FixLog(not parameters.pose_source.startswith("odom"), parameters.pose_timeout)
        self.drive = CalibrationDrive(plan, localiser, partial(now, node))
        # Odometry is passed on promptly, since the drive measures its age on arrival.
        self._pose = PoseInput(node, parameters, self.drive, prompt=True)
        self._base = PulsedPublisher(node, parameters.stamped)
        self._topic = node.resolve_topic_name("cmd_vel")
        self._last_ready = time.monotonic()
        self._last_tick = self._last_ready
        self._found_at = math.inf
        self._clock_offset = now(node) - steady_now(node)
        self._in_charge = False
        subscribe_velocity(node, "cmd_vel", parameters.stamped, self._on_command)
        control_timer(node, PERIOD, self._tick)
        steady_timer(node, 0.1, self._supervise)

    def wind_down(self) -> None:
        self.drive.fail("it was interrupted")
        if self._in_charge:
            self._base.drive(Velocity())

    def at_rest(self) -> bool:
        """Return True once all zeros are sent. Several are, since a base may listen best-effort."""
        return self._base.activity is Activity.QUIET

    def close(self) -> None:
        if self._in_charge:
            self._base.send_final_stop()

    def _tick(self) -> None:
        self._last_tick = time.monotonic()
        before = self._clock_offset
        self._clock_offset = now(self.node) - steady_now(self.node)
        if self._in_charge:
            step = self._clock_offset - before
            if abs(step) > _LARGEST_CLOCK_STEP:
                self.drive.fail(f"the system clock was changed by {step:+.2f} s")
            self._base.drive(self.drive.tick())

    def _on_command(self, _velocity: Velocity, stamp: int) -> None:
        if not self._base.has_sent(stamp):
            self._give_way("a controller" if self._has_controller() else "something else")

    def _give_way(self, other: str) -> None:
        self.drive.fail(f"{other} publishes on {self._topic}: end it first")

    def _supervise(self) -> None:
        """Take charge of the base once it is found and free, or give up."""
        real_time = time.monotonic()
        if self._has_controller():
            self._give_way("a controller")
            return
        if real_time > self._last_tick + BASE_TIMEOUT:
            self.drive.fail("/clock stands still: is --use-sim-time right?")
            return
        missing = "" if self.drive.under_way else self._what_is_missing()
        if missing:
            if real_time > self._last_ready + BASE_TIMEOUT:
                self.drive.fail(missing)
        elif not self.drive.over:
            self._last_ready = real_time
            self._found_at = min(self._found_at, real_time)
            self._in_charge = real_time > self._found_at + DISCOVERY_TIME

    def _has_controller(self) -> bool:
        """Look for a controller by its name and by its reports.

        A controller at rest sends no `cmd_vel`, and a third party's may have any name.
        """
        publishers = self.node.get_publishers_info_by_topic(self._topic)
        reports = self.node.count_publishers(self.node.resolve_topic_name("vehicle_state"))
        return bool(reports) or any(other.node_name == "controller" for other in publishers)

    def _what_is_missing(self) -> str:
        """Return what keeps the drive from beginning, or nothing."""
        node = self.node
        if self._base.listeners <= 1:  # This node is one of the listeners itself.
            if mismatch := self._base.mismatch():
                return mismatch.partition(":")[0] + ": check --unstamped"
            domain = node.context.get_domain_id()
            return f"no base listens to {self._topic} in ROS domain {domain}: check --namespace"
        odom = node.resolve_topic_name("odom")
        if not node.count_publishers(odom):
            return f"nothing publishes {odom}: check --odom-topic"
        lack = self.drive.localiser.problem(now(node))
        if not lack:
            return ""
        return self._pose.wrong_frame or lack.replace("use_sim_time", "--use-sim-time")


def measure(
    plan: CalibrationPlan, connection: RobotConnection, on_run: Callable[[CalibrationDrive], None]
) -> CalibrationDrive:
    """Drive the whole plan, or raise. However it ends, the base is told to stop."""
    with running(connection.ros_arguments()) as runtime, _ending_on_any_key(runtime):
        measuring = MeasuringNode(plan, connection.parameters)
        runtime.add(measuring)
        drive = measuring.drive
        while not drive.over:
            runtime.spin(partial(_has_news, drive, len(drive.runs)))
            if runtime.interrupted:
                raise KeyboardInterrupt
            if not drive.over:
                on_run(drive)
        if drive.failure:
            raise InputError(f"nothing is measured: {drive.failure}")
    return drive


def _has_news(drive: CalibrationDrive, runs: int) -> bool:
    return drive.over or len(drive.runs) > runs


@contextmanager
def _ending_on_any_key(runtime: Runtime) -> Iterator[None]:
    """Treat Ctrl-Z and Ctrl-\\ as Ctrl-C, since they would leave the base driving."""
    handlers = {
        key: signal.signal(key, runtime.interrupt) for key in (signal.SIGTSTP, signal.SIGQUIT)
    }
    try:
        yield
    finally:
        for key, handler in handlers.items():
            signal.signal(key, signal.SIG_IGN if runtime.interrupted else handler)
