"""The live picture, as a `MarkerArray` for RViz and Foxglove."""

import math
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import count

from geometry_msgs.msg import Point
from rclpy.node import Node
from rclpy.serialization import serialize_message
from visualization_msgs.msg import Marker, MarkerArray

from ...fleet.election import Election
from ...fleet.manager import Manager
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

PERIOD = 0.1
ROBOTS_AT_ONCE = 15
"""A larger fleet is drawn in turns, so that no message takes long from the manager's steps."""

FLOOR_PERIOD = 5
"""How often [s] the floor is sent again, for a viewer that has been reset."""

_LAYER_HEIGHT = 0.005
"""[m] Lines at one height would flicker."""


class Markers:
    """Draws nothing in a standby, or while nobody subscribes. Markers expire, as it may die."""

    def __init__(self, node: Node, manager: Manager, site_frame: str, election: Election) -> None:
        self._election = election
        self._node = node
        self._manager = manager
        self._frame = site_frame
        self._viewers = 0
        self._floor: Future[bytes] | None = None
        self._floor_due = 0.0
        self._closed: set[tuple[str, str]] = set()
        self._closures_due = 0.0
        self._turns: deque[str] = deque()
        self._ids = count()
        self._shown: dict[str, tuple[int, set[str]]] = {}
        """The id of each robot's markers, and the layers that have one."""
        self._publisher = node.create_publisher(MarkerArray, "~/markers", qos.STATUS)
        steady_timer(node, PERIOD, self._draw)

    def _draw(self) -> None:
        before = self._viewers
        self._viewers = self._publisher.get_subscription_count() if self._election.answers else 0
        if self._viewers > before:
            self._floor_due = self._closures_due = 0.0
        if self._viewers:
            self._draw_floor()
            self._draw_closures()
            self._draw_robots()

    def _draw_floor(self) -> None:
        if self._floor is None:  # On a thread, since a large site's zones take seconds.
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
        shapes = enumerate(floor_shapes(self._manager.scenario))
        markers = [write_marker(shape, k, self._frame, 3 * FLOOR_PERIOD) for k, shape in shapes]
        return bytes(serialize_message(MarkerArray(markers=markers)))

    def _draw_closures(self) -> None:
        closed = self._manager.executor.closed
        if closed != self._closed or (closed and time.monotonic() >= self._closures_due):
            self._closed, self._closures_due = set(closed), time.monotonic() + FLOOR_PERIOD
            if shape := closure_shape(self._manager.scenario, closed):
                marker = write_marker(shape, 0, self._frame, 3 * FLOOR_PERIOD)
            else:
                marker = self._deletion("closures", 0)
            self._publisher.publish(MarkerArray(markers=[marker]))

    def _draw_robots(self) -> None:
        if not self._turns:
            self._turns.extend(self._shown.keys() | self._manager.safety.robots.keys())
        names = [self._turns.popleft() for _ in range(min(ROBOTS_AT_ONCE, len(self._turns)))]
        if markers := [marker for name in names for marker in self._robot(name)]:
            self._publisher.publish(MarkerArray(markers=markers))

    def _robot(self, name: str) -> Iterator[Marker]:
        manager = self._manager
        robot = manager.safety.robots.get(name)
        shapes = list(robot_shapes(manager, robot, steady_now(self._node))) if robot else []
        number, before = self._shown.pop(name) if name in self._shown else (next(self._ids), set())
        layers = {shape.layer for shape in shapes}
        if robot:
            self._shown[name] = number, layers
        lifetime = 2 + math.ceil(3 * PERIOD * len(manager.safety.robots) / ROBOTS_AT_ONCE)
        for shape in shapes:
            yield write_marker(shape, number, self._frame, lifetime)
        for layer in before - layers:
            yield self._deletion(layer, number)

    def _deletion(self, layer: str, number: int) -> Marker:
        marker = Marker(ns=layer, id=number, action=Marker.DELETE)
        marker.header.frame_id = self._frame
        return marker


def write_marker(shape: Shape, number: int, frame: str, lifetime: int) -> Marker:
    """`lifetime` is in seconds. With no stamp, a viewer on any clock takes the latest transform."""
    marker = Marker(ns=shape.layer, id=number)
    marker.header.frame_id = frame
    marker.lifetime.sec = lifetime
    colour = marker.color
    scale = marker.scale
    position = marker.pose.position
    colour.r, colour.g, colour.b = (part / 255 for part in bytes.fromhex(COLOURS[shape.colour][1:]))
    colour.a = 1.0
    position.z, size = _LAYER_HEIGHT * LAYERS.index(shape.layer), float(shape.size)
    if isinstance(shape, Label):
        marker.type, marker.text, scale.z = Marker.TEXT_VIEW_FACING, shape.text, size
        position.x, position.y = map(float, shape.at)
        return marker
    marker.type = Marker.LINE_LIST if isinstance(shape, Strokes) else Marker.LINE_STRIP
    scale.x = size
    marker.points = [Point(x=x, y=y) for x, y in shape.points.tolist()]
    if isinstance(shape, Arrow):
        marker.type, scale.y, scale.z = Marker.ARROW, 3 * size, 4 * size
    return marker
