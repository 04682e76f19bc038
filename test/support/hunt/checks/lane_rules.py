"""Robots on missions keep out of closed lanes, and only one at a time is in a mutex group."""

from intersection_manager.fleet.orders import CloseLane, OpenLane, SendRobot
from intersection_manager.geometry.kinematics import stop_time_upper_bound

from .lanes import lanes_of, position_of


class LaneRules:
    def __init__(self, run, memory):
        self._run = run
        self._memory = memory
        self._lanes = lanes_of(run.case)
        self._closed = {}
        """For the ends of each closed lane, the robots that were too near to keep out of it."""
        self._inside = {}
        """For each robot, the lane that it is in."""
        self._exempt = {own["name"] for own in run.case.scenario["robots"] if "home" not in own}
        """These may be anywhere: they keep to a path, or people have moved them off the lanes."""

    def step(self):
        if not self._lanes:
            return None
        simulator = self._run.simulator
        for order, _ in self._run.orders:
            self._note(order)
        if self._memory.is_void:
            self._closed.clear()
        self._exempt |= simulator.operator.lifted
        self._exempt |= {name for name, own in simulator.bodies.items() if own.follower.manual}
        before, self._inside = self._inside, {}
        for name, vehicle in self._bound_by_rules():
            point, margin = position_of(vehicle), vehicle.robot.course.model.margin
            near = [lane for lane in self._lanes if lane.distance_to(point) <= margin]
            # Where two lanes merge at a shallow angle, the pose does not tell which one it uses.
            if len(near) == 1 and near[0].holds(point, margin):
                self._inside[name] = near[0]
        entries = [(n, lane) for n, lane in self._inside.items() if before.get(n) is not lane]
        return next(filter(None, (self._check_entry(*entry) for entry in entries)), None)

    def _bound_by_rules(self):
        for name, vehicle in self._run.simulator.bodies.items():
            if vehicle.robot.home and vehicle.on_floor and name not in self._exempt:
                yield name, vehicle

    def _note(self, order):
        if isinstance(order, SendRobot) and not isinstance(order.goal.target, str):
            self._exempt.add(order.robot)
        elif isinstance(order, OpenLane):
            self._closed.pop(frozenset((order.start, order.end)), None)
        elif isinstance(order, CloseLane) and self._memory.takes_orders:
            lane = next(
                own for own in self._lanes if own.ends == frozenset((order.start, order.end))
            )
            too_near = {name for name, own in self._bound_by_rules() if self._is_near(own, lane)}
            self._closed.setdefault(lane.ends, too_near)

    def _is_near(self, vehicle, lane):
        """Whether it is in the lane, or may no longer be able to stop short of it."""
        model, scenario = vehicle.robot.course.model, self._run.simulator.scenario
        run_out = model.max_speed * (scenario.command_lifetime + stop_time_upper_bound(model))
        return lane.distance_to(position_of(vehicle)) <= run_out + model.margin

    def _check_entry(self, name, lane):
        between = " and ".join(sorted(lane.ends))
        if lane.ends in self._closed and name not in self._closed[lane.ends]:
            return "closure ignored", f"{name} enters the closed lane between {between}"
        for other, theirs in self._inside.items():
            if other != name and lane.mutex and lane.mutex == theirs.mutex:
                return "mutex ignored", f"{name} joins {other} in the group, between {between}"
        return None
