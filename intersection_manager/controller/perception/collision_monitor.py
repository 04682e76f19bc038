"""Stops a robot for whatever lies in the stretch that its body is about to sweep."""

import math

import numpy as np

from ...geometry.arrays import Floats, Ints
from ...geometry.course import Course
from ...geometry.kinematics import stop_upper_bound_after_reaction
from ...geometry.model import Model
from ...geometry.pose import Odometry, Pose
from ...geometry.tolerances import S_TOLERANCE
from ...protocol.messages import Phase
from ..fault_monitor import SPEED_NOISE
from ..permit_follower import PermitFollower
from .hull import Hull
from .laser import Laser, LaserSettings
from .points import ComplexPoints, from_local, position_of, to_local
from .poses_ahead import PosesAhead, centres_at, stretch_ahead

# As shares of the margin. The manager keeps robots a whole one apart, and the other's besides,
# so that none of these holds a robot up for another.
PASSING = 2 / 3
"""A thing that the body would pass nearer than this slows it."""

SQUEEZING = 1 / 3
"""One that it would pass nearer than this stops it."""

DOCKING = 1 / 8
"""This much is enough at the end of its route, where it stops anyway."""


class CollisionMonitor:
    """Feed its `laser`, and call `guide` before each of the pilot's moves."""

    def __init__(self, model: Model, step: float, settings: LaserSettings) -> None:
        self._model = model
        self._hull = Hull(model.footprint)
        reaction = settings.timeout + 2 * step
        self._horizon = (
            stop_upper_bound_after_reaction(model, model.max_speed, reaction) + 2 * model.margin
        )
        self.radius = self._horizon + model.clearance + model.margin
        """Nothing further from the robot than this [m] matters."""
        self.laser = Laser(model, self.radius, settings)
        self._looked_at: tuple[object, ...] = ()
        self._odometry_zero = Pose()
        self._clear_to = -math.inf
        self._blocker: complex | None = None
        self._held = False

    def problem(self, course: Course, now: float) -> str:
        """Why the robot may not drive along `course` at `now`, or empty."""
        laser = self.laser
        if problem := laser.problem(now):
            return problem
        if not course.path.backwards:
            return "" if laser.looks(0.0) else "it does not look ahead: check its mounting"
        if laser.settings.reverse_unseen or laser.looks(math.pi):
            return ""
        return "it does not look backwards, and reverse_unseen is not set"

    def guide(self, follower: PermitFollower, estimate: Odometry) -> None:
        """Set the pilot's `clear_to` and `obstacle`. Only call it while nothing `problem`."""
        follower.obstacle = None
        if follower.phase is not Phase.DRIVING:
            self._looked_at = ()
            return
        subject = self.laser.stamp, follower.route, follower.corner
        if subject != self._looked_at or self._was_shifted(estimate):
            self._looked_at = subject
            self._look(follower, estimate)
        follower.clear_to, model = self._clear_to, self._model
        may_turn = follower.corner is not None and follower.corner.s < follower.clear_to
        # Or it would creep on for ever, and twitch with the noise of each scan.
        worth_moving = model.margin * (1.0 if self._held else DOCKING)
        if self._blocker is None or may_turn or follower.clear_to > follower.s + worth_moving:
            self._held = False
            return
        self._held, follower.clear_to = True, min(follower.clear_to, follower.s)
        if abs(estimate.velocity.speed) <= SPEED_NOISE * model.max_speed:
            follower.obstacle = self._blocker.real, self._blocker.imag

    def _was_shifted(self, estimate: Odometry) -> bool:
        """Whether a fix has moved the robot on the site, and with it what it has to stop for."""
        if self._blocker is None:
            return False
        expected = self._odometry_zero.compose(self.laser.pose_at(estimate.stamp))
        return expected.distance_to(estimate.pose) > DOCKING * self._model.margin

    def _look(self, follower: PermitFollower, estimate: Odometry) -> None:
        laser = self.laser
        course = follower.course
        pose = estimate.pose
        seen = laser.range_left(estimate.stamp) - self._model.clearance
        self._clear_to = follower.s + min(self._horizon, seen)
        self._blocker = None
        if not len(laser.sightings.spots):
            return
        self._odometry_zero = pose.compose(laser.pose_at(estimate.stamp).inverse())
        spots = from_local(self._odometry_zero, laser.sightings.spots)
        # The body may steer back onto its course, or stay as far off it as it is now.
        off_course = position_of(pose) - complex(*course.path.point(follower.s))
        end = min(self._clear_to, course.end)
        spots = self._beside(course, follower.s, end, spots, abs(off_course))
        if not len(spots):
            return
        stretch = stretch_ahead(course, follower.s, end, pose.yaw, follower.corner)
        if contact := self._first_contact(course, stretch, np.append(spots, spots - off_course)):
            k, culprits = contact
            blockers = spots[culprits % len(spots)]
            self._blocker = complex(blockers[np.abs(to_local(pose, blockers)).argmin()])
            self._clear_to = self._stop_before(course, stretch, k)

    def _beside(
        self, course: Course, start: float, end: float, spots: ComplexPoints, off: float
    ) -> ComplexPoints:
        """A quick first cut, which most walls and passing robots do not survive."""
        model = self._model
        s = np.append(np.arange(start, end, model.clearance / 2), max(start, end))
        within = model.footprint.circumradius + PASSING * model.margin + off + model.clearance / 4
        near: ComplexPoints = spots[
            (np.abs(spots - centres_at(course, s)[:, None]) < within).any(axis=0)
        ]
        return near

    def _first_contact(
        self, course: Course, stretch: PosesAhead, spots: ComplexPoints
    ) -> tuple[int, Ints] | None:
        """The first pose that comes too near to any of `spots`, and which those are."""
        margin = self._model.margin
        local = (spots - stretch.centres[:, None]) * np.exp(-1j * stretch.yaws)[:, None]
        poses, which = np.nonzero(self._hull.may_be_within(local, PASSING * margin))
        if not len(poses):
            return None
        gaps = self._hull.distances(local[poses, which])
        present = self._hull.distances(local[0])
        # What is near already must not keep it from leaving, so long as it gets no nearer.
        owed = np.clip(present / 2, SQUEEZING * margin, PASSING * margin)
        owed = np.minimum(owed, 0.9 * present)
        too_near = gaps < np.minimum(owed[which], self._needed(course, stretch)[poses])
        if not too_near.any():
            return None
        first = int(poses[too_near][0])
        return first, which[too_near & (poses == first)]

    def _needed(self, course: Course, stretch: PosesAhead) -> Floats:
        """The most room [m] that the body needs around it at each pose."""
        margin = self._model.margin
        needed = np.full(len(stretch.s), PASSING * margin)
        for corner in stretch.corners:
            needed = np.minimum(needed, SQUEEZING * margin + np.abs(stretch.s - corner))
        if course.stays:
            driving = np.diff(stretch.s, prepend=stretch.s[0]) > 0
            docking = np.minimum(needed, DOCKING * margin + course.end - stretch.s)
            needed = np.where(driving, docking, needed)
        return needed

    def _stop_before(self, course: Course, stretch: PosesAhead, k: int) -> float:
        """Where to stop, if the pose `k` is the first that is blocked."""
        footprint = self._model.footprint
        margin = self._model.margin
        clear = stretch.s[k - 1]
        if clear == stretch.s[k]:  # The turn is blocked, but not the way to it.
            return float(clear)
        # As far as a queue allows, it leaves itself room to turn away.
        sense = -1 if course.path.backwards else 1
        overhang = footprint.swing_radius - max(sense * x for x, _ in footprint.outline)
        short = clear - min(max(overhang, margin / 2), margin)
        return float(max([short, *(s + S_TOLERANCE for s in stretch.corners if s <= clear)]))
