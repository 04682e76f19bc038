"""Sends robots to poses, in whichever frame those come."""

from concurrent.futures import Future, ThreadPoolExecutor

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node

from ...controller.localisation.frames import Transform, TransformLookup
from ...deployment.nav2_goals import FrameError, goal_at
from ...errors import InputError
from ...fleet.orders import SendRobot
from ...fleet.service import FleetService
from ...fleet.snapshots import MissionSnapshot
from ..controller.tf_input import listen_to_tf
from ..interfaces import load_tf_messages
from .waiter import Waiter

TF_TIMEOUT = 3.0
"""A goal waits this long [s] for a static transform, which DDS first has to discover."""

_GENERATION_TIMEOUT = 120.0
"""A goal waits this long [s] for tf's messages, where those have to be generated."""


class PoseOrders:
    """Turns a `PoseStamped` into a `SendRobot` order, for `goal_pose` and `navigate_to_pose`."""

    def __init__(self, node: Node, service: FleetService, site_frame: str) -> None:
        self.site_frame = site_frame
        self._node = node
        self._service = service
        self._waiter = Waiter(node)
        self._tf_messages: Future[None] | None = None
        self._static_transforms: dict[str, TransformLookup] = {}

    async def send(self, robot: str, message: PoseStamped) -> MissionSnapshot:
        """Return the new mission, which is refused if the manager cannot send the robot there.

        A message that is no pose on the site raises an `InputError`.
        """
        to_site = await self._transform_to_site(message.header.frame_id.lstrip("/"), robot)
        position = message.pose.position
        rotation = message.pose.orientation
        goal = goal_at(
            position=(position.x, position.y, position.z),
            rotation=(rotation.x, rotation.y, rotation.z, rotation.w),
            to_site=to_site,
            model=self._service.declared(robot).course.model,
        )
        order = SendRobot(robot, goal)
        try:
            mission = self._service.submit(order).mission
        except InputError as error:
            return MissionSnapshot.refused(order, str(error))
        assert mission is not None
        return mission

    async def _transform_to_site(self, frame: str, robot: str) -> Transform:
        site = self.site_frame.lstrip("/")
        if frame == site:
            return Transform()
        if not frame:
            raise FrameError(f"the goal names no frame; give it in '{site}'")
        older_missions = self._service.open_mission_ids(robot)
        transforms = await self._static_transforms_of(robot)
        await self._waiter.until(lambda: bool(transforms.look_up(site, frame)), TF_TIMEOUT)
        found = transforms.look_up(site, frame)
        if not found:
            raise FrameError(
                f"the goal is in the frame '{frame}', but site_frame is '{site}', "
                "and no static transform joins them"
            )
        newer_missions = self._service.open_mission_ids(robot) - older_missions
        if newer_missions or not self._service.answers_users:
            raise InputError("a newer goal or another manager came while its frame was looked up")
        return found[0]

    async def _static_transforms_of(self, robot: str) -> TransformLookup:
        """Listen to tf only once that is needed, since SROS 2 may not allow its topics."""
        if self._tf_messages is None:  # A thread does this, since the steps must go on.
            worker = ThreadPoolExecutor(1)
            self._tf_messages = worker.submit(load_tf_messages)
            worker.shutdown(wait=False)
        if not await self._waiter.until(self._tf_messages.done, _GENERATION_TIMEOUT):
            raise FrameError("tf's messages are still being generated; send the goal again")
        self._tf_messages.result()
        if robot not in self._static_transforms:
            topics = [f"{robot}/tf_static", "/tf_static"]
            self._static_transforms[robot] = listen_to_tf(self._node, [], topics)
        return self._static_transforms[robot]
