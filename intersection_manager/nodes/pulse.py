"""The pulse, by which a controller says each period what it does on `cmd_vel`, if only nothing.

Its text is the activity, the topic and the type: `quiet /tb1/cmd_vel TwistStamped`.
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
    """The controller's end: `cmd_vel`, which falls quiet at rest, and the pulse."""

    def __init__(self, node: Node, stamped: bool) -> None:
        super().__init__(node, stamped)
        self._pulse = node.create_publisher(String, TOPIC, qos.PULSE)
        self._pulses = OwnStamps()
        self._hush = CmdVelGate()
        self._lets_go = False
        self._listeners = 0

    @property
    def activity(self) -> Activity:
        return self._hush.activity

    def drive(self, velocity: Velocity, yields_to_joystick: bool = False) -> None:
        """Call it once a period. With `yields_to_joystick`, it leaves `cmd_vel` to somebody else."""
        before = self._listeners
        self._listeners = self.listeners
        self._lets_go = yields_to_joystick
        if self._listeners > before:  # It may be the base, still obeying a dead controller.
            self._hush.repeat_stop()
        # In an order that leaves the watchdog armed, should this process die between the two.
        activity = self._hush.choose(velocity, yields_to_joystick)
        if activity is Activity.STOPPING:
            self.publish(Velocity())
        self._beat(activity)
        if activity is Activity.MOVING:
            self.publish(velocity)

    def has_sent(self, stamp: int) -> bool:
        return stamp in self._pulses or super().has_sent(stamp)

    def send_final_stop(self) -> None:
        if not self._lets_go:
            super().send_final_stop()
            self._beat(Activity.STOPPING)

    def _beat(self, activity: Activity) -> None:
        with self._pulses.noting():
            self._pulse.publish(String(data=_text(activity, self.outlet)))


def subscribe_pulse(
    node: Node,
    topic: str,
    outlet: str,
    callback: Callable[[Activity, int], None],
    quality: QoSProfile = qos.SENSOR,
) -> None:
    """`callback` is given the activity and DDS time stamp [ns] of each pulse about `outlet`."""
    activities = {_text(activity, outlet): activity for activity in Activity}

    def read(message: String, info: Any) -> None:
        if activity := activities.get(message.data):
            callback(activity, info["source_timestamp"])

    node.create_subscription(String, topic, read, quality)


def _text(activity: Activity, outlet: str) -> str:
    return f"{activity.value} {outlet}"
