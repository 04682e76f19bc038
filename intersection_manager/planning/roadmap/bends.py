"""Bends within lanes that are too tight for a car."""

from ...geometry.arrays import Point
from ...geometry.cornering import missed_bend
from ...geometry.course import Course
from ...geometry.path import Path
from .network import Network


def missed_bends(network: Network) -> dict[int, Point]:
    """The lanes on which a car would leave its margin, each with the first such bend."""
    model = network.model
    missed = {}
    for lane, data in enumerate(network.lanes if model.min_turn_radius else ()):
        if len(data["path"].points) > 2:
            # A route has a point at each cut too, which leaves the bends less room.
            points = [point for arc in network.arcs_of(lane) for point in arc.points]
            path = Path(
                points, speed_limits=data["path"].speed_limits, backwards=network.is_backward(lane)
            )
            if bend := missed_bend(Course(path, model)):
                missed[lane] = bend
    return missed
