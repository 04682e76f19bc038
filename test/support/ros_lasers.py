"""Publishes the scans of a rig's robot, at 5 Hz of simulated time."""

import numpy as np
from geometry_msgs.msg import TransformStamped
from lasers import ROOM
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan

from intersection_manager.nodes import qos
from intersection_manager.nodes.interfaces import load_tf_messages
from intersection_manager.nodes.messages import read_pose, read_time

LANE = """\
version: 1
step: 0.05
models:
  disc: {footprint: {radius: 0.15}, margin: 0.08, max_speed: 0.6, max_acceleration: 1, braking: 1}
paths:
  east: {points: [[0, 0], [3, 0]]}
robots:
  - {name: a, model: disc, path: east}
"""


class LaserNode:
    """It sees `things` and the room, or else whatever `cast(eye, directions)` measures."""

    def __init__(self, rig, robot, device, things=(), cast=None):
        self.things, self.silent = list(things), False
        self._rig, self._robot, self._device, self._cast = rig, robot, device, cast
        self._chance, self._due = np.random.default_rng(0), 0.0
        self._publisher = rig.node.create_publisher(LaserScan, f"/{robot}/scan", qos.SENSOR)
        rig.node.create_subscription(Odometry, f"/{robot}/odom", self._on_odometry, qos.SENSOR)

    def mount(self, topic, *links):
        """Each link is a parent, a child, a position and a quaternion."""
        load_tf_messages()
        from tf2_msgs.msg import TFMessage

        message = TFMessage()
        for parent, child, position, quaternion in links:
            link = TransformStamped(child_frame_id=child)
            link.header.frame_id, p, q = parent, link.transform.translation, link.transform.rotation
            p.x, p.y, p.z, q.x, q.y, q.z, q.w = map(float, (*position, *quaternion))
            message.transforms.append(link)
        self._rig.node.create_publisher(TFMessage, topic, qos.STATIC_TRANSFORMS).publish(message)

    def _on_odometry(self, odometry):
        stamp, device = read_time(odometry.header.stamp), self._device
        if self.silent or stamp < self._due:
            return
        self._due = stamp + 0.19
        pose = read_pose(odometry.pose.pose.position, odometry.pose.pose.orientation)
        if self._cast:
            truth = self._cast(*device.rays(pose, device.beams[0]))
            scan = device.report(stamp, truth, self._chance)
        else:
            scan = device.measure(stamp, pose, [*self.things, ROOM], self._chance)
        message = LaserScan(ranges=scan.ranges.tolist())
        message.header.stamp, message.header.frame_id = odometry.header.stamp, "laser"
        for field in ("angle_min", "angle_increment", "range_min", "range_max"):
            setattr(message, field, float(getattr(scan, field)))
        self._publisher.publish(message)
