"""Publishes the live picture as a `MarkerArray`, for RViz and Foxglove."""

import math
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import count
from typing import NamedTuple

from geometry_msgs.msg import Point
from rclpy.node import Node
from rclpy.serialization import serialize_message
from visualization_msgs.msg import Marker, MarkerArray

from ...fleet.service import FleetService
from ...tools.report.live import (
    LAYERS,
    Arrow,
    Label,
    Shape,
    Strokes,
    closure_shape,
    floor_shapes,
    robot_shapes,
)
from ...tools.report.palette import COLOURS
from .. import qos
from ..runtime import steady_now, steady_timer

DRAWING_PERIOD = 0.1
ROBOTS_AT_ONCE = 15
"""A larger fleet is drawn in turns, so that no message takes long from the manager's steps."""

FLOOR_PERIOD = 5
"""The floor is sent again this often [s], for a viewer that has been reset."""

_PERIODS_TO_LIVE = 3
"""A marker outlives this many of its repetitions, and so vanishes soon after the manager dies."""

_FLOOR_LIFETIME = _PERIODS_TO_LIVE * FLOOR_PERIOD
_LEAST_ROBOT_LIFETIME = 2

_LAYER_HEIGHT = 0.005
"""Each layer lies this much [m] above the last, because lines at one height would flicker."""


class _Drawn(NamedTuple):
    """The markers that a viewer has of one robot."""

    marker_id: int
    layers: frozenset[str]


class Markers:
    """Draws the fleet while this manager answers users and somebody subscribes."""

    def __init__(self, node: Node, service: FleetService, site_frame: str) -> None:
        self._node = node
        self._service = service
        self._frame = site_frame
        self._viewers = 0
        self._floor: Future[bytes] | None = None
        self._floor_due = 0.0
        self._closed_lanes: frozenset[tuple[str, str]] = frozenset()
        self._closures_due = 0.0
        self._robots_to_draw: deque[str] = deque()
        self._marker_ids = count()
        self._drawn: dict[str, _Drawn] = {}
        self._publisher = node.create_publisher(MarkerArray, "~/markers", qos.STATUS)
        steady_timer(node, DRAWING_PERIOD, self._draw)

    def _draw(self) -> None:
        viewers = self._publisher.get_subscription_count() if self._service.answers_users else 0
        if viewers > self._viewers:
            self._floor_due = 0.0
            self._closures_due = 0.0
        self._viewers = viewers
        if viewers:
            self._draw_floor()
            self._draw_closures()
            self._draw_robots()

    def _draw_floor(self) -> None:
        if self._floor is None:  # A thread does this, since a large site's zones take seconds.
            worker = ThreadPoolExecutor(1)
            self._floor = worker.submit(self._serialised_floor)
            worker.shutdown(wait=False)
        if self._floor.done() and time.monotonic() >= self._floor_due:
            self._floor_due = time.monotonic() + FLOOR_PERIOD
            if error := self._floor.exception():  # No picture is worth stopping the fleet for.
                self._node.get_logger().error(f"cannot draw the floor: {error!r}", once=True)
            else:
                self._publisher.publish(self._floor.result())

    def _serialised_floor(self) -> bytes:
        markers = [
            write_marker(shape, marker_id, self._frame, _FLOOR_LIFETIME)
            for marker_id, shape in enumerate(floor_shapes(self._service.scenario))
        ]
        return bytes(serialize_message(MarkerArray(markers=markers)))

    def _draw_closures(self) -> None:
        closed_lanes = self._service.closed_lanes
        is_due = bool(closed_lanes) and time.monotonic() >= self._closures_due
        if closed_lanes == self._closed_lanes and not is_due:
            return
        self._closed_lanes = closed_lanes
        self._closures_due = time.monotonic() + FLOOR_PERIOD
        if shape := closure_shape(self._service.scenario, closed_lanes):
            marker = write_marker(shape, 0, self._frame, _FLOOR_LIFETIME)
        else:
            marker = self._deletion("closures", 0)
        self._publisher.publish(MarkerArray(markers=[marker]))

    def _draw_robots(self) -> None:
        if not self._robots_to_draw:
            self._robots_to_draw.extend(self._drawn.keys() | self._service.robots.keys())
        markers: list[Marker] = []
        for _ in range(min(ROBOTS_AT_ONCE, len(self._robots_to_draw))):
            markers.extend(self._robot_markers(self._robots_to_draw.popleft()))
        if markers:
            self._publisher.publish(MarkerArray(markers=markers))

    def _robot_markers(self, name: str) -> Iterator[Marker]:
        """Draw a robot's shapes, and delete those that it no longer has."""
        robots = self._service.robots
        before = self._drawn.pop(name, None) or _Drawn(next(self._marker_ids), frozenset())
        layers: frozenset[str] = frozenset()
        if name in robots:
            shapes = list(robot_shapes(self._service, name, steady_now(self._node)))
            layers = frozenset(shape.layer for shape in shapes)
            self._drawn[name] = _Drawn(before.marker_id, layers)
            repetitions = _PERIODS_TO_LIVE * DRAWING_PERIOD * len(robots) / ROBOTS_AT_ONCE
            lifetime = _LEAST_ROBOT_LIFETIME + math.ceil(repetitions)
            for shape in shapes:
                yield write_marker(shape, before.marker_id, self._frame, lifetime)
        for layer in before.layers - layers:
            yield self._deletion(layer, before.marker_id)

    def _deletion(self, layer: str, marker_id: int) -> Marker:
        marker = Marker(ns=layer, id=marker_id, action=Marker.DELETE)
        marker.header.frame_id = self._frame
        return marker


def write_marker(shape: Shape, marker_id: int, frame: str, lifetime: int) -> Marker:
    """Make a marker that lasts for `lifetime` [s].

    The marker has no stamp, so a viewer on any clock takes the latest transform.
    """
    marker = Marker(ns=shape.layer, id=marker_id)
    marker.header.frame_id = frame
    marker.lifetime.sec = lifetime
    red, green, blue = bytes.fromhex(COLOURS[shape.colour].removeprefix("#"))
    marker.color.r = red / 255
    marker.color.g = green / 255
    marker.color.b = blue / 255
    marker.color.a = 1.0
    marker.pose.position.z = _LAYER_HEIGHT * LAYERS.index(shape.layer)
    size = float(shape.size)
    if isinstance(shape, Label):
        marker.type = Marker.TEXT_VIEW_FACING
        marker.text = shape.text
        marker.scale.z = size
        marker.pose.position.x = float(shape.at[0])
        marker.pose.position.y = float(shape.at[1])
        return marker
    marker.scale.x = size
    marker.points = [Point(x=x, y=y) for x, y in shape.points.tolist()]
    if isinstance(shape, Arrow):
        marker.type = Marker.ARROW
        marker.scale.y = 3 * size  # These are the width and the length of the head.
        marker.scale.z = 4 * size
    else:
        marker.type = Marker.LINE_LIST if isinstance(shape, Strokes) else Marker.LINE_STRIP
    return marker
