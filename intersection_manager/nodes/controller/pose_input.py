"""Feeds a controller with odometry, and with fixes from a pose topic or tf."""

from typing import Any, Protocol

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry as OdometryMessage
from rclpy.node import Node

from ...controller.localisation.frames import Transform, TransformLookup
from ...controller.localisation.localiser import Localiser
from ...deployment.parameters import ControllerParameters
from ...geometry.pose import Odometry, Pose, Velocity
from ...site.robot import Robot
from .. import qos
from ..inbox import Inbox
from ..messages import read_pose, read_time
from ..runtime import now, uses_sim_time
from .tf_input import listen_to_tf, read_transform


def create_localiser(parameters: ControllerParameters, robot: Robot) -> Localiser:
    """Create the localiser that suits `pose_source`. Only the two odometry sources need no fix."""
    origins = {"odom": Pose(), "odom_from_start": Pose(*robot.course.pose(robot.start))}
    origin = origins.get(parameters.pose_source)
    return Localiser(origin, parameters.pose_timeout, parameters.blind_distance)


class OdometryConsumer(Protocol):
    """A `Controller`, or anything else that drives by a pose."""

    @property
    def localiser(self) -> Localiser: ...

    def add_odometry(self, odometry: Odometry) -> None: ...


class PoseInput:
    """Subscribes to `odom` and to the pose source.

    Odometry waits for `read`, which spares half of the node's wake-ups. With `prompt`, every
    message is passed on as it arrives instead.
    """

    def __init__(
        self,
        node: Node,
        parameters: ControllerParameters,
        consumer: OdometryConsumer,
        prompt: bool = False,
    ) -> None:
        self.wrong_frame = ""
        """Why the latest pose was ignored, or an empty string."""
        self._node = node
        self._consumer = consumer
        self._site = parameters.site_frame.lstrip("/")
        self._frames: TransformLookup | None = None
        self._static_frames: TransformLookup | None = None
        self._odometry: Inbox | None = None
        self._poses: Inbox | None = None
        if prompt:
            node.create_subscription(OdometryMessage, "odom", self._add_odometry, qos.SENSOR)
        else:
            self._odometry = Inbox(node, OdometryMessage, "odom", qos.ODOMETRY)
        source = parameters.pose_source
        if source in ("pose", "pose_with_covariance"):
            message_type = PoseStamped if source == "pose" else PoseWithCovarianceStamped
            if uses_sim_time(node) and not prompt:
                # The executor serves timers first, so a fast clock would run ahead of the poses.
                self._poses = Inbox(node, message_type, parameters.pose_topic, qos.SENSOR)
            else:
                node.create_subscription(
                    message_type, parameters.pose_topic, self._on_pose, qos.SENSOR
                )
        elif source in ("tf", "shared_tf"):
            topic = "tf" if source == "tf" else "/tf"
            self._frames = listen_to_tf(node, [topic], [f"{topic}_static"])

    def read(self) -> None:
        """Pass on the messages that have waited. Call it before anything that needs the pose."""
        self._read_odometry()
        if self._poses:
            for message, _ in self._poses.take():
                self._on_pose(message)

    def _read_odometry(self) -> None:
        if self._odometry:
            for message, _ in self._odometry.take():
                self._add_odometry(message)

    def _add_odometry(self, message: OdometryMessage) -> None:
        pose = message.pose.pose
        twist = message.twist.twist
        self._consumer.add_odometry(
            Odometry(
                stamp=read_time(message.header.stamp),
                pose=read_pose(pose.position, pose.orientation),
                velocity=Velocity(speed=twist.linear.x, yaw_rate=twist.angular.z),
            )
        )
        if self._frames is not None:
            # Odometry names the robot's frames, whether they carry a prefix or not.
            odom = message.header.frame_id
            base = message.child_frame_id
            self._consumer.localiser.add_frames(
                self._frames, self._site, odom, base, now(self._node)
            )

    def _on_pose(self, message: Any) -> None:
        self._read_odometry()  # A fix is judged against the odometry of its time.
        frame = message.header.frame_id.lstrip("/")
        to_site = self._frame_on_site(frame)
        if to_site is None:
            self.wrong_frame = (
                f"poses come in the frame '{frame}', but site_frame is '{self._site}', "
                "and no static transform joins them"
            )
            return
        self.wrong_frame = ""
        pose = message.pose if isinstance(message, PoseStamped) else message.pose.pose
        fix = to_site.compose(read_transform(pose.position, pose.orientation)).from_above()
        self._consumer.localiser.add_fix(read_time(message.header.stamp), fix, now(self._node))

    def _frame_on_site(self, frame: str) -> Transform | None:
        """Return where the frame of a pose topic lies on the site, if that is known."""
        if frame == self._site:
            return Transform()
        if self._static_frames is None:
            # The subscription is made only when needed, because SROS 2 may not allow these topics.
            self._static_frames = listen_to_tf(self._node, [], ["tf_static", "/tf_static"])
        found = self._static_frames.look_up(self._site, frame)
        return found.transform if found else None
