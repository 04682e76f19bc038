"""A quick part of the hunt, and the proof that it finds what it is meant to find."""

import shlex
from dataclasses import replace
from pathlib import Path

import pytest
from hunt.__main__ import save_failure
from hunt.case import Case, draw_case
from hunt.judge import judge
from hunt.planted import planted
from hunt.shrink import shrink

from intersection_manager.api import load_scenario, simulate
from intersection_manager.cli.main import main

HUNTED = Path(__file__).parent / "hunted"


@pytest.mark.parametrize("seed", range(16))
def test_no_trouble_costs_more_than_time(seed):
    assert judge(draw_case(seed))[:2] == ("", "")


@pytest.mark.parametrize(
    ("name", "seed"),
    [
        ("slow_in_a_queue", 111),
        ("found_anew_1", 412),
        ("found_anew_2", 556),
        ("located_short_of_a_corner", 681),
        ("no_room_to_turn_back", 7110),
        ("route_ends_in_a_parked_robot", 200475),
        ("new_route_while_rolling", 200764),
        ("no_room_to_turn_at_home", 201215),
        ("added_during_a_partition", 201324),
        ("rejoins_before_a_corner", 300176),
    ],
)
def test_a_case_that_once_failed_passes(name, seed):
    assert judge(Case.read(HUNTED / f"{name}.yaml", seed))[:2] == ("", "")


def test_a_robot_keeps_its_claim_when_the_one_ahead_has_just_made_way():
    summary = simulate(load_scenario(HUNTED / "slow_turn_in_a_junction.yaml"), duration=900)
    assert summary.missions_done == summary.missions


def test_a_car_that_is_found_in_a_bend_needs_little_room_ahead():
    """The case has an edit of the site, which a saved case cannot hold."""
    assert judge(draw_case(200799))[:2] == ("", "")


def test_a_carried_robot_that_rolls_far_off_its_path_need_only_ask_for_help():
    case = Case.read(HUNTED / "rolls_off_its_path.yaml", 50139)
    assert judge(case)[:2] == ("", "")
    simulator = case.simulator()
    simulator.run(40)
    assert "off its path" in simulator.manager.route_recovery.advice_for("r1")


@pytest.mark.parametrize("seed", range(100, 110))
def test_no_trouble_costs_more_than_time_with_ideal_robots(seed):
    assert judge(draw_case(seed), realistic=False)[:2] == ("", "")


@pytest.mark.parametrize(
    ("fault", "seed", "kind"),
    [
        ("estimate_as_bound", 8, "broken bound"),
        ("turning_beside_the_start", 94, "broken bound"),
        ("turning_short_of_the_corner", 32, "broken bound"),
        ("reading_against_the_wrong_route", 45, "broken bound"),
        ("no_space_while_held", 16, "broken bound"),
        ("forgetting_a_fault", 2, "fault lost"),
        ("turning_into_walls", 8, "collision"),
        ("claiming_in_a_circle", 24, "left standing"),
    ],
)
def test_a_fault_that_is_put_back_is_found(fault, seed, kind):
    """`python -m benchmarks hunt_power` finds the first such seed anew, if the cases change."""
    with planted(fault):
        assert judge(draw_case(seed)).kind == kind


def test_a_failure_is_shrunk_and_simulate_repeats_it(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with planted("no_space_while_held"):
        case = Case.read(HUNTED / "held_at_once.yaml", 13)
        small, verdict = shrink(case, judge(case))
        command = save_failure(small, verdict, tmp_path).read_text().splitlines()[1]
        assert main(shlex.split(command)[2:]) == 1
    assert verdict.detail in capsys.readouterr().out
    sizes = [len(own.scenario["robots"]) + len(own.scenario["events"]) for own in (small, case)]
    assert sizes[0] <= 3 < sizes[1]


def test_one_seed_gives_one_run():
    def frames(seed):
        kept, case = [], draw_case(2)
        replace(case, seed=seed).simulator(on_frame=kept.append).run(20)
        return kept

    assert frames(1) == frames(1) != frames(2)


def test_a_flow_with_exact_fixes_keeps_its_speed_while_it_waits_to_enter():
    model = {"footprint": {"radius": 0.2}, "margin": 0.12}
    model |= {"max_speed": 1.2, "max_acceleration": 2, "braking": 2}
    scenario = {
        "version": 1,
        "step": 0.1,
        "models": {"m": model},
        "paths": {"east": {"points": [[0, 0], [4, 0]]}},
        "robots": [{"name": "a", "model": "m", "path": "east", "at_end": "leave"}],
        "flows": [{"path": "east", "model": "m", "rate": 1}],
        "disturbances": {"fix_distance": 0, "stops": [], "blackouts": []},
        "events": [{"at": 0, "do": "hold", "robot": "a"}, {"at": 6, "do": "release", "robot": "a"}],
    }
    assert judge(Case(0, scenario, None))[:2] == ("", "")
