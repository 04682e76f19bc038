"""Random events and disturbances. None breaks an assumption, so none may cost more than time.

Times are drawn for a usual step and usual brakes. `stretched` then fits them to the case.
"""

import math

BUSY = 24.0
"""Troubles begin within this long [s]. They come in bursts, since faults hide between two."""

QUIET = 32.0
"""By then they have all ended."""

MOST_NOISE = 0.035
"""[m] Along, across and in heading together, of margins from 10 cm."""

_REMINDERS = (0.0, 8.0, 16.0)

_STEPS = {0.02: 1.5, 0.05: 8, 0.1: 35, 0.15: 10, 0.2: 20, 0.3: 10, 0.5: 10, 1.0: 4}
"""Each step [s] with its weight. The extremes take longest to simulate."""

_SMALL_FLEET = 3
"""The shortest step is drawn only for this many robots, or fewer."""


def draw_step(chance, floor):
    if floor.steps:
        return chance.choice(floor.steps)
    (step,) = chance.choices(list(_STEPS), _STEPS.values())
    return step if len(floor.robots) <= _SMALL_FLEET else max(step, 0.05)


def pace_of(floor, step):
    """By how much all times are stretched, so that a slow fleet also gets on between troubles."""
    models = floor.scenario["models"].values()
    stopping_time = max(model["max_speed"] / model["braking"] for model in models)
    usual = 0.6 if step < 0.05 else floor.pace
    return round(max(step / 0.5, stopping_time / 3, usual), 2)


def stretched(entries, pace):
    return [
        entry | {key: entry[key] * pace for key in ("at", "duration") if key in entry}
        for entry in entries
    ]


def draw_troubles(chance, floor, step):
    """The keys `step`, `disturbances` and `events`, and perhaps `command_lifetime`."""
    names = [robot["name"] for robot in floor.scenario["robots"]]
    disturbances = _draw_link(chance, floor, step) | _draw_noise(chance)
    disturbances |= {"stops": [], "blackouts": []}
    disturbances["missed_ticks"] = chance.choice([0, 0, 0, 0.05, 0.3])
    events, managers, gone = [], 1, set()
    if chance.random() < 0.35:
        events.append({"at": 0.0, "do": "start_standby"})
        managers += 1
    bursts = chance.randint(1, 3) if floor.is_large else chance.randint(2, 9)
    for at in sorted(chance.uniform(0.5, BUSY) for _ in range(bursts)):
        name = chance.choice(names)
        for _ in range(chance.randint(1, 4)):
            event, spell = {"at": at, "robot": name}, chance.uniform(0.1, chance.choice([0.5, 4]))
            (kind,) = chance.choices(*zip(*_kinds(floor, managers).items(), strict=True))
            if kind in ("stops", "blackouts"):
                spell *= chance.choice([1, 1, 2])  # Long enough for others to be sent round it.
                whom = {"at": at} if kind == "blackouts" and chance.random() < 0.3 else event
                disturbances[kind].append(whom | {"duration": spell})
            elif kind != "remove" or name not in gone:
                events += _expand(chance, floor, kind, event, spell, managers)
                disturbances["blackouts"] += [event | {"duration": 1.5}] * (kind == "recall")
                gone |= {name} if kind == "remove" else set()
            at += chance.uniform(0, chance.choice([0.2, 0.8]))
            name = name if chance.random() < 0.7 else chance.choice(names)
    if managers > 1 and chance.random() < 0.3:  # One of the two is gone for good.
        which = chance.choice([{}, {}, {"manager": 1}])
        events.append(_restart_manager(chance, chance.uniform(1, BUSY), math.inf) | which)
    keys = {"step": step, "disturbances": disturbances, "events": events}
    if chance.random() < 0.3 and not floor.is_large:
        round_trip = 2 * math.ceil(disturbances["delay"][1] / step - 1e-9) * step
        keys["command_lifetime"] = 4 * step + round_trip + chance.uniform(-step, 1.5)
    return keys


def calm_down(scenario, pace):
    """What an operator does once the trouble is over. A manager in doubt needs telling again."""
    events = scenario["events"]
    last = {e["robot"]: e["do"] for e in sorted(events, key=_time) if e["do"] in ("add", "remove")}
    held = sorted(_subjects(events, "hold", "manual"))
    orders = [{"do": "remove", "robot": name} for name in last if last[name] == "remove"]
    orders += [{"do": "release", "robot": name} for name in held] + [{"do": "resume"}]
    # A standing robot's fixes may be frozen, for all that the manager knows, until it is named.
    frozen = _subjects(events, "freeze_pose")
    has_fixes = "fix_distance" in scenario["disturbances"]
    doubtful = frozen | _subjects(events, "restart_controller") if has_fixes else frozen
    orders += [{"do": "resume", "robot": name} for name in sorted(doubtful)]
    lanes = sorted({(e["from"], e["to"]) for e in events if e["do"] == "close_lane"})
    orders += [{"do": "open_lane", "from": start, "to": end} for start, end in lanes]
    standby = any(event["do"] == "start_standby" for event in events)
    absent = switched_off_for_good(events)
    if standby:
        orders = [e for e in events if e["do"] == "offline" and e["robot"] in absent] + orders
    # A fault may come to light only after the first `resume`.
    repeats = standby or frozen
    times = _REMINDERS if repeats else _REMINDERS[:1]
    return [order | {"at": (QUIET + time) * pace} for time in times for order in orders]


