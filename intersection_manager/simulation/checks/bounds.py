"""Checks that the space kept for each robot holds its true body, and meets no other space.

A collision takes a broken bound and a second robot in just the wrong place, so this check finds
faults long before the audit does. Like the audit, it shares no code with the zones or the planner.
"""

from collections.abc import Collection, Iterator, Mapping
from enum import Enum
from typing import NamedTuple

from ...geometry.model import Footprint
from .kept_space import SAME_S, FixedObstacle, KeptSpace, SweptPath
from .motion import Pose
from .overlap import overlap_depth
from .protrusion import protrusion
from .region import Region, near_pairs

__all__ = ["BoundCheck", "BrokenBound", "FixedObstacle", "KeptSpace", "SweptPath"]

_ROUNDING = 1e-9


class _Kind(Enum):
    """The ways in which a bound can be broken, each with its sentence."""

    NO_SPACE = "{0} is on the floor, but no space is kept for it"
    OUTSIDE = "{0} is {depth:.3g} m outside the space kept for it"
    STOPPED_SHORT = "{0} stands {depth:.3g} m outside the space in which it was to come to rest"
    SPACES_MEET = "the spaces kept for {0} and {1} overlap by about {depth:.2g} m"
    INTO_OBSTACLE = "the reach of {0} has grown about {depth:.2g} m into an obstacle kept for {1}"


class _Breach(NamedTuple):
    kind: _Kind
    robots: tuple[str, ...]


_BreachesWithDepths = Iterator[tuple[_Breach, float]]


class _Situation(NamedTuple):
    """All that decides whether a body is where it should be."""

    body: tuple[Footprint, Pose]
    space: KeptSpace | None
    is_at_rest: bool


class _Verdict(NamedTuple):
    situation: _Situation
    depths: dict[_Kind, float]


class BrokenBound(NamedTuple):
    """A bound that was first seen broken at `time` [s]. The `cause` is a sentence."""

    time: float
    robots: tuple[str, ...]
    cause: str


