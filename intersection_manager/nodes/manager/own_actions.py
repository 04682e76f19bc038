"""The messages of `go_to_place` and `follow_path`."""

from typing import Any

from ...fleet.action_goals import (
    Ending,
    check_frames,
    drivable_path,
    place_or_point,
    progress,
    with_warning,
)
from ...fleet.manager import Manager
from ...geometry.arrays import Point
from ...geometry.path import Path
from ...missions.mission import Mission
from ...site.robot import Goal
from ..messages import FollowPath, GoToPlace, fill


class _OwnAction:
    kind: Any

    def __init__(self, manager: Manager, site_frame: str) -> None:
        self._manager = manager
        self._site_frame = site_frame

    def robot(self, request: Any) -> str:
        return str(request.robot)

    def feedback(self, mission: Mission, now: float, unstored: str) -> Any:
        news = progress(self._manager, mission, now)
        news = news._replace(reason=with_warning(news.reason, unstored))
        return fill(self.kind.Feedback, **news._asdict())

    def result(self, ending: Ending) -> Any:
        reason = with_warning(ending.reason, ending.unstored)
        return self.kind.Result(outcome=ending.outcome.value, reason=reason)

    def _send(self, request: Any, target: str | Point | Path, yaw: float | None = None) -> Mission:
        goal = Goal(target=target, yaw=yaw, timeout=request.timeout or None, stay=request.stay)
        return self._manager.send(request.robot, goal)


class GoToPlaceAction(_OwnAction):
    kind = GoToPlace

    async def send(self, request: Any) -> Mission:
        point = (request.x, request.y) if request.has_point else None
        yaw = request.yaw if request.has_yaw else None
        return self._send(request, place_or_point(request.place, point), yaw)


class FollowPathAction(_OwnAction):
    kind = FollowPath

    async def send(self, request: Any) -> Mission:
        path = request.path
        frames = (pose.header.frame_id for pose in path.poses)
        check_frames(path.header.frame_id, frames, self._site_frame)
        points = [(p.pose.position.x, p.pose.position.y) for p in path.poses]
        return self._send(request, drivable_path(points))
