"""Once the troubles are over, every robot finishes."""

import math

import shapely

from intersection_manager.site.event import Event

from ..absences import BYSTANDER
from ..troubles import QUIET, calm_down, switched_off_for_good
from .lanes import lanes_of, position_of

PATIENCE = 400.0
"""How long [s] into the quiet time everybody has to finish, at the usual pace."""

_ON_A_LOOP = 6.0
"""How far [m] a robot on a closed path has to get after the troubles."""

_WITHIN_REACH = 0.5
"""A robot that stands this near [m] to its way has to get back onto it."""

_TO_RECOVER = 30.0
"""How long [s] into the quiet time a manager has to be in charge, whatever is in the way."""


class Finishing:
    def __init__(self, run):
        self._run = run
        case = run.case
        events, disturbances = case.scenario["events"], case.scenario["disturbances"]
        troubles = [*events, *disturbances["stops"], *disturbances["blackouts"]]
        ends = [_end_of(trouble) for trouble in troubles] + [case.edit.at if case.edit else 0]
        ends += [robot.get("at", 0) for robot in case.scenario["robots"]]
        self._quiet = QUIET * case.pace
        self._troubles_end = min(max(ends) + 2 * case.pace, self._quiet)
        self._last_order = max(order["at"] for order in calm_down(case.scenario, case.pace))
        self._last_trouble = max((event["at"] for event in events), default=0)
        self._absent = switched_off_for_good(events)
        self._moved = {event["robot"] for event in events if event["do"] in ("carry", "joystick")}
        # A path may end, or be cancelled, the wrong way round in a narrow dock.
        self._sent_along_a_path = {event["robot"] for event in events if "path" in event}
        self._added = {event["robot"] for event in events if event["do"] == "add"}
        self._targets = None
        self._accounted_for = set()
        self._taken_off = set()
        self._has_resumed = False
        self._carried_late = set()
        self.unfinished = []
        """The robots that it has not waited for."""

    def step(self):
        """Returns empty words once all is well."""
        run, simulator = self._run, self._run.simulator
        if run.now <= max(self._troubles_end, self._last_trouble + simulator.scenario.step):
            return None
        if run.case.edit and not run.edited and run.now < self._quiet:
            return None
        if run.now > self._last_order:
            self._take_off_strays()
            self._resume_after_a_late_roll_call()
            self._resume_after_a_late_carry()
        if run.now > self._quiet + _TO_RECOVER * run.case.pace:
            self._say_where_the_absent_stand()
            # Its spot is taken, and a `resume` may wait for it.
            simulator.operator.to_carry.clear()
        under_way = self._under_way()
        blocked = self._absent - {BYSTANDER} and run.now > self._quiet + _TO_RECOVER * run.case.pace
        if (blocked or not under_way) and self._is_running():
            self.unfinished = [*under_way, *self._absent, *self._taken_off]
            return "", ""
        if run.now > self._quiet + PATIENCE * run.case.pace:
            statuses = simulator.snapshot().robots
            reasons = [simulator.snapshot().notice, *(status.reason for status in statuses)]
            return "left standing", f"{under_way}: {'; '.join(filter(None, reasons))}"
        return None

    def _is_running(self):
        simulator = self._run.simulator
        leader = self._run.leader
        if simulator.bodies.keys() <= self._absent:  # Nobody is left to elect a manager.
            return True
        if leader is None or leader.stopped:
            return False
        return self._run.now > self._last_order or not simulator.faults

    def _under_way(self):
        """Of those that were there when the troubles ended: flows and loops have no end."""
        simulator = self._run.simulator
        under_way = simulator.tally.under_way
        if self._targets is None:
            self._targets = {name: own.distance + _ON_A_LOOP for name, own in under_way.items()}
        return sorted(
            name
            for name, own in under_way.items()
            if (name in self._targets or name in simulator.scenario.lines)
            and name not in self._absent
            and not (own.robot.course.path.closed and own.distance > self._targets.get(name, 0))
        )

    def _say_where_the_absent_stand(self):
        """A robot that died under way, together with its manager, may be anywhere."""
        simulator = self._run.simulator
        if simulator.managers.in_charge:
            return
        for name in sorted(self._absent & simulator.bodies.keys() - self._accounted_for):
            where = tuple(simulator.bodies[name].pose[:2])
            simulator.do(Event(simulator.now, "offline", name, where=where))
            simulator.do(Event(simulator.now, "resume"))
            self._accounted_for.add(name)

    def _resume_after_a_late_roll_call(self):
        """A manager asks for `resume` only as its roll call ends, which may be after the last.

        It ends that late if a robot is put down once all others have left, or is off for good.
        """
        simulator = self._run.simulator
        leader = self._run.leader
        is_late = self._accounted_for or simulator.bodies.keys() - self._absent <= self._added
        if leader and leader.auto_stop_reason and is_late and not self._has_resumed:
            self._has_resumed = True
            simulator.do(Event(simulator.now, "resume"))

    def _resume_after_a_late_carry(self):
        """A robot is carried only once there is room, which may be after the last `resume`."""
        simulator = self._run.simulator
        self._carried_late |= simulator.operator.lifted
        for name in sorted(self._carried_late & simulator.faults.keys()):
            self._carried_late.remove(name)
            simulator.do(Event(simulator.now, "resume", name))

    def _take_off_strays(self):
        """The operator takes away a robot that asks for help, if it truly needs that."""
        simulator = self._run.simulator
        asking = set(filter(simulator.manager.route_recovery.advice_for, simulator.bodies))
        for name in sorted(asking & (self._moved | self._sent_along_a_path)):
            if self._has_strayed(simulator.bodies[name]):
                simulator.do(Event(simulator.now, "remove", name))
                self._taken_off.add(name)

    def _has_strayed(self, vehicle):
        """Whether it stands where docs/operating.md does not promise that it goes on from.

        A robot that is put down with its wheels turning may roll that far.
        """
        course, point = vehicle.robot.course, vehicle.pose[:2]
        paths = self._run.simulator.scenario.lane_paths if vehicle.robot.home else [course.path]
        ways = shapely.MultiLineString([path.points for path in paths])
        gap, model, walls = ways.distance(shapely.Point(point)), course.model, self._run.case.walls
        cramped = walls and not walls.has_room_to_turn(point, model)
        if model.min_turn_radius or cramped:
            return gap > model.margin / 2 or self._faces_the_wrong_way(vehicle)
        return gap > _WITHIN_REACH - model.margin / 2  # Its pose may be out by that much.

    def _faces_the_wrong_way(self, vehicle):
        point, margin = position_of(vehicle), vehicle.robot.course.model.margin
        lanes = (lane for lane in lanes_of(self._run.case) if lane.distance_to(point) <= margin)
        return any(lane.forbids(vehicle.pose[2]) for lane in lanes)


def _end_of(trouble):
    duration = trouble.get("duration", 0)
    return trouble["at"] + (duration if duration < math.inf else 0)
