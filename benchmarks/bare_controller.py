"""A bare rclpy node with a controller's topics and rates, which computes nothing."""

import sys
from contextlib import suppress

import rclpy
from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from std_msgs.msg import String

from intersection_manager.nodes import heartbeat, pulse, qos
from intersection_manager.nodes.messages import CommandMessage, VehicleState
from intersection_manager.protocol.timing import control_period


def main(robot: str, step: float) -> None:
    """It hears what the controller of `robot` hears, and publishes in its own namespace."""
    node = Node("bare")
    for kind, topic in (Odometry, "odom"), (CommandMessage, "command"), (Time, heartbeat.TOPIC):
        node.create_subscription(kind, f"/{robot}/{topic}", lambda _: None, qos.SENSOR)
    states = node.create_publisher(VehicleState, "vehicle_state", qos.LINK)
    velocities = node.create_publisher(TwistStamped, "cmd_vel", qos.LATEST)
    pulses = node.create_publisher(String, pulse.TOPIC, qos.PULSE)
    diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", qos.STATUS)
    state, velocity, beat, findings = VehicleState(), TwistStamped(), String(), DiagnosticArray()
    period, ticks = control_period(step), 0

    def tick() -> None:
        nonlocal ticks
        ticks += 1
        if ticks % round(step / period) == 0:
            states.publish(state)
        pulses.publish(beat)
        velocities.publish(velocity)

    node.create_timer(period, tick)
    node.create_timer(1.0, lambda: diagnostics.publish(findings))
    rclpy.spin(node)


if __name__ == "__main__":
    rclpy.init()
    with suppress(ExternalShutdownException):
        main(sys.argv[1], float(sys.argv[2]))
