"""A policy and a mission planner that ask the safety core for anything at all."""

import math
import random
from collections import Counter
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from unittest import mock

import numpy as np

from intersection_manager.errors import Refusal
from intersection_manager.fleet.admission_queue import AdmissionQueue
from intersection_manager.geometry.course import Course
from intersection_manager.geometry.path import Path
from intersection_manager.missions.executor import MissionExecutor
from intersection_manager.ordering.coordinator import Coordinator
from intersection_manager.protocol.routes import Route
from intersection_manager.safety.view import PolicyLimits

from .judge import Verdict, breach
from .troubles import QUIET

_ODD = [math.nan, math.inf, -math.inf, -1.0, 0.0, 1e9]


def judge_nonsense(case):
    """Nobody has to get anywhere, but every bound has to hold. The core knows no walls."""
    simulator = replace(case, walls=None).simulator()
    with Nonsense(case.seed).in_charge() as nonsense:
        while simulator.now < (QUIET + 8) * case.pace and not breach(simulator):
            simulator.step()
    driven = sum(body.distance - body.robot.start for body in simulator.bodies.values())
    nonsense.counts["metres driven"] = round(driven)
    return Verdict(*(breach(simulator) or ("", "")), simulator.now, nonsense.counts)


class Nonsense:
    def __init__(self, seed):
        self.counts = Counter()
        self._chance = random.Random(f"nonsense {seed}")
        self._robots = {}
        self._seen = []
        """Every member that there has been, those of earlier terms too."""

    @contextmanager
    def in_charge(self):
        def plan(executor, coordinator, now, held):
            self._robots = executor._robots

        idle = [
            (AdmissionQueue, "begin_term"),
            (AdmissionQueue, "admit_waiting"),
            (Coordinator, "note"),
        ]
        with ExitStack() as stack:
            for kind, name in [*idle, (Coordinator, "remove")]:
                stack.enter_context(mock.patch.object(kind, name, lambda *_, **__: None))
            stack.enter_context(mock.patch.object(MissionExecutor, "step", plan))
            stack.enter_context(mock.patch.object(Coordinator, "propose", lambda c: self._step(c)))
            yield self

    def _step(self, coordinator):
        requests, chance = coordinator.traffic.requests, self._chance
        for _ in range(chance.randint(0, 4) * bool(self._robots)):
            self._ask(requests, depth=0)
        count = len(requests.view.bounds.s)

        def column(usual):
            return np.array(
                [usual if chance.random() < 0.9 else chance.choice(_ODD) for _ in range(count)]
            )

        return PolicyLimits(column(math.inf), column(-math.inf), column(math.inf))

    def _ask(self, requests, depth):
        chance = self._chance
        ask = chance.choices(
            [self._place, self._claim, self._reverse, self._reroute, self._look, self._set_aside],
            [4, 4, 4, 0.6, 1, 0.1],
        )[0]

        def work():
            ask(requests)
            while depth < 2 and chance.random() < 0.2:
                self._ask(requests, depth + 1)
            if chance.random() < 0.1:
                raise Refusal("it has thought better of it")

        try:
            requests.attempt(work) if chance.random() < 0.9 else work()
        except Refusal:
            self.counts[f"{ask.__name__[1:]} refused"] += 1
        else:
            self.counts[f"{ask.__name__[1:]} granted"] += 1

    def _member(self, requests):
        present = list(requests.view.slots.values())
        if not (choices := present if self._chance.random() < 0.95 else self._seen):
            raise Refusal("there is nobody")
        return self._chance.choice(choices)

    def _place(self, requests):
        slot = requests.place(
            self._chance.choice([*self._robots, "nobody"]), self._chance.random() < 0.1
        )
        self._seen.append(slot)
        if self._chance.random() < 0.9:
            self._claim(requests, slot)

    def _claim(self, requests, slot=None):
        chance, view = self._chance, requests.view
        slot = slot or self._member(requests)
        known = view.slots.get(slot.name) is slot
        claim_end = (view.bounds.max_stop_s[slot.index] if known else 0.0) + chance.uniform(-0.5, 3)
        new_conflicts = view.new_conflicts(slot, claim_end) if known else ()
        first_in = {m for m in new_conflicts if chance.random() < 0.3}
        requests.claim(slot, claim_end if chance.random() < 0.9 else chance.choice(_ODD), first_in)

    def _reverse(self, requests):
        requests.reverse(self._chance.choice([*requests.view.priorities.rows, -1]))

    def _reroute(self, requests):
        """Some of its own way, or none, and then off to anywhere."""
        chance, slot = self._chance, self._member(requests)
        if slot.name not in self._robots:
            return
        robot, path = self._robots[slot.name], slot.course.path
        begins = chance.choice([0.0, robot.s, robot.s + chance.uniform(-1, 1)])
        kept = np.array([begins, begins + chance.choice([0, chance.uniform(0, 4)])])
        between = path.points[(kept[0] < path.distances) & (path.distances < kept[1])]
        points = [path.point(kept[0]), *between, path.point(kept[1])]
        for _ in range(chance.randint(0, 2)):
            points.append(np.add(points[-1], [chance.uniform(-3, 3), chance.uniform(-3, 3)]))
        model = chance.choice(list(self._robots.values())).course.model
        model = slot.course.model if chance.random() < 0.9 else model
        manner = {key: chance.random() < 0.3 for key in ("backwards", "aligned")}
        course = Course(Path(points, **manner), model, any_heading=chance.random() < 0.7)
        route = Route(course, robot.route.start + begins, chance.randrange(9))
        requests.reroute(slot, route, chance.choice([*_ODD, chance.uniform(0, 3)]))
        if chance.random() < 0.9:
            self._claim(requests, slot)

    def _set_aside(self, requests):
        requests.revoke_route(self._member(requests), "nonsense")

    def _look(self, requests):
        view = requests.view
        view.safe_stops()[:] = math.inf
        for column in (
            view.bounds.max_stop_s,
            view.bounds.claim_end,
            view.priorities.limit_lower_bound,
            view.wanted(),
        ):
            with suppress(ValueError):
                column[:] = 1e9
