"""The real `ros2 launch`, and a node that watches what it has started."""

import os
import re
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from ament_index_python.packages import get_packages_with_prefixes
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import GetParameters
from rclpy.node import Node, NodeNameNonExistentError
from rclpy.parameter import parameter_value_to_python

from intersection_manager.deployment.loopback import private_domain
from intersection_manager.nodes import qos
from intersection_manager.nodes.messages import FleetStatus, read_pose
from intersection_manager.nodes.runtime import Component, running

HANG = 600
"""Real time [s] after which a test counts as hung, and whatever it started is ended."""

_PARENT = """\
from ament_index_python.packages import get_package_share_directory
from launch import LaunchDescription
from launch.actions import *
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import *

def include(name, **arguments):
    file = get_package_share_directory("intersection_manager") + f"/launch/{name}.launch.py"
    return IncludeLaunchDescription(file, launch_arguments=arguments.items())

def generate_launch_description():
    return LaunchDescription([ACTIONS])
"""


def require_packages(*others):
    """Skips the calling module unless launch files can run."""
    pytest.importorskip("launch_ros", reason="launch_ros is not among the ROS wheels")
    sourced = get_packages_with_prefixes() if os.environ.get("AMENT_PREFIX_PATH") else ()
    needed = ["intersection_manager", *others]
    if not (shutil.which("ros2") and all(name in sourced for name in needed)):
        pytest.skip(f"needs ros2, and {needed} built and sourced", allow_module_level=True)


class Launcher:
    """Starts launch files. At the end, Ctrl-C must make each of our nodes finish cleanly."""

    def __init__(self, folder):
        self._folder, self._started = folder, []

    def __call__(self, name, *arguments):
        """`name` is one of ours, or a file. Returns the log's file."""
        log = self._folder / f"{len(self._started)}.log"
        with log.open("w") as output:
            options = {"stdout": output, "stderr": output, "start_new_session": True}
            process = subprocess.Popen(self._command(name, arguments), **options)
        self._started.append((process, log))
        return log

    def including(self, actions, *arguments):
        """Start a user's own launch file, whose `actions` may call `include(NAME, …)`."""
        file = self._folder / f"parent{len(self._started)}.launch.py"
        file.write_text(_PARENT.replace("ACTIONS", actions))
        return self(file, *arguments)

    def refusal(self, name, *arguments):
        """The one message with which it ends, having started nothing."""
        command = self._command(name, arguments)
        ended = subprocess.run(command, capture_output=True, text=True, timeout=HANG)
        (message,) = [line for line in ended.stdout.splitlines() if "[INFO] [launch]" not in line]
        assert (ended.returncode, ended.stderr) == (1, "")
        return message

    def check_running(self):
        for process, log in self._started:
            assert process.poll() is None, log.read_text()

    def end(self):
        for process, _ in self._started:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGINT)
        try:
            for process, _ in self._started:
                process.wait(60)
        finally:
            for process, _ in self._started:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
        for _, log in self._started:
            text = log.read_text()
            ours = r"\[(?:manager|controller|watchdog|robots)-\d+\]: process"
            started, clean = (re.findall(f"{ours} {end}", text) for end in ("started", "has fin"))
            assert len(clean) == len(started), text

    def _command(self, name, arguments):
        file = [name] if isinstance(name, Path) else ["intersection_manager", f"{name}.launch.py"]
        return ["ros2", "launch", *file, *arguments]


class Watcher(Component):
    def __init__(self, runtime, launch):
        self.node, self.launch, self._runtime = Node("watcher"), launch, runtime
        self.status = FleetStatus()
        runtime.add(self)

    def follow(self, namespace=""):
        """Keep `status` up to date, from the manager in `namespace`."""
        topic = f"{namespace}/intersection_manager/status"
        self.node.create_subscription(FleetStatus, topic, self._on_status, qos.STATUS)

    def track(self, topic):
        """A list that fills with the pose and the forward speed in each odometry message."""
        samples = []

        def hear(message):
            pose = read_pose(message.pose.pose.position, message.pose.pose.orientation)
            samples.append((pose, message.twist.twist.linear.x))

        self.node.create_subscription(Odometry, topic, hear, qos.SENSOR)
        return samples

    def until(self, condition):
        deadline = time.monotonic() + HANG
        self._runtime.spin(
            lambda: self.launch.check_running() or condition() or time.monotonic() > deadline
        )
        assert condition(), [robot.reason for robot in self.status.robots]

    def all_arrive(self, *robots):
        arrived = [f"{name} has arrived" for name in robots]
        self.until(lambda: [robot.reason for robot in self.status.robots] == arrived)

    def parameters(self, node, *names):
        client = self.node.create_client(GetParameters, f"{node}/get_parameters")
        self.until(client.service_is_ready)
        request = GetParameters.Request(names=names)
        calls = [client.call_async(request)]
        # DDS can lose a new client's first answer.
        timer = self.node.create_timer(2.0, lambda: calls.append(client.call_async(request)))
        self.until(lambda: any(call.done() for call in calls))
        timer.cancel()
        answer = next(call.result() for call in calls if call.done())
        return [parameter_value_to_python(value) for value in answer.values]

    def subscriptions(self, node):
        """Each topic's type, without the package."""
        namespace, _, name = node.rpartition("/")
        try:
            found = self.node.get_subscriber_names_and_types_by_node(name, namespace or "/")
        except NodeNameNonExistentError:
            return {}
        return {topic: types[0].rpartition("/")[2] for topic, types in found}

    def shell(self, command):
        """Run a command of the manual, and return what it prints."""
        options = {"stdout": subprocess.PIPE, "text": True}
        # Only the end, since feedback would fill the pipe.
        script = f"set -o pipefail; timeout {HANG} {command} | tail -n 20"
        with subprocess.Popen(["bash", "-c", script], **options) as process:
            self.until(lambda: process.poll() is not None)
            assert process.returncode == 0, command
            return process.stdout.read()

    def _on_status(self, status):
        self.status = status
        assert not any(robot.fault for robot in status.robots), status.robots


@contextmanager
def launcher(folder):
    launch = Launcher(folder)
    try:
        yield launch
    finally:
        launch.end()


@contextmanager
def watcher(folder):
    """In a domain of its own."""
    quiet = ["--ros-args", "--disable-external-lib-logs"]
    with private_domain(), running(quiet) as runtime, launcher(folder) as launch:
        yield Watcher(runtime, launch)
