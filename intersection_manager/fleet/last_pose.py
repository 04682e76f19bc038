"""Where a robot was last known to be."""

from ..geometry.arrays import PoseTuple
from ..safety.records import Presence
from ..safety.view import RobotView


def last_pose(track: RobotView) -> PoseTuple | None:
    """Return the pose of a robot's last report, or of its record if it is offline or made none."""
    report = track.last_pose_report
    space = track.record.space
    if space and (report is None or track.presence is Presence.OFFLINE):
        return space[0].x, space[0].y, space[0].yaw or 0.0
    return (report.x, report.y, report.yaw) if report else None
