"""What a robot that steers like a car needs of the lanes: room for bends, and room to back up."""

from ...geometry.arrays import Point
from ...geometry.cornering import missed_bend
from ...geometry.course import Course
from ...geometry.path import Path
from ...protocol.routes import can_steer_by
from .network import STRAIGHT_LINE_POINTS, Arc, Network, Node, angle_between, is_gentle_bend


def find_tight_bends(network: Network) -> dict[int, Point]:
    """The lanes on which a car would leave its margin, each with the first such bend."""
    if not network.model.min_turn_radius:
        return {}
    bends = {}
    for lane in range(len(network.lanes)):
        if network.is_straight(lane):
            continue
        # A route has a point at each cut too, which leaves the bends less room.
        path = Path(
            [point for arc in network.arcs_of(lane) for point in arc.points],
            speed_limits=network.path_of(lane).speed_limits,
            backwards=network.is_backward(lane),
        )
        if bend := missed_bend(Course(path, network.model)):
            bends[lane] = bend
    return bends


def back_up_arc(network: Network, node: Node, heading: float) -> Arc | None:
    """The arc back along the lane by which a car has come to a place, if it needs one to go on.

    A car that has stopped right on a bend cannot steer onto the next lane. It backs up first.
    """
    model = network.model
    if not model.min_turn_radius or node.place is None:
        return None
    bends = (angle_between(arc.start_direction, heading) for arc in network.arcs_from(node))
    if not any(is_gentle_bend(bend) and not can_steer_by(model, bend) for bend in bends):
        return None
    for lane in network.lanes_into.get(node.place, ()):
        last = network.arcs_of(lane)[-1]
        is_behind = can_steer_by(model, angle_between(last.end_direction, heading))
        is_straight = len(last.points) == STRAIGHT_LINE_POINTS
        if is_behind and is_straight and not network.has_orientation(lane):
            arc = network.reversed_last_arc(lane)
            if not node.is_temporary:
                return arc
            # The car has been found a little off the place.
            return Arc(
                head=arc.head,
                points=[node.point, arc.head.point],
                lane=lane,
                length_left=arc.length_left,
                overlay=node.overlay,
                backs_up=True,
            )
    return None
