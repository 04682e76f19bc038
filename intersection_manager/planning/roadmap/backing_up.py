"""A car that has stopped right on a bend cannot steer onto the next lane. It backs up first."""

from ...geometry.path import wrap_angle
from ...protocol.routes import can_steer_by
from .network import Arc, Network, Node, is_gentle


def run_up(network: Network, node: Node, heading: float) -> Arc | None:
    """The way back along the lane by which a car has come to a place, if it needs one to go on."""
    model = network.model
    if not model.min_turn_radius or node.place is None:
        return None
    bends = (abs(wrap_angle(arc.direction(0) - heading)) for arc in network.arcs_from(node))
    if not any(is_gentle(bend) and not can_steer_by(model, bend) for bend in bends):
        return None
    for lane in network.into.get(node.place, ()):
        last = network.arcs_of(lane)[-1]
        is_behind = can_steer_by(model, abs(wrap_angle(last.direction(-1) - heading)))
        if is_behind and len(last.points) == 2 and not network.lanes[lane].get("orientation"):
            back = network.way_back(lane)
            if node.scratch is None:
                return back
            # It has been found a little off the place.
            points = [node.point, back.head.point]
            return Arc(
                head=back.head,
                points=points,
                lane=lane,
                rest=back.rest,
                scratch=node.scratch,
                backs_up=True,
            )
    return None
