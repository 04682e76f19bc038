"""Running a case, and saying what went wrong in it."""

import math
import re
import traceback
from collections import Counter
from typing import NamedTuple

from .troubles import QUIET

PATIENCE = 400.0
"""How long [s] into the quiet time everybody has to finish."""

_ON_A_LOOP = 6.0
"""How far [m] a robot on a closed path has to get in the quiet time."""


class Verdict(NamedTuple):
    kind: str
    """Empty if all was well."""
    detail: str
    time: float
    counts: Counter


def judge(case, until=math.inf, **options):
    """A case that has not failed by `until` [s] passes."""
    watch = Watch(case.simulator(**options))
    try:
        while not (found := watch.step()) and watch.simulator.now < until:
            pass
    except Exception as error:
        where = traceback.extract_tb(error.__traceback__)[-1]
        found = "exception", f"{error!r} in {where.name}, line {where.lineno}"
    return Verdict(*found or ("", ""), watch.simulator.now, watch.counts)


def breach(simulator):
    if simulator.audit.collisions:
        return "collision", " and ".join(simulator.audit.collisions[0].robots)
    if simulator.inspector.check.broken:
        return "broken bound", simulator.inspector.check.broken[0].cause
    return None


class Watch:
    def __init__(self, simulator):
        self.simulator = simulator
        self.counts = Counter()
        events = simulator.scenario.events
        self._connected = not any(event.do == "partition" for event in events)
        self._mishandled = {event.robot for event in events if event.do == "carry"}
        self._orders = list(events)
        self._forbidden = set()
        self._targets = None
        self._priorities, self._pilots, self._routes, self._lost = set(), {}, {}, {}
        self._manager = simulator.manager

    def step(self):
        """The kind of failure and its detail; empty ones once all is well; else None."""
        simulator = self.simulator
        self._note_orders()
        simulator.step()
        self._count()
        if found := breach(simulator):
            return found
        if simulator.managers.in_charge and simulator.faults.keys() - self._mishandled:
            return "false fault", str(simulator.faults)
        if disobedient := self._disobedient():
            return "order lost", f"{disobedient} is given a permit"
        if simulator.now <= QUIET or self._orders:
            return None
        if not (standing := self._unfinished()):
            return self._refusal() or ("", "")
        if simulator.now > QUIET + PATIENCE:
            reasons = (s.reason or s.robot for s in simulator.manager.status(simulator.now))
            return "left standing", f"{standing}: {'; '.join(reasons)}"
        return None

    def _note_orders(self):
        while self._orders and self._orders[0].at <= self.simulator.now + 1e-9:
            event = self._orders.pop(0)
            self.counts["closures"] += event.do == "close_lane"
            holds = event.do in ("hold", "manual") and event.robot in self.simulator.bodies
            if event.do == "stop" or (holds and self.simulator.bodies[event.robot].on_floor):
                self._forbidden.add(event.robot)
            elif event.do in ("release", "remove") or (event.do == "resume" and not event.robot):
                self._forbidden.discard(event.robot)

    def _disobedient(self):
        """A manager that is cut off may never hear of an order."""
        manager = self.simulator.managers.in_charge
        if manager and manager.memory.doubt:  # It has said that holds have to be repeated.
            self._forbidden &= {""}
        if not (manager and self._connected and self._forbidden):
            return None
        permitted = (s.robot for s in manager.status(self.simulator.now) if s.accelerate)
        return next((name for name in permitted if {name, ""} & self._forbidden), None)

    def _refusal(self):
        """Every floor has room for its robots, and nobody stands still for long."""
        refused = self.simulator.summary().refused
        needless = [line for line in refused if "no room" in line or "no way" in line]
        return ("refused", needless[0]) if needless else None

    def _has_strayed(self, name):
        """One that is put down with its wheels turning may roll further off than is assumed."""
        advice = self.simulator.manager.newcomers.advice.get(name, "")
        found = re.search(r"from the nearest lane: put it at \((.+), (.+)\)", advice)
        return (
            found
            and math.dist(self.simulator.bodies[name].pose[:2], [*map(float, found.groups())]) > 0.5
        )

    def _unfinished(self):
        """Of those that were there when it became quiet: flows and loops have no end."""
        under_way = self.simulator.tally.under_way
        if self._targets is None:
            self._targets = {name: own.distance + _ON_A_LOOP for name, own in under_way.items()}
        named, strayed = (
            self.simulator.scenario.lines,
            set(filter(self._has_strayed, self._mishandled)),
        )
        return sorted(
            name
            for name, own in under_way.items()
            if (name in self._targets or name in named)
            and name not in strayed
            and not (own.robot.course.path.closed and own.distance > self._targets.get(name, 0))
        )

    def _count(self):
        simulator, counts = self.simulator, self.counts
        counts["steps"] += 1
        counts["manager restarts and take-overs"] += simulator.manager is not self._manager
        self._manager = simulator.manager
        for name, vehicle in simulator.bodies.items():
            pilot, route = vehicle.pilot, vehicle.pilot.route.id
            counts["controller restarts"] += self._pilots.get(name, pilot) is not pilot
            counts["route changes"] += route not in (0, self._routes.get(name))
            counts["steps in reverse"] += bool(vehicle.speed and pilot.course.path.backwards)
            counts["steps on a joystick"] += pilot.manual
            counts["steps stopped by a laser"] += pilot.obstacle is not None
            counts["steps with a frozen pose"] += bool(pilot.awaits_pose)
            lost = bool(pilot.allegiance.command and pilot.allegiance.command.lost)
            counts["robots found anew"] += self._lost.get(name, False) and not lost
            self._lost[name] = lost
            self._pilots[name], self._routes[name] = pilot, route or self._routes.get(name)
        if requests := simulator.manager.safety.requests:
            s, live = requests.view.bounds.s, set(requests.view.priorities.rows.values())
            ended = self._priorities - live
            gone = {p for p in ended if requests.view.members.get(p.higher.name) is not p.higher}
            counts["zone passages"] += sum(p.limit(s[p.higher.slot]) > 1e99 for p in ended - gone)
            counts["zone passages"] += sum(
                p.higher.name not in simulator.tally.taken_off for p in gone
            )
            self._priorities = live
        else:
            self._priorities = set()
