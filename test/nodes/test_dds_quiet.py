"""A controller at rest leaves `cmd_vel` to others, and so does its watchdog."""

import pytest
from rclpy.node import Node
from ros_scenarios import ALONE, SITE

from intersection_manager.controller.controller import Controller
from intersection_manager.controller.watchdog.command_timeout import STOP_REPEATS
from intersection_manager.geometry.pose import Velocity
from intersection_manager.nodes import qos
from intersection_manager.nodes.cmd_vel import VelocityPublisher, subscribe_velocity
from intersection_manager.nodes.controller.node import ControllerNode
from intersection_manager.nodes.messages import VehicleState
from intersection_manager.nodes.pulse import PulsedPublisher
from intersection_manager.nodes.runtime import Component
from intersection_manager.nodes.watchdog import Watchdog

FAR = SITE.replace("[1, 0]]", "[900, 0]]") + "  - {name: a, model: disc, path: east}\n"
GUARDED = ("-r", "watchdog:__ns:=/a")


class Other(Component):
    """Somebody else on `a/cmd_vel`, who keeps what the rest send there."""

    def __init__(self, rig):
        self.node = Node("other", namespace="a")
        self.publisher, self.heard = VelocityPublisher(self.node, True), []
        subscribe_velocity(self.node, "cmd_vel", True, self._hear, qos.ANSWERS)
        rig.runtime.add(self)

    def _hear(self, velocity, stamp):
        if not self.publisher.has_sent(stamp):
            self.heard.append(velocity)


def add(rig, part):
    rig.runtime.add(part)
    return part


def assert_one_key_drives_it(rig, joystick):
    joystick.heard.clear()
    joystick.publisher.publish(Velocity(0.01))
    rig.wait(2)
    assert joystick.heard == [] and rig.speed("a") == pytest.approx(0.01)


def test_a_robot_at_rest_falls_quiet_and_stays_guarded(rig):
    rig = rig(ALONE, *GUARDED, base_stops=False, speed=4.0)
    other, _ = Other(rig), add(rig, Watchdog())
    add(rig, ControllerNode("a"))
    rig.wait(4)
    assert set(other.heard) == {Velocity()}
    other.heard.clear()
    rig.wait(8)  # Longer than a heartbeat lasts, also in real time.
    assert other.heard == [] and rig.diagnostics["a/controller: watchdog"] == "fine"
    rig.host().finishes()
    rig.wait(3)
    assert other.heard[-STOP_REPEATS:] == [Velocity()] * STOP_REPEATS and any(
        other.heard[-STOP_REPEATS - 1]
    )


def test_lockstep_waits_for_a_quiet_controller(rig):
    rig = rig(ALONE)
    controller = add(rig, ControllerNode("a"))
    rig.wait(3)
    for timer in controller.node.timers:
        timer.cancel()
    before, turns = rig.recording.time, iter(range(200))
    rig.until(lambda: next(turns, None) is None)
    assert rig.recording.time <= before + 0.101


def test_a_base_that_appears_late_is_sent_zeros(rig):
    rig = rig(ALONE).host()
    controller = PulsedPublisher(rig.node, True)
    rig.node.create_timer(0.01, lambda: controller.drive(Velocity()))
    rig.wait(3)
    heard = []
    subscribe_velocity(rig.node, "cmd_vel", True, lambda v, _: heard.append(v), qos.ANSWERS)
    rig.until(lambda: heard)
    assert heard[0] == Velocity()


def test_nobody_fights_a_joystick_not_even_at_shutdown(rig, monkeypatch):
    monkeypatch.setattr(Controller, "yields_to_joystick", True)
    rig = rig(ALONE, *GUARDED, base_stops=False, speed=4.0)
    joystick, parts = Other(rig), [add(rig, Watchdog()), add(rig, ControllerNode("a"))]
    rig.wait(1)
    rig.until(lambda: rig.diagnostics.get("a/controller: watchdog") == "fine")
    assert joystick.heard == []
    assert_one_key_drives_it(rig, joystick)
    for part in parts:
        part.close()
    rig.wait(1)
    assert joystick.heard == []


def test_after_a_controller_dies_a_joystick_is_free_and_another_controller_is_guarded(rig):
    rig = rig(FAR, *GUARDED, base_stops=False, speed=2.0, patience=1.0).host()
    other, _ = Other(rig), add(rig, Watchdog())
    controller = rig.start("controller", "a")
    rig.until(lambda: rig.speed("a") > 0.3)
    controller.kill()
    rig.until(lambda: other.heard[-STOP_REPEATS:] == [Velocity()] * STOP_REPEATS)
    rig.wait(3)
    assert rig.speed("a") == 0
    assert_one_key_drives_it(rig, other)

    # One of a third party, which has no pulse.
    states = other.node.create_publisher(VehicleState, "vehicle_state", qos.LINK)

    def drive():
        states.publish(VehicleState())
        other.publisher.publish(Velocity(0.3))

    driving = other.node.create_timer(0.05, drive)
    rig.until(lambda: rig.speed("a") > 0.29)
    driving.cancel()
    rig.until(lambda: rig.speed("a") == 0)


def test_a_watchdog_on_another_topic_guards_nobody(rig):
    elsewhere = ("-r", "watchdog:cmd_vel:=elsewhere")
    rig = rig(ALONE, *GUARDED, *elsewhere, base_stops=False).host("a")
    add(rig, Watchdog())
    subscribe_velocity(rig.node, "a/elsewhere", True, lambda *_: None)
    rig.wait(5)
    assert rig.reason("a") == "a waits for its watchdog" and rig.bases["a"].pose.y == 5
