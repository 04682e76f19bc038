"""Closed lanes, and the `timeout` and `stay` of a goal."""

import math

import pytest
from action_msgs.msg import GoalStatus
from ros_missions import CROSS, PLACES, Operator, stands_at, write_cross
from ros_viewer import Viewer, points
from visualization_msgs.msg import Marker

from intersection_manager.cli.status_table import headlines
from intersection_manager.nodes.controller.node import ControllerNode

DONE = (GoalStatus.STATUS_SUCCEEDED, "done", "")


@pytest.fixture
def cross(rig, tmp_path):
    write_cross(tmp_path)
    return rig(CROSS)


def closed(rig):
    return [(lane.start, lane.end) for lane in rig.observer.status.closed_lanes]


def test_a_closure_is_shown_and_outlives_the_manager(cross):
    rig, viewer, manager = cross, Viewer(cross), cross.start("manager")
    for name in "ab":
        rig.runtime.add(ControllerNode(name))
    answer = rig.call("close_lane", "middle", "e")
    assert (answer.success, answer.message) == (True, "the lane between middle and e is closed")
    errand = Operator(rig).send("a", "east", timeout=math.inf)
    rig.until(lambda: errand.feedback and "a lane to be opened" in errand.feedback[-1].reason)
    assert not errand.feedback[-1].under_way and math.isnan(errand.feedback[-1].distance_remaining)
    term = rig.observer.status.manager
    manager.kill()

    viewer.markers.clear()
    rig.host().until(lambda: rig.observer.status.manager != term and viewer.layer("closures"))
    rig.until(lambda: rig.reason("a") == "a waits for a lane to be opened")
    assert closed(rig) == [("e", "middle")] and rig.bases["a"].pose.x < 2.05
    assert "closed lanes: e <-> middle" in headlines(rig.observer.status)
    rig.until(lambda: "e <-> middle" in rig.diagnostics.get("intersection_manager: lanes", ""))
    (mark,) = viewer.layer("closures")
    assert mark.type == Marker.LINE_LIST
    assert points(mark).mean(axis=0) == pytest.approx((2.5, 0))

    assert rig.call("open_lane", "e", "middle").success
    rig.until(lambda: stands_at(rig, "a", "east") and not viewer.layer("closures"))
    assert closed(rig) == []
    assert [event.do for event in rig.recording.events] == ["close_lane", "open_lane"]


def test_what_is_no_lane_is_refused(cross):
    rig = cross.host()
    for ends, cause in [
        (("west", "east"), "no lane joins 'west' and 'east'"),
        (("midle", "e"), "did you mean 'middle'"),
        (("", "{0}"), "no place"),
    ]:
        for service in ("close_lane", "open_lane"):
            answer = rig.call(service, *ends)
            assert not answer.success and cause in answer.message


def test_a_goal_times_out(cross):
    rig, operator = cross.host("a", "b"), Operator(cross)
    assert rig.call("hold", "a").success
    late = (GoalStatus.STATUS_ABORTED, "refused", "it was not done within its time-out of 1.5 s")
    assert operator.send("a", "east", timeout=1.5).ending() == late
    assert operator.hand("a", [(0, 0), (1, 0)], timeout=1.5).ending() == late
    for timeout in (-1.0, math.nan):
        _, outcome, reason = operator.send("a", "east", timeout=timeout).ending()
        assert (outcome, reason) == ("refused", f"a time-out must be above 0 s, not {timeout:g}")


@pytest.mark.parametrize("action", ["go_to_place", "follow_path"])
def test_a_robot_that_is_to_stay_is_not_sent_aside_until_its_next_mission(cross, action):
    rig, operator = cross.host("a", "b"), Operator(cross)
    if action == "go_to_place":
        assert operator.send("b", "middle", stay=True).ending() == DONE
    else:
        assert operator.hand("b", [PLACES["north"], PLACES["middle"]], stay=True).ending() == DONE
    errand = operator.send("a", "east")
    rig.until(lambda: errand.feedback and "b has been told to stay" in errand.feedback[-1].reason)
    rig.wait(2)
    assert stands_at(rig, "b", "middle")
    assert operator.send("b", "middle").ending() == DONE
    assert errand.ending() == DONE
