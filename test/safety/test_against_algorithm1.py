"""With fixed priorities and permits of one step, the safety core is the paper's Algorithm 1."""

import cmath
import math
import random
from itertools import combinations

import pytest
from algorithm1 import Algorithm1
from sites import assert_all_arrive, course, run, site

from intersection_manager.geometry.model import Footprint, Model
from intersection_manager.site.robot import Robot


def crossing_lines(seed):
    """Unlike discs on lines through the middle, one or two on each, in a random order."""
    chance = random.Random(seed)
    lanes = []
    for k, bearing in enumerate(chance.sample(range(5), chance.randint(2, 4))):
        ahead = cmath.rect(1, bearing * math.tau / 5)
        ends = [
            (along + 1j * side) * ahead for side in [chance.uniform(-3, 3)] for along in (-35, 25)
        ]
        rates = (
            (math.inf, math.inf) if seed % 4 == 0 else (chance.uniform(3, 6), chance.uniform(4, 7))
        )
        hardest = rates[1] * chance.choice([1, 1, 1.5, math.inf])
        model = Model(
            f"m{k}",
            Footprint.disc(chance.uniform(0.6, 1.2)),
            chance.uniform(6, 10),
            *rates,
            hardest,
        )
        way = course(*((z.real, z.imag) for z in ends), model=model)
        lanes.append(
            [Robot(f"r{k}{n}", way, 4.0 * n + chance.random()) for n in range(chance.randint(1, 2))]
        )
    order = []
    while lanes := [lane for lane in lanes if lane]:
        order.append(chance.choice(lanes).pop())
    return site(*order, priorities=tuple(combinations([robot.name for robot in order], 2)))


@pytest.mark.parametrize("seed", range(12))
def test_robots_arrive_within_three_steps_of_the_literal_algorithm(seed):
    scenario = crossing_lines(seed)
    expected = Algorithm1(scenario, scenario.priorities).run(60)
    summary, tracks = run(scenario)
    assert_all_arrive(summary)
    arrivals = {name: track[-1].t + scenario.step for name, track in tracks.items()}
    assert arrivals == pytest.approx(expected, abs=3 * scenario.step + 1e-9)
