"""Feeds a laser with scans, and with its mounting from tf or a parameter."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry as OdometryMessage
from rclpy.node import Node
from sensor_msgs.msg import LaserScan

from ...controller.perception.collision_monitor import CollisionMonitor
from ...controller.perception.laser import Laser, LaserSettings
from ...controller.perception.mountings import UnknownMounting, find_mounting, read_mounting
from ...controller.perception.scan import Mounting, Scan
from ...deployment.parameters import ControllerParameters
from ...geometry.model import Model
from .. import qos
from ..inbox import Inbox
from ..interfaces import load_tf_messages
from ..messages import read_time
from ..runtime import now
from .tf_input import BuiltInBuffer


def create_collision_monitor(
    node: Node,
    parameters: ControllerParameters,
    model: Model,
    step: float,
    read_odometry: Callable[[], None],
) -> CollisionMonitor | None:
    """Create a monitor that the node feeds with scans, or return None if it has no `scan_topic`.

    `read_odometry` is called before each scan is passed on.
    """
    if not parameters.scan_topic:
        return None
    settings = LaserSettings(
        timeout=parameters.scan_timeout,
        min_range=parameters.laser_min_range,
        open_floor=parameters.open_floor,
        reverse_unseen=parameters.reverse_unseen,
    )
    collision_monitor = CollisionMonitor(model, step, settings)
    ScanInput(node, parameters, collision_monitor.laser, read_odometry)
    return collision_monitor


class ScanInput:
    """Subscribes to `scan_topic`, and passes each scan to the `laser` with its mounting."""

    def __init__(
        self,
        node: Node,
        parameters: ControllerParameters,
        laser: Laser,
        read_odometry: Callable[[], None],
    ) -> None:
        self._read_odometry = read_odometry
        self._node = node
        self._laser = laser
        given = parameters.laser_mounting
        self._mounting = read_mounting(given) if given else MountingFromTf(node)
        node.create_subscription(LaserScan, parameters.scan_topic, self._on_scan, qos.SENSOR)

    def _on_scan(self, message: LaserScan) -> None:
        mounting = self._mounting
        if isinstance(mounting, MountingFromTf):
            try:
                mounting = mounting.find(message.header.frame_id)
            except UnknownMounting as cause:
                self._laser.reject_scan(f"its mounting is unknown: {cause}; set laser_mounting")
                return
        scan = Scan(
            stamp=read_time(message.header.stamp),
            angle_min=message.angle_min,
            angle_increment=message.angle_increment,
            range_min=message.range_min,
            range_max=message.range_max,
            ranges=np.array(message.ranges, dtype=float),
            time_increment=message.time_increment,
        )
        self._read_odometry()
        self._laser.add_scan(scan, mounting, now(self._node))


class MountingFromTf:
    """Looks up a laser's mounting in the robot's own `tf_static`, and then in the shared one."""

    def __init__(self, node: Node) -> None:
        load_tf_messages()
        from tf2_msgs.msg import TFMessage

        self._prefix = f"{node.get_namespace().strip('/')}/"
        self._odometry = Inbox(node, OdometryMessage, "odom", qos.SENSOR)
        self._base_frame = ""
        self._trees = {"tf_static": BuiltInBuffer(), "/tf_static": BuiltInBuffer()}
        self._frame = ""
        self._mounting: Mounting | None = None
        """The mounting of `_frame`, until the frame or the transforms change."""
        for topic, tree in self._trees.items():
            record = partial(self._record, tree)
            node.create_subscription(TFMessage, topic, record, qos.STATIC_TRANSFORMS)

    def find(self, frame: str) -> Mounting:
        """Return the mounting of a scan's `frame`, or raise `UnknownMounting`."""
        if self._mounting is None or frame != self._frame:
            self._mounting = self._look_up(frame.lstrip("/"))
            self._frame = frame
        return self._mounting

    def _look_up(self, frame: str) -> Mounting:
        for message, _ in self._odometry.take():
            self._base_frame = message.child_frame_id
        if not self._base_frame:
            raise UnknownMounting("no odometry has named the base's frame")
        # Drivers differ in whether they put the namespace before their frame.
        plain = frame.removeprefix(self._prefix)
        for tree in self._trees.values():
            for name in (frame, plain, self._prefix + plain):
                if mounting := find_mounting(tree, self._base_frame, name):
                    return mounting
        raise UnknownMounting(f"tf_static does not link '{frame}' to '{self._base_frame}'")

    def _record(self, tree: BuiltInBuffer, message: Any) -> None:
        for link in message.transforms:
            tree.record(link, static=True)
        self._mounting = None
