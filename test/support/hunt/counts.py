"""What a run has held, to show that the hunt gets to where it means to."""

import math
from collections import Counter


class Counts:
    def __init__(self, run):
        self.totals = Counter()
        self._run = run
        self._manager = run.simulator.manager
        self._pilots, self._routes, self._lost = {}, {}, {}
        self._requests, self._priorities = None, {}
        self._faults = set()
        case = run.case
        kinds = Counter(event["do"] for event in case.scenario["events"])
        cars = any("min_turn_radius" in model for model in case.scenario["models"].values())
        self.totals["closures"] = kinds["close_lane"]
        self.totals["robots offline"] = kinds["offline"]
        self.totals["floors with walls"] = int(case.walls is not None)
        self.totals["floors with cars"] = int(cars)

    def step(self):
        simulator, totals = self._run.simulator, self.totals
        totals["steps"] += 1
        totals["edits of the site"] = int(self._run.edited)
        if simulator.manager is not self._manager:
            self._manager = simulator.manager
            totals["manager restarts and take-overs"] += 1
        if simulator.managers.in_charge:
            faults = set(simulator.faults)
            totals["faults"] += len(faults - self._faults)
            self._faults = faults
        for name, vehicle in simulator.bodies.items():
            self._count_robot(name, vehicle)
        self._count_passages()

    def _count_robot(self, name, vehicle):
        follower, route = vehicle.follower, vehicle.follower.route.id
        lost = bool(follower.command_filter.command and follower.command_filter.command.lost)
        happenings = {
            "controller restarts": self._pilots.get(name, follower) is not follower,
            "route changes": route not in (0, self._routes.get(name)),
            "steps in reverse": vehicle.speed and follower.course.path.backwards,
            "steps on a joystick": follower.manual,
            "steps stopped by a laser": follower.obstacle is not None,
            "steps with a frozen pose": follower.inhibitors.frozen_pose,
            "robots found anew": self._lost.get(name) and not lost,
        }
        for what, happens in happenings.items():
            if happens:
                self.totals[what] += 1
        self._lost[name], self._pilots[name] = lost, follower
        self._routes[name] = route or self._routes.get(name)

    def _count_passages(self):
        """A passage is a priority that has ended because its higher robot got through."""
        requests = self._run.simulator.manager.safety.requests
        before = self._priorities if requests is self._requests else {}
        rows = requests.view.priorities.rows.values() if requests else ()
        self._requests, self._priorities = requests, {id(row): row for row in rows}
        for key in before.keys() - self._priorities.keys():
            if self._got_through(before[key], requests.view):
                self.totals["zone passages"] += 1

    def _got_through(self, priority, view):
        higher, simulator = priority.higher, self._run.simulator
        if view.slots.get(higher.name) is higher:
            return priority.limit(view.bounds.s[higher.index]) == math.inf
        vehicle = simulator.bodies.get(higher.name)
        return vehicle.gone if vehicle else higher.name not in simulator.tally.taken_off
