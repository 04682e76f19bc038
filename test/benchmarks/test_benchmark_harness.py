"""The benchmarks measure what they say: same geometry, same arrivals, same accounting."""

import sys
from dataclasses import replace
from pathlib import Path

import pytest

# The benchmarks are not part of the installed package.
sys.path.insert(0, str(Path(__file__).parents[2]))

from benchmarks import layouts, page
from benchmarks.policy_runs import run_policy
from benchmarks.sumo import programs
from benchmarks.sumo.controls import UNHINDERED
from benchmarks.sumo.runs import lone_runs, run_sumo
from benchmarks.trials import Trial
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.robot import Robot

needs_sumo = pytest.mark.skipif(not programs.version(), reason=programs.MISSING)


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))


@pytest.mark.parametrize("layout", layouts.ROUTES)
def test_a_layout_is_smooth_and_runs_on_the_arrivals_that_sumo_gets(layout):
    trial = Trial(layout, 0.05, 10.0)
    assert not any(flow.course.corners for flow in trial.scenario().flows)
    outcome = run_policy(trial, "scheduled")
    assert outcome.robots == len(trial.arrivals()) > 0
    assert not outcome.collisions and not outcome.deadlock


def test_the_shares_of_an_approach_add_up_to_its_density():
    for scenario in layouts.crossing(0.1), layouts.junction(0.1), layouts.roundabout(0.1):
        assert sum(flow.rate for flow in scenario.flows) == pytest.approx(4 * 0.5)


def test_a_populated_grid_starts_with_all_its_robots_on_the_floor():
    summary = Simulator(layouts.populated_grid(6, 100)).run(0.5)
    assert summary.robots >= 100
    assert summary.exit_status == summary.waiting_outside == 0


def test_a_hopeless_queue_ends_the_run():
    outcome = run_policy(Trial("crossing", 1.0, 600.0), "order_of_entry", longest_queue=5)
    assert outcome.duration_s == 10.0
    assert outcome.outside[-1] > 5


def test_only_the_text_between_the_markers_is_rewritten():
    text = "a\n<!-- begin x -->\n{}\n<!-- end x -->\nb"
    assert page.fill(text.format("old"), "x", "new") == text.format("new")
    with pytest.raises(ValueError, match="begin y"):
        page.fill(text, "y", "new")


@needs_sumo
@pytest.mark.parametrize("duration", [6.0, 30.0], ids=["unfinished", "finished"])
@pytest.mark.parametrize("layout", ["crossing", "junction", "roundabout"])
def test_a_lone_vehicle_has_no_delay_in_sumo(layout, duration):
    outcome = run_sumo(Trial(layout, 0.1, duration), UNHINDERED, [(0.3, 1)])
    assert outcome.max_delay_s == 0
    assert outcome.finished[-1] == (duration == 30.0)


@needs_sumo
def test_a_stop_sign_and_the_wait_outside_count_as_delay_in_sumo():
    stop_signs = replace(UNHINDERED, junction_type="allway_stop")
    stopped = run_sumo(Trial("crossing", 0.1, 30.0), stop_signs, [(0.1, 0)])
    assert stopped.max_delay_s > 1
    crowd = run_sumo(Trial("crossing", 0.1, 10.0), UNHINDERED, [(1.0, 0)] * 100)
    assert crowd.outside[-1] > 0
    assert crowd.max_delay_s == pytest.approx(9.0)


@needs_sumo
@pytest.mark.parametrize("layout", layouts.ROUTES)
def test_a_route_takes_as_long_alone_in_either_simulator(layout):
    site = Trial(layout, 0.1, 0.0).scenario()
    for flow, reached in zip(site.flows[:3], lone_runs(layout), strict=False):
        lone = Robot("lone", flow.course, speed=layouts.DISC.max_speed)
        ours = Simulator(replace(site, flows=(), robots=(lone,))).run().duration_s
        assert len(reached) * site.step == pytest.approx(ours, abs=1.5 * site.step)
