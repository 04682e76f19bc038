"""Orders and missions outlive their manager; when in doubt, the fleet stays stopped."""

import json
import math
from contextlib import suppress

import pytest
from maps import BAYS, fleet
from sites import assert_all_arrive, course, do, live_managers, site, step_until

from intersection_manager.errors import InputError
from intersection_manager.fleet.journal import Journal, read_journal, write_journal
from intersection_manager.fleet.journal_check import JOURNAL_MISSED, JOURNAL_UNCONFIRMED
from intersection_manager.fleet.manager import Manager
from intersection_manager.fleet.service import FleetService
from intersection_manager.geometry.path import Path, SpeedLimit
from intersection_manager.missions.progress import Progress
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.robot import Goal, Robot

VERSION_1 = """{"version": 1, "term": 8589934599, "revision": 1766211000000, "closed": false,
"basis": 1766210000000, "shared": true,
"stopped": true, "doubt": "", "held": ["a"], "removed": ["c"], "robots": ["a", "b"],
"closed_lanes": [["dock", "hall"]], "manual": ["a"],
"progress": {"a": {"identity": 77, "outcomes": "drc",
"goal": [{"points": [[0, 0], [2, 0]], "speed_limits": [[0, Infinity, 0.5]]}, 1.5, 60.0, true],
"set_out": 4.5, "free_at": 12.0, "stays": false, "roams": true}}}"""


def under_way(**options):
    """Return a simulator in which r0 has done its first goal, and drives to the second."""
    scenario = fleet(BAYS, "2,2 4,2 0,0 2,2", "10,2", "8,2", "12,0")
    simulator = Simulator(scenario, **options)
    step_until(simulator, lambda: simulator.manager.missions[1].began is not None)
    simulator.run(simulator.now + 3)
    return simulator


def change_manager(simulator, how):
    if how == "take-over":
        do(simulator, "start_standby")
        simulator.step()
    do(simulator, "restart_manager", duration=math.inf if how == "take-over" else 1.0)
    for name in simulator.bodies if how == "power cut" else ():
        do(simulator, "restart_controller", name, duration=0.5)


def stands(simulator, name, duration=10):
    before, end = simulator.bodies[name].pose, simulator.now + duration
    step_until(simulator, lambda: simulator.now > end)
    return simulator.bodies[name].pose == before


@pytest.mark.parametrize("realistic", [False, True], ids=["ideal", "realistic"])
@pytest.mark.parametrize("how", ["restart", "take-over", "power cut"])
def test_orders_and_missions_outlive_a(how, realistic):
    simulator = under_way(realistic=realistic)
    do(simulator, "send", "r1", goal="6,2", yaw=0.5)
    for order, name in ("hold", "r1"), ("remove", "r3"), ("stop", ""):
        do(simulator, order, name)
    simulator.run(simulator.now + 3)
    change_manager(simulator, how)
    assert stands(simulator, "r0") and simulator.manager.coordinator
    do(simulator, "resume")
    assert stands(simulator, "r1", 40)
    do(simulator, "release", "r1")
    summary = simulator.run()
    assert_all_arrive(summary)
    assert (summary.missions, summary.missions_done) == (4, 4)
    assert simulator.bodies["r0"].distance == pytest.approx(16, abs=0.05)
    assert simulator.bodies["r1"].pose == pytest.approx((6, 2, 0.5), abs=0.05)


def test_an_order_counts_though_its_manager_dies_before_it_has_taken_charge():
    simulator = under_way()
    do(simulator, "restart_manager")
    simulator.run(simulator.now + 0.5)
    do(simulator, "stop")
    do(simulator, "restart_manager")
    simulator.run(simulator.now + 3)
    assert stands(simulator, "r0") and simulator.manager.coordinator


@pytest.mark.parametrize("journal", ["missing", "out of date"])
def test_the_fleet_stays_stopped_if_the_journal_is(journal):
    simulator = under_way()
    if journal == "out of date":
        do(simulator, "start_standby")
        simulator.step()
        do(simulator, "partition", manager=1, duration=2.0)
    do(simulator, "hold", "r1")
    simulator.run(simulator.now + 1)
    do(simulator, "restart_manager", duration=math.inf)
    if journal == "missing":
        do(simulator, "start_standby")
    simulator.run(simulator.now + 3)
    assert stands(simulator, "r0") and JOURNAL_MISSED in simulator.snapshot().notice
    do(simulator, "resume")
    assert not stands(simulator, "r0") and simulator.snapshot().notice == ""


