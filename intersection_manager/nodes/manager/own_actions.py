"""Translates the messages of the actions `go_to_place` and `follow_path`."""

from abc import ABC, abstractmethod
from typing import Any

from ...fleet.action_goals import (
    GoalResult,
    check_frames,
    drivable_path,
    goal_feedback,
    place_or_point,
    with_warning,
)
from ...fleet.orders import SendRobot
from ...fleet.service import FleetService
from ...fleet.snapshots import MissionSnapshot
from ...site.robot import Goal
from ..messages import FollowPath, GoToPlace, fill


class _OwnAction(ABC):
    """The two actions differ only in how they say where to go."""

    action_type: Any

    def __init__(self, service: FleetService, site_frame: str) -> None:
        self._service = service
        self._site_frame = site_frame

    def robot(self, request: Any) -> str:
        return str(request.robot)

    async def send(self, request: Any) -> MissionSnapshot:
        goal = self._destination(request)._replace(
            timeout=request.timeout or None, stay=request.stay
        )
        mission = self._service.submit(SendRobot(request.robot, goal)).mission
        assert mission is not None
        return mission

    def feedback(self, mission: MissionSnapshot, now: float, unstored: str) -> Any:
        feedback = goal_feedback(self._service, mission.robot, now)
        feedback = feedback._replace(reason=with_warning(feedback.reason, unstored))
        return fill(self.action_type.Feedback, **feedback._asdict())

    def result(self, result: GoalResult) -> Any:
        reason = with_warning(result.reason, result.unstored)
        return self.action_type.Result(outcome=result.outcome.value, reason=reason)

    @abstractmethod
    def _destination(self, request: Any) -> Goal: ...


class GoToPlaceAction(_OwnAction):
    """Sends a robot to a place or a point, and perhaps turns it to a heading there."""

    action_type = GoToPlace

    def _destination(self, request: Any) -> Goal:
        point = (request.x, request.y) if request.has_point else None
        yaw = request.yaw if request.has_yaw else None
        return Goal(target=place_or_point(request.place, point), yaw=yaw)


class FollowPathAction(_OwnAction):
    """Sends a robot along a planner's path."""

    action_type = FollowPath

    def _destination(self, request: Any) -> Goal:
        poses = request.path.poses
        pose_frames = (pose.header.frame_id for pose in poses)
        check_frames(request.path.header.frame_id, pose_frames, self._site_frame)
        points = [(pose.pose.position.x, pose.pose.position.y) for pose in poses]
        return Goal(target=drivable_path(points))
