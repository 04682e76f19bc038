"""Lanes, junctions and routes: the one geometry from which both simulators are set up."""

import cmath
import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import shapely

from intersection_manager.geometry.path import Path

_ARC_STEP = math.radians(5)


class Gate(NamedTuple):
    """Where a lane meets the edge of a junction. `heading` is a unit vector."""

    junction: str
    point: complex
    heading: complex


class Lane(NamedTuple):
    start: Gate
    end: Gate
    major: bool
    """Whether it has the right of way, under controls that give one."""

    @property
    def name(self) -> str:
        return f"{self.start.junction}-{self.end.junction}"


@dataclass(frozen=True)
class Route:
    name: str
    lanes: tuple[Lane, ...]
    share: float = 1.0
    """Of the traffic on its approach."""

    def path(self) -> Path:
        gates = [gate for lane in self.lanes for gate in (lane.start, lane.end)]
        points = [(p.real, p.imag) for a, b in pairwise(gates) for p in arc(a, b)]
        return Path(list(shapely.LineString(points).simplify(1e-6).coords), name=self.name)


def arc(start: Gate, end: Gate) -> list[complex]:
    """Points on the circle, or the line, that leaves `start` along its heading to meet `end`."""
    turn = bend(start, end)
    if not turn:
        return [start.point, end.point]
    centre = start.point + 1j * start.heading * math.copysign(radius(start, end), turn)
    count = math.ceil(abs(turn) / _ARC_STEP - 1e-6)
    spoke = start.point - centre
    return [centre + spoke * cmath.rect(1, turn * k / count) for k in range(count + 1)]


def bend(start: Gate, end: Gate) -> float:
    """The change of heading [rad, left positive]."""
    return round(cmath.phase(end.heading / start.heading), 12)


def radius(start: Gate, end: Gate) -> float:
    turn = abs(bend(start, end))
    return abs(end.point - start.point) / (2 * math.sin(turn / 2)) if turn else math.inf
