"""Rounds corners into bends that a robot takes without stopping."""

import math
from itertools import pairwise

import networkx as nx
import numpy as np

from ....geometry.arrays import Point
from .floor import ReachableFloor
from .point_graph import BEND_NEIGHBOURS, as_point, neighbours

_GENTLE_TURN = math.radians(33)
"""A robot takes a turn up to this angle without stopping."""
_SHARPEST_TURN = math.radians(125)
"""A sharper corner is left as it is."""
_SETBACKS = (4.0, 3.0, 2.2, 1.6, 1.2)
"""The distances before the corner at which a bend may begin, in clearances, the best first."""


def round_corners(graph: nx.DiGraph, floor: ReachableFloor, bays: list[Point]) -> None:
    """Round each corner that has room, except the last before a bay, where robots slow anyway."""
    for corner in list(graph):
        adjacent = neighbours(graph, corner)
        if len(adjacent) != BEND_NEIGHBOURS or any(node in bays for node in adjacent):
            continue
        before, after = adjacent
        for setback in _SETBACKS:
            bend = _bend(before, corner, after, setback * floor.clearance, floor.clearance)
            if bend and all(floor.has_spare_room(*lane, bays) for lane in pairwise(bend)):
                _replace_corner(graph, corner, [before, *bend, after])
                break


def _replace_corner(graph: nx.DiGraph, corner: Point, points: list[Point]) -> None:
    """Lead the lanes along `points`, in each direction in which they passed the corner."""
    for direction in points, points[::-1]:
        if graph.has_edge(direction[0], corner):
            nx.add_path(graph, direction)
    graph.remove_node(corner)


def _bend(
    before: Point, corner: Point, after: Point, setback: float, clearance: float
) -> list[Point]:
    """Return the points of a bend whose chords have equal lengths and equal turns.

    There are none if the corner is too gentle or too sharp, or if its lanes are too short.
    """
    inward = complex(*np.subtract(corner, before))
    outward = complex(*np.subtract(after, corner))
    turn = float(np.angle(outward / inward))
    if not _GENTLE_TURN < abs(turn) < _SHARPEST_TURN:
        return []
    if setback + clearance / 2 > min(abs(inward), abs(outward)):
        return []
    turn_count = math.ceil(abs(turn) / _GENTLE_TURN)
    start = -setback * inward / abs(inward)
    end = setback * outward / abs(outward)
    shape = np.cumsum([0, *np.exp(1j * turn * np.arange(1, turn_count) / turn_count)])
    bend = complex(*corner) + start + shape * (end - start) / shape[-1]
    return [as_point(point) for point in np.column_stack([bend.real, bend.imag])]
