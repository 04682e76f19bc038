"""Floors with a map of lanes, on which robots take missions."""

import cmath
import math
from itertools import pairwise, product

from .floor import Floor, flow, points, robot

_GEARS = ["forward", "backward"]


def grid(chance):
    """A grid of lanes, a little crooked, with bays and docks; perhaps crossed by fixed paths."""
    pitch, columns = chance.uniform(1.7, 2.6), chance.randint(3, 4)
    crooked = chance.choice([0, 0.1])
    spots = {
        f"{x}_{y}": pitch * complex(x + chance.uniform(-crooked, crooked), y)
        for x, y in product(range(columns), range(3))
    }
    ends = _rungs_and_rails(columns)
    robots, paths, errands = [], {}, {}
    for k, home in enumerate(chance.sample(sorted(spots), chance.randint(2, 5))):
        goals = [
            {"place": place} | ({"yaw": chance.uniform(-3, 3)} if chance.random() < 0.15 else {})
            for place in chance.sample(sorted(spots), chance.choice([0, 1, 2, 3]))
        ]
        robots.append(robot(chance, k, home=home, goals=goals, dwell=chance.choice([0, 0, 1])))
        robots[-1] |= {"yaw": math.pi / 2} if chance.random() < 0.4 else {}
        if not goals:
            start, end = spots[home], spots[chance.choice(sorted(spots.keys() - {home}))]
            errands[f"r{k}"] = f"errand{k}"
            paths[f"errand{k}"] = {"points": points([start, (start + end) / 2 + 0.3j, end])}
    robots[-1]["at"] = chance.choice([0, 0, 0, 3])
    paths["between"] = {"points": points([-4 + 0.5j * pitch, (columns + 1 + 0.5j) * pitch])}
    flows = [flow(chance, "between")] * (pitch > 2.2 and chance.random() < 0.5)
    if chance.random() < 0.15:
        paths["through"] = {"points": points([-4 + 1j * pitch, (columns + 1 + 1j) * pitch])}
        robots.append(robot(chance, 5, path="through", at_end=chance.choice(["stay", "leave"])))
    scenario = {"paths": paths, "robots": robots, "flows": flows}
    lanes = _nav_graph(chance, spots, ends, one_way=chance.random() < 0.2)
    walled = chance.random() < 0.25
    return Floor(scenario, lanes, sorted(spots), errands, ["r0", "r1"], ends, walled=walled)


def aisles(chance):
    """Long carts between walls. They have room to turn at the places, and nowhere else."""
    pitch = complex(chance.uniform(3.5, 5), chance.uniform(2.6, 3.2))
    spots, ends = _ladder(pitch, chance.randint(2, 3))
    robots, paths, errands = [], {}, {}
    for k, home in enumerate(chance.sample(sorted(spots), chance.randint(1, 3))):
        goals = chance.sample(sorted(spots), chance.choice([0, 2, 2, 3]))
        robots.append(robot(chance, k, home=home, goals=goals))
        if not goals:  # Its errand is a straight line, and most of those lead through a wall.
            end = spots[chance.choice(sorted(spots.keys() - {home}))]
            errands[f"r{k}"] = f"short_cut{k}"
            paths[f"short_cut{k}"] = {"points": points([spots[home], end])}
    lanes = _nav_graph(chance, spots, ends, one_way=False)
    floor = Floor({"paths": paths, "robots": robots}, lanes, sorted(spots), errands, ["r0"], ends)
    floor.shapes, floor.sizes, floor.walled = ("long", "long", "off-centre"), (0.45, 0.65), True
    return floor


