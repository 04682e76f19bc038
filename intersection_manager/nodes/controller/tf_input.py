"""Listens to tf, with `tf2_ros` where that is installed, and otherwise with a `TransformTree`."""

import math
from collections.abc import Iterable
from importlib.util import find_spec
from typing import Any

from rclpy.node import Node
from rclpy.time import Time

from ...controller.localisation.frames import (
    STATIC,
    StampedTransform,
    Transform,
    TransformLookup,
    TransformTree,
)
from .. import qos
from ..interfaces import load_tf_messages
from ..messages import read_time


def read_transform(position: Any, q: Any) -> Transform:
    """Read a position and a quaternion `q`. One that was left all zero counts as no rotation."""
    norm = math.hypot(q.x, q.y, q.z, q.w)
    translation = position.x, position.y, position.z
    if norm == 0:
        return Transform(translation)
    return Transform(translation, (q.x / norm, q.y / norm, q.z / norm, q.w / norm))


class BuiltInBuffer(TransformTree):
    """Keeps tf messages without `tf2_ros`."""

    def record(self, link: Any, static: bool) -> None:
        transform = read_transform(link.transform.translation, link.transform.rotation)
        stamp = None if static else read_time(link.header.stamp)
        self.set(link.header.frame_id, link.child_frame_id, transform, stamp)


class Tf2Buffer(TransformLookup):
    """Keeps tf messages in `tf2_ros`, which reads a chain at the latest time its links share."""

    def __init__(self) -> None:
        import tf2_ros

        self._buffer = tf2_ros.Buffer()
        self._no_transform = tf2_ros.TransformException

    def record(self, link: Any, static: bool) -> None:
        keep = self._buffer.set_transform_static if static else self._buffer.set_transform
        keep(link, "tf")

    def look_up(self, reference: str, frame: str) -> StampedTransform | None:
        try:
            link = self._buffer.lookup_transform_core(
                reference.lstrip("/"), frame.lstrip("/"), Time()
            )
        except self._no_transform:
            return None
        transform = read_transform(link.transform.translation, link.transform.rotation)
        return StampedTransform(transform=transform, stamp=read_time(link.header.stamp) or STATIC)


def listen_to_tf(
    node: Node, topics: Iterable[str], static_topics: Iterable[str]
) -> TransformLookup:
    """Subscribe to the topics, and return the tree that they fill.

    tf2's own listener is not used, because without a remapping it knows only `/tf`.
    """
    load_tf_messages()
    from tf2_msgs.msg import TFMessage

    frames = Tf2Buffer() if find_spec("tf2_ros") else BuiltInBuffer()

    def on_transforms(message: TFMessage) -> None:
        for link in message.transforms:
            frames.record(link, static=False)

    def on_static_transforms(message: TFMessage) -> None:
        for link in message.transforms:
            frames.record(link, static=True)

    for topic in topics:
        node.create_subscription(TFMessage, topic, on_transforms, qos.TRANSFORMS)
    for topic in static_topics:
        node.create_subscription(TFMessage, topic, on_static_transforms, qos.STATIC_TRANSFORMS)
    return frames
