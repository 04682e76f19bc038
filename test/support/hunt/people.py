"""What people do to robots. docs/safety.md says what is assumed of them."""

import cmath
import math

from .troubles import BUSY

_NUDGE = 0.35
"""How far [m] from its way a robot is left, for it to rejoin."""


def draw_people(chance, floor):
    """Events, for half of the floors."""
    events = []
    for _ in range(chance.choice([0, 0, 0, 1, 2, 4])):
        story = chance.choice([_carry, _carry, _nudge, _drive_off])
        at, robot = chance.uniform(0, BUSY - 4), chance.choice(floor.scenario["robots"])
        events += [{"robot": robot["name"]} | e for e in story(chance, floor, robot, at)]
    return events


def _carry(chance, floor, robot, at):
    """Perhaps before it is switched on, or while it is off."""
    if "home" in robot:
        x, y, _ = chance.choice(floor.lanes["levels"]["floor"]["vertices"])
    elif robot["name"] in floor.returning:
        x, y = floor.scenario["paths"][robot["path"]]["points"][0]
    else:
        return []
    spot = complex(x, y) + _offset(chance)
    at = chance.choice([0.0, at, at, at])
    carry = {"at": at, "do": "carry", "to": [spot.real, spot.imag, chance.uniform(-3, 3)]}
    return [carry, {"at": at + chance.uniform(0, 4), "do": "resume"}]


def _nudge(chance, floor, robot, at):
    if "home" not in robot and robot["name"] not in floor.returning:
        return []
    by = _offset(chance)
    return [
        {"at": at, "do": "manual"},
        {"at": at, "do": "joystick", "by": [by.real, by.imag, chance.uniform(-3, 3)]},
        {"at": at + chance.uniform(0.2, 10), "do": "release"},
    ]


def _drive_off(chance, floor, robot, at):
    """Through the traffic, and off the floor."""
    by = cmath.rect(chance.uniform(2, 8), chance.uniform(-1, 1))
    return [
        {"at": at, "do": "manual"},
        {"at": at, "do": "joystick", "by": [by.real, by.imag, 0.0]},
        {"at": BUSY + 7, "do": "remove"},
    ]


def _offset(chance):
    return cmath.rect(chance.uniform(0, _NUDGE), chance.uniform(0, math.tau))
