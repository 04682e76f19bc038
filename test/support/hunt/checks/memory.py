"""When docs/operating.md lets a fleet forget what it has been told."""

import math


class Memory:
    def __init__(self, run):
        self.is_void = False
        """The manager in charge says that orders have to be repeated, or begins a new run."""
        self.is_new_run = False
        self._run = run
        events = run.case.scenario["events"]
        self._managers = 1 + sum(event["do"] == "start_standby" for event in events)
        self._may_miss_orders = any(
            event["do"] == "partition"
            or (event["do"] == "restart_manager" and event.get("duration") == math.inf)
            for event in events
        )
        self._first_pilots = {name: own.follower for name, own in run.simulator.bodies.items()}
        self._leader = None
        self._alive = set(run.simulator.managers.alive)
        self._alive_all_through_the_step = 0
        self._was_back_at_the_start = False

    @property
    def takes_orders(self):
        """A manager that is down now, and later cut off or left alone, may never hear of one."""
        everybody_hears = self._alive_all_through_the_step == self._managers
        return everybody_hears or not self._may_miss_orders

    def step(self):
        run, leader = self._run, self._run.leader
        alive = set(run.simulator.managers.alive)
        self._alive_all_through_the_step = len(alive & self._alive)
        self._alive = alive
        takes_over = leader is not None and leader is not self._leader
        self._leader = leader or self._leader
        # A manager decides this as it starts, and a robot may be carried off before it has charge.
        if run.shut_down and (takes_over or leader is None):
            self._was_back_at_the_start |= self._is_back_at_the_start()
        self.is_new_run = takes_over and self._was_back_at_the_start
        if leader:
            self._was_back_at_the_start = False
        # After an edit, the only manager has the latest journal, and has to keep the orders.
        in_doubt = bool(leader and leader.auto_stop_reason) and not run.edited
        self.is_void = self.is_new_run or in_doubt

    def _is_back_at_the_start(self):
        for name, vehicle in self._run.simulator.bodies.items():
            robot = vehicle.robot
            if name not in self._run.simulator.scenario.lines:
                continue
            gap = math.dist(vehicle.pose[:2], robot.course.path.point(robot.start))
            if gap > 2 * robot.course.model.margin or vehicle.follower is self._first_pilots.get(
                name
            ):
                return False
        return True
