"""The lanes and places of a case's map file, as plain geometry."""

import cmath
from typing import NamedTuple


class Lane(NamedTuple):
    ends: frozenset
    """The names of its two places."""
    start: complex
    end: complex
    mutex: str
    orientation: str
    """How a body has to face as it drives from `start` to `end`, or empty if it may choose."""

    def holds(self, point, margin):
        """Whether a point is on its middle third, where only a robot that uses it can be."""
        length = abs(self.end - self.start)
        seen = (point - self.start) / (self.end - self.start) * length
        return length / 3 <= seen.real <= 2 * length / 3 and abs(seen.imag) <= margin

    def forbids(self, yaw):
        faces_forward = (cmath.rect(1, yaw) / (self.end - self.start)).real > 0
        return self.orientation == ("backward" if faces_forward else "forward")

    def distance_to(self, point):
        along = ((point - self.start) / (self.end - self.start)).real
        return abs(point - self.start - min(max(along, 0), 1) * (self.end - self.start))


def places_of(case):
    vertices = case.lanes["levels"]["floor"]["vertices"] if case.lanes else []
    return {keys["name"]: complex(x, y) for x, y, keys in vertices}


def lanes_of(case):
    """Each only once, whichever ways it may be driven."""
    places, lanes = places_of(case), {}
    names = list(places)
    for first, second, keys in case.lanes["levels"]["floor"]["lanes"] if case.lanes else []:
        start, end = names[first], names[second]
        ends = frozenset((start, end))
        mutex, orientation = keys.get("mutex", ""), keys.get("orientation_constraint", "")
        lanes[ends] = Lane(ends, places[start], places[end], mutex, orientation)
    return list(lanes.values())


def position_of(vehicle):
    return complex(*vehicle.pose[:2])
