"""Robots that are switched off for long or for good, and that the operator declares offline."""

import math

from .troubles import BUSY, QUIET

BYSTANDER = "bystander"
"""A robot that stands far from all the others, so that it can never be in their way."""

_FAR = [-30.0, -30.0]

_HANDLING = ("remove", "add", "carry", "manual", "freeze_pose")


def draw_absence(chance, floor, events):
    """Events to add. It may add the bystander to the floor."""
    handled = {event["robot"] for event in events if event["do"] in _HANDLING}
    names = [own["name"] for own in floor.robots if own["name"] not in handled]
    at, where = chance.uniform(3, BUSY - 8), {}
    lasts = chance.choice([math.inf, QUIET - 2 - at])
    if not floor.walled and (not names or chance.random() < 0.4):
        name, lasts = BYSTANDER, math.inf
        _add_bystander(floor)
        if chance.random() < 0.5:
            at, where = chance.choice([0, at]), {"position": _FAR}
    elif names:
        name = chance.choice(names)
    else:
        return []
    restart = {"do": "restart_manager", "duration": chance.uniform(0, 2)}
    return [
        {"at": at, "do": "restart_controller", "robot": name, "duration": lasts},
        {"at": at + chance.uniform(4, 8), "do": "offline", "robot": name} | where,
        *(restart | {"at": chance.uniform(at, BUSY)} for _ in range(chance.randint(0, 2))),
    ]


def _add_bystander(floor):
    x, y = _FAR
    floor.scenario["paths"]["aside"] = {"points": [[x - 1, y], [x, y]]}
    model = floor.robots[0]["model"]
    floor.robots.append({"name": BYSTANDER, "model": model, "path": "aside", "start": 1.0})
