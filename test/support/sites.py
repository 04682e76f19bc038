"""Small scenarios for the tests, built by hand or at random."""

import math
import random
from dataclasses import replace

import numpy as np

from intersection_manager.errors import InputError
from intersection_manager.fleet.manager import Manager
from intersection_manager.geometry.course import Course
from intersection_manager.geometry.model import Footprint, Model
from intersection_manager.geometry.path import Path, SpeedLimit
from intersection_manager.simulation.inspector import Inspector
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.disturbances import Disturbances, Outage
from intersection_manager.site.event import Event
from intersection_manager.site.flow import Flow
from intersection_manager.site.robot import Goal, Robot
from intersection_manager.site.scenario import Scenario

DISC = Model("disc", Footprint.disc(0.25), 1.0, 1.0, 1.0)
CAR = Model("car", Footprint.disc(1.0), 10.0, 5.0, 5.0, hardest_braking=5.0)
"""The paper's robot."""

LOSSY = Disturbances(delay=(0.0, 0.2), loss=0.5, duplication=0.1, clock_offset=100.0)


def course(*points, model=DISC, stays=False, **options):
    return Course(Path(points, **options), model, stays=stays)


def parked(name, x, y, model=DISC):
    """A robot that waits for missions, with no map."""
    return Robot(name, Course(Path([(x, y)]), model, any_heading=True))


def site(*robots, step=0.1, lifetime=None, **options):
    return Scenario(step, lifetime or step, robots=robots, **options)


def lossy(scenario):
    faults = scenario.disturbances
    faults = replace(LOSSY, stops=faults.stops, blackouts=faults.blackouts)
    return replace(scenario, disturbances=faults, command_lifetime=0.8)


def four_ways(model=DISC, half=4.0, offset=0.4, stays=False):
    """Eastward, northward, westward and southward, keeping right."""
    ends = [(-half - offset * 1j) * 1j**k for k in range(4)]
    lines = [(z, z + 2 * half * 1j**k) for k, z in enumerate(ends)]
    return [
        course(*((z.real, z.imag) for z in line), model=model, stays=stays, name=name)
        for name, line in zip(("east", "north", "west", "south"), lines, strict=True)
    ]


def papers_crossing(density, **options):
    flows = tuple(Flow(way, 5 * density) for way in four_ways(CAR, 50.0, 1.5))
    return site(flows=flows, **options)


def run(scenario, duration=None, seed=0):
    """The summary, and each robot's samples."""
    tracks = {}

    def keep(frame):
        for sample in frame:
            tracks.setdefault(sample.robot, []).append(sample)

    return Simulator(scenario, seed, keep).run(duration), tracks


def do(simulator, what, robot="", **details):
    """Carry out an event now."""
    if "goal" in details:
        wishes = {key: details.pop(key) for key in Goal._fields if key in details}
        details["goal"] = Goal(details["goal"], **wishes)
    simulator.do(Event(simulator.now, what, robot, **details))


def step_until(simulator, condition):
    """Unlike `run`, it goes on when everybody has finished."""
    deadline = simulator.now + 300
    while not condition():
        assert simulator.now < deadline
        simulator.step()


def live_managers(simulator):
    """The `Manager` inside each service that is running, for white-box checks."""
    return [service.manager_for_tests for service in simulator.managers.alive]


def watched(scenario, seed=0):
    """A simulator of ideal robots that checks the manager's bounds too."""
    simulator = Simulator(scenario, seed)
    simulator.inspector = Inspector()
    return simulator


def assert_all_arrive(summary):
    assert (summary.collisions, summary.deadlock, summary.faults) == (0, None, {})
    assert summary.broken_bounds == []
    assert summary.finished == summary.robots


def random_model(chance, name, margin=0.0, may_stop_dead=False):
    size = chance.uniform(0.15, 0.4)
    angles = [(k + chance.uniform(-0.4, 0.4)) * math.tau / 6 for k in range(6)]
    radii = [size * chance.uniform(0.4, 1.2) for _ in angles]
    footprint = chance.choice(
        [
            Footprint.disc(size),
            Footprint.rectangle(2 * size, size * chance.uniform(0.5, 1.5)),
            Footprint.polygon(
                (r * math.cos(a), r * math.sin(a)) for r, a in zip(radii, angles, strict=True)
            ),
        ]
    )
    degree = chance.choice([1, 2, 2, 3])
    acceleration, braking = (math.inf if degree == 1 else chance.uniform(0.5, 3) for _ in range(2))

    def sometimes(low, high):
        return chance.choice([math.inf, chance.uniform(low, high)])

    return Model(
        name,
        footprint,
        chance.uniform(0.6, 2.0),
        acceleration,
        braking,
        hardest_braking=math.inf if may_stop_dead else braking * sometimes(1, 1.5),
        margin=margin,
        max_jerk=chance.uniform(1.5, 10) if degree == 3 else math.inf,
        max_lateral_acceleration=sometimes(0.5, 2),
        max_yaw_rate=sometimes(1, 3),
    )


