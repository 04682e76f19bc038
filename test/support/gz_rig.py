"""The generated world on a real Gazebo server, on loopback and in a partition of its own."""

import os
import secrets
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

from gz.msgs10 import contacts_pb2, odometry_pb2, twist_pb2
from gz.transport13 import Node as GazeboNode
from physical_fleet import tracking_error
from rclpy.node import Node

from intersection_manager.deployment.gazebo_plan import gazebo, generate
from intersection_manager.deployment.loopback import (
    end_nodes,
    private_domain,
    ros_arguments,
    start_node,
)
from intersection_manager.deployment.scenario import load_fleet
from intersection_manager.geometry.pose import Odometry, Velocity
from intersection_manager.nodes import qos
from intersection_manager.nodes.manager.node import NAME
from intersection_manager.nodes.messages import FleetStatus, read_pose
from intersection_manager.nodes.runtime import Component, running

HANG = 400.0
"""Real time [s] after which a test counts as hung, and whatever it started is ended."""

QUIET = ["--disable-external-lib-logs"]


class GazeboRig(Component):
    """Hears the true poses and the contact sensors from Gazebo, and the status from ROS."""

    def __init__(self, runtime, stack, file):
        self.node, self._gazebo = Node("observer"), GazeboNode()
        self._runtime, self._stack, self._folder = runtime, stack, file.parent
        self._given = {"scenario": str(file), "gui": "false"}
        self._drives = {}
        self.robots = {r.name: r for r in load_fleet(str(file), simulated=True).robots}
        self.tracks = {name: [] for name in self.robots}
        self.touched = set()
        self.status = []
        self.node.create_subscription(FleetStatus, f"{NAME}/status", self._on_status, qos.STATUS)
        for name in self.robots:
            hear, feel = partial(self._on_odometry, name), partial(self._on_contact, name)
            self._gazebo.subscribe(odometry_pb2.Odometry, f"/{name}/odom", hear)
            self._gazebo.subscribe(contacts_pb2.Contacts, f"/{name}/contacts", feel)
        runtime.add(self)

    def start_gazebo(self, speed):
        self._generated = generate(self._given | {"speed": str(speed)}, self._folder)
        self.start("sh", "-c", f"exec gz sim {self._generated.gz_args}")
        self.until(lambda: all(self.tracks.values()))

    def start_fleet(self):
        """The bridge, and the very processes that the launch file starts."""
        config = ros_arguments({"config_file": str(self._generated.bridge_configuration)})
        self.start(sys.executable, Path(__file__).with_name("gz_bridge.py"), *config, *QUIET)
        nodes = []
        self._stack.callback(end_nodes, nodes)
        for executable, parameters, namespace, *_ in gazebo(self._given):
            arguments = [*ros_arguments(parameters), *QUIET, "-r", f"__ns:=/{namespace or ''}"]
            nodes.append(start_node(executable, arguments))

    def start(self, *command):
        limited = ["timeout", "--kill-after=10", str(HANG), *command]
        process = subprocess.Popen(limited, env=dict(os.environ), start_new_session=True)
        self._stack.callback(process.wait)
        self._stack.callback(process.send_signal, signal.SIGINT)

    def drive(self, name, speed, yaw_rate=0.0):
        """Command a base directly, with no controller."""
        if name not in self._drives:
            self._drives[name] = self._gazebo.advertise(f"/{name}/cmd_vel", twist_pb2.Twist)
            self.until(self._drives[name].has_connections)
            self.wait(1)  # The connection is announced before it carries anything.
        self._drives[name].publish(twist_pb2.Twist(linear={"x": speed}, angular={"z": yaw_rate}))

    def until(self, condition):
        deadline = time.monotonic() + HANG
        self._runtime.spin(lambda: condition() or time.monotonic() > deadline)
        assert condition(), [robot.reason for robot in self.status]

    @property
    def time(self):
        return min(track[-1].stamp for track in self.tracks.values())

    def wait(self, duration):
        """Let `duration` [s] of simulated time pass."""
        end = self.time + duration
        self.until(lambda: self.time >= end)

    def finishes(self):
        """Run to the end: untouched, with no fault and within the margins. Returns the errors."""
        arrived = {f"{name} has arrived" for name in self.robots}
        self.until(
            lambda: (
                {robot.reason for robot in self.status} == arrived
                or any(robot.fault for robot in self.status)
                or self.touched
            )
        )
        assert not self.touched
        assert [robot.fault for robot in self.status if robot.fault] == []
        return {
            name: tracking_error(robot.course, [sample.pose for sample in self.tracks[name][:]])
            for name, robot in self.robots.items()
        }

    def close(self):
        for topic in self._gazebo.subscribed_topics():
            self._gazebo.unsubscribe(topic)

    def _on_status(self, status):
        self.status = status.robots

    def _on_contact(self, name, _):
        self.touched.add(name)

    def _on_odometry(self, name, message):
        stamp, pose, twist = message.header.stamp, message.pose, message.twist
        self.tracks[name].append(
            Odometry(
                stamp.sec + stamp.nsec / 1e9,
                read_pose(pose.position, pose.orientation),
                Velocity(twist.linear.x, twist.angular.z),
            )
        )


@contextmanager
def open_gazebo_rig(file):
    with private_domain():
        os.environ.update(GZ_IP="127.0.0.1", GZ_PARTITION=f"test_{secrets.token_hex(8)}")
        os.environ.pop("GZ_RELAY", None)
        with running(["--ros-args", *QUIET]) as runtime, ExitStack() as stack:
            yield GazeboRig(runtime, stack, file)