def start_again(journal, scenario, at=0.0, **options):
    """Restart every node, with the robots on their starts."""
    simulator = Simulator(scenario, realistic=True)
    simulator.managers.install(0, FleetService(simulator.scenario, journal=journal, **options))
    simulator.steps = round(at / scenario.step)
    simulator.run(at + 5)
    return simulator


@pytest.mark.parametrize(
    ("closed", "simulated", "afresh"),
    [(True, False, True), (False, True, True), (False, False, False)],
)
def test_a_new_run_begins_only_after_a_shutdown_or_with_simulated_bases(closed, simulated, afresh):
    scenario = fleet(BAYS, "2,2 4,2 2,2", "10,2")
    first = Simulator(scenario, realistic=True)
    first.run()
    first.manager.hold("r1")
    journal = first.manager.close() if closed else first.manager.take_journal()
    again = start_again(journal, scenario, simulated=simulated)
    assert (again.bodies["r0"].distance > 0) is afresh
    assert again.manager.operator.held == (set() if afresh else {"r1"})


def test_a_robot_of_the_journal_that_the_scenario_lacks_keeps_the_fleet_stopped():
    journal = Journal(term=1, revision=1, leader_revision=1, robots=frozenset({"r0", "guest"}))
    again = start_again(journal, fleet(BAYS, "2,2 4,2"))
    assert (
        again.bodies["r0"].distance == 0 and "guest may be on the floor" in again.snapshot().notice
    )


def test_version_1_opens_whole():
    journal = read_journal(VERSION_1, "old.json")
    route = journal.progress["a"].goal.target
    assert (route.points.tolist(), route.speed_limits) == (
        [[0, 0], [2, 0]],
        (SpeedLimit(0, math.inf, 0.5),),
    )
    progress = Progress(
        identity=77,
        outcomes="drc",
        goal=Goal(route, yaw=1.5, timeout=60.0, stay=True),
        path_odometer=4.5,
        dwell_until=12.0,
        stays=False,
        has_left_own_course=True,
    )
    assert journal == Journal(
        term=2 << 32 | 7,
        revision=1766211000000,
        leader_revision=1766210000000,
        closed=False,
        shared=True,
        stopped=True,
        auto_stop_reason="",
        held={"a"},
        removed={"c"},
        robots={"a", "b"},
        progress={"a": progress},
        closed_lanes={("dock", "hall")},
        manual={"a"},
    )
    rewritten = json.loads(write_journal(journal))
    rewritten["progress"]["a"].pop("places")
    rewritten["progress"]["a"].pop("way")
    assert json.loads(VERSION_1) | {"version": 2} == {
        key: rewritten[key] for key in json.loads(VERSION_1)
    }


def test_every_flipped_bit_that_matters_is_noticed():
    simulator = under_way(realistic=True)
    simulator.manager.send("r1", Path([(10, 2), (9.5, 2)]))
    simulator.manager.hold("r2")
    simulator.manager.offline("r3")
    text = write_journal(simulator.manager.take_journal())
    for bit in range(8 * len(text)):
        damaged = bytearray(text.encode())
        damaged[bit // 8] ^= 1 << bit % 8
        with suppress(InputError):
            assert write_journal(read_journal(bytes(damaged), "fleet.json")) == text


@pytest.mark.parametrize("goal", [Goal("dock"), Goal("döck", -2.0, math.inf, True)])
def test_a_goal_survives_the_text(goal):
    journal = Journal(progress={"ä": Progress(1, goal=goal)})
    assert read_journal(write_journal(journal), "j") == journal


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (VERSION_1[:90], "damaged"),
        ("", "damaged"),
        ("[]", "damaged"),
        (b"\xff\x00\x01", "damaged"),
        (VERSION_1.replace('"stopped": true, ', ""), "'stopped' is missing"),
        (VERSION_1.replace('"stopped": true', '"stopped": "no"'), "is not of type bool"),
        (VERSION_1.replace("[2, 0]", "[NaN, 0]"), "is not a number"),
        (VERSION_1.replace('"drc"', '"x"'), "an outcome is unknown"),
        (VERSION_1.replace('"version": 1', '"version": 3'), "version 3 is newer"),
        (write_journal(Journal(stopped=True)).replace("true", "false"), "checksum does not match"),
    ],
)
def test_a_journal_that_cannot_be_read_is_named(text, cause):
    with pytest.raises(InputError, match=f"^fleet.json: .*{cause}"):
        read_journal(text, "fleet.json")


def with_standby():
    simulator = under_way(realistic=True)
    do(simulator, "start_standby")
    simulator.run(simulator.now + 1)
    return simulator


