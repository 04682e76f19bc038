"""Robots that stand at their starts and have claimed no zone yet, for tests of the algorithms."""

from sites import course, site

from intersection_manager.ordering.traffic import Stretch
from intersection_manager.ordering.transaction import claim_on_trial
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.robot import Robot

EAST = course((-4, 0), (4, 0))
NORTH = course((0, -4), (0, 4))
"""The two cross in the middle. Each is in the zone from 3.5 m to 4.5 m."""

STAR = EAST, course((-2, -3.5), (2, 3.5)), course((2, -3.5), (-2, 3.5))
"""All three pass through one point."""


def traffic_of(*robots):
    """Return the traffic and then each robot's slot. A course stands for a robot at its start."""
    robots = [
        robot if isinstance(robot, Robot) else Robot(name, robot)
        for name, robot in zip("abcdef", robots, strict=False)
    ]
    traffic = Simulator(site(*robots, policy="first_come")).manager.coordinator.traffic
    traffic.reachability.settle()
    return traffic, *(traffic.slots[robot.name] for robot in robots)


def claim_whole_courses(traffic, *slots):
    for slot in slots:
        claim_on_trial(traffic, slot, Stretch.whole(slot))


def order_of(traffic):
    return {(p.higher.name, p.lower.name) for p in traffic.priorities.rows.values()}


def state_of(traffic):
    columns = traffic.bounds.claim_end, traffic.policy_state.clear_by, traffic.reachability.assured
    return order_of(traffic), [column.tolist() for column in columns]
