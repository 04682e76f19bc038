"""Given priorities are kept; what cannot work is refused with the robots' names."""

from dataclasses import replace

import pytest
from sites import CAR, assert_all_arrive, course, four_ways, run, site

from intersection_manager.errors import InputError
from intersection_manager.fleet.manager import Manager
from intersection_manager.site.flow import Flow
from intersection_manager.site.robot import Robot
from intersection_manager.site.scenario import POLICIES

CYCLE = (("east", "south"), ("south", "west"), ("west", "north"), ("north", "east"))
"""Each goes first at the crossing that it meets first."""


def four_robots(offset):
    return [Robot(way.path.name, way) for way in four_ways(offset=offset)]


def passes(track, s):
    return next(sample.t for sample in track if sample.s >= s)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("at", [0.0, 6.0])
def test_a_far_or_late_robot_with_priority_still_goes_first(policy, at):
    far, near = course((-9, 0), (2, 0)), course((0, -2), (0, 2))
    robots = Robot("far", far, at=at), Robot("near", near)
    summary, tracks = run(site(*robots, priorities=(("far", "near"),), policy=policy))
    assert_all_arrive(summary)
    assert passes(tracks["far"], 9) < passes(tracks["near"], 2)


def test_a_feasible_cycle_is_kept():
    summary, tracks = run(site(*four_robots(offset=0.8), priorities=CYCLE))
    assert_all_arrive(summary)
    for higher, lower in CYCLE:
        assert passes(tracks[higher], 3.2) < passes(tracks[lower], 4.8)


def test_the_same_cycle_the_other_way_round_is_a_gridlock():
    scenario = site(*four_robots(offset=0.8), priorities=tuple(pair[::-1] for pair in CYCLE))
    with pytest.raises(InputError, match="east would wait for south, who waits for west"):
        Manager(scenario)


def test_an_infeasible_cycle_is_refused_with_its_robots():
    ways = [course((-4, 0), (4, 0)), course((-2, -3.5), (2, 3.5)), course((2, -3.5), (-2, 3.5))]
    robots = [Robot(name, way) for name, way in zip("abc", ways, strict=True)]
    scenario = site(*robots, priorities=(("a", "b"), ("b", "c"), ("c", "a")))
    with pytest.raises(InputError, match="a would wait for c, who waits for b, who waits for a"):
        Manager(scenario)


def test_free_priorities_are_chosen_to_fit_the_given_ones():
    ways = [course((-9, 0), (4, 0)), course((-2, -3.5), (2, 3.5)), course((1, -1.7), (-2, 3.5))]
    robots = [Robot(name, way) for name, way in zip("abc", ways, strict=True)]
    assert_all_arrive(run(site(*robots, priorities=(("a", "b"), ("b", "c"))))[0])


LANE, PARKING_LANE = course((0, 0), (9, 0)), course((0, 0), (9, 0), stays=True)
ROAD, SIDE_ROAD = course((0, 0), (50, 0), model=CAR), course((5, -5), (5, 50), model=CAR)


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (site(Robot("a", LANE), Robot("b", LANE, 0.3)), "a and b overlap where they start"),
        (
            site(Robot("a", LANE), Robot("b", LANE, 2), priorities=(("a", "b"),)),
            "a cannot go first, since b starts in its way",
        ),
        (site(Robot("a", LANE), Robot("b", course((9, 0), (0, 0)))), "no safe and feasible order"),
        (site(Robot("a", PARKING_LANE), Robot("b", PARKING_LANE, 2)), "stay for good in the way"),
        (site(Robot("a", ROAD, 0, 10), Robot("b", SIDE_ROAD, 0, 10)), "starts too fast"),
        (site(Robot("a", PARKING_LANE), flows=(Flow(LANE, 0.1),)), "a would stay for good"),
    ],
)
def test_unsafe_and_hopeless_starts_are_refused(scenario, message):
    with pytest.raises(InputError, match=f"^lab.yaml:7: .*{message}"):
        Manager(replace(scenario, file="lab.yaml", lines={"a": 7}))


@pytest.mark.parametrize("at", [0.0, 9.0])
def test_a_robot_does_not_park_before_those_that_have_to_pass(at):
    parker = Robot("parker", course((0, -1), (0, 0), stays=True))
    assert_all_arrive(run(site(parker, Robot("passer", course((-6, 0), (3, 0)), at=at)))[0])