def random_path(chance, start, end):
    """From one bearing to another through the middle of a 6 m circle: smooth, or with corners."""
    middle = [
        complex(chance.uniform(-2, 2), chance.uniform(-2, 2)) for _ in range(chance.randint(1, 3))
    ]
    points = np.array([6 * np.exp(1j * start), *middle, 6 * np.exp(1j * end)])
    for _ in range(chance.choice([0, 3, 3])):  # Chaikin's corner cutting.
        cut = np.column_stack(
            [0.75 * points[:-1] + 0.25 * points[1:], 0.25 * points[:-1] + 0.75 * points[1:]]
        )
        points = np.concatenate([points[:1], cut.ravel(), points[-1:]])
    begins = chance.uniform(1, 9)
    limits = [SpeedLimit(begins, begins + chance.uniform(0.1, 2), chance.uniform(0.2, 0.8))]
    return Path(
        np.column_stack([points.real, points.imag]), speed_limits=limits * chance.randint(0, 1)
    )


def random_site(seed, **model_options):
    """Two to six unlike robots, some on one path, some late, some with given priorities."""
    chance = random.Random(seed)
    while True:
        bearings = chance.sample([k * math.tau / 14 for k in range(14)], 12)
        robots = []
        for k in range(chance.randint(2, 6)):
            model = random_model(chance, f"m{k}", **model_options)
            if robots and not robots[-1].course.stays and chance.random() < 0.25:
                way = Course(robots[-1].course.path, model, stays=False)
                robots.append(Robot(f"r{k}", way, at=robots[-1].at + chance.uniform(0.1, 2)))
            else:
                path = random_path(chance, *bearings[2 * k : 2 * k + 2])
                way = Course(path, model, stays=chance.random() < 0.5)
                robots.append(
                    Robot(f"r{k}", way, chance.uniform(0, 1), at=chance.choice([0, 0, 0, 1.5]))
                )
        order = [r.name for r in sorted(robots, key=lambda r: (r.at, chance.random()))]
        share = chance.choice([0, 0, 0.5, 1])
        pairs = [
            (a, b) for k, a in enumerate(order) for b in order[k + 1 :] if chance.random() < share
        ]
        scenario = site(*robots, lifetime=chance.choice([0.1, 0.4]), priorities=tuple(pairs))
        try:
            Manager(scenario)
        except InputError:
            continue
        return scenario


def disturbed_site(seed, most_loss=0.5, least_loss=0.0):
    """A random site with a bad link, noise, lag, dead stops and blackouts."""
    scenario = random_site(seed, margin=0.05, may_stop_dead=True)
    chance = random.Random(-seed)
    names = [robot.name for robot in scenario.robots]

    def outages(whom):
        return tuple(
            Outage(chance.choice(whom), chance.uniform(1, 12), chance.uniform(0.5, 5))
            for _ in range(chance.randint(1, 3))
        )

    def lagging(way):
        return Course(
            way.path, replace(way.model, actuator_lag=chance.choice([0, 0.1, 0.2])), stays=way.stays
        )

    steps = chance.randint(0, 5)
    faults = Disturbances(
        delay=(0.0, steps * scenario.step),
        loss=chance.uniform(least_loss, most_loss),
        duplication=0.1,
        clock_offset=1000.0,
        position_noise=chance.uniform(0, 0.05),
        stops=outages(names),
        blackouts=outages([*names, None]),
    )
    return replace(
        scenario,
        robots=tuple(replace(robot, course=lagging(robot.course)) for robot in scenario.robots),
        disturbances=faults,
        command_lifetime=(4 + 2 * steps) * scenario.step,
    )


def random_streets(seed):
    """Heavy flows of unlike robots that wander over a small grid of one-lane streets."""
    chance = random.Random(seed)
    spacing, offset = chance.uniform(3, 7), chance.choice([0.0, 0.6])
    models = [random_model(chance, f"m{k}", 0.02) for k in range(chance.randint(1, 2))]
    flows = []
    for k in range(chance.randint(4, 7)):
        heading = 1j ** chance.randrange(4)
        node = complex(-2, chance.randint(-1, 1)) * heading
        points = [node * spacing - 1j * offset * heading]
        while len(points) < 2 or max(abs(node.real), abs(node.imag)) < 2:
            node += heading
            may_turn = max(abs(node.real), abs(node.imag)) < 2 and len(points) < 6
            turned = heading * chance.choice([1, 1, 1j, -1j]) if may_turn else heading
            shift = heading if turned == heading else heading + turned
            points.append(node * spacing - 1j * offset * shift)
            heading = turned
        way = course(*((z.real, z.imag) for z in points), model=chance.choice(models), name=f"p{k}")
        flows.append(Flow(way, chance.uniform(0.1, 0.5)))
    return site(flows=tuple(flows), lifetime=chance.choice([0.1, 0.4]))
