"""Floors of fixed paths."""

import cmath
import math
from itertools import pairwise

from .floor import Floor, flow, points, robot

_DENSE_STEPS = (0.1, 0.2, 0.2, 0.25, 0.3, 0.5)
"""Many robots at a short step would take long to simulate."""


def tangle(chance):
    """Paths across a circle, smooth or with corners; some robots late, some ranked."""
    count, bearings = chance.randint(3, 5), chance.sample(range(10), 10)
    paths, robots = {}, []
    for k in range(count):
        start, end = (cmath.rect(4, b * math.tau / 10) for b in bearings[2 * k : 2 * k + 2])
        middle = [complex(chance.uniform(-1.5, 1.5), chance.uniform(-1.5, 1.5)) for _ in "ab"]
        way = [start, 0.8 * start, *middle[: chance.randint(1, 2)], 0.8 * end, end]
        for _ in range(chance.choice([0, 0, 2])):
            way = _rounded(way)
        paths[f"p{k}"] = {"points": points(way)}
        at, at_end = chance.choice([0, 0, 0, 2.5]), chance.choice(["stay", "leave"])
        robots.append(robot(chance, k, path=f"p{k}", at=at, at_end=at_end))
    floor = Floor({"paths": paths, "robots": robots}, walled=chance.random() < 0.2)
    floor.car_share = chance.choice([0, 0, 0.5])
    if chance.random() < 0.2:
        floor.scenario["priorities"] = [chance.sample([r["name"] for r in robots], 2)]
    else:
        floor.returning = [r["name"] for r in robots]
    return floor


def streets(chance):
    """Queues that turn at right angles, beside a lane that passes within a cart's swing."""
    gap, side = chance.uniform(0.7, 1.3), chance.choice([1, -1])
    ways = {
        "turning": [-5, 0, 2.5j * side, 2.5j * side + 3],
        "straight": [-5, 0, 4],
        "beside": [4 - 1j * gap * side, -5 - 1j * gap * side],
        "across": [1.5 - 4j, 1.5 + 4j],
    }
    paths = {name: {"points": points(way)} for name, way in ways.items()}
    robots = [
        robot(chance, k, path=chance.choice(["turning", "turning", "straight"]), start=1.4 * k)
        for k in range(chance.randint(2, 3))
    ]
    robots = [own | {"at_end": "leave"} for own in robots]
    if chance.random() < 0.7:
        robots.append(robot(chance, 3, path="beside", at_end="leave"))
    flows = [flow(chance, name) for name in ways if chance.random() < 0.15]
    scenario = {"paths": paths, "robots": robots, "flows": flows}
    returning = [own["name"] for own in robots]
    return Floor(scenario, returning=returning, walled=chance.random() < 0.3)


def loops(chance):
    """A closed path, square or a figure of eight, and perhaps traffic across it."""
    angles = [k * math.tau / 32 + 0.5 for k in range(32)]
    eight = [complex(4 * math.sin(a), 2 * math.sin(2 * a)) for a in angles]
    way = chance.choice([eight, [-3 - 2j, 3 - 2j, 3 + 2j, -3 + 2j]])
    paths = {
        "loop": {"points": points(way), "closed": True},
        "across": {"points": points([2 - 5j, 2 + 5j])},
    }
    spacing = chance.uniform(1.5, 4)
    robots = [
        robot(chance, k, path="loop", start=0.5 + spacing * k) for k in range(chance.randint(2, 4))
    ]
    flows = [flow(chance, "across")] * (chance.random() < 0.3)
    if flows and chance.random() < 0.7:  # So many ways across that the loop has no lanes left.
        for k, ends in enumerate([[-2 + 5j, -2 - 5j], [-5j, 5j], [-6 + 0.7j, 6 + 0.7j]], 4):
            paths[f"across{k}"] = {"points": points(ends)}
            robots.append(robot(chance, k, path=f"across{k}", at_end="leave"))
    scenario = {"paths": paths, "robots": robots, "flows": flows}
    return Floor(scenario, returning=["r0"], car_share=0.3 if way is eight else 0)


def crowded_loop(chance):
    """A closed path with room for only two more, and a robot that has to join it or cross it."""
    count, spacing = chance.randint(4, 7), chance.uniform(1.4, 1.8)
    length = (count + 2) * spacing
    width, height = length / 3, length / 6
    corners = [0, width, complex(width, height), 1j * height]
    joining = [-3 - 3j, *corners[:3], complex(width / 3, height), complex(width / 3, height + 3)]
    crossing = [width / 2 - 3j, complex(width / 2, height + 3)]
    paths = {
        "loop": {"points": points(corners), "closed": True},
        "other": {"points": points(chance.choice([joining, crossing]))},
    }
    robots = [robot(chance, k, path="loop", start=0.3 + k * length / count) for k in range(count)]
    robots.append(robot(chance, count, path="other", at_end=chance.choice(["stay", "leave"])))
    return Floor({"paths": paths, "robots": robots}, sizes=(0.2, 0.35), steps=_DENSE_STEPS)


def mesh(chance):
    """Two or three bundles of straight paths, where each robot crosses all of the other bundles."""
    bundles, count = chance.choice([(2, 14), (2, 15), (2, 16), (2, 16), (2, 16), (3, 7)])
    gap, paths, robots = chance.uniform(0.65, 0.75), {}, []
    half_length = (count * gap / 2) * (1 if bundles == 2 else math.sqrt(3)) + 1.2
    for bundle in range(bundles):
        ahead = cmath.rect(1, bundle * math.tau / (4 if bundles == 2 else 3))
        model = f"m{chance.randrange(2)}"
        for k in range(count):
            middle, name = 1j * ahead * gap * (k - count / 2 + 0.3), f"line{len(paths)}"
            ends = [middle - half_length * ahead, middle + half_length * ahead]
            paths[name] = {"points": points(ends)}
            robots.append(robot(chance, len(robots), path=name, model=model, at_end="leave"))
    floor = Floor({"paths": paths, "robots": robots}, sizes=(0.1, 0.16), speeds=(2, 3))
    floor.car_share, floor.steps, floor.pace = 0.2, (0.15, 0.2, 0.25), 0.4
    return floor


def knot(chance):
    """Many robots on one closed path that crosses itself, in the shape of a star."""
    tips, stride = chance.choice([(5, 2), (7, 2), (7, 3), (8, 3)])
    radius, count = chance.uniform(5, 6.5), chance.randint(5, 7)
    corners = [cmath.rect(radius, k * stride * math.tau / tips) for k in range(tips)]
    spacing = chance.uniform(1.5, tips * abs(corners[1] - corners[0]) / count)
    paths = {"knot": {"points": points(corners), "closed": True}}
    robots = [robot(chance, k, path="knot", model="m0", start=k * spacing) for k in range(count)]
    scenario = {"paths": paths, "robots": robots}
    return Floor(scenario, sizes=(0.15, 0.25), speeds=(1.2, 1.8), steps=_DENSE_STEPS)


def _rounded(way):
    """With its corners cut, as Chaikin does."""
    cut = [a + share * (b - a) for a, b in pairwise(way) for share in (0.25, 0.75)]
    return [way[0], *cut, way[-1]]