def shuttles(chance):
    """Small, quick robots that go from bay to bay along one corridor, and often meet head-on."""
    count, pitch = chance.randint(4, 6), chance.uniform(1.2, 2.5)
    spots, ends = {}, [(f"{x}_0", f"{x + 1}_0") for x in range(count - 1)]
    for x in range(count):
        spots[f"{x}_0"] = complex(x * pitch, 0)
        spots[f"{x}_2"] = complex(x * pitch, chance.choice([-1, 1]) * chance.uniform(1, 2))
        ends.append((f"{x}_0", f"{x}_2"))
    bays = [name for name in spots if name.endswith("_2")]
    robots = [
        robot(chance, k, home=home, goals=chance.choices(bays, k=chance.randint(2, 5)))
        for k, home in enumerate(chance.sample(bays, 3))
    ]
    lanes = _nav_graph(chance, spots, ends, one_way=False, marks=chance.choice([0, 0, 0.1]))
    floor = Floor({"paths": {}, "robots": robots}, lanes, bays, {}, ["r0"], ends)
    floor.shapes, floor.sizes, floor.speeds = ("disc", "disc", "long"), (0.2, 0.3), (1.5, 4)
    floor.steps = (0.1, 0.25, 0.5, 0.5, 0.5, 1.0)
    return floor


def circuit(chance):
    """A one-way ring whose bends a car can take, with a wider way round one half of it."""
    radius, sides = chance.uniform(3.2, 4), 16
    spots = {f"ring{k}": cmath.rect(radius, k * math.tau / sides) for k in range(sides)}
    ring, wide = list(spots), [f"wide{k}" for k in range(5, 12)]
    spots |= {name: spots[name.replace("wide", "ring")] - 2.5 for name in wide}
    ends = [*pairwise([*ring, ring[0]]), *pairwise(["ring4", *wide, "ring12"])]
    places = ["ring0", "ring2", "ring7", "ring9", "ring14", "wide7", "wide9"]
    robots = []
    for k, home in enumerate(chance.sample(places, chance.randint(2, 3))):
        ahead = next(spots[end] for start, end in ends if start == home)
        goals = chance.sample(places, chance.randint(0, 2))
        robots.append(
            robot(chance, k, home=home, yaw=cmath.phase(ahead - spots[home]), goals=goals)
        )
    index = {name: k for k, name in enumerate(spots)}
    vertices = [[spot.real, spot.imag, {"name": name}] for name, spot in spots.items()]
    level = {"vertices": vertices, "lanes": [[index[a], index[b], {}] for a, b in ends]}
    floor = Floor({"paths": {}, "robots": robots}, {"levels": {"floor": level}}, places, ends=ends)
    floor.car_share, floor.sizes, floor.speeds = 0.8, (0.2, 0.35), (1.2, 1.8)
    floor.walled = chance.random() < 0.25
    return floor


def _ladder(pitch, columns):
    """Two rows of joined places, and a row of bays."""
    spots = {
        f"{x}_{y}": complex(x * pitch.real, y * pitch.imag)
        for x, y in product(range(columns), range(3))
    }
    return spots, _rungs_and_rails(columns)


def _rungs_and_rails(columns):
    rails = [(f"{x}_{y}", f"{x + 1}_{y}") for x, y in product(range(columns - 1), range(2))]
    rungs = [(f"{x}_{y}", f"{x}_{y + 1}") for x, y in product(range(columns), range(2))]
    return rails + rungs


def _nav_graph(chance, spots, ends, one_way, marks=0.15):
    """Bays may be docks to back out of or into. Other lanes may be slow, or in a mutex group."""
    index, lanes = {name: k for k, name in enumerate(spots)}, []
    for a, b in ends:
        there, back = {}, {}
        if b.endswith("_2") and chance.random() < 3 * marks:
            there, back = ({"orientation_constraint": way} for way in chance.sample(_GEARS, 2))
        elif chance.random() < marks:
            there = back = {"mutex": "group"}
        elif chance.random() < marks / 2:
            there = back = {"speed_limit": 0.4}
        lanes.append([index[a], index[b], there])
        if not (one_way and a.endswith("_0") and b.endswith("_0")):
            lanes.append([index[b], index[a], back])
    vertices = [
        [spot.real, spot.imag, {"name": name, "is_passthrough_point": chance.random() < marks / 3}]
        for name, spot in spots.items()
    ]
    return {"levels": {"floor": {"vertices": vertices, "lanes": lanes}}}
