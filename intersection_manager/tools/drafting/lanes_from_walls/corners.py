"""Rounds corners into bends that a robot takes without stopping."""

import math
from itertools import pairwise

import networkx as nx
import numpy as np

from ....geometry.arrays import Point
from .floor import ReachableFloor
from .sketch import neighbours, point

_GENTLE = math.radians(33)
_SHARPEST = math.radians(125)
_CUTS = (4.0, 3.0, 2.2, 1.6, 1.2)
"""How far before the corner the bend may begin, in clearances."""


def round_corners(sketch: nx.DiGraph, floor: ReachableFloor, bays: list[Point]) -> None:
    """Not the last before a bay, where robots slow down anyway."""
    for corner in list(sketch):
        if len(around := neighbours(sketch, corner)) != 2 or any(n in bays for n in around):
            continue
        for cut in _CUTS:
            bend = _bend(around[0], corner, around[1], cut * floor.clearance, floor.clearance)
            if bend and all(floor.has_room(*lane, bays) for lane in pairwise(bend)):
                for way in [around[0], *bend, around[1]], [around[1], *bend[::-1], around[0]]:
                    if sketch.has_edge(way[0], corner):
                        nx.add_path(sketch, way)
                sketch.remove_node(corner)
                break


def _bend(before: Point, corner: Point, after: Point, cut: float, spare: float) -> list[Point]:
    """Chords of equal length and turn; none if it is gentle already, or the lanes are too short."""
    inward, outward = (complex(*np.subtract(b, a)) for a, b in pairwise((before, corner, after)))
    turn = float(np.angle(outward / inward))
    if not _GENTLE < abs(turn) < _SHARPEST or cut + spare / 2 > min(abs(inward), abs(outward)):
        return []
    kinks = math.ceil(abs(turn) / _GENTLE)
    start = -cut * inward / abs(inward)
    end = cut * outward / abs(outward)
    shape = np.cumsum([0, *np.exp(1j * turn * np.arange(1, kinks) / kinks)])
    bend = complex(*corner) + start + shape * (end - start) / shape[-1]
    return [point(p) for p in np.column_stack([bend.real, bend.imag])]
