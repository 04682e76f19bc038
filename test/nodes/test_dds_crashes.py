"""Real processes are killed, frozen and started late while robots cross."""

import signal
from pathlib import Path

import pytest
from ros_rig import open_rig
from ros_scenarios import CROSSING


def start_crossing(rig):
    manager = rig.start("manager")
    controllers = [rig.start("controller", name) for name in "ab"]
    rig.until(lambda: rig.bases["a"].pose.x > -0.4)
    assert rig.speed("a") > 0
    return manager, controllers


def assert_stands_in_the_junction(rig):
    assert rig.speed("a") == rig.speed("b") == 0
    assert abs(rig.bases["a"].pose.x) < 0.4


def test_the_manager_is_killed_mid_crossing_and_restarted(rig):
    rig = rig(CROSSING.replace("priorities: [[a, b]]", "policy: order_of_entry"), speed=4.0)
    manager, _ = start_crossing(rig)
    manager.kill()
    rig.wait(2)
    assert_stands_in_the_junction(rig)
    rig.start("manager")
    rig.finishes()


def test_the_manager_is_frozen_for_five_seconds(rig):
    rig = rig(CROSSING, speed=4.0)
    manager, _ = start_crossing(rig)
    manager.send_signal(signal.SIGSTOP)
    rig.wait(5)
    assert_stands_in_the_junction(rig)
    manager.send_signal(signal.SIGCONT)
    rig.finishes()


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "frozen"])
def test_the_watchdog_stops_a_robot_whose_controller_is(rig, blow):
    # In real time, since lockstep does not wait for a watchdog.
    rig = rig(CROSSING, speed=1.0, patience=2.0)
    rig.robots.clock.paused = True
    rig.host("b").start("watchdog", "a")
    controller = rig.start("controller", "a", base_stops=False)
    rig.until(lambda: rig.node.count_publishers("a/cmd_vel") == 2)
    rig.robots.clock.paused = False
    rig.until(lambda: rig.bases["a"].pose.x > -0.4)
    controller.send_signal(blow)
    rig.until(lambda: "a has been silent" in rig.reason("b") and not rig.speed("b"))
    assert_stands_in_the_junction(rig)
    if blow == signal.SIGKILL:
        rig.start("controller", "a", base_stops=False)
    else:
        controller.send_signal(signal.SIGCONT)
    rig.finishes()


@pytest.mark.parametrize("transports", ["", "DEFAULT"], ids=["by default", "unless asked to"])
def test_no_node_listens_in_shared_memory_where_a_kill_can_leave_the_next_deaf(
    rig, monkeypatch, transports
):
    rig = rig(CROSSING).host("b")
    with monkeypatch.context() as patch:  # Each process has to see to it itself.
        for name in ("FASTDDS", "FASTRTPS"):
            patch.delenv(f"{name}_DEFAULT_PROFILES_FILE", raising=False)
        patch.delenv("FASTDDS_BUILTIN_TRANSPORTS")
        if transports:
            patch.setenv("FASTDDS_BUILTIN_TRANSPORTS", transports)
        controller = rig.start("controller", "a")
    rig.finishes()
    files = [str(link.resolve()) for link in Path(f"/proc/{controller.pid}/fd").iterdir()]
    # Fast DDS holds such a lock for each port that it alone reads.
    locks = [file for file in files if "_port" in file and file.endswith("_el")]
    assert bool(locks) == bool(transports)


def test_a_rig_leaves_no_participant_behind_for_the_next(tmp_path):
    def participants():
        with open_rig(tmp_path, CROSSING) as rig:
            rig.host("a").wait(0.1)
            threads = [file.read_text() for file in Path("/proc/self/task").glob("*/comm")]
        return sum(name.startswith("dds.ev.") for name in threads)

    assert participants() >= participants()


def test_a_robot_starts_late(rig):
    rig = rig(CROSSING).host("b")
    rig.until(lambda: "a has not reported yet" in rig.reason("b"))
    rig.wait(3)
    assert rig.bases["b"].pose.y == -1
    rig.start("controller", "a")
    rig.finishes()


def test_ctrl_c_leaves_the_robots_stopped_on_their_paths(rig):
    rig = rig(CROSSING, speed=2.0, patience=2.0)
    manager, controllers = start_crossing(rig)
    for process in (manager, *controllers):
        process.send_signal(signal.SIGINT)
    rig.until(lambda: all(process.poll() is not None for process in rig.processes))
    assert [process.returncode for process in rig.processes] == [0, 0, 0]
    rig.wait(1)
    assert_stands_in_the_junction(rig)
