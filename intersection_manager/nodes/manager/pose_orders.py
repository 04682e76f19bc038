"""Sends robots to poses, in whichever frame those come."""

from concurrent.futures import Future, ThreadPoolExecutor

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node

from ...controller.localisation.frames import Transform, TransformLookup
from ...errors import InputError
from ...fleet.action_goals import open_missions
from ...fleet.manager import Manager
from ...missions.mission import Mission, Outcome
from ..controller.tf_input import listen_to_tf
from ..interfaces import load_tf_messages
from .journal_keeper import JournalKeeper
from .pose_goals import FrameError, goal_at
from .waiting import Waiting

TF_PATIENCE = 3.0
"""How long [s] a goal waits for a static transform, which DDS first has to discover."""

_GENERATION = 120.0
"""How long [s] it waits for tf's messages, where those have to be generated."""


class PoseOrders:
    def __init__(
        self, node: Node, manager: Manager, journal: JournalKeeper, site_frame: str
    ) -> None:
        self.site_frame = site_frame
        self._node = node
        self._manager = manager
        self._journal = journal
        self._waiting = Waiting(node)
        self._tf_messages: Future[None] | None = None
        self._frames: dict[str, TransformLookup] = {}

    async def send(self, robot: str, message: PoseStamped) -> Mission:
        """Raises an `InputError` if it is no pose on the site. The mission may come refused."""
        to_site = await self._place_of(message.header.frame_id.lstrip("/"), robot)
        p, q = message.pose.position, message.pose.orientation
        model = self._manager.roster.robot(robot).course.model
        goal = goal_at((p.x, p.y, p.z), (q.x, q.y, q.z, q.w), to_site, model)
        try:
            return self._manager.send(robot, goal)
        except InputError as error:
            return Mission(
                robot=robot, goal=goal.target, outcome=Outcome.REFUSED, reason=str(error)
            )

    async def _place_of(self, frame: str, robot: str) -> Transform:
        """Where a frame lies on the site."""
        site = self.site_frame.lstrip("/")
        if frame == site:
            return Transform()
        if not frame:
            raise FrameError(f"the goal names no frame; give it in '{site}'")
        before = set(open_missions(self._manager, robot))
        frames = await self._static_frames(robot)
        await self._waiting.until(lambda: bool(frames.look_up(site, frame)), TF_PATIENCE)
        if not (found := frames.look_up(site, frame)):
            raise FrameError(
                f"the goal is in the frame '{frame}', but site_frame is '{site}', "
                "and no static transform joins them"
            )
        if self._journal.following or not before.issuperset(open_missions(self._manager, robot)):
            raise InputError("a newer goal or another manager came while its frame was looked up")
        return found[0]

    async def _static_frames(self, robot: str) -> TransformLookup:
        """Listened to only once they are needed, since SROS 2 may not allow these topics."""
        if self._tf_messages is None:  # On a thread, since the steps must go on.
            worker = ThreadPoolExecutor(1)
            self._tf_messages = worker.submit(load_tf_messages)
            worker.shutdown(wait=False)
        if not await self._waiting.until(self._tf_messages.done, _GENERATION):
            raise FrameError("tf's messages are still being generated; send the goal again")
        self._tf_messages.result()
        if robot not in self._frames:
            self._frames[robot] = listen_to_tf(self._node, [], [f"{robot}/tf_static", "/tf_static"])
        return self._frames[robot]
