"""Feeds a driver with odometry, and with fixes from a pose topic or tf."""

from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry as OdometryMessage
from rclpy.node import Node

from ...driving.driver import Driver
from ...driving.frames import Frames
from ...driving.localiser import Localiser
from ...driving.pose import Odometry, Pose, Velocity
from ...site.scenario import Robot
from .. import qos
from ..interfaces import load_tf_messages
from ..messages import read_pose, read_time
from ..parameters import ControllerParameters


def create_localiser(parameters: ControllerParameters, robot: Robot) -> Localiser:
    origins = {"odom": Pose(), "odom_from_start": Pose(*robot.course.pose(robot.start))}
    origin = origins.get(parameters.pose_source)
    return Localiser(origin, parameters.pose_timeout, parameters.blind_distance)


class PoseInput:
    def __init__(self, node: Node, parameters: ControllerParameters, driver: Driver) -> None:
        self.wrong_frame = ""
        """Why the latest pose was ignored, or empty."""
        self._driver = driver
        self._site = parameters.site_frame.lstrip("/")
        self._frames: Frames | None = None
        node.create_subscription(OdometryMessage, "odom", self._on_odometry, qos.SENSOR)
        source = parameters.pose_source
        if source in ("pose", "pose_with_covariance"):
            kind = PoseStamped if source == "pose" else PoseWithCovarianceStamped
            node.create_subscription(kind, parameters.pose_topic, self._on_pose, qos.SENSOR)
        elif source in ("tf", "shared_tf"):
            self._listen_to_tf(node, "tf" if source == "tf" else "/tf")

    def _listen_to_tf(self, node: Node, topic: str) -> None:
        load_tf_messages()
        from tf2_msgs.msg import TFMessage

        self._frames = frames = Frames()

        def record(static: bool, message: TFMessage) -> None:
            for link in message.transforms:
                pose = read_pose(link.transform.translation, link.transform.rotation)
                stamp = None if static else read_time(link.header.stamp)
                frames.set(link.header.frame_id, link.child_frame_id, pose, stamp)

        node.create_subscription(TFMessage, topic, partial(record, False), qos.TRANSFORMS)
        node.create_subscription(
            TFMessage, f"{topic}_static", partial(record, True), qos.STATIC_TRANSFORMS
        )

    def _on_odometry(self, message: OdometryMessage) -> None:
        pose, twist = message.pose.pose, message.twist.twist
        self._driver.add_odometry(
            Odometry(
                read_time(message.header.stamp),
                read_pose(pose.position, pose.orientation),
                Velocity(twist.linear.x, twist.angular.z),
            )
        )
        if self._frames is not None:
            # Odometry names the robot's frames, whether they carry a prefix or not.
            odom, base = message.header.frame_id, message.child_frame_id
            self._driver.localiser.add_frames(self._frames, self._site, odom, base)

    def _on_pose(self, message: Any) -> None:
        frame = message.header.frame_id.lstrip("/")
        if frame != self._site:
            self.wrong_frame = (
                f"poses come in the frame '{frame}', but site_frame is '{self._site}'"
            )
            return
        self.wrong_frame = ""
        pose = message.pose if isinstance(message, PoseStamped) else message.pose.pose
        fix = read_pose(pose.position, pose.orientation)
        self._driver.localiser.add_fix(read_time(message.header.stamp), fix)
