"""Converts missions to and from ROS. It is apart from `messages`, which every robot imports."""

import math

from ..fleet.snapshots import MissionSnapshot
from ..missions.mission import Outcome
from .messages import MissionStatus, fill


def write_mission(mission: MissionSnapshot) -> MissionStatus:
    """The message for a mission to a place."""
    return fill(
        MissionStatus,
        robot=mission.robot,
        goal=mission.goal,
        outcome=mission.outcome.value,
        reason=mission.reason,
        origin=mission.origin or "",
        began=math.nan if mission.began is None else mission.began,
        ended=math.nan if mission.ended is None else mission.ended,
        has_facing=mission.facing is not None,
        facing=mission.facing or 0.0,
        has_yaw=mission.yaw is not None,
        yaw=mission.yaw or 0.0,
    )


def read_mission(message: MissionStatus) -> MissionSnapshot:
    """The message has no id and no code, so the snapshot has neither."""
    return MissionSnapshot(
        robot=message.robot,
        goal=message.goal,
        outcome=Outcome(message.outcome),
        reason=message.reason,
        origin=message.origin or None,
        began=None if math.isnan(message.began) else message.began,
        ended=None if math.isnan(message.ended) else message.ended,
        facing=message.facing if message.has_facing else None,
        yaw=message.yaw if message.has_yaw else None,
    )
