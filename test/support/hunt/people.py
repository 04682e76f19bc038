"""What people do to robots. docs/safety.md says what is assumed of them."""

import cmath
import math
from itertools import pairwise

from .troubles import BUSY, QUIET, power_cut

_NUDGE = 0.35
"""How far [m] from its way a robot is left, for it to rejoin."""

_LONGEST_PAUSE = 5.0
"""A pause may keep a controller that was killed from starting for this much longer [s]."""


def draw_people(chance, floor, troubles):
    """The `troubles`, and on half of the floors more events."""
    events, neglected = list(troubles), []
    managers = 1 + sum(event["do"] == "start_standby" for event in troubles)
    stories = [_carry, _carry, _freeze, _freeze, _click]
    stories += [] if floor.is_large else [_obstruct, _obstruct]
    stories += [_shift] if floor.walled else [_nudge, _drive_off]  # A joystick sees no walls.
    for _ in range(chance.choice([0, 0, 0, 1, 2, 4])):
        story = chance.choice(stories)
        at, robot = chance.uniform(0, BUSY - 4), chance.choice(floor.robots)
        whom = {} if story is _obstruct else {"robot": robot["name"]}
        events += [whom | event for event in story(chance, floor, robot, at)]
    if chance.random() < (0.05 if floor.is_large else 0.25):
        robot, at = chance.choice(floor.robots), chance.uniform(2, 8)
        events += _neglect(chance, floor, robot, at, managers)
        neglected.append((robot["name"], at, QUIET - 1))
    handled = {event["robot"] for event in events if event["do"] in ("carry", "add")}
    # A robot that is carried has to report from where it is put down.
    events = [e for e in events if e["do"] != "freeze_pose" or e["robot"] not in handled]
    for name, start, end in neglected:
        events = [e | {"at": end} if _resumes(e, name, start, end) else e for e in events]
    return events


def unnoticed_freezes(events, blackouts, pace):
    """Those that may overlap a restart, as far as any manager has heard.

    A new controller cannot tell that its pose is frozen.
    """
    restarts = [event for event in events if event["do"] == "restart_controller"]
    return [
        freeze
        for freeze in events
        if freeze["do"] == "freeze_pose"
        and any(
            restart["robot"] == freeze["robot"]
            and restart["at"] <= _heard_to_end(freeze, events, blackouts, pace) + pace
            and freeze["at"] <= _end(restart) + _LONGEST_PAUSE * pace
            for restart in restarts
        )
    ]


def _heard_to_end(freeze, events, blackouts, pace):
    """When a manager can first hear that the robot's pose is live again."""
    outages = [e for e in events if e["do"] in ("pause_controller", "restart_manager", "partition")]
    end = _end(freeze)
    for silence in sorted([*outages, *blackouts], key=lambda silence: silence["at"]):
        if silence.get("robot", freeze["robot"]) == freeze["robot"] and silence["at"] <= end + pace:
            end = max(end, _end(silence))
    return end


def _end(event):
    return event["at"] + event.get("duration", 0)


def _resumes(event, name, start, end):
    clears = event["do"] in ("resume", "release") and event.get("robot", name) == name
    return clears and start <= event["at"] < end


def _neglect(chance, floor, robot, at, managers):
    """A fault that the operator leaves standing, while its controller and the managers restart."""
    whom = {"robot": robot["name"]}
    restart = whom | {"do": "restart_controller"}
    events = [whom | event for event in _carry(chance, floor, robot, at) if event["do"] != "resume"]
    if not events or chance.random() < 0.5:
        lasts = chance.uniform(6, QUIET - 3 - at)
        events = [whom | {"at": at, "do": "freeze_pose", "duration": lasts}]
        delay, spell = chance.choice([0, chance.uniform(0, 4)]), chance.uniform(0, 3)
        events.append(restart | {"at": at + delay, "duration": spell})
    for time in sorted(chance.uniform(at + 3, BUSY) for _ in range(chance.randint(1, 3))):
        spell = chance.uniform(0, 4)
        blows = [
            [restart | {"at": time, "duration": spell / 2}],
            [{"at": time, "do": "restart_manager", "duration": spell}],
            power_cut(chance, floor, time, spell, managers),
        ]
        events += chance.choice(blows)
    return events


