"""The audit sees what happens between steps; the figures cannot be improved by starving."""

import io
import math
import random

import pytest
from sites import CAR, DISC, course, papers_crossing, random_model, random_path, site

from intersection_manager.geometry.course import Course
from intersection_manager.geometry.model import Footprint
from intersection_manager.simulation.checks.audit import Audit
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.simulation.trace import Sample, TraceWriter
from intersection_manager.site.disturbances import Disturbances, Outage
from intersection_manager.site.flow import Flow
from intersection_manager.site.robot import Robot

BAR = Footprint.rectangle(2.0, 0.1)


@pytest.mark.parametrize("bystanders", [0, 60])
@pytest.mark.parametrize(
    ("mover", "before", "after", "other_at", "collides"),
    [
        (DISC.footprint, (-2, 0, 0), (2, 0, 0), (0, 0.1, 0), True),
        (DISC.footprint, (-2, 0, 0), (2, 0, 0), (0, 0.51, 0), False),
        (BAR, (0, 0, 0), (0, 0, math.pi / 2), (0.6, 0.6, 0), True),
        (BAR, (0, 0, 0), (0, 0, math.pi / 2), (-0.6, 0.6, 0), False),
    ],
)
def test_overlap_between_two_clear_frames(bystanders, mover, before, after, other_at, collides):
    audit = Audit()
    still = {f"far{k}": (BAR, (10, k, 0)) for k in range(bystanders)}
    for time, pose in enumerate([before, after]):
        audit.observe(time, {"a": (mover, pose), "b": (DISC.footprint, other_at), **still})
    assert audit.collisions == [(1, ("a", "b"))] * collides


@pytest.mark.parametrize("seed", range(6))
def test_a_lone_robot_has_no_delay(seed):
    chance = random.Random(seed)
    course = Course(random_path(chance, 0, 3), random_model(chance, "m"), stays=bool(seed % 2))
    summary = Simulator(
        site(Robot("r", course, at=seed % 3), lifetime=0.1 + 0.3 * (seed > 2))
    ).run()
    assert (summary.finished, summary.max_delay_s) == (1, 0)


def test_robots_that_never_finish_or_never_enter_count_as_delayed():
    lane = course((0, 0), (100, 0), model=CAR)
    broken = Disturbances(stops=(Outage("broken", 0, math.inf),))
    scenario = site(Robot("broken", lane), flows=(Flow(lane, 1.0),), disturbances=broken)
    summary = Simulator(scenario).run(50)
    assert summary.finished == 0 and summary.waiting_outside == summary.robots - 1 > 30
    assert summary.max_delay_s == pytest.approx(50)
    assert summary.mean_delay_percent == pytest.approx(250, rel=0.25)


def test_a_run_in_which_nothing_can_move_ends_by_itself():
    scenario = site(
        Robot("deaf", course((0, 0), (5, 0))), step=1.0, disturbances=Disturbances(loss=1)
    )
    assert Simulator(scenario).run().deadlock == ["deaf"]


def test_a_seed_decides_the_run():
    def frames(seed):
        kept = []
        Simulator(papers_crossing(0.15), seed, kept.append).run(15)
        return kept

    assert frames(1) == frames(1) != frames(2)


def test_names_in_a_trace_stay_text():
    file = io.StringIO()
    TraceWriter(file).write([Sample(0, "=1+1", 'a,"b"', -1.0, 0, 0, 0, 0, "brake")])
    assert file.getvalue().splitlines()[1] == '0.0,\'=1+1,"a,""b""",-1.0,0.0,0.0,0.0,0.0,brake,,'
