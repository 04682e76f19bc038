"""What people do to robots. docs/safety.md says what is assumed of them."""

import cmath
import math
from itertools import pairwise

from .troubles import BUSY

_NUDGE = 0.35
"""How far [m] from its way a robot is left, for it to rejoin."""


def draw_people(chance, floor, troubles):
    """Events to add to the `troubles`, for half of the floors."""
    events = []
    for _ in range(chance.choice([0, 0, 0, 1, 2, 4])):
        story = chance.choice(
            [_carry, _carry, _nudge, _drive_off, _obstruct, _obstruct, _freeze, _click]
        )
        at, robot = chance.uniform(0, BUSY - 4), chance.choice(floor.scenario["robots"])
        whom = {} if story is _obstruct else {"robot": robot["name"]}
        events += [whom | event for event in story(chance, floor, robot, at)]
    return [e for e in events if e["do"] != "freeze_pose" or _is_noticed(e, events + troubles)]


def _is_noticed(freeze, events):
    """Only odometry gives a frozen source away: not to a new controller, nor of a carried robot."""
    start, end = freeze["at"], freeze["at"] + freeze["duration"]
    return not any(
        event["do"] in ("carry", "add")
        or (event["do"] == "restart_controller" and start <= _end(event) and event["at"] <= end)
        for event in events
        if event.get("robot") == freeze["robot"]
    )


def _end(event):
    return event["at"] + event.get("duration", 0) + 0.5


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


def _obstruct(chance, floor, robot, at):
    """Somewhere on a lane or on this robot's path, for a moment or until it is gone round."""
    if "home" in robot:
        level = floor.lanes["levels"]["floor"]
        ends = [level["vertices"][k][:2] for k in chance.choice(level["lanes"])[:2]]
    else:
        ends = chance.choice(list(pairwise(floor.scenario["paths"][robot["path"]]["points"])))
    start, end = (complex(*point) for point in ends)
    spot = start + chance.random() * (end - start) + _offset(chance)
    size = {"radius": chance.uniform(0.1, 0.35), "duration": chance.choice([2, 8, 30])}
    return [{"at": at / 2, "do": "obstacle", "position": [spot.real, spot.imag]} | size]


def _click(chance, floor, robot, at):
    """A goal beside the lanes, or on them."""
    if "home" not in robot:
        return []
    x, y, _ = chance.choice(floor.lanes["levels"]["floor"]["vertices"])
    spot = complex(x, y) + _offset(chance)
    return [
        {"at": at, "do": "send", "position": [spot.real, spot.imag], "yaw": chance.uniform(-3, 3)}
    ]


def _freeze(chance, floor, robot, at):
    return [{"at": at + 1, "do": "freeze_pose", "duration": chance.uniform(0.2, 6)}]


def _offset(chance):
    return cmath.rect(chance.uniform(0, _NUDGE), chance.uniform(0, math.tau))
