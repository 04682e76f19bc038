"""A stand-in for RViz."""

import numpy as np
from visualization_msgs.msg import Marker, MarkerArray


class Viewer:
    """Keeps markers as RViz does, and refuses what RViz would."""

    def __init__(self, rig):
        self.markers, self.most_names = {}, 0
        rig.node.create_subscription(MarkerArray, "intersection_manager/markers", self._take, 10)

    def layer(self, name):
        return [marker for (ns, _), marker in self.markers.items() if ns == name]

    def of(self, robot, layer):
        ids = [marker.id for marker in self.layer("names") if marker.text == robot]
        return self.markers.get((layer, ids[0])) if ids else None

    def _take(self, array):
        assert len({(marker.ns, marker.id) for marker in array.markers}) == len(array.markers)
        self.most_names = max(self.most_names, sum(m.ns == "names" for m in array.markers))
        for marker in array.markers:
            if marker.action == Marker.DELETE:
                self.markers.pop((marker.ns, marker.id), None)
                continue
            assert (marker.header.frame_id, marker.pose.orientation.w) == ("map", 1)
            assert marker.lifetime.sec > 0 and np.isfinite(points(marker)).all()
            assert marker.text or (len(marker.points) > 1 and marker.scale.x > 0)
            self.markers[marker.ns, marker.id] = marker


def points(marker):
    return np.array([(point.x, point.y) for point in marker.points])
