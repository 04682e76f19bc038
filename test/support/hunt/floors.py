"""Random floors, as the keys of a scenario file. They are small, so that robots keep meeting."""

import cmath
import math
from dataclasses import dataclass, field
from itertools import pairwise, product

_GEARS = ["forward", "backward"]


@dataclass
class Floor:
    scenario: dict
    lanes: dict | None = None
    """An Open-RMF nav graph."""
    places: list = field(default_factory=list)
    errands: dict = field(default_factory=dict)
    """For a robot, the name of a path that begins at its home."""
    returning: list = field(default_factory=list)
    """The robots that can start over at any time, without being walled in for good."""
    ends: list = field(default_factory=list)
    """Of each lane."""


def draw_floor(chance):
    floor = chance.choice([tangle, streets, streets, loops, missions, missions, missions])(chance)
    used = {user["model"] for key in ("robots", "flows") for user in floor.scenario.get(key, [])}
    floor.scenario["models"] = {name: draw_model(chance) for name in sorted(used)}
    return floor


def draw_model(chance):
    size = chance.uniform(0.2, 0.45)
    outline = [cmath.rect(size * chance.uniform(0.5, 1), k * math.tau / 5) for k in range(5)]
    long = {"length": 2 * size, "width": size * chance.uniform(0.4, 0.8)}
    footprint = chance.choice([{"radius": 0.6 * size}, long, long, {"polygon": points(outline)}])
    braking = chance.uniform(0.8, 2.5)
    model = {
        "footprint": footprint,
        "max_speed": chance.uniform(0.7, 1.5),
        "max_acceleration": chance.uniform(0.8, 2.5),
        "braking": braking,
        "hardest_braking": braking * chance.choice([1, 1, 1.3, math.inf, math.inf]),
        "margin": chance.uniform(0.1, 0.16),
        "max_yaw_rate": chance.uniform(0.8, 2.5),
        "actuator_lag": chance.choice([0, 0, 0.05, 0.1]),
    }
    degree = chance.choice([1, 2, 2, 2, 2, 3])
    if degree == 1:
        model |= dict.fromkeys(("max_acceleration", "braking", "hardest_braking"), math.inf)
    return model | ({"max_jerk": chance.uniform(4, 12)} if degree == 3 else {})


def points(numbers):
    return [[z.real, z.imag] for z in map(complex, numbers)]


def robot(chance, k, **keys):
    return {"name": f"r{k}", "model": f"m{chance.randrange(3)}", **keys}


def tangle(chance):
    """Paths across a circle, smooth or with corners; some robots late, some ranked."""
    count, bearings = chance.randint(3, 5), chance.sample(range(10), 10)
    paths, robots = {}, []
    for k in range(count):
        start, end = (cmath.rect(4, b * math.tau / 10) for b in bearings[2 * k : 2 * k + 2])
        middle = [complex(chance.uniform(-1.5, 1.5), chance.uniform(-1.5, 1.5)) for _ in "ab"]
        way = [start, 0.8 * start, *middle[: chance.randint(1, 2)], 0.8 * end, end]
        for _ in range(chance.choice([0, 0, 2])):  # Chaikin's corner cutting.
            cut = [a + share * (b - a) for a, b in pairwise(way) for share in (0.25, 0.75)]
            way = [start, *cut, end]
        paths[f"p{k}"] = {"points": points(way)}
        at, at_end = chance.choice([0, 0, 0, 2.5]), chance.choice(["stay", "leave"])
        robots.append(robot(chance, k, path=f"p{k}", at=at, at_end=at_end))
    floor = Floor({"paths": paths, "robots": robots})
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
    return Floor(scenario, returning=[own["name"] for own in robots])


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
    return Floor({"paths": paths, "robots": robots, "flows": flows}, returning=["r0"])


def missions(chance):
    """A grid of lanes, a little crooked, with bays and docks; perhaps crossed by fixed paths."""
    pitch, columns = chance.uniform(1.7, 2.6), chance.randint(3, 4)
    crooked = chance.choice([0, 0.1])
    spots = {
        f"{x}_{y}": pitch * complex(x + chance.uniform(-crooked, crooked), y)
        for x, y in product(range(columns), range(3))
    }
    ends = [(f"{x}_{y}", f"{x + 1}_{y}") for x, y in product(range(columns - 1), range(2))]
    ends += [(f"{x}_{y}", f"{x}_{y + 1}") for x, y in product(range(columns), range(2))]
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
    lanes = nav_graph(chance, spots, ends)
    return Floor(scenario, lanes, sorted(spots), errands, ["r0", "r1"], ends)


def flow(chance, path):
    return {"path": path, "model": f"m{chance.randrange(3)}", "rate": chance.uniform(0.03, 0.1)}


def nav_graph(chance, spots, ends):
    """Bays may be docks to back out of or into; other lanes one-way, or in a mutex group."""
    index, lanes = {name: k for k, name in enumerate(spots)}, []
    one_way = chance.random() < 0.2
    for a, b in ends:
        there, back = {}, {}
        if b.endswith("_2") and chance.random() < 0.5:
            there, back = ({"orientation_constraint": way} for way in chance.sample(_GEARS, 2))
        elif chance.random() < 0.1:
            there = back = {"mutex": "group"}
        elif chance.random() < 0.1:
            there = back = {"speed_limit": 0.4}
        lanes.append([index[a], index[b], there])
        if not (one_way and a.endswith("_0") and b.endswith("_0")):
            lanes.append([index[b], index[a], back])
    vertices = [
        [spot.real, spot.imag, {"name": name, "is_passthrough_point": chance.random() < 0.05}]
        for name, spot in spots.items()
    ]
    return {"levels": {"floor": {"vertices": vertices, "lanes": lanes}}}
