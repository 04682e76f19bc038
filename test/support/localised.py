"""A bench whose driver has drifting odometry and fixes, from the simulator's sensor."""

import random

from bench import Bench

from intersection_manager.controller.controller import Controller
from intersection_manager.geometry.pose import Pose
from intersection_manager.simulation.pose_sensor import PoseSensor
from intersection_manager.site.disturbances import Disturbances

AMCL = Disturbances(fix_distance=0.25, fix_noise=0.03, fix_heading_noise=0.03, odometry_drift=0.02)
MOTION_CAPTURE = Disturbances(
    fix_distance=0.0, fix_noise=0.001, fix_heading_noise=0.002, odometry_drift=0.02
)


class LocalisedBench(Bench):
    def __init__(self, source, *arguments, seed=0, **options):
        self.sensor = PoseSensor(source, 0.05, random.Random(seed), may_freeze=True)
        self.distort = lambda stamp, pose: (stamp, pose)
        """What becomes of each fix on its way."""
        self.worst_error = self.worst_stray = 0.0
        """Of the true position: from the reported one, and from the path at the reported `s`."""
        super().__init__(*arguments, **options)
        self.sense = lambda _: self.sensor.feed(self.controller, self.base, self.now)

    def restart(self):
        localiser = self.sensor.create_localiser()
        add_fix = localiser.add_fix
        localiser.add_fix = lambda stamp, pose: add_fix(*self.distort(stamp, pose))
        self.controller = Controller(self.robot, self.scenario.step, 1, localiser)
        self.follower = self.controller.follower

    def tick(self):
        true, reports = self.base.pose, len(self.states)
        super().tick()
        for state in self.states[reports:]:
            planned = Pose(*self.follower.course.path.point(state.s))
            self.worst_error = max(self.worst_error, true.distance_to(Pose(state.x, state.y)))
            self.worst_stray = max(self.worst_stray, true.distance_to(planned))

    @property
    def reported(self):
        return Pose(self.states[-1].x, self.states[-1].y, self.states[-1].yaw)

    def carry(self, by):
        before, self.base.pose = self.base.pose, self.base.pose.compose(by)
        self.sensor.carried(before, self.base.pose)

    def resume(self):
        self.clear_fault = True
        return self.run(self.scenario.step)
