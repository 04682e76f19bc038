"""Every mission is done, cancelled or refused. An edit of the site has none done twice."""

from collections import Counter

from intersection_manager.fleet.orders import CancelMissions, RemoveRobot, SendRobot
from intersection_manager.missions.mission import Outcome

from .lanes import places_of, position_of

_AT_REST = 0.15
"""A robot that creeps no faster than this [m/s] at its goal has got there."""


class Missions:
    def __init__(self, run, memory):
        self.refusals = []
        """A line for each mission that a manager has refused."""
        self._run = run
        self._memory = memory
        self._places = places_of(run.case)
        self._to_visit = {
            robot["name"]: [self._places[place] for place in _places_in(robot)]
            for robot in run.case.scenario["robots"]
        }
        """For each robot, the points at which it has yet to stand."""
        self._open = {}
        """The missions that the managers work on, as the keys."""
        self._done_before_edit = Counter()
        self._has_checked_edit = False

    def step(self):
        run, leader = self._run, self._run.leader
        for order, mission in run.orders:
            self._note(order, mission)
        if self._memory.is_void:
            self._to_visit.clear()
        if self._memory.is_new_run:
            self._done_before_edit.clear()
        for name, points in self._to_visit.items():
            vehicle = run.simulator.bodies.get(name)
            if points and vehicle and vehicle.speed <= _AT_REST:
                near = 1.5 * vehicle.robot.course.model.margin
                points[:] = [point for point in points if abs(point - position_of(vehicle)) > near]
        self._note_refusals()
        if not (leader and run.case.edit):
            return None
        if not run.edited:
            done = (own for own in leader.missions if own.outcome is Outcome.DONE)
            self._done_before_edit = Counter((own.robot, own.goal) for own in done)
            return None
        return None if self._has_checked_edit else self._check_edit(leader)

    def check_end(self, unfinished):
        """Once all robots but the `unfinished` have come to rest for good."""
        for name, points in self._to_visit.items():
            if points and name not in unfinished:
                x, y = points[0].real, points[0].imag
                return "mission lost", f"{name} has never got to ({x:.2f}, {y:.2f})"
        return None

    def _note(self, order, mission):
        if isinstance(order, SendRobot | CancelMissions | RemoveRobot):
            self._to_visit[order.robot] = []
        if mission:
            self._open[mission] = None
            if self._memory.takes_orders:
                self._to_visit[order.robot] = [self._end_of(mission.goal)]

    def _end_of(self, goal):
        if isinstance(goal, str):
            return self._places[goal]
        return complex(*goal) if isinstance(goal, tuple) else complex(*goal.points[-1])

    def _note_refusals(self):
        # A manager may refuse an inherited mission in the very step in which it takes charge.
        for service in self._run.simulator.managers.alive:
            for mission_queue in service.manager_for_tests.executor.mission_queues.values():
                self._open |= dict.fromkeys(mission_queue.missions)
        for mission in [own for own in self._open if own.outcome is not Outcome.OPEN]:
            del self._open[mission]
            if mission.outcome is Outcome.REFUSED:
                self.refusals.append(f"{mission.robot}: {mission.reason}")
                end, points = self._end_of(mission.goal), self._to_visit.get(mission.robot, [])
                points[:] = [point for point in points if abs(point - end) > 1e-3]

    def _check_edit(self, leader):
        self._has_checked_edit = True
        edit, robots = self._run.case.edit, self._run.case.keys(edited=True)["robots"]
        listed = Counter((own["name"], place) for own in robots for place in _places_in(own))
        if edit.what == "goals":
            old = (own for own in self._run.case.scenario["robots"] if own["name"] == edit.whose)
            for place in (place for own in old for place in _places_in(own)[-1:]):
                # Its last goal may have been deleted.
                points = self._to_visit.get(edit.whose, [])
                if not listed[edit.whose, place] > self._done_before_edit[edit.whose, place]:
                    points[:] = [point for point in points if point != self._places[place]]
        to_do = (own for own in leader.missions if own.outcome is Outcome.OPEN)
        again = Counter((own.robot, own.goal) for own in to_do) - (listed - self._done_before_edit)
        for name, place in again:
            return "goal repeated", f"{name} is to go to {place} again"
        return None


def _places_in(robot):
    return [goal if isinstance(goal, str) else goal["place"] for goal in robot.get("goals", [])]
