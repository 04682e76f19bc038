"""The pulse, by which a controller says each period what it does on `cmd_vel`.

A pulse's text is the activity, the topic and the type, as in `quiet /tb1/cmd_vel TwistStamped`.
The package `controller.watchdog` says why it is needed.
"""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile
from std_msgs.msg import String

from ..controller.watchdog.cmd_vel_gate import Activity, CmdVelGate
from ..geometry.pose import Velocity
from . import qos
from .cmd_vel import OwnStamps, VelocityPublisher

TOPIC = "controller/pulse"


class PulsedPublisher(VelocityPublisher):
    """Publishes a controller's `cmd_vel`, which falls quiet at rest, and its pulse."""

    def __init__(self, node: Node, stamped: bool) -> None:
        super().__init__(node, stamped)
        self._pulse_publisher = node.create_publisher(String, TOPIC, qos.PULSE)
        self._pulse_stamps = OwnStamps()
        self._gate = CmdVelGate()
        self._yields_to_joystick = False
        self._listeners = 0

    @property
    def activity(self) -> Activity:
        return self._gate.activity

    def drive(self, velocity: Velocity, yields_to_joystick: bool = False) -> None:
        """Send this period's command and pulse. `CmdVelGate` decides if the command is sent."""
        before = self._listeners
        self._listeners = self.listeners
        self._yields_to_joystick = yields_to_joystick
        if self._listeners > before:  # A new one may be the base, still obeying a dead controller.
            self._gate.repeat_stop()
        activity = self._gate.choose(velocity, yields_to_joystick)
        # This order leaves the watchdog armed if the process dies between the two messages.
        if activity is Activity.STOPPING:
            self.publish(Velocity())
        self._send_pulse(activity)
        if activity is Activity.MOVING:
            self.publish(velocity)

    def has_sent(self, stamp: int) -> bool:
        return stamp in self._pulse_stamps or super().has_sent(stamp)

    def send_final_stop(self) -> None:
        if not self._yields_to_joystick:
            super().send_final_stop()
            self._send_pulse(Activity.STOPPING)

    def _send_pulse(self, activity: Activity) -> None:
        with self._pulse_stamps.recording():
            self._pulse_publisher.publish(String(data=_text(activity, self.topic_and_type)))


def subscribe_pulse(
    node: Node,
    topic: str,
    topic_and_type: str,
    callback: Callable[[Activity, int], None],
    quality: QoSProfile = qos.SENSOR,
) -> None:
    """Call back with the activity and DDS time stamp [ns] of each pulse about `topic_and_type`."""
    activities = {_text(activity, topic_and_type): activity for activity in Activity}

    def read(message: String, info: Any) -> None:
        if activity := activities.get(message.data):
            callback(activity, info["source_timestamp"])

    node.create_subscription(String, topic, read, quality)


def _text(activity: Activity, topic_and_type: str) -> str:
    return f"{activity.value} {topic_and_type}"