def _carry(chance, floor, robot, at):
    """Perhaps before it is switched on, or while it is off. A car is put exactly on its start."""
    spot, yaw = _offset(chance), chance.uniform(-3, 3)
    if floor.is_car(robot["name"]):
        if robot["name"] not in floor.returning:
            return []
        start, ahead = (complex(*p) for p in floor.scenario["paths"][robot["path"]]["points"][:2])
        spot, yaw = start, cmath.phase(ahead - start)
    elif "home" in robot:
        spot += complex(*chance.choice(floor.lanes["levels"]["floor"]["vertices"])[:2])
    elif robot["name"] in floor.returning:
        spot += complex(*floor.scenario["paths"][robot["path"]]["points"][0])
    else:
        return []
    at = chance.choice([0.0, at, at, at])
    carry = {"at": at, "do": "carry", "to": [spot.real, spot.imag, yaw]}
    resume = {"at": at + chance.uniform(0, 4), "do": "resume"}
    if floor.walled and at:  # With its wheels turning, it would roll into a wall.
        return _while_held(carry)
    return [carry, resume]


def _shift(chance, floor, robot, at):
    """It is put down in an aisle, along it but off its middle. It may have no room to turn."""
    if "home" not in robot and robot["name"] not in floor.returning:
        return []
    start, end = _draw_stretch(chance, floor, robot)
    ahead = (end - start) / abs(end - start)
    spot = start + chance.uniform(0.3, 0.7) * (end - start) + 1j * ahead * chance.uniform(-0.2, 0.2)
    carry = {"at": at, "do": "carry", "to": [spot.real, spot.imag, cmath.phase(ahead)]}
    return _while_held(carry)


def _while_held(carry):
    at = carry["at"]
    return [{"at": at, "do": "hold"}, carry | {"at": at + 5}, {"at": at + 7, "do": "release"}]


def _nudge(chance, floor, robot, at):
    if "home" not in robot and robot["name"] not in floor.returning:
        return []
    if floor.is_car(robot["name"]):  # It could not get back onto its way.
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
    start, end = _draw_stretch(chance, floor, robot)
    spot = start + chance.random() * (end - start) + _offset(chance)
    size = {"radius": chance.uniform(0.1, 0.35), "duration": chance.choice([2, 8, 30])}
    return [{"at": at / 2, "do": "obstacle", "position": [spot.real, spot.imag]} | size]


def _click(chance, floor, robot, at):
    """A goal beside the lanes, or on them."""
    if "home" not in robot or floor.is_car(robot["name"]):
        return []
    x, y, _ = chance.choice(floor.lanes["levels"]["floor"]["vertices"])
    spot = complex(x, y) + _offset(chance)
    return [
        {"at": at, "do": "send", "position": [spot.real, spot.imag], "yaw": chance.uniform(-3, 3)}
    ]


def _freeze(chance, floor, robot, at):
    longest = chance.choice([6, 6, QUIET - 4 - at])
    events = [{"at": at + 1, "do": "freeze_pose", "duration": chance.uniform(0.2, longest)}]
    if chance.random() < 0.5:  # Its controller dies just before, or just after.
        dies = at + 1 + chance.uniform(-0.5, 1)
        events.append({"at": dies, "do": "restart_controller", "duration": chance.uniform(0, 3)})
    return events


def _draw_stretch(chance, floor, robot):
    """The ends of a lane, or of a straight part of the robot's path."""
    if "home" in robot:
        level = floor.lanes["levels"]["floor"]
        ends = [level["vertices"][k][:2] for k in chance.choice(level["lanes"])[:2]]
    else:
        ends = chance.choice(list(pairwise(floor.scenario["paths"][robot["path"]]["points"])))
    return [complex(*point) for point in ends]


def _offset(chance):
    return cmath.rect(chance.uniform(0, _NUDGE), chance.uniform(0, math.tau))