def switched_off_for_good(events):
    restarts = (event for event in events if event["do"] == "restart_controller")
    return {event["robot"] for event in restarts if event.get("duration") == math.inf}


def power_cut(chance, floor, at, spell, managers):
    cuts = [{"do": "restart_manager", "manager": k} for k in range(managers)]
    cuts += [{"do": "restart_controller", "robot": robot["name"]} for robot in floor.robots]
    return [own | {"at": at, "duration": chance.uniform(0, spell)} for own in cuts]


def _restart_manager(chance, at, duration):
    event = {"at": at, "do": "restart_manager", "duration": duration}
    return event | {"orderly": True} if chance.random() < 0.3 else event


def _subjects(events, *kinds):
    return {event["robot"] for event in events if event["do"] in kinds}


def _time(event):
    return event["at"]


def _kinds(floor, managers):
    weights = dict.fromkeys(("restart_manager", "restart_controller", "pause_controller"), 3)
    weights |= dict.fromkeys(("hold", "service", "remove", "blackouts"), 2) | {
        "stop": 1,
        "stops": 1,
    }
    weights |= {"partition": 3, "power cut": 1} if managers > 1 else {"power cut": 0.5}
    missions = {"send": 4, "cancel": 2, "recall": 4, "false start": 4, "close_lane": 4, "stops": 2}
    return weights | (missions if floor.places else {})


def _expand(chance, floor, kind, event, spell, managers):
    at, name = event["at"], event["robot"]
    names = [robot["name"] for robot in floor.scenario["robots"]]
    match kind:
        case "restart_manager":
            return [_restart_manager(chance, at, chance.choice([0, spell]))]
        case "partition":
            robots = chance.sample(names, chance.randrange(len(names)))
            cut = {"manager": chance.randrange(managers), "robots": robots, "duration": 1 + spell}
            return [{"at": at, "do": kind} | cut]
        case "restart_controller" | "pause_controller":
            return [event | {"do": kind, "duration": spell}]
        case "stop":
            return [{"at": at, "do": "stop"}, {"at": at + spell, "do": "resume"}]
        case "service":  # Software is restarted while the robots stand wherever they were stopped.
            restarts = [{"do": "restart_manager"}, {"do": "restart_controller", "robot": name}]
            chosen = chance.sample(restarts, chance.randint(1, 2))
            between = [own | {"at": at + chance.uniform(0, 1.5)} for own in chosen]
            return [{"at": at, "do": "stop"}, *between, {"at": at + 4.5, "do": "resume"}]
        case "power cut":
            return power_cut(chance, floor, at, spell, managers)
        case "false start" if chance.random() < 0.3:  # As the whole fleet first sets out.
            blow = {"do": chance.choice(["restart_controller", "pause_controller"])}
            times = ({"at": chance.uniform(0.8, 3), "robot": robot} for robot in names)
            return [own | blow | {"duration": chance.uniform(0.2, 0.6)} for own in times]
        case "recall" | "false start":  # Its mission, or its controller, ends as it sets out.
            blow = chance.choice(["restart_controller", "pause_controller"])
            then = {"do": "cancel"} if kind == "recall" else {"do": blow, "duration": spell}
            sent = _expand(chance, floor, "send", event, spell, managers)
            return [*sent, event | then | {"at": at + chance.uniform(0.5, 1.4)}]
        case "close_lane":
            lane = dict(zip(("from", "to"), chance.choice(floor.ends), strict=True))
            opens = chance.choice([at + 2 * spell, QUIET - 1])
            return [{"at": at, "do": kind} | lane, {"at": opens, "do": "open_lane"} | lane]
        case "hold":
            ends = min(at + 1 + spell * chance.choice([1, 1, 4]), QUIET - 1)
            return [event | {"do": "hold"}, event | {"at": ends, "do": "release"}]
        case "remove":
            back = [event | {"at": at + spell, "do": "add"}]
            back += [event | {"at": at + spell, "do": "hold"}] * (chance.random() < 0.5)
            return [event | {"do": "remove"}] + back * (name in floor.returning)
        case "send":
            goal = {"place": chance.choice(floor.places)}
            if name in floor.errands and chance.random() < 0.3:
                goal = {"path": floor.errands[name]}
            turns = chance.random() < 0.3 and not floor.is_car(name)
            heading = {"yaw": chance.uniform(-3, 3)} if turns else {}
            return [event | {"do": "send"} | goal | heading]
    return [event | {"do": kind}]


def _draw_link(chance, floor, step):
    worst = 0.25 if floor.is_large else 1
    slowest = min(chance.choice([0, 1, 2, 4]) * step * worst, 1.0)
    return {
        "delay": [chance.choice([0, slowest]), slowest],
        "loss": chance.choice([0, 0, chance.uniform(0, 0.4 * worst)]),
        "duplication": chance.choice([0, 0.1]),
        "clock_offset": chance.choice([0, 1000]),
    }


def _draw_noise(chance):
    share = chance.choice([0, chance.random(), 1])
    if chance.random() < 0.2:  # As from AMCL. Three and a half deviations make `MOST_NOISE`.
        return {
            "fix_distance": chance.choice([0, 0.1, 0.25, 0.25]),
            "fix_noise": 0.01 * share,
            "fix_heading_noise": 0.008 * share,
            "odometry_drift": chance.uniform(0, 0.02),
        }
    return {
        "position_noise": 0.02 * share,
        "lateral_noise": 0.012 * share,
        "heading_noise": 0.015 * share,
    }
