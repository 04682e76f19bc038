"""The node of `intersection-manager measure`: `odom` and poses in, `cmd_vel` out."""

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
from ..tools.calibration.fix_log import FixLog
from ..tools.calibration.plan import CalibrationPlan
from ..tools.calibration.survey import PERIOD, Survey
from .cmd_vel import subscribe_velocity
from .controller.pose_input import PoseInput
from .pulse import PulsedPublisher
from .runtime import Component, Runtime, control_timer, now, running, steady_now, steady_timer

DISCOVERY = 3.0
"""How long [s] it looks out for a controller, once it has found the base."""

PATIENCE = 15.0
"""How long [s] it waits for the base, and for a clock that stands."""

_CLOCK_STEP = 0.05
"""A step of the system clock by more than this [s] would spoil a run, or make it too long."""


@dataclass(frozen=True)
class Wiring:
    """How to reach the robot. Of the `parameters`, those about the base and the pose count."""

    namespace: str
    cmd_vel: str
    odom: str
    parameters: ControllerParameters
    use_sim_time: bool

    def ros_arguments(self) -> list[str]:
        """Raises an `InputError` for a name that ROS would not take."""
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


class Measurer(Component):
    """It publishes nothing until it knows that it has the base to itself."""

    def __init__(self, plan: CalibrationPlan, parameters: ControllerParameters) -> None:
        self.node = node = Node(f"measure_{os.getpid()}")
        localiser = FixLog(not parameters.pose_source.startswith("odom"), parameters.pose_timeout)
        self.survey = Survey(plan, localiser, partial(now, node))
        self._pose = PoseInput(node, parameters, self.survey, prompt=True)  # It times them.
        self._base = PulsedPublisher(node, parameters.stamped)
        self._topic = node.resolve_topic_name("cmd_vel")
        self._ready = self._ticked = time.monotonic()
        self._found = math.inf
        self._clock_offset = now(node) - steady_now(node)
        self._in_charge = False
        subscribe_velocity(node, "cmd_vel", parameters.stamped, self._on_command)
        control_timer(node, PERIOD, self._tick)
        steady_timer(node, 0.1, self._supervise)

    def wind_down(self) -> None:
        self.survey.fail("it was interrupted")
        if self._in_charge:
            self._base.drive(Velocity())

    def at_rest(self) -> bool:
        """Once all its zeros are sent, since a base may listen best-effort."""
        return self._base.activity is Activity.QUIET

    def close(self) -> None:
        if self._in_charge:
            self._base.send_final_stop()

    def _tick(self) -> None:
        self._ticked = time.monotonic()
        before = self._clock_offset
        self._clock_offset = now(self.node) - steady_now(self.node)
        if self._in_charge:
            if abs(step := self._clock_offset - before) > _CLOCK_STEP:
                self.survey.fail(f"the system clock was changed by {step:+.2f} s")
            self._base.drive(self.survey.tick())

    def _on_command(self, _velocity: Velocity, stamp: int) -> None:
        if not self._base.has_sent(stamp):
            self._give_way("a controller" if self._has_controller() else "something else")

    def _give_way(self, other: str) -> None:
        self.survey.fail(f"{other} publishes on {self._topic}: end it first")

    def _supervise(self) -> None:
        survey = self.survey
        real_time = time.monotonic()
        if self._has_controller():
            self._give_way("a controller")
        elif real_time > self._ticked + PATIENCE:
            survey.fail("/clock stands still: is --use-sim-time right?")
        elif not survey.under_way and (lack := self._lack()):
            if real_time > self._ready + PATIENCE:
                survey.fail(lack)
        elif not survey.over:
            self._ready, self._found = real_time, min(self._found, real_time)
            self._in_charge = real_time > self._found + DISCOVERY

    def _has_controller(self) -> bool:
        """One at rest is quiet, and a third party's may have any name."""
        publishers = self.node.get_publishers_info_by_topic(self._topic)
        reports = self.node.count_publishers(self.node.resolve_topic_name("vehicle_state"))
        return bool(reports) or any(other.node_name == "controller" for other in publishers)

    def _lack(self) -> str:
        """What keeps it from beginning, or empty."""
        node = self.node
        if self._base.listeners < 2:  # It is one of them itself.
            if mismatch := self._base.mismatch():
                return mismatch.partition(":")[0] + ": check --unstamped"
            domain = node.context.get_domain_id()
            return f"no base listens to {self._topic} in ROS domain {domain}: check --namespace"
        if not node.count_publishers(odom := node.resolve_topic_name("odom")):
            return f"nothing publishes {odom}: check --odom-topic"
        lack = self.survey.localiser.problem(now(node))
        return lack and (self._pose.wrong_frame or lack.replace("use_sim_time", "--use-sim-time"))


def measure(plan: CalibrationPlan, wiring: Wiring, on_run: Callable[[Survey], None]) -> Survey:
    """Drive the whole plan, or raise. However it ends, the base is told to stop."""
    with running(wiring.ros_arguments()) as runtime, _ending_on_any_key(runtime):
        measurer = Measurer(plan, wiring.parameters)
        runtime.add(measurer)
        survey = measurer.survey
        while not survey.over:
            runtime.spin(partial(_has_news, survey, len(survey.runs)))
            if runtime.interrupted:
                raise KeyboardInterrupt
            if not survey.over:
                on_run(survey)
        if survey.failure:
            raise InputError(f"nothing is measured: {survey.failure}")
    return survey


def _has_news(survey: Survey, runs: int) -> bool:
    return survey.over or len(survey.runs) > runs


@contextmanager
def _ending_on_any_key(runtime: Runtime) -> Iterator[None]:
    """Ctrl-Z and Ctrl-\\ would leave the base driving, so they count as Ctrl-C."""
    handlers = {
        key: signal.signal(key, runtime.interrupt) for key in (signal.SIGTSTP, signal.SIGQUIT)
    }
    try:
        yield
    finally:
        for key, handler in handlers.items():
            signal.signal(key, signal.SIG_IGN if runtime.interrupted else handler)