@pytest.mark.parametrize("boot", [(1, 1), (1, 6), (6, 1)], ids=str)
def test_a_power_cut_with_a_standby_loses_no_order(boot):
    simulator = with_standby()
    do(simulator, "hold", "r0")
    simulator.run(simulator.now + 3)
    for number, duration in enumerate(boot):
        do(simulator, "restart_manager", manager=number, duration=duration)
    for name in simulator.bodies:
        do(simulator, "restart_controller", name, duration=1.0)
    assert stands(simulator, "r0") and JOURNAL_UNCONFIRMED in simulator.snapshot().notice
    do(simulator, "resume")
    do(simulator, "restart_manager", duration=math.inf)
    assert stands(simulator, "r0") and not simulator.manager.stopped


def test_an_order_that_only_the_standby_hears_binds_the_manager_that_comes_back():
    simulator = with_standby()
    do(simulator, "restart_manager", duration=0.3)
    do(simulator, "stop")
    simulator.run(simulator.now + 2)
    assert stands(simulator, "r0") and simulator.manager.coordinator


def test_a_manager_stops_the_fleet_on_hearing_of_a_journal_that_it_has_missed():
    simulator = under_way()
    old = simulator.manager.take_journal()
    simulator.run(simulator.now + 1)
    simulator.manager.hold("r1")
    missed = simulator.manager.take_journal()
    again = start_again(old, simulator.scenario, at=60.0)
    assert again.manager.coordinator and not again.manager.stopped
    again.manager.hear_journal(missed)
    assert again.manager.stopped and again.manager.operator.held == {"r1"}


def test_a_finished_round_trip_is_not_driven_again_after_a_power_cut():
    simulator = Simulator(fleet(BAYS, "2,2"), realistic=True)
    do(simulator, "send", "r0", goal=Path([(2, 2), (3, 2), (3, 3), (1, 3), (1, 2), (2, 2)]))
    assert simulator.run().missions_done == 1
    change_manager(simulator, "power cut")
    assert stands(simulator, "r0") and simulator.manager.coordinator and not simulator.faults


def test_a_robot_whose_route_nobody_knows_is_admitted_where_it_stands():
    simulator = under_way(realistic=True)
    do(simulator, "restart_manager", duration=math.inf)
    do(simulator, "restart_controller", "r0", duration=2.0)
    do(simulator, "start_standby")
    simulator.run(simulator.now + 8)
    assert simulator.manager.safety.robots["r0"].slot and not simulator.faults
    assert simulator.summary().broken_bounds == []


def test_a_robot_that_only_the_standby_is_told_to_add_is_expected_by_both():
    simulator = with_standby()
    do(simulator, "remove", "r3")
    simulator.run(simulator.now + 1)
    do(simulator, "restart_manager", manager=0, duration=0.6)
    do(simulator, "add", "r3")
    simulator.run(simulator.now + 0.2)
    do(simulator, "restart_manager", manager=1, duration=0.4)
    simulator.run(simulator.now + 6)
    assert simulator.manager.safety.robots["r3"].slot
    assert simulator.summary().broken_bounds == []


def test_a_robot_that_is_added_to_a_stale_standby_outlasts_the_later_journal():
    simulator = with_standby()
    do(simulator, "remove", "r3")
    simulator.run(simulator.now + 1)
    do(simulator, "partition", manager=1, duration=1.0)
    do(simulator, "hold", "r2")
    simulator.step()
    do(simulator, "restart_manager", manager=0, duration=1.4)
    do(simulator, "add", "r3")
    simulator.run(simulator.now + 8)
    assert all("r3" in manager.roster.robots for manager in live_managers(simulator))
    assert simulator.summary().broken_bounds == []


def test_cancel_refuses_a_robot_that_would_drive_on_along_its_path():
    loop = course((0, 0), (6, 0), (6, 4), closed=True)
    with pytest.raises(InputError, match="hold stops it"):
        Manager(site(Robot("a", loop))).cancel("a")


def test_a_mission_that_only_a_stale_standby_is_sent_outlasts_the_later_journal():
    simulator = with_standby()
    do(simulator, "hold", "r2")  # The standby never hears the leader's journal of this.
    do(simulator, "restart_manager", duration=0.6)
    simulator.run(simulator.now + 0.2)
    do(simulator, "send", "r1", goal="6,2")
    assert_all_arrive(simulator.run(simulator.now + 90))
    assert simulator.bodies["r1"].pose[:2] == pytest.approx((6, 2), abs=0.05)
