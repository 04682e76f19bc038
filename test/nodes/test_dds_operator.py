"""The manager's services, status and diagnostics."""

import json

import pytest
from ros_missions import write_cross
from ros_scenarios import ALONE, CROSSING, SITE

from intersection_manager.geometry.pose import Pose
from intersection_manager.nodes.controller.node import ControllerNode
from intersection_manager.nodes.manager.node import ManagerNode


def test_stop_and_resume(rig):
    rig = rig(CROSSING, speed=3.0).host("a", "b")
    rig.until(lambda: rig.speed("a") > 0)
    assert rig.call("stop").success
    rig.wait(1.5)
    assert rig.speed("a") == rig.speed("b") == 0
    assert rig.observer.status.stopped
    assert rig.reason("a") == "a is stopped with the whole fleet"
    assert rig.call("resume").success
    rig.finishes()


def test_the_status_tells_who_waits_for_a_held_robot(rig):
    rig = rig(CROSSING)
    rig.robots.clock.paused = True
    assert rig.host("a", "b").call("hold", "a").success
    rig.robots.clock.paused = False
    rig.until(lambda: "a is held by the operator" in rig.reason("b"))
    assert rig.recording.tracks["b"].waits_for == "a"
    refusal = rig.call("release", "c")
    assert (refusal.success, refusal.message) == (False, "no robot named 'c' (there are: a, b)")
    assert rig.call("release", "a").success
    rig.finishes()


def test_a_robot_is_added_from_the_file_and_one_that_never_came_is_removed(rig):
    a, b = (
        f"  - {{name: {n}, model: disc, path: {p}}}\n" for n, p in [("a", "hook"), ("b", "east")]
    )
    rig = rig(SITE + a + b)
    rig.file.write_text(SITE + a + "  - {name: ghost, model: disc, path: north}\n")
    rig.host("a").until(lambda: "ghost has not reported" in rig.observer.status.notice)
    assert rig.call("remove", "ghost").success
    rig.until(lambda: rig.speed("a") > 0)
    assert "no robot named 'b'" in rig.call("add", "b").message
    rig.file.write_text(SITE + a + b)
    assert rig.call("add", "b").success
    rig.runtime.add(ControllerNode("b"))
    rig.finishes()


def test_a_fault_is_named_and_resume_clears_it(rig):
    rig = rig(CROSSING).host("a", "b")
    rig.until(lambda: rig.speed("a") > 0.3)
    base = rig.bases["a"]
    base.pose = base.pose.compose(Pose(y=0.3))
    rig.until(lambda: "jumped" in rig.diagnostics.get("intersection_manager: robot a", ""))
    rig.until(lambda: rig.speed("a") == rig.speed("b") == 0)
    base.pose = Pose(base.pose.x)
    assert rig.call("resume").success
    rig.until(lambda: not rig.recording.faults)
    rig.finishes()


def test_cancel_does_not_claim_to_stop_a_robot_on_a_closed_path(rig):
    ring = "  ring: {points: [[0, 0], [2, 0], [2, 2], [0, 2]], closed: true}\nrobots:\n"
    rig = rig(SITE.replace("robots:\n", ring) + "  - {name: a, model: disc, path: ring}\n")
    rig.host("a").until(lambda: rig.speed("a") > 0)
    refusal = rig.call("cancel", "a")
    assert not refusal.success and "hold" in refusal.message
    assert rig.call("hold", "a").success
    rig.until(lambda: rig.reason("a") == "a is held by the operator" and rig.speed("a") == 0)


def test_a_second_manager_commands_nobody(rig):
    rig = rig(CROSSING).host("a", "b")
    rig.until(lambda: rig.speed("a") > 0)
    term = rig.observer.status.manager
    rig.runtime.add(ManagerNode())
    rig.until(lambda: "intersection_manager: standby" in rig.diagnostics)
    rig.finishes()
    assert {track.state.manager for track in rig.recording.tracks.values()} == {term}


def test_a_controller_on_the_wrong_clock_is_named_and_stays_put(rig):
    rig = rig(ALONE).host()
    rig.start("controller", "a", use_sim_time=False)
    for source in ("intersection_manager: robot a", "a/controller: pose"):
        rig.until(lambda source=source: "use_sim_time" in rig.diagnostics.get(source, ""))
    assert rig.bases["a"].pose[:2] == (5, 5)


def test_simulated_time_without_a_clock_is_named(rig):
    rig = rig(ALONE, lockstep=False).host()
    rig.until(lambda: "intersection_manager: clock" in rig.diagnostics)
    assert "nothing publishes /clock" in rig.diagnostics["intersection_manager: clock"]


def test_the_turns_of_a_lone_robot_are_no_delay(rig, tmp_path):
    write_cross(tmp_path)
    robot = "  - {name: a, model: disc, home: east, yaw: 0, goals: [{place: e, yaw: 0}]}\n"
    slow = SITE.replace("braking: 1}", "braking: 1, max_yaw_rate: 1}")
    rig = rig(slow + robot + "map: {file: cross.geojson}").host("a")
    rig.until(lambda: not rig.recording.under_way)
    summary = rig.recording.summary()
    assert summary.missions_done == 1 and summary.max_delay_s < 2  # Each turn takes over 3 s.


def test_missions_are_driven_and_counted(rig, tmp_path):
    places = {1: (0, 0), 2: (1, 0), 3: (1, 1), 4: (2, 0)}
    lanes = [(1, 2), (2, 3), (2, 4), (2, 1), (3, 2), (4, 2)]
    features = [
        {"properties": {"id": k}, "geometry": {"type": "Point", "coordinates": point}}
        for k, point in places.items()
    ] + [{"properties": {"id": 10 * a + b, "startid": a, "endid": b}} for a, b in lanes]
    (tmp_path / "map.geojson").write_text(json.dumps({"features": features}))
    robots = "".join(
        f"  - {{name: {name}, model: disc, home: {home}, goals: {goals}}}\n"
        for name, home, goals in [("a", 1, [3, 1]), ("b", 4, [2, 4])]
    )
    rig = rig(SITE + robots + "map: {file: map.geojson}").host("a", "b")
    rig.finishes()
    summary = rig.recording.summary()
    assert (summary.missions, summary.missions_done, summary.finished) == (4, 4, 2)
    assert rig.recording.tracks["a"].s == pytest.approx(4.0, abs=0.05)
