"""Checks that what the manager keeps for each robot bounds the truth, and meets nothing else.

A collision takes a broken bound and a second robot in just the wrong place, so this finds faults
long before the audit does. Like the audit, it shares no code with the zones or the planner.
"""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from ...geometry.model import Footprint
from .kept_space import SAME_S, KeptSpace, Outline, Way
from .motion import Pose
from .overlap import overlap
from .protrusion import protrusion
from .region import Region, near_pairs

__all__ = ["BoundCheck", "BrokenBound", "KeptSpace", "Outline", "Way"]

_NO_SPACE = "{0} is on the floor, but no space is kept for it"
_OUTSIDE = "{0} is {depth:.3g} m outside the space kept for it"
_STOPPED_SHORT = "{0} stands {depth:.3g} m outside the space in which it was to come to rest"
_SPACES_MEET = "the spaces kept for {0} and {1} overlap by about {depth:.2g} m"
_INTO_OBSTACLE = "the reach of {0} has grown about {depth:.2g} m into an obstacle kept for {1}"

_ROUNDING = 1e-9

_Breach = tuple[str, tuple[str, ...]]
"""One of the sentences above, and the robots that it is about."""

_Findings = Iterator[tuple[_Breach, float]]
"""Breaches, each with its depth [m]."""


class BrokenBound(NamedTuple):
    time: float
    robots: tuple[str, ...]
    cause: str


class BoundCheck:
    """Give it every step. Each unbroken episode of a broken bound counts once."""

    def __init__(self) -> None:
        self.broken: list[BrokenBound] = []
        self._breaches: dict[_Breach, float] = {}
        self._spaces: dict[str, KeptSpace] = {}
        self._regions: dict[str, Region] = {}
        self._verdicts: dict[str, tuple[object, dict[str, float]]] = {}

    def observe(
        self,
        time: float,
        bodies: Mapping[str, tuple[Footprint, Pose]],
        standing: Collection[str],
        spaces: Mapping[str, KeptSpace],
        placed: Collection[str] = (),
    ) -> None:
        """Check the true `bodies`, of which those `standing` are at rest, against the `spaces`.

        The spaces of those just `placed` begin where they stand, whatever is there.
        """
        breaches = dict(self._bodies_outside(bodies, standing, spaces))
        breaches.update(self._spaces_that_meet(spaces))
        breaches.update(self._reaches_into_obstacles(spaces, placed))
        for (sentence, robots), depth in breaches.items():
            if (sentence, robots) not in self._breaches:
                self.broken.append(BrokenBound(time, robots, sentence.format(*robots, depth=depth)))
        self._breaches, self._spaces = breaches, dict(spaces)

    def _bodies_outside(
        self,
        bodies: Mapping[str, tuple[Footprint, Pose]],
        standing: Collection[str],
        spaces: Mapping[str, KeptSpace],
    ) -> _Findings:
        earlier = self._verdicts
        self._verdicts = {}
        for name, body in bodies.items():
            case = body, spaces.get(name), name in standing
            verdict = earlier.get(name)
            if verdict is None or verdict[0] != case:
                verdict = case, _judge_body(*case)
            self._verdicts[name] = verdict
            for sentence, depth in verdict[1].items():
                yield (sentence, (name,)), depth

    def _spaces_that_meet(self, spaces: Mapping[str, KeptSpace]) -> _Findings:
        """Spaces that were apart can meet only in what one of them has gained since."""
        earlier = self._regions
        regions = {}
        gains = {}
        for name, (way, _, rest, reach, leeway, _) in spaces.items():
            if way is None or min(rest, reach) > way.end + SAME_S:  # It will have left the floor.
                continue
            old = self._spaces.get(name)
            alike = (
                old if old and old.way is way and old.leeway == leeway and name in earlier else None
            )
            if alike and (alike.rest, alike.reach) == (rest, reach):
                regions[name] = earlier[name]
                continue
            rest = min(rest, reach)
            regions[name] = Region.along(way, rest, reach, leeway)
            if not (alike and alike.rest <= rest <= alike.reach):
                gains[name] = regions[name]
            elif gain := _gained(way, alike.reach, reach, leeway):
                gains[name] = gain
        self._regions = regions

        met = {robots for sentence, robots in self._breaches if sentence is _SPACES_MEET}
        for a, b in sorted(met):
            if a in regions and b in regions:
                same = regions[a] is earlier[a] and regions[b] is earlier[b]
                breach = _SPACES_MEET, (a, b)
                if depth := self._breaches[breach] if same else overlap(regions[a], regions[b]):
                    yield breach, depth
        for a, b in near_pairs(gains, regions):
            pair = (a, b) if a < b else (b, a)
            if a != b and pair not in met and (depth := overlap(gains[a], regions[b])):
                met.add(pair)
                yield (_SPACES_MEET, pair), depth

    def _reaches_into_obstacles(
        self, spaces: Mapping[str, KeptSpace], placed: Collection[str]
    ) -> _Findings:
        obstacles = {
            (name, k): Region.around(obstacle)
            for name, space in spaces.items()
            for k, obstacle in enumerate(space.obstacles)
        }
        if not obstacles:
            return
        gains = {}
        for name, (way, low, _, reach, _, _) in spaces.items():
            old = self._spaces.get(name)
            if not (way and old and old.way is way and reach > old.reach + _ROUNDING):
                continue
            had = max(old.reach, low + way.margin) if name in placed else old.reach
            if gain := _gained(way, had, reach):
                gains[name] = gain
        for name, (owner, k) in near_pairs(gains, obstacles):
            if owner != name and (depth := overlap(gains[name], obstacles[owner, k])):
                yield (_INTO_OBSTACLE, (name, owner)), depth


def _judge_body(
    body: tuple[Footprint, Pose], space: KeptSpace | None, stands: bool
) -> dict[str, float]:
    """What is wrong with where a body is: nothing, or one sentence and its depth."""
    if space is None or not (space.way or space.obstacles):
        return {_NO_SPACE: 0.0}
    if depth := protrusion(*body, space, min(space.low, space.reach)):
        return {_OUTSIDE: depth}
    rest = min(space.rest, space.reach)
    if stands and rest > space.low and (depth := protrusion(*body, space, rest)):
        return {_STOPPED_SHORT: depth}
    return {}


def _gained(way: Way, old_reach: float, reach: float, leeway: float = 0.0) -> Region | None:
    """What a reach has grown by, if anything. A turn at the old reach is no part of that."""
    if reach <= old_reach or old_reach + SAME_S >= way.end:
        return None
    return Region.along(way, old_reach + 2 * SAME_S, reach, leeway)
