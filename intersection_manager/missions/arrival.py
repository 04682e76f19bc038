"""The test of whether a robot has arrived."""

from ..protocol.messages import Phase
from ..safety.view import RobotView


def has_arrived(track: RobotView) -> bool:
    """Whether a robot is known to stand at the end of its present course."""
    state = track.state
    return (
        state is not None
        and state.phase is Phase.ARRIVED
        and state.route_id == track.route.id
        and track.is_on_route
        and track.slot is not None
    )
