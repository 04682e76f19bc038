"""The sites that are measured. A density is a share of a continuous flow, on each approach."""

import cmath
import math
import random
from collections.abc import Callable
from dataclasses import replace

from intersection_manager.geometry.course import Course
from intersection_manager.geometry.model import Footprint, Model
from intersection_manager.site.flow import Flow
from intersection_manager.site.robot import Robot
from intersection_manager.site.scenario import Scenario

from .streets import Gate, Lane, Route

STEP = 0.1
DISC = Model("disc", Footprint.disc(1.0), 10.0, 5.0, 5.0, 5.0, max_lateral_acceleration=5.0)
CONTINUOUS_FLOW = DISC.max_speed / (2 * DISC.footprint.radius)
"""Robots a second, bumper to bumper at full speed."""

BLOCK = 50.0
"""From one junction to the next, or to the edge of the site [m]."""
LANE_WIDTH = 3.0
TURNING_ROOM = 7.0
"""Half the side [m] of a junction with turns, whose radii are then 5.5 m and 8.5 m."""
RING_RADIUS, ENTRY_RADIUS = 12.0, 8.0
HEADINGS = {"east": 1 + 0j, "west": -1 + 0j, "north": 1j, "south": -1j}
TURNS = {"left": 1j, "right": -1j}
TURNING_SHARE = 0.2
"""Of an approach's traffic, to each side."""


def street_routes(n: int, turning: bool = False) -> list[Route]:
    """An n x n grid of two-way streets. A turning route turns once, at a seeded junction."""
    half, middle = TURNING_ROOM if turning else LANE_WIDTH, (n + 1) / 2 * (1 + 1j)
    chance = random.Random(n)

    def inside(node: complex) -> bool:
        return 1 <= node.real <= n and 1 <= node.imag <= n

    def gate(node: complex, heading: complex, side: int) -> Gate:
        offset = (side * half * inside(node) - 0.5j * LANE_WIDTH) * heading
        name = f"x{int(node.real)}y{int(node.imag)}"
        return Gate(name, (node - middle) * BLOCK + offset, heading)

    def street(node: complex, heading: complex) -> tuple[Lane, ...]:
        ahead = node + heading
        lane = Lane(gate(node, heading, 1), gate(ahead, heading, -1), major=not heading.imag)
        return (lane, *street(ahead, heading)) if inside(ahead) else (lane,)

    routes = []
    for direction, heading in HEADINGS.items():
        for k in range(n):
            name = f"{direction}{k}" if n > 1 else direction
            entry = middle + complex(-(n + 1) / 2, k - (n - 1) / 2) * heading
            straight = street(entry, heading)
            routes.append(Route(name, straight, 1 - 2 * TURNING_SHARE * turning))
            for side, turn in TURNS.items() if turning else ():
                blocks = chance.randint(1, n)
                lanes = straight[:blocks] + street(entry + blocks * heading, heading * turn)
                routes.append(Route(f"{name}_{side}", lanes, TURNING_SHARE))
    return routes


def roundabout_routes() -> list[Route]:
    """One lane, anticlockwise. The curves in and out touch both the street and the ring."""
    offset, centres = LANE_WIDTH / 2, RING_RADIUS + ENTRY_RADIUS
    angle = math.asin((offset + ENTRY_RADIUS) / centres)
    mouth, names = centres * math.cos(angle), {heading: name for name, heading in HEADINGS.items()}

    def street(arm: complex, way: int) -> Lane:
        heading = way * arm
        inner = Gate(names[arm], mouth * arm - 1j * offset * heading, heading)
        outer = Gate(f"{names[arm]}_end", BLOCK * arm - 1j * offset * heading, heading)
        return Lane(*(inner, outer)[::way], major=False)

    def on_ring(arm: complex, side: int) -> Gate:
        spoke = arm * cmath.rect(1, side * angle)
        return Gate(names[arm], RING_RADIUS * spoke, 1j * spoke)

    routes = []
    for name, heading in HEADINGS.items():
        arms = [-heading * 1j**k for k in range(4)]
        ring = [Lane(on_ring(arm, 1), on_ring(arm * 1j, -1), major=True) for arm in arms]
        for quarters, side in enumerate(("_right", "", "_left"), 1):
            lanes = (street(arms[0], -1), *ring[:quarters], street(arms[quarters], 1))
            share = TURNING_SHARE if side else 1 - 2 * TURNING_SHARE
            routes.append(Route(name + side, lanes, share))
    return routes


ROUTES: dict[str, Callable[[], list[Route]]] = {
    "crossing": lambda: street_routes(1),
    "junction": lambda: street_routes(1, turning=True),
    "roundabout": roundabout_routes,
    "grid": lambda: street_routes(4),
    "turning_grid": lambda: street_routes(4, turning=True),
}


def with_flows(routes: list[Route], density: float) -> Scenario:
    """One flow for each route, in the same order."""
    paths = {route.name: route.path() for route in routes}
    flows = tuple(
        Flow(Course(paths[route.name], DISC, stays=False), density * CONTINUOUS_FLOW * route.share)
        for route in routes
    )
    return Scenario(STEP, STEP, {DISC.name: DISC}, paths, flows=flows)


def crossing(density: float) -> Scenario:
    """The experiment of the paper: two two-way streets, and no turns."""
    return with_flows(ROUTES["crossing"](), density)


def junction(density: float) -> Scenario:
    """Four ways, with left and right turns."""
    return with_flows(ROUTES["junction"](), density)


def roundabout(density: float) -> Scenario:
    return with_flows(ROUTES["roundabout"](), density)


def grid(density: float, n: int = 4) -> Scenario:
    return with_flows(street_routes(n), density)


def turning_grid(density: float) -> Scenario:
    return with_flows(ROUTES["turning_grid"](), density)


def populated_grid(n: int = 20, robots: int = 1000, seed: int = 0) -> Scenario:
    """A grid with `robots` at full speed from time 0, and flows that keep about that many on it.

    `populated_grid(6, 100)` is exactly as dense as the default.
    """
    crossing_time = (n + 1) * BLOCK / DISC.max_speed
    scenario = grid(robots / (4 * n * crossing_time * CONTINUOUS_FLOW), n)
    chance = random.Random(seed)
    blocks = [(flow.course, k * BLOCK) for flow in scenario.flows for k in range(n + 1)]
    # One robot a block at most, and early enough in it to stop short of the next junction.
    listed = tuple(
        Robot(f"r{k}", course, block + chance.uniform(0.1, 0.65) * BLOCK, DISC.max_speed)
        for k, (course, block) in enumerate(chance.sample(blocks, robots))
    )
    return replace(scenario, robots=listed)
