"""The mission actions, with a plain action client and the manager in a process of its own."""

import math
import signal

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from ros_missions import CROSS, Operator, stands_at, write_cross

from intersection_manager.nodes.controller.node import ControllerNode

DONE = (GoalStatus.STATUS_SUCCEEDED, "done", "")
ABORTED = GoalStatus.STATUS_ABORTED


@pytest.fixture
def start(rig, tmp_path):
    """Returns the rig, an operator and the manager's process, once the roll call has ended."""

    def start(apart="", **parameters):
        write_cross(tmp_path)
        fleet = rig(CROSS, **{"speed": 5.0} | parameters)
        operator, manager = Operator(fleet), fleet.start("manager")
        for name in "ab":
            if name == apart:
                fleet.start("watchdog", name)
                fleet.start("controller", name, base_stops=False)
            else:
                fleet.runtime.add(ControllerNode(name))
        fleet.until(lambda: all(fleet.reason(name) == f"{name} has arrived" for name in "ab"))
        return fleet, operator, manager

    return start


def test_two_robots_cross_and_the_feedback_tells_who_waits(start):
    rig, operator, _ = start()
    b = operator.send("b", "south")
    rig.until(lambda: rig.bases["b"].pose.y < 0.6)
    assert rig.call("hold", "b").success
    a = operator.send("a", "east")
    rig.until(lambda: a.feedback and "b is held by the operator" in a.feedback[-1].reason)
    assert a.feedback[-1].waits_for == "b"
    assert rig.call("release", "b").success
    assert a.ending() == b.ending() == DONE
    assert stands_at(rig, "a", "east") and stands_at(rig, "b", "south")
    driving = [feedback for feedback in a.feedback if feedback.under_way]
    shares = [feedback.progress for feedback in driving]
    assert shares == sorted(shares) and 0 <= shares[0] < shares[-1] <= 1
    assert driving[-1].distance_remaining == pytest.approx(4 * (1 - shares[-1]))
    assert operator.send("a", "east").ending() == DONE
    assert operator.send("a", "e", has_yaw=True, yaw=1.0).ending() == DONE
    assert stands_at(rig, "a", "e") and rig.bases["a"].pose.yaw == pytest.approx(1.0, abs=0.1)


def test_a_mission_is_cancelled_and_another_replaced(start):
    rig, operator, _ = start(speed=3.0)
    errand = operator.send("a", "east")
    rig.until(lambda: rig.speed("a") > 0)
    rig.robots.clock.paused = True  # Where it comes to rest depends on how far it has got.
    rig.until(errand.handle.cancel_goal_async().done)
    rig.robots.clock.paused = False
    assert errand.ending() == (GoalStatus.STATUS_CANCELED, "cancelled", "cancelled")
    rig.wait(1)
    rig.until(lambda: rig.reason("a") == "a has arrived")
    assert rig.recording.tracks["a"].s > 0
    assert any(stands_at(rig, "a", place) for place in ("west", "w"))

    first = operator.send("a", "east")
    rig.until(lambda: any(feedback.under_way for feedback in first.feedback))
    second = operator.send("a", "w")
    assert first.ending() == (ABORTED, "cancelled", "replaced by a newer mission")
    assert second.ending() == DONE
    assert stands_at(rig, "a", "w")


def test_a_refusal_gives_its_reason_and_a_senseless_goal_replaces_nothing(start):
    rig, operator, _ = start()

    def refusal(errand):
        status, outcome, reason = errand.ending()
        assert (status, outcome) == (ABORTED, "refused")
        return reason

    assert refusal(operator.send("a", "island")) == "no route leads from 'west' to 'island'"
    assert refusal(operator.hand("a", [(0, 2), (0, 3)])) == "the path begins 2.00 m from a"
    assert rig.call("hold", "a").success
    errand = operator.send("a", "w")
    assert refusal(operator.send("c", "w")) == "no robot named 'c' (there are: a, b)"
    assert "did you mean 'east'" in refusal(operator.send("a", "eastt"))
    assert "a heading of nan" in refusal(operator.send("a", "e", has_yaw=True, yaw=math.nan))
    assert "in the frame 'odom'" in refusal(operator.hand("a", [(0, 0), (1, 0)], "odom"))
    assert "no poses" in refusal(operator.hand("a", []))
    assert "pose 1 " in refusal(operator.hand("a", [(0, 0), (math.nan, 0)]))
    assert rig.call("release", "a").success
    assert errand.ending() == DONE


def test_a_planners_jittery_path_is_driven_without_a_stop(start):
    rig, operator, _ = start(site_frame="lab")
    angles = np.linspace(0, math.pi / 2, 100)
    arc = 1.5 * np.column_stack([np.sin(angles), np.cos(angles) - 1])
    on_grid = np.round(arc / 0.05) * 0.05 + (0.01, 0.02)
    speeds = []
    rig.recording.on_frame = lambda samples: speeds.append((samples[0].s, samples[0].v))
    assert operator.hand("a", on_grid, "lab").ending() == DONE
    assert stands_at(rig, "a", tuple(on_grid[-1]))
    # A late permit may stop it now and then; the grid's kinks would, dozens of times.
    assert len({round(s, 1) for s, speed in speeds if speed == 0}) < 6


def test_the_manager_is_killed_mid_mission(start):
    rig, operator, manager = start(speed=3.0)
    operator.send("a", "east")
    rig.until(lambda: rig.bases["a"].pose.x > 1.2)
    manager.kill()
    rig.wait(2)
    assert rig.speed("a") == 0 and rig.bases["a"].pose.x < 3
    manager = rig.start("manager")
    # The goal gets no result, but its mission goes on.
    rig.until(lambda: rig.reason("a") == "a has arrived" and stands_at(rig, "a", "east"))
    assert operator.send("a", "e").ending() == DONE

    errand = operator.send("b", "south")
    rig.until(lambda: rig.speed("b") > 0)
    manager.send_signal(signal.SIGINT)
    assert errand.ending() == (ABORTED, "cancelled", "the manager is shutting down")
    assert manager.wait(60) == 0
    rig.wait(1)
    assert not stands_at(rig, "b", "south")
    rig.start("manager")
    rig.until(lambda: rig.reason("b") == "b has arrived" and stands_at(rig, "b", "south"))


def test_a_controller_is_killed_mid_mission(start):
    # In real time, since lockstep does not wait for a watchdog.
    rig, operator, _ = start(apart="a", speed=1.0, patience=2.0)
    controller = rig.processes[-1]
    for guarded in ("a/controller: watchdog", "a/watchdog: clock"):
        rig.until(lambda guarded=guarded: rig.diagnostics.get(guarded) == "fine")
    errand = operator.send("a", "w")
    rig.until(lambda: rig.bases["a"].pose.x > 0.2)
    controller.kill()
    rig.until(lambda: "a has been silent" in errand.feedback[-1].reason and not rig.speed("a"))
    assert rig.bases["a"].pose.x < 0.9
    rig.start("controller", "a", base_stops=False)
    assert errand.ending() == DONE
    assert stands_at(rig, "a", "w")