class BoundCheck:
    """Finds the broken bounds of a run. Call `observe` at every step.

    A bound that stays broken for several steps in a row counts once.
    """

    def __init__(self) -> None:
        self.broken: list[BrokenBound] = []
        # These are all from the previous step, so that only what has changed is checked again.
        self._depths: dict[_Breach, float] = {}
        self._spaces: dict[str, KeptSpace] = {}
        self._regions: dict[str, Region] = {}
        self._verdicts: dict[str, _Verdict] = {}

    def observe(
        self,
        time: float,
        bodies: Mapping[str, tuple[Footprint, Pose]],
        standing: Collection[str],
        spaces: Mapping[str, KeptSpace],
        placed: Collection[str] = (),
    ) -> None:
        """Check the true `bodies` against the `spaces` that are kept for them at `time` [s].

        `standing` names the robots that are at rest. `placed` names those that have just been
        placed on a path. Their spaces begin where they stand, whatever else is there.
        """
        depths = dict(self._bodies_outside(bodies, standing, spaces))
        depths.update(self._spaces_that_meet(spaces))
        depths.update(self._reaches_into_obstacles(spaces, placed))
        for breach, depth in depths.items():
            if breach not in self._depths:
                cause = breach.kind.value.format(*breach.robots, depth=depth)
                self.broken.append(BrokenBound(time=time, robots=breach.robots, cause=cause))
        self._depths = depths
        self._spaces = dict(spaces)

    def _bodies_outside(
        self,
        bodies: Mapping[str, tuple[Footprint, Pose]],
        standing: Collection[str],
        spaces: Mapping[str, KeptSpace],
    ) -> _BreachesWithDepths:
        previous_verdicts = self._verdicts
        self._verdicts = {}
        for name, body in bodies.items():
            situation = _Situation(body=body, space=spaces.get(name), is_at_rest=name in standing)
            verdict = previous_verdicts.get(name)
            if verdict is None or verdict.situation != situation:
                verdict = _Verdict(situation=situation, depths=_judge_body(situation))
            self._verdicts[name] = verdict
            for kind, depth in verdict.depths.items():
                yield _Breach(kind=kind, robots=(name,)), depth

    def _spaces_that_meet(self, spaces: Mapping[str, KeptSpace]) -> _BreachesWithDepths:
        previous_regions = self._regions
        regions, gains = self._regions_and_gains(spaces)
        self._regions = regions

        met = {breach.robots for breach in self._depths if breach.kind is _Kind.SPACES_MEET}
        for a, b in sorted(met):
            if a not in regions or b not in regions:
                continue
            breach = _Breach(kind=_Kind.SPACES_MEET, robots=(a, b))
            if regions[a] is previous_regions[a] and regions[b] is previous_regions[b]:
                depth = self._depths[breach]
            else:
                depth = overlap_depth(regions[a], regions[b])
            if depth:
                yield breach, depth

        # Spaces that were apart can meet only in what one of them has gained since.
        for a, b in near_pairs(gains, regions):
            pair = (a, b) if a < b else (b, a)
            if a == b or pair in met:
                continue
            if depth := overlap_depth(gains[a], regions[b]):
                met.add(pair)
                yield _Breach(kind=_Kind.SPACES_MEET, robots=pair), depth

    def _regions_and_gains(
        self, spaces: Mapping[str, KeptSpace]
    ) -> tuple[dict[str, Region], dict[str, Region]]:
        """Return the region in which each robot may come to rest, and the part that is new."""
        regions = {}
        gains = {}
        for name, space in spaces.items():
            rest = min(space.rest, space.reach)
            if space.path is None or rest > space.path.end + SAME_S:
                continue  # The robot has no path, or will have left the floor.
            previous = self._comparable_space(name, space)
            if previous and (previous.rest, previous.reach) == (space.rest, space.reach):
                regions[name] = self._regions[name]
                continue
            regions[name] = Region.along(space.path, rest, space.reach, space.leeway)
            if not (previous and previous.rest <= rest <= previous.reach):
                gains[name] = regions[name]
            elif gain := _gained(space.path, previous.reach, space.reach, space.leeway):
                gains[name] = gain
        return regions, gains

    def _comparable_space(self, name: str, space: KeptSpace) -> KeptSpace | None:
        """Return the robot's previous space, if that had a region on the same path and as wide."""
        if name not in self._regions:
            return None
        previous = self._spaces[name]
        is_comparable = previous.path is space.path and previous.leeway == space.leeway
        return previous if is_comparable else None

    def _reaches_into_obstacles(
        self, spaces: Mapping[str, KeptSpace], placed: Collection[str]
    ) -> _BreachesWithDepths:
        obstacles = {
            (name, index): Region.around(obstacle)
            for name, space in spaces.items()
            for index, obstacle in enumerate(space.obstacles)
        }
        if not obstacles:
            return
        gains = {}
        for name, space in spaces.items():
            previous = self._spaces.get(name)
            if not (space.path and previous and previous.path is space.path):
                continue
            if space.reach > previous.reach + _ROUNDING:
                old_reach = previous.reach
                if name in placed:
                    old_reach = max(old_reach, space.low + space.path.margin)
                if gain := _gained(space.path, old_reach, space.reach):
                    gains[name] = gain
        for name, (owner, index) in near_pairs(gains, obstacles):
            if owner == name:
                continue
            if depth := overlap_depth(gains[name], obstacles[owner, index]):
                yield _Breach(kind=_Kind.INTO_OBSTACLE, robots=(name, owner)), depth


def _judge_body(situation: _Situation) -> dict[_Kind, float]:
    """Return what is wrong with where a body is: nothing, or one breach and its depth [m]."""
    body, space, is_at_rest = situation
    if space is None or not (space.path or space.obstacles):
        return {_Kind.NO_SPACE: 0.0}
    if depth := protrusion(*body, space, min(space.low, space.reach)):
        return {_Kind.OUTSIDE: depth}
    rest = min(space.rest, space.reach)
    if is_at_rest and rest > space.low:
        depth = protrusion(*body, space, rest)
        return {_Kind.STOPPED_SHORT: depth} if depth else {}
    return {}


def _gained(path: SweptPath, old_reach: float, reach: float, leeway: float = 0.0) -> Region | None:
    """Return the region by which a reach has grown. A turn at the old reach is no part of it."""
    if reach <= old_reach or old_reach + SAME_S >= path.end:
        return None
    return Region.along(path, old_reach + 2 * SAME_S, reach, leeway)
