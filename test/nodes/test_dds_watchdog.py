"""A controller drives only while its watchdog confirms that it listens."""

from builtin_interfaces.msg import Time
from ros_rig import QUIET
from ros_scenarios import ALONE, CROSSING, SITE
from rosgraph_msgs.msg import Clock

from intersection_manager.deployment.loopback import ros_arguments, start_node
from intersection_manager.geometry.pose import Velocity
from intersection_manager.nodes import heartbeat, qos
from intersection_manager.nodes.cmd_vel import VelocityPublisher, subscribe_velocity
from intersection_manager.nodes.messages import write_time
from intersection_manager.nodes.runtime import now
from intersection_manager.nodes.watchdog import Watchdog


def test_nobody_moves_before_its_own_watchdog_listens(rig):
    rig = rig(CROSSING, base_stops=False).host()
    rig.processes.append(
        start_node("controller", ["a", "b", *ros_arguments(rig.parameters), *QUIET])
    )
    rig.until(lambda: all(rig.reason(name) == f"{name} waits for its watchdog" for name in "ab"))
    rig.start("watchdog", "a")
    rig.until(lambda: rig.reason("a") == "a has arrived")
    assert rig.bases["b"].pose.y == -1 and rig.reason("b") == "b waits for its watchdog"
    rig.start("watchdog", "b")
    rig.finishes()


def test_a_robot_stops_when_its_watchdog_dies(rig):
    far = SITE.replace("[1, 0]]", "[900, 0]]") + "  - {name: a, model: disc, path: east}\n"
    rig = rig(far, base_stops=False).host("a")
    watchdog = rig.start("watchdog", "a")
    rig.until(lambda: rig.speed("a") > 0)
    watchdog.kill()
    rig.until(lambda: rig.reason("a") == "a waits for its watchdog" and not rig.speed("a"))
    # The answer to somebody else's command does not set it going.
    publisher = rig.node.create_publisher(Time, f"a/{heartbeat.TOPIC}", qos.LINK)
    rig.node.create_timer(0.1, lambda: publisher.publish(Time(sec=1)))
    before = rig.bases["a"].pose
    rig.wait(3)
    assert publisher.get_subscription_count() and rig.bases["a"].pose == before


def test_a_watchdog_answers_only_with_a_base_and_never_its_own_zeros(rig):
    rig = rig(ALONE, speed=2.0)
    rig.runtime.add(Watchdog())
    controller, stamps, heard = VelocityPublisher(rig.node, True), [], []
    rig.node.create_subscription(
        Time, heartbeat.TOPIC, lambda t: stamps.append(t.sec * 10**9 + t.nanosec), qos.LINK
    )
    ticking = rig.node.create_timer(0.05, lambda: controller.publish(Velocity(0.1)))
    rig.until(lambda: rig.diagnostics.get("watchdog: base") == "none listens to cmd_vel")
    assert not stamps
    subscribe_velocity(rig.node, "cmd_vel", True, lambda velocity, _: heard.append(velocity))
    rig.until(lambda: stamps)
    ticking.cancel()
    rig.wait(2)
    assert heard.count(Velocity()) > 10
    assert all(map(controller.has_sent, stamps))


def test_the_watchdog_acts_at_its_timeout_and_not_at_the_look_after(rig):
    rig = rig(ALONE, lockstep=False)
    rig.runtime.add(watchdog := Watchdog())
    clock = rig.node.create_publisher(Clock, "/clock", qos.LATEST)
    controller, heard = VelocityPublisher(rig.node, True), []
    subscribe_velocity(rig.node, "cmd_vel", True, lambda v, _: heard.append(v), qos.ANSWERS)
    rig.until(lambda: controller.listeners == 2 and clock.get_subscription_count() == 3)

    def settle():
        turns = iter(range(8))
        rig.until(lambda: next(turns, None) is None)

    def set_clock(milliseconds):
        clock.publish(Clock(clock=write_time(milliseconds * 10**6)))
        rig.until(lambda: round(1000 * now(watchdog.node)) == milliseconds)
        settle()

    start = 501  # Just after a look.
    set_clock(start)
    controller.publish(Velocity(0.1))
    rig.until(lambda: heard)
    settle()
    for elapsed in 50, 100, 149:
        set_clock(start + elapsed)
    assert heard == [Velocity(0.1)]
    set_clock(start + 150)
    rig.until(lambda: Velocity() in heard)
