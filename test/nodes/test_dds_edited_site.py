"""The scenario is edited between one manager and the next."""

from ros_missions import CROSS, Operator, stands_at, write_cross

BEFORE = CROSS.replace("step: 0.05", "step: 0.1").replace("north}", "north, goals: [middle, e]}")

AFTER = (
    BEFORE.replace("margin: 0.08", "margin: 0.09")
    .replace("step: 0.1", "step: 0.05")
    .replace("home: west", "home: w")
    .replace("[middle, e]", "[middle, e, east]")
)


def outcomes(rig):
    return [mission.outcome for mission in rig.observer.status.missions]


def test_a_sent_mission_is_kept_and_finished_goals_are_not_driven_again(rig, tmp_path):
    write_cross(tmp_path)
    rig = rig(BEFORE, patience=1.0)
    operator = Operator(rig)
    nodes = [rig.start("manager"), *(rig.start("controller", name) for name in "ab")]
    rig.until(lambda: outcomes(rig) == ["done", "done"])
    assert rig.call("stop").success
    operator.send("a", "south")
    for node in nodes:
        node.kill()
        node.wait(60)

    rig.file.write_text(AFTER)
    rig.host("a", "b").until(lambda: len(outcomes(rig)) == 3)
    assert outcomes(rig) == ["done", "done", "open"]
    assert rig.observer.status.stopped and rig.observer.status.doubt == ""
    eastings = []
    rig.recording.on_frame = lambda _: eastings.append(rig.bases["b"].pose.x)
    assert rig.call("resume").success
    rig.until(lambda: stands_at(rig, "a", "south") and outcomes(rig) == ["done"] * 3)
    assert stands_at(rig, "b", "east")
    assert min(eastings) > 2.9  # It has not been back to the middle.
    assert rig.recording.audit.collisions == []
