"""Real nodes over real DDS. The simulated bases and the audit run in the test process."""

import gc
import time
from contextlib import contextmanager

from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry
from std_srvs.srv import Trigger

from intersection_manager.deployment.loopback import (
    end_nodes,
    private_domain,
    ros_arguments,
    start_node,
)
from intersection_manager.deployment.scenario import load_fleet
from intersection_manager.nodes import qos
from intersection_manager.nodes.controller.node import ControllerNode
from intersection_manager.nodes.manager.node import NAME, ManagerNode
from intersection_manager.nodes.messages import NamedLane, NamedRobot, read_pose, write_pose
from intersection_manager.nodes.reply_probe import ReplyProbe
from intersection_manager.nodes.runtime import running
from intersection_manager.nodes.simulated.bases import SimulatedBases
from intersection_manager.nodes.simulated.observer import Observer

HANG = 90.0
"""Real time [s] after which a test counts as hung. No test passes or fails by being quick."""

QUIET = ["--disable-external-lib-logs"]

TRUTH = ("-r", "robots:/a/odom:=/truth")
"""Arguments that leave the odometry of `a` to `relay`."""


class Rig:
    def __init__(self, runtime, file, parameters):
        self.runtime, self.file, self.parameters = runtime, file, parameters
        self.processes = []
        self.robots = SimulatedBases()
        self.bases = self.robots.bases
        self.observer = Observer(load_fleet(str(file), simulated=True), self.robots)
        self.node, self.recording = self.observer.node, self.observer.recording
        self.diagnostics = {}
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._diagnose, 100)
        runtime.add(self.robots)
        runtime.add(self.observer)

    def host(self, *robots):
        """Run the manager and these robots' controllers in this process, which starts sooner."""
        for part in (ManagerNode(), *map(ControllerNode, robots)):
            self.runtime.add(part)
        return self

    def start(self, node, robot=None, **parameters):
        """Run a node in a process of its own."""
        arguments = ros_arguments(self.parameters | parameters) + QUIET
        arguments += ["-r", f"__ns:=/{robot}"] if robot else []
        self.processes.append(start_node(node, arguments))
        return self.processes[-1]

    def until(self, condition):
        deadline = time.monotonic() + HANG
        self.runtime.spin(lambda: condition() or time.monotonic() > deadline)
        if self.runtime.interrupted:
            raise KeyboardInterrupt
        reasons = [robot.reason for robot in self.observer.status.robots]
        assert condition(), f"{reasons}, among {self.node.get_node_names_and_namespaces()}"

    def wait(self, duration):
        """Let `duration` [s] of simulated time pass."""
        end = self.recording.time + duration
        self.until(lambda: self.recording.time >= end)

    def call(self, service, *names):
        """With no name, a robot's, or those of a lane's two places."""
        kind = (Trigger, NamedRobot, NamedLane)[len(names)]
        fields = dict(zip(kind.Request.get_fields_and_field_types(), names, strict=True))
        client = self.node.create_client(kind, f"{NAME}/{service}")
        self.reach(client.service_is_ready)
        future = client.call_async(kind.Request(**fields))
        self.until(future.done)
        return future.result()

    def reach(self, is_ready):
        """Wait until a new client has found the manager, and the manager the client."""
        self.until(is_ready)
        self.until(ReplyProbe(self.node).is_answered)

    def speed(self, robot):
        return self.bases[robot].velocity.speed

    def reason(self, robot):
        return self.recording.tracks[robot].reason

    def finishes(self):
        """Run to the end, which every robot must reach with no collision and no fault."""
        recording = self.recording
        self.until(lambda: not recording.under_way or recording.faults)
        assert recording.faults == {}
        assert recording.audit.collisions == []
        for track in recording.tracks.values():
            x, y = track.robot.course.path.points[-1]
            assert abs(complex(*track.base.pose[:2]) - complex(x, y)) < 0.05

    def _diagnose(self, array):
        self.diagnostics.update((status.name, status.message) for status in array.status)


def relay(rig, origin, on_truth=lambda header, pose: None, prefix=""):
    """Republish the true pose as odometry whose zero lies at `origin`."""
    publisher = rig.node.create_publisher(Odometry, "/a/odom", qos.SENSOR)

    def publish(message):
        pose = message.pose.pose
        true = read_pose(pose.position, pose.orientation)
        on_truth(message.header, true)
        write_pose(origin.inverse().compose(true), pose.position, pose.orientation)
        message.header.frame_id, message.child_frame_id = f"{prefix}odom", f"{prefix}base_link"
        publisher.publish(message)

    rig.node.create_subscription(Odometry, "/truth", publish, qos.SENSOR)


@contextmanager
def open_rig(folder, scenario, *extra_arguments, **parameters):
    file = folder / "scenario.yaml"
    file.write_text(scenario)
    parameters = {
        "scenario": str(file),
        "simulated": True,
        "use_sim_time": True,
        "base_stops": True,
        "state_folder": str(folder / "state"),
        "speed": 10.0,
        "patience": HANG,
    } | parameters
    arguments = [*ros_arguments(parameters), *QUIET, *extra_arguments]
    # An earlier rig's DDS participant lives until it is collected. Each takes up a domain, and
    # moves the next one's port: past the 32nd, other processes no longer look for it there.
    gc.collect()
    with private_domain(), running(arguments) as runtime:
        rig = Rig(runtime, file, parameters)
        try:
            yield rig
        finally:
            end_nodes(rig.processes)
