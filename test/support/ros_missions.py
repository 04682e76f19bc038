"""A small map, and a plain rclpy action client for the tests of missions."""

import json
import math

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from rclpy.action import ActionClient
from ros_scenarios import SITE

from intersection_manager.nodes.messages import FollowPath, GoToPlace

PLACES = {
    "west": (0, 0),
    "w": (1, 0),
    "middle": (2, 0),
    "e": (3, 0),
    "east": (4, 0),
    "north": (2, 1.5),
    "south": (2, -1.5),
    "island": (9, 9),
    "shore": (9, 8),
}
STREETS = ["west w", "w middle", "middle e", "e east", "north middle", "middle south"]

CROSS = SITE + (
    "  - {name: a, model: disc, home: west}\n"
    "  - {name: b, model: disc, home: north}\n"
    "map: {file: cross.geojson}\n"
)


def write_cross(folder):
    ids = {name: k for k, name in enumerate(PLACES)}
    places = [
        {
            "properties": {"id": ids[name], "name": name},
            "geometry": {"type": "Point", "coordinates": point},
        }
        for name, point in PLACES.items()
    ]
    ends = [street.split()[::way] for street in [*STREETS, "island shore"] for way in (1, -1)]
    lanes = [
        {"properties": {"id": 100 + k, "startid": ids[start], "endid": ids[end]}}
        for k, (start, end) in enumerate(ends)
    ]
    (folder / "cross.geojson").write_text(json.dumps({"features": places + lanes}))


def stands_at(rig, robot, point):
    return math.dist(rig.bases[robot].pose[:2], PLACES.get(point, point)) < 0.05


def path_message(points, frame="map"):
    path = Path(poses=[PoseStamped() for _ in points])
    path.header.frame_id = frame
    for pose, point in zip(path.poses, points, strict=True):
        pose.pose.position.x, pose.pose.position.y = map(float, point)
    return path


class Errand:
    """One goal, sent and accepted."""

    def __init__(self, rig, client, goal):
        self.feedback = []
        self._rig = rig
        rig.reach(client.server_is_ready)
        sent = client.send_goal_async(goal, lambda message: self.feedback.append(message.feedback))
        rig.until(sent.done)
        self.handle = sent.result()
        self._result = self.handle.get_result_async()

    def answer(self):
        self._rig.until(lambda: self._result.done() or self._rig.recording.faults)
        assert self._rig.recording.faults == {}
        assert self._rig.recording.audit.collisions == []
        return self._result.result()

    def ending(self):
        """ROS's status, the outcome and the reason."""
        answer = self.answer()
        return answer.status, answer.result.outcome, answer.result.reason


class Operator:
    def __init__(self, rig):
        self._rig = rig
        self._to_place = ActionClient(rig.node, GoToPlace, "intersection_manager/go_to_place")
        self._along = ActionClient(rig.node, FollowPath, "intersection_manager/follow_path")

    def send(self, robot, place, **options):
        goal = GoToPlace.Goal(robot=robot, place=place, **options)
        return Errand(self._rig, self._to_place, goal)

    def hand(self, robot, points, frame="map", **options):
        goal = FollowPath.Goal(robot=robot, path=path_message(points, frame), **options)
        return Errand(self._rig, self._along, goal)
