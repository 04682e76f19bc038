"""Edits of the site's file, made while the manager and all controllers are shut down."""

from copy import deepcopy
from typing import NamedTuple

from .troubles import BUSY

_LEFT_OUT = ("start_standby", "partition", "remove", "add", "freeze_pose", "joystick", "manual")
"""Events whose effects lie in the simulator, which does not outlast the edit."""


class Edit(NamedTuple):
    at: float
    orderly: bool
    """Whether the manager is shut down rather than killed."""
    what: str
    """`margin`, `step`, `home` or `goals`."""
    whose: str
    """The name of the model or the robot."""
    value: object

    def applied_to(self, scenario):
        """The edited file, whose clock starts at the edit."""
        edited = deepcopy(scenario)
        if self.what == "step":
            edited["step"] = self.value
            edited.pop("command_lifetime", None)
        elif self.what == "margin" and self.whose in edited["models"]:
            edited["models"][self.whose]["margin"] = self.value
        for robot in edited["robots"]:
            if robot["name"] == self.whose:
                robot[self.what] = self.value
        disturbances = edited["disturbances"]
        for entries in edited["events"], disturbances["stops"], disturbances["blackouts"]:
            entries[:] = [e | {"at": e["at"] - self.at} for e in entries if e["at"] >= self.at]
        return edited


def can_be_edited(floor):
    """Whether all its robots are there from start to end."""
    passing = any(own.get("at") or own.get("at_end") == "leave" for own in floor.robots)
    return bool(floor.lanes) and not passing and not floor.scenario.get("flows")


def draw_edit(chance, floor, step, pace):
    """The edit, and a mission that is sent shortly before it."""
    robot = chance.choice([own for own in floor.robots if "home" in own])
    name, goals, model = robot["name"], robot["goals"], robot["model"]
    margin = floor.scenario["models"][model]["margin"]
    homes = {own.get("home") for own in floor.robots}
    place = chance.choice([place for place in floor.places if place not in homes])
    changes = [
        ("margin", model, margin * chance.uniform(1.02, 1.15)),
        ("step", "", step * chance.choice([0.5, 1.5] if 0.1 <= step <= 0.5 else [0.8])),
        ("goals", name, chance.choice([[*goals, place], [place, *goals], goals[:-1]])),
    ]
    if not floor.is_car(name):  # Its `yaw` would have to change too.
        changes.append(("home", name, place))
    at = chance.uniform(6, BUSY - 4)
    sent = chance.choice([own["name"] for own in floor.robots if "home" in own])
    send = {"at": at - chance.uniform(0.5, 3), "do": "send", "robot": sent, "place": place}
    return Edit(at * pace, chance.random() < 0.5, *chance.choice(changes)), send


def outlasting_an_edit(events):
    """Those events that can be drawn together with an edit. There is only one manager."""
    kept = [event for event in events if event["do"] not in _LEFT_OUT and not event.get("manager")]
    return [event for event in kept if event.get("duration", 0) < float("inf")]
